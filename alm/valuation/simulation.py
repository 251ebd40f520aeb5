"""The scenarios that a portfolio's settings ask for, in blocks that bound the memory."""

import numpy as np

from alm.arrays import Floats
from alm.portfolio.portfolio import Portfolio
from alm.portfolio.settings import RunSettings
from esg import ScenarioSet
from esg.draws import sobol_normals
from esg.models.jarrow_yildirim import DRAW_IMPORTANCE

BLOCK_PATHS = 1024


def blocks(run: RunSettings) -> list[range]:
    """Runs of whole batches, each of about `BLOCK_PATHS` paths."""
    step = max(1, BLOCK_PATHS // run.batch_sizes[0])
    batches = range(run.batch_count)
    return [batches[first : first + step] for first in batches[::step]]


def block_normals(run: RunSettings, block: range) -> Floats:
    """A pilot path of zeros, then the block's batches. Each has a random stream of its own."""
    sizes = run.batch_sizes
    batches = [
        sobol_normals(
            np.random.default_rng([run.seed, batch]), sizes[batch], run.horizon, DRAW_IMPORTANCE
        )
        for batch in block
    ]
    return np.concatenate([_no_surprises(run.horizon), *batches])


def simulate(portfolio: Portfolio, normals: Floats) -> ScenarioSet:
    market = portfolio.market
    return portfolio.settings.esg.economy().simulate(market.adjusted, market.breakeven, normals)


def today(portfolio: Portfolio) -> ScenarioSet:
    """A set with no future, which prices options at the valuation date."""
    return simulate(portfolio, _no_surprises(0))


def deterministic_path(portfolio: Portfolio) -> ScenarioSet:
    """The single path on which every forward price comes true."""
    market, economy = portfolio.market, portfolio.settings.esg.economy().without_volatility()
    normals = _no_surprises(portfolio.settings.run.horizon)
    return economy.simulate(market.adjusted, market.breakeven, normals)


def _no_surprises(years: int) -> Floats:
    return np.zeros((1, years, len(DRAW_IMPORTANCE)))
