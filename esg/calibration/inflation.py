"""A model of inflation and its correlations, fitted to prices of caps and floors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Floats, Integers
from esg.calibration.fitting import Fit, least_squares
from esg.curves import Curve
from esg.economy import Driver, Economy
from esg.inflation_prices import InflationPrices
from esg.models.interfaces import InflationDrivers
from esg.options import OptionKind

_CORRELATION_BOUNDS = (-0.99, 0.99)
_OWN, _OTHERS = slice(Driver.EQUITY), slice(Driver.EQUITY, None)
_PAIRS = np.triu_indices(3, 1)  # in the order of `InflationDrivers`


class InflationQuotes(NamedTuple):
    maturities: Integers
    strikes: Floats
    kinds: Integers  # of `OptionKind`
    year_on_year: NDArray[np.bool_]
    prices: Floats  # for 1 of notional
    weights: Floats


def model_prices(
    economy: Economy, nominal: Curve, breakeven: Curve, quotes: InflationQuotes
) -> Floats:
    market = InflationPrices(economy, nominal, breakeven, int(quotes.maturities.max()))
    prices = np.zeros(quotes.prices.size)
    for kind in OptionKind:
        chosen = (quotes.kinds == kind) & ~quotes.year_on_year
        if chosen.any():
            prices[chosen] = market.zero_coupon_options(
                quotes.maturities[chosen], quotes.strikes[chosen], kind
            )
        for quote in np.flatnonzero((quotes.kinds == kind) & quotes.year_on_year):
            options = market.year_on_year_options(quotes.strikes[quote], kind)
            prices[quote] = options[: quotes.maturities[quote]].sum()
    return prices


def with_inflation(economy: Economy, parameters: dict[str, float]) -> Economy:
    """`parameters` are the inflation model's and its correlations."""
    pairs = {name: parameters[name] for name in economy.inflation.correlations_used}
    own = {name: value for name, value in parameters.items() if name not in pairs}
    return replace(
        economy,
        inflation=replace(economy.inflation, **own),
        correlations={**economy.correlations, **pairs},
    )


class _PartialCorrelations:
    """Coordinates for the three correlations in which every point gives a valid matrix.

    Each is the correlation left once equity and property are known and, for the last, rates too.
    A search on the correlations themselves stalls where the matrix stops being valid.
    """

    def __init__(self, economy: Economy) -> None:
        matrix = economy.matrix()
        links = matrix[_OWN, _OTHERS]
        self.explained = links @ np.linalg.solve(matrix[_OTHERS, _OTHERS], links.T)
        left = np.sqrt(1.0 - np.diag(self.explained))
        self.scales = np.outer(left, left)[_PAIRS]

    def of(self, correlations: InflationDrivers) -> InflationDrivers:
        real, index, both = (np.array(correlations) - self.explained[_PAIRS]) / self.scales
        room = np.sqrt((1.0 - real**2) * (1.0 - index**2))
        return InflationDrivers(real, index, (both - real * index) / room)

    def correlations(self, partial: InflationDrivers) -> InflationDrivers:
        real, index, rest = partial
        both = real * index + rest * np.sqrt((1.0 - real**2) * (1.0 - index**2))
        found = self.explained[_PAIRS] + self.scales * np.array([real, index, both])
        return InflationDrivers(*found.tolist())


def fit_inflation(
    economy: Economy, nominal: Curve, breakeven: Curve, quotes: InflationQuotes, starts: int
) -> Fit:
    """Price errors are divided by the maturity, so that long options do not swamp short ones."""
    model, drivers = economy.inflation, economy.inflation_drivers()
    all_three = set(model.correlations_used) == set(drivers._fields)
    partial = _PartialCorrelations(economy)

    def parameters(point: dict[str, float]) -> dict[str, float]:
        if not all_three:
            return point
        searched = InflationDrivers(*(point[name] for name in drivers._fields))
        return point | partial.correlations(searched)._asdict()

    def prices(point: dict[str, float]) -> Floats:
        return model_prices(with_inflation(economy, parameters(point)), nominal, breakeven, quotes)

    fit = least_squares(
        prices,
        quotes.prices,
        quotes.weights / quotes.maturities**2,
        vars(model) | (partial.of(drivers) if all_three else drivers)._asdict(),
        model.fitted_parameters() | dict.fromkeys(model.correlations_used, _CORRELATION_BOUNDS),
        starts,
    )
    return fit._replace(parameters=parameters(fit.parameters))
