"""A model of inflation and its correlations, fitted to prices of caps and floors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Floats, Integers
from esg.calibration.fitting import Fit, least_squares
from esg.curves import Curve
from esg.economy import Economy
from esg.inflation_prices import InflationPrices
from esg.options import OptionKind

_CORRELATION_BOUNDS = (-0.95, 0.95)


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


def fit_inflation(
    economy: Economy, nominal: Curve, breakeven: Curve, quotes: InflationQuotes, starts: int
) -> Fit:
    """Price errors are divided by the maturity, so that long options do not swamp short ones."""
    model = economy.inflation
    return least_squares(
        lambda found: model_prices(with_inflation(economy, found), nominal, breakeven, quotes),
        quotes.prices,
        quotes.weights / quotes.maturities**2,
        vars(model) | economy.inflation_drivers()._asdict(),
        model.fitted_parameters() | dict.fromkeys(model.correlations_used, _CORRELATION_BOUNDS),
        starts,
    )
