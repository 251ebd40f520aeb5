"""Equity volatilities by term, fitted to implied ones net of the effect of rates.

An implied volatility includes the part that comes from rates. Options are therefore priced on paths
of the whole economy, which serves every pair of models. The draws are fixed Sobol points.
"""

from typing import NamedTuple

import numpy as np

from esg.arrays import Floats, Integers
from esg.calibration.fitting import Fit, least_squares
from esg.curves import Curve
from esg.draws import sobol_normals
from esg.economy import Driver, Economy, Index
from esg.options import OptionKind, black_deviation

PATHS = 16384


class EquityQuotes(NamedTuple):
    maturities: Integers
    strikes: Floats  # over the forward
    volatilities: Floats
    weights: Floats


def fit_equity(economy: Economy, curve: Curve, quotes: EquityQuotes) -> Fit:
    """One volatility up to each quoted maturity, under that maturity's name."""
    years = int(quotes.maturities.max())
    normals = sobol_normals(np.random.default_rng(0), PATHS, years, economy.draw_importance())
    shocks, (for_rates, _, for_equity, _) = economy.split_draws(normals)
    deflators = economy.rates.simulate(curve, shocks[Driver.RATES], for_rates).deflator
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
