"""Fitting one model to its option quotes, by bounded least squares from several starts.

Rates are fitted to normal volatilities of swaptions or caplets, inflation and its correlations to
prices of caps and floors, and equity to implied volatilities. Dates are whole years.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats
from esg.curves import Curve
from esg.draws import sobol_normals
from esg.economy import Driver, Economy, Index, InflationPrices
from esg.models.interfaces import InflationDrivers, RateModel
from esg.options import (
    OptionKind,
    black_deviation,
    normal_volatilities,
)
from esg.quotes import (
    EquityQuotes,
    InflationQuotes,
    SwaptionQuotes,
)

NEAR_BOUND = 1e-3  # as a share of the range searched


ROUGH_SEARCH = 1e-3, 20  # the relative gain at which a search stops, and its most steps


FINE_SEARCH = 1e-7, 100


SLOPE_STEP = 1e-5
"""As a share of the range. Over a shorter step, rounding would show in loosely fixed parameters."""


class Fit(NamedTuple):
    """The parameters found, and each quote's value in the model."""

    parameters: dict[str, float]
    on_bound: list[str]
    model_values: Floats


def starting_shares(
    start: Mapping[str, float], bounds: Mapping[str, tuple[float, float]], starts: int
) -> Floats:
    """Shape (start, parameter), as shares of each range. The first row is `start`."""
    lowest, highest = np.array(list(bounds.values())).T
    first = (np.array([start[name] for name in bounds]) - lowest) / (highest - lowest)
    # Fixed points that fill the cube evenly, so that a calibration has no seed.
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53] * len(bounds))
    others = 0.05 + 0.7 * (np.outer(np.arange(1, starts), steps[: len(bounds)]) % 1.0)
    return np.vstack([np.clip(first, 0.001, 0.999), others])


def least_squares(
    model_values: Callable[[dict[str, float]], Floats],
    market_values: Floats,
    weights: Floats,
    start: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
    starts: int,
) -> Fit:
    """Minimise the weighted squared errors. The other starts are spread over the bounds.

    `model_values` may raise a ValueError where the parameters make no model; the search backs off.
    The best start is then refined, so the others need only a few steps each.
    """
    from scipy import optimize  # slow to import

    if not bounds:
        return Fit({}, [], model_values({}))
    lowest, highest = np.array(list(bounds.values())).T
    scales = np.sqrt(weights / weights.sum()) / np.abs(market_values).mean()

    def named(shares: Floats) -> dict[str, float]:
        return dict(zip(bounds, (lowest + shares * (highest - lowest)).tolist(), strict=True))

    @lru_cache(maxsize=1)  # the slopes are asked for where the errors just were
    def errors_at(shares: tuple[float, ...]) -> Floats:
        try:
            with np.errstate(all="ignore"):
                found: Floats = scales * (model_values(named(np.array(shares))) - market_values)
        except ValueError:
            found = np.full(market_values.size, np.nan)
        return found if np.isfinite(found).all() else np.full(market_values.size, 1e3)

    def errors(shares: Floats) -> Floats:
        return errors_at(tuple(shares))

    def slopes(shares: Floats) -> Floats:
        here, steps = errors(shares), np.where(shares < 0.5, SLOPE_STEP, -SLOPE_STEP)
        return np.column_stack([errors(moved) - here for moved in shares + np.diag(steps)]) / steps

    def search(shares: Floats, tolerance: float, steps: int) -> tuple[float, Floats]:
        found = optimize.least_squares(
            errors,
            shares,
            slopes,
            bounds=(0.0, 1.0),
            x_scale="jac",
            ftol=tolerance,
            gtol=1e-12,
            max_nfev=steps,
        )
        return float(found.cost), found.x

    tries = [search(point, *ROUGH_SEARCH) for point in starting_shares(start, bounds, starts)]
    _, best = search(min(tries, key=lambda found: found[0])[1], *FINE_SEARCH)
    on_bound = [name for name, s in zip(bounds, best, strict=True) if min(s, 1.0 - s) < NEAR_BOUND]
    return Fit(named(best), on_bound, model_values(named(best)))


def model_volatilities(model: RateModel, curve: Curve, quotes: SwaptionQuotes) -> Floats:
    strikes = quotes.strikes(curve)
    prices = model._swaptions(curve, quotes.expiries, quotes.tenors, strikes)
    return normal_volatilities(curve, quotes.expiries, quotes.tenors, strikes, prices)


def fit_rates(model: RateModel, curve: Curve, quotes: SwaptionQuotes, starts: int) -> Fit:
    """`model` gives the first start, and the parameters that are never fitted."""
    return least_squares(
        lambda parameters: model_volatilities(replace(model, **parameters), curve, quotes),
        quotes.volatilities,
        quotes.weights,
        vars(model),
        model.fitted_parameters(),
        starts,
    )


_CORRELATION_BOUNDS = (-0.99, 0.99)


_OWN, _OTHERS = slice(Driver.EQUITY), slice(Driver.EQUITY, None)


_PAIRS = np.triu_indices(3, 1)  # in the order of `InflationDrivers`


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


EQUITY_PATHS = 16384


def fit_equity(economy: Economy, curve: Curve, quotes: EquityQuotes) -> Fit:
    """One volatility up to each quoted maturity, under that maturity's name.

    An implied volatility includes the part that comes from rates. Options are therefore priced on
    paths of the whole economy, which serves every pair of models. The draws are fixed Sobol points.
    """
    years = int(quotes.maturities.max())
    normals = sobol_normals(
        np.random.default_rng(0), EQUITY_PATHS, years, economy.draw_importance()
    )
    shocks, (for_rates, _, for_equity, _) = economy.split_draws(normals)
    deflators = economy.rates._simulate(curve, shocks[Driver.RATES], for_rates).deflator
    strikes = deflators[:, quotes.maturities] * quotes.strikes / curve.discount(quotes.maturities)

    def implied(levels: dict[str, float]) -> Floats:
        index = Index(economy.equity.model, {int(term): level for term, level in levels.items()})
        deflated = index.deflated(shocks[Driver.EQUITY], for_equity)[:, quotes.maturities]
        # Both legs are scaled to their known means, which takes out most of the sampling error.
        paid = strikes * quotes.strikes / strikes.mean(axis=0)
        puts = np.maximum(paid - deflated / deflated.mean(axis=0), 0.0).mean(axis=0)
        deviations = [
            black_deviation(put, 1.0, strike, OptionKind.PUT)
            for put, strike in zip(puts, quotes.strikes, strict=True)
        ]
        result: Floats = deviations / np.sqrt(quotes.maturities)
        return result

    terms = [str(term) for term in np.unique(quotes.maturities)]
    start = dict.fromkeys(terms, float(quotes.volatilities.mean()))
    bounds = dict.fromkeys(terms, (0.0, 1.0))
    return least_squares(implied, quotes.volatilities, quotes.weights, start, bounds, starts=1)
