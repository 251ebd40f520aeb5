"""The scenarios that a portfolio's settings ask for, in blocks that bound the memory."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from alm.arrays import Floats
from alm.model.cache import ThreadCache
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.settings.core import RunSettings
from esg import ScenarioSet
from esg.draws import DRAWS
from esg.economy import Economy

BLOCK_PATHS = 1024
CHUNK_PATHS = 128
"""Paths that a thread takes at a time. It is fixed, so sums do not depend on the threads."""

_TODAY = ThreadCache(size=4)  # with and without adjustment, and the two rate shocks


def with_sample(portfolio: Portfolio, **changes: int | None) -> Portfolio:
    """With other `scenarios`, `batches` or `seed` in its run settings."""
    return portfolio.with_section("run", **changes)


def blocks(run: RunSettings) -> list[range]:
    """Runs of whole batches, each of about `BLOCK_PATHS` paths."""
    step = max(1, BLOCK_PATHS // run.batch_sizes[0])
    batches = range(run.batch_count)
    return [batches[first : first + step] for first in batches[::step]]


def chunks(batch_sizes: list[int]) -> Iterator[list[range]]:
    """Those of each batch of a block, whose first path is the pilot."""
    for first, stop in pairwise(accumulate(batch_sizes, initial=1)):
        starts = range(first, stop, CHUNK_PATHS)
        yield [range(start, min(start + CHUNK_PATHS, stop)) for start in starts]


def block(portfolio: Portfolio, batches: range, *, pilot: bool = False) -> ScenarioSet:
    """With `pilot`, an extra first path that is not part of the sample."""
    run = portfolio.settings.run
    if imported := portfolio.market.imported:
        first, stop = (sum(run.batch_sizes[:end]) for end in (batches.start, batches.stop))
        paths = np.array([0] * pilot + list(range(first, stop)))
        return imported["base"].take(paths).scenario_set()
    normals = _block_normals(run, batches, portfolio.settings.esg.economy().draw_importance())
    return simulate(portfolio, normals if pilot else normals[1:])


@lru_cache(maxsize=6)  # every shocked market, and every path of a plan, uses them again
def _block_normals(run: RunSettings, batches: range, importance: tuple[float, ...]) -> Floats:
    """A pilot path of zeros, then the batches. Each has a random stream of its own."""
    sizes, draw = run.batch_sizes, DRAWS[run.draws]
    drawn = [
        draw(np.random.default_rng([run.seed, batch]), sizes[batch], run.horizon, importance)
        for batch in batches
    ]
    normals = np.concatenate([np.zeros((1, run.horizon, len(importance))), *drawn])
    normals.flags.writeable = False
    return normals


def simulate(portfolio: Portfolio, normals: Floats) -> ScenarioSet:
    market = portfolio.market
    return _simulate(portfolio.settings.esg.economy(), market, normals)


def _simulate(economy: Economy, market: Market, normals: Floats) -> ScenarioSet:
    """A model may refuse a curve, such as a shocked one that falls through its floor."""
    try:
        return economy.simulate(market.adjusted, market.breakeven, normals)
    except ValueError as error:
        raise ProjectionError(f"{economy.rates.name} gives no scenarios: {error}") from None


def real_world_block(portfolio: Portfolio, batches: range) -> ScenarioSet:
    run = portfolio.settings.run
    generator = np.random.default_rng([run.seed, batches.start])
    scenarios = sum(run.batch_sizes[batch] for batch in batches)
    return real_world_paths(portfolio, generator, scenarios, run.horizon)


def real_world_paths(
    portfolio: Portfolio,
    generator: np.random.Generator,
    scenarios: int,
    years: int,
    *,
    central: bool = False,
) -> ScenarioSet:
    market, economy = portfolio.market, portfolio.settings.real_world.economy()
    from_curves = portfolio.settings.real_world.start_from_curves
    try:
        return (economy.without_volatility() if central else economy).simulate(
            generator,
            scenarios=scenarios,
            years=years,
            nominal=market.basic if from_curves else None,
            breakeven=market.breakeven if from_curves else None,
        )
    except ValueError as error:
        raise ProjectionError(f"The real-world models give no scenarios: {error}") from None


def real_world_today(portfolio: Portfolio) -> ScenarioSet:
    """Prices today's options as the real-world paths will, so that no value jumps in year 1."""
    return real_world_paths(portfolio, np.random.default_rng(0), scenarios=1, years=1)


def today(portfolio: Portfolio) -> ScenarioSet:
    """A set of one path, which prices options at the valuation date."""
    return _TODAY.get(lambda: _today(portfolio), same=(portfolio.market, portfolio.settings.esg))


def _today(portfolio: Portfolio) -> ScenarioSet:
    if imported := portfolio.market.imported:
        return imported["base"].take(np.array([0])).scenario_set()
    economy = portfolio.settings.esg.economy()
    return _simulate(economy, portfolio.market, np.zeros((1, 0, len(economy.draw_importance()))))


def deterministic_path(portfolio: Portfolio) -> ScenarioSet:
    """The single path on which every forward price comes true."""
    market, economy = portfolio.market, portfolio.settings.esg.economy().without_volatility()
    normals = np.zeros((1, portfolio.settings.run.horizon, len(economy.draw_importance())))
    return _simulate(economy, market, normals)
