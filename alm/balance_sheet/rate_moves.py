"""The two shocked markets, and what derivatives gain on another market."""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.assets.derivatives import model_values
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.simulation import today
from solvency import Direction


def shocked_markets(portfolio: Portfolio) -> dict[Direction, Market]:
    market, settings = portfolio.market, portfolio.settings.market
    return {way: market.after_rate_shock(portfolio.rules, way, settings) for way in Direction}


def derivative_gains(portfolio: Portfolio, market: Market) -> Floats:
    """The change in their model values, on the basic curves; imported sets have only their own."""
    if not len(portfolio.derivatives):
        return np.zeros(0)
    before, after = (
        model_values(
            portfolio.derivatives,
            today(replace(portfolio, market=one if one.imported else one.without_adjustment())),
            year=0,
        )[0, :]
        for one in (portfolio.market, market)
    )
    return after - before


def larger_derivative_gains(portfolio: Portfolio) -> Floats:
    """Of each, under the two rate shocks; zero if it loses in both."""
    gains = [derivative_gains(portfolio, market) for market in shocked_markets(portfolio).values()]
    larger: Floats = np.max(gains, axis=0, initial=0.0)
    return larger
