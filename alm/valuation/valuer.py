"""Valuing portfolios on common random draws, with threads across scenarios."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.portfolio.errors import ProjectionError
from alm.portfolio.portfolio import Portfolio
from alm.projection.memory import Scratch
from alm.projection.model import Paths
from alm.projection.paths import PathSource
from alm.projection.preparation import Followed, Prepared, prepare
from alm.projection.runner import project
from alm.valuation import estimates, simulation
from alm.valuation.best_estimate import BestEstimate, balance_sheet_size, leakage
from alm.valuation.model_points import ModelPoints, history_parts, model_point_sums
from alm.valuation.present_values import (
    COLLARED_PARTS,
    CONTROL_COUNT,
    Controls,
    Flow,
    present_values,
)

CHUNK_PATHS = 64
"""Paths that a thread takes at a time. It is fixed, so sums do not depend on the threads."""


def uses_controls(portfolio: Portfolio) -> bool:
    """Never on imported paths, where they would hide a set that is not a martingale."""
    run = portfolio.settings.run
    return (
        not portfolio.market.imported
        and run.scenarios - run.batch_sizes[0] >= estimates.PATHS_PER_CONTROL * CONTROL_COUNT
    )


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Valuer:
    """`advance` is told of each piece of work done, in valuations.

    `sources` gives the prices on a block of scenarios, to valuers that share them.
    """

    def __init__(
        self,
        threads: int | None = None,
        advance: Callable[[float], None] = lambda _: None,
        sources: Callable[[Portfolio, range], PathSource] | None = None,
    ) -> None:
        if threads is not None and threads < 1:
            raise ValueError(f"threads must be at least 1, got {threads}")
        self.threads = threads or available_threads()
        self.advance = advance
        self._simulator = simulation.Simulator()
        self._scratch = Scratch()
        self._sources = sources
        self._latest: tuple[object, PathSource] | None = None

    def value(
        self, portfolios: Sequence[Portfolio], *, by_model_point: bool = False
    ) -> list[BestEstimate]:
        """Neighbours on the same market share their scenarios, so list them together."""

        def followed(portfolio: Portfolio) -> Followed:
            fits = len(self.parts(portfolio)) == 1
            return Followed(range(len(portfolio.savings)), by_year=fits)

        return self._value(
            portfolios, [followed(p) if by_model_point else None for p in portfolios]
        )

    def parts(self, portfolio: Portfolio) -> list[range]:
        """The savings model points whose history by year fits in memory together."""
        return history_parts(portfolio, self.threads)

    def histories(self, portfolio: Portfolio, base: BestEstimate) -> Iterator[ModelPoints]:
        """Year by year, for each part in turn. `base` was valued by model point."""
        if base.model_points.years:
            yield base.model_points
            return
        for part in self.parts(portfolio):
            yield self._value([portfolio], [Followed(part, by_year=True)])[0].model_points

    def _value(
        self, portfolios: Sequence[Portfolio], followed: Sequence[Followed | None]
    ) -> list[BestEstimate]:
        if not portfolios:
            return []
        run = portfolios[0].settings.run
        if any(portfolio.settings.run != run for portfolio in portfolios):
            raise ValueError("portfolios valued together need the same [run] settings")
        tallies = [_Tally(one, batch_count=run.batch_count) for one in followed]
        blocks = simulation.blocks(run)
        running: deque[tuple[_Tally, _Batches]] = deque()
        pool = ThreadPoolExecutor(self.threads)
        try:
            for block in blocks:
                for portfolio, tally in zip(portfolios, tallies, strict=True):
                    running.append((tally, self._start(portfolio, block, tally, pool)))
                    # With several threads, the next job is prepared while this one runs.
                    self._collect(running, leaving=int(self.threads > 1), work=1.0 / len(blocks))
            self._collect(running, leaving=0, work=1.0 / len(blocks))
        finally:
            pool.shutdown(cancel_futures=True)
        return [
            tally.best_estimate(uses_controls(portfolio))
            for portfolio, tally in zip(portfolios, tallies, strict=True)
        ]

    def _source(self, portfolio: Portfolio, block: range) -> PathSource:
        if self._sources is not None:
            return self._sources(portfolio, block)
        settings = portfolio.settings
        key = (portfolio.market, settings.esg, settings.run, block)
        if self._latest is None or self._latest[0] != key:
            self._latest = None  # free the old prices first
            scenarios = self._simulator.block(portfolio, block, pilot=True)
            self._latest = key, PathSource(scenarios)
        return self._latest[1]

    def _collect(
        self, running: "deque[tuple[_Tally, _Batches]]", leaving: int, work: float
    ) -> None:
        while len(running) > leaving:
            tally, batches = running.popleft()
            while batches:  # each is let go once it is counted
                tally.add_batch([future.result() for future in batches.pop(0)])
            self.advance(work)

    def _start(
        self, portfolio: Portfolio, block: range, tally: "_Tally", pool: ThreadPoolExecutor
    ) -> "_Batches":
        source = self._source(portfolio, block)
        prepared = prepare(portfolio, source.scenarios, followed=tally.followed)
        paths = source.paths_for(prepared)
        controls = Controls(prepared, pilot=project(prepared, paths, range(1)).ledger[0])
        work = partial(_project_chunk, prepared, paths, controls, tally.followed, self._scratch)
        sizes = portfolio.settings.run.batch_sizes[block.start : block.stop]
        tally.assets, tally.size = portfolio.market_value, balance_sheet_size(prepared)
        tally.other_items = float(portfolio.other_items.own_funds.sum())
        tally.exact = controls.exact
        return [[pool.submit(work, chunk) for chunk in chunks] for chunks in _chunks(sizes)]


def _chunks(batch_sizes: list[int]) -> Iterator[list[range]]:
    first = 1  # after the pilot
    for size in batch_sizes:
        batch = range(first, first + size)
        yield [batch[start : start + CHUNK_PATHS] for start in range(0, size, CHUNK_PATHS)]
        first += size


_NOTHING: Floats = np.zeros(0)


class _Chunk(NamedTuple):
    values: Floats
    controls: Floats
    model_points: Floats
    profile: Floats
    accounting_gap: float


_Batches = list[list[Future[_Chunk]]]


def _project_chunk(
    prepared: Prepared,
    paths: Paths,
    controls: Controls,
    followed: Followed | None,
    scratch: Scratch,
    which: range,
) -> _Chunk:
    projection = project(prepared, paths, which, scratch=scratch)
    with np.errstate(all="ignore"):  # reported just below
        values = present_values(projection.ledger)
    if not np.isfinite(values).all():
        raise ProjectionError(
            "a path gave figures too large to hold; check the volatilities and the horizon"
        )
    model_points = profile = _NOTHING
    if followed is not None:
        model_points, profile = model_point_sums(prepared, projection, followed.points)
    gap = float(projection.ledger["accounting_gap"].max())
    return _Chunk(values, controls.on(projection, values), model_points, profile, gap)


@dataclass
class _Tally:
    """What is kept of one portfolio's batches."""

    followed: Followed | None
    batches: list[estimates.Moments] = field(default_factory=list)
    model_points: list[Floats] = field(default_factory=list)
    profiles: Floats = field(default_factory=lambda: _NOTHING)  # the batch is the first axis
    batch_count: int = 0
    accounting_gap: float = 0.0
    assets: float = 0.0
    other_items: float = 0.0
    size: float = 1.0
    exact: dict[Flow, float] = field(default_factory=dict)

    def add_batch(self, chunks: list[_Chunk]) -> None:
        values, controls, model_points, profiles, gaps = zip(*chunks, strict=True)
        self.batches.append(estimates.moments_of(np.concatenate(values), np.concatenate(controls)))
        self.model_points.append(np.sum(model_points, axis=0))
        if len(self.batches) == 1:
            self.profiles = np.zeros((self.batch_count, *profiles[0].shape))
        for profile in profiles:
            self.profiles[len(self.batches) - 1] += profile
        self.accounting_gap = max(self.accounting_gap, *gaps)

    def best_estimate(self, controlled: bool) -> BestEstimate:
        moments = estimates.joined(self.batches)
        plain = estimates.plain_means(moments.values, moments.paths)
        values = plain.copy()
        if controlled:
            values = estimates.controlled_means(moments, self.size)
        for flow, value in self.exact.items():
            values[:, flow] = value
        for flow, part in COLLARED_PARTS.items():
            values[:, flow] += values[:, part]
        return BestEstimate(
            assets=self.assets,
            other_items=self.other_items,
            values=values,
            leakage=leakage(self.assets, self.size, plain),
            accounting_gap=self.accounting_gap / self.size,
            model_points=ModelPoints(moments.paths, np.array(self.model_points), self.profiles),
        )
