"""Valuing portfolios on common random draws, with threads across scenarios."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from alm import simulation
from alm.arrays import Floats
from alm.engine.adapter import (
    COLLARED_PARTS,
    Followed,
    ModelPointSums,
    Paths,
    PathSource,
    Prepared,
    model_point_sums,
    prepare,
    present_values,
    project,
)
from alm.model.best_estimate import SLICE_POINTS, BestEstimate, Flow, ModelPoints
from alm.model.cache import Cache
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.replicates import plain_means
from alm.valuation.control_variates import (
    CONTROL_COUNT,
    PATHS_PER_CONTROL,
    YEARLY_CONTROL_COUNT,
    Controls,
    Moments,
    controlled_means,
    correction_weights,
    joined_moments,
    moments_of,
    pricing_errors,
)
from alm.valuation.deterministic import leakage


class Chunk(NamedTuple):
    """Some paths. Those that follow model points lie within one batch of their block."""

    batch: int
    values: Floats
    controls: Floats
    by_model_point: ModelPointSums | None
    accounting_gap: float


class BatchTotals:
    def __init__(self, batch_sizes: list[int], followed: Followed | None) -> None:
        self.followed, self.size = followed, 1.0
        self.exact: dict[Flow, float] = {}
        self._sizes, self._accounting_gap = batch_sizes, 0.0
        self._moments: list[Moments] = []
        self._by_model_point: list[Floats] = []  # best estimates and profiles, by batch

    def add_block(self, block: range, chunks: Iterable[Chunk]) -> None:
        values, controls = [], []
        for chunk in chunks:
            values.append(chunk.values)
            controls.append(chunk.controls)
            self._accounting_gap = max(self._accounting_gap, chunk.accounting_gap)
            if chunk.by_model_point is not None:
                self._add_model_points(block, chunk.batch, chunk.by_model_point)
        ends = np.cumsum(self._sizes[block.start : block.stop])[:-1]
        by_batch = (np.split(np.concatenate(one), ends) for one in (values, controls))
        self._moments += map(moments_of, *by_batch)

    def _add_model_points(self, block: range, batch: int, sums: ModelPointSums) -> None:
        if not self._by_model_point:
            self._by_model_point = [np.zeros((len(self._sizes), *one.shape)) for one in sums[:2]]
        best_estimates, profiles = self._by_model_point
        best_estimates[block[batch]] += sums.best_estimates
        profiles[block[batch]] += sums.profile
        for one, noise in zip(block, sums.loss_noise, strict=False):
            profiles[one, 0] -= noise

    def best_estimate(self, portfolio: Portfolio, controlled: bool) -> BestEstimate:
        moments = joined_moments(self._moments)
        plain = plain_means(moments.values, moments.paths)
        values = controlled_means(moments, self.size) if controlled else plain.copy()
        for flow, value in self.exact.items():
            values[:, flow] = value
        for flow, part in COLLARED_PARTS.items():
            values[:, flow] += values[:, part]
        by_model_point = self._by_model_point or np.zeros((2, len(self._sizes), 0))
        return BestEstimate(
            assets=portfolio.market_value,
            other_items=float(portfolio.other_items.own_funds.sum()),
            values=values,
            leakage=leakage(portfolio.market_value, self.size, plain),
            accounting_gap=self._accounting_gap / self.size,
            model_points=ModelPoints(moments.paths, *by_model_point),
        )


SMALL_JOB_POINTS = 2000

_Running = tuple[BatchTotals, range, deque[Future[Chunk]]]


def uses_controls(portfolio: Portfolio) -> bool:
    """Never on imported paths, where they would hide a set that is not a martingale."""
    run = portfolio.settings.run
    return (
        not portfolio.market.imported
        and run.scenarios - run.batch_sizes[0] >= PATHS_PER_CONTROL * CONTROL_COUNT
    )


def _controls_history(portfolio: Portfolio, block_paths: int) -> bool:
    """Its regressions are fitted on each block of paths, and the last block may be a small one."""
    enough = block_paths >= PATHS_PER_CONTROL * YEARLY_CONTROL_COUNT
    return enough and uses_controls(portfolio)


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
        self._sources = sources
        self._latest = Cache(size=1)

    def value(
        self, portfolios: Sequence[Portfolio], *, by_model_point: bool = False, by_year: bool = True
    ) -> list[BestEstimate]:
        """Neighbours on the same market share their scenarios, so list them together."""

        def followed(portfolio: Portfolio) -> Followed:
            fits = len(self.parts(portfolio)) == 1
            return Followed(range(portfolio.followed_points), by_year=by_year and fits)

        return self._value(
            portfolios, [followed(p) if by_model_point else None for p in portfolios]
        )

    def parts(self, portfolio: Portfolio) -> list[range]:
        """The savings model points whose history by year fits in memory together."""
        return history_parts(portfolio, self.threads, controlled=uses_controls(portfolio))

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
        all_totals = [BatchTotals(run.batch_sizes, one) for one in followed]
        blocks = simulation.blocks(run)
        running: deque[_Running] = deque()
        pool = ThreadPoolExecutor(self.threads)
        try:
            for block in blocks:
                for portfolio, totals in zip(portfolios, all_totals, strict=True):
                    running.append(self._start(portfolio, block, totals, pool))
                    self._collect(running, self._queue_length(portfolio), work=1.0 / len(blocks))
            self._collect(running, leaving=0, work=1.0 / len(blocks))
        finally:
            pool.shutdown(cancel_futures=True)
        return [
            totals.best_estimate(portfolio, uses_controls(portfolio))
            for portfolio, totals in zip(portfolios, all_totals, strict=True)
        ]

    def _queue_length(self, portfolio: Portfolio) -> int:
        """The jobs that keep the threads busy while the next is prepared.

        Pricing a new market outlasts several small jobs. Large ones take too much memory to queue.
        """
        if self.threads == 1:
            return 0
        return 4 if portfolio.followed_points <= SMALL_JOB_POINTS else 1

    def _source(self, portfolio: Portfolio, block: range) -> PathSource:
        if self._sources is not None:
            return self._sources(portfolio, block)
        return self._latest.get(
            lambda: PathSource(simulation.block(portfolio, block, pilot=True)),
            same=(portfolio.market, portfolio.settings.esg),
            equal=(portfolio.settings.run, block),
        )

    def _collect(self, running: deque[_Running], leaving: int, work: float) -> None:
        while len(running) > leaving:
            totals, block, futures = running.popleft()
            # Each chunk is let go once it is counted.
            totals.add_block(block, (futures.popleft().result() for _ in range(len(futures))))
            self.advance(work)

    def _start(
        self, portfolio: Portfolio, block: range, totals: BatchTotals, pool: ThreadPoolExecutor
    ) -> _Running:
        source, run = self._source(portfolio, block), portfolio.settings.run
        followed, sizes = totals.followed, run.batch_sizes[block.start : block.stop]
        controlled = bool(followed and followed.points) and _controls_history(portfolio, sum(sizes))
        followed = followed and followed._replace(controlled_batches=len(block) * controlled)
        prepared = prepare(portfolio, simulation.today(portfolio), followed=followed)
        paths, deflators = source.paths_for(prepared), source.deflators(run.time_to_payment)
        if controlled:
            market, day = portfolio.market, run.time_to_payment
            errors = pricing_errors(market, paths, deflators, day)
            paths = paths._replace(noise_weights=correction_weights(errors, sizes))
        controls = Controls(prepared, pilot=project(prepared, paths, range(1)).ledger[0])
        work = partial(_project_chunk, prepared, paths, controls, deflators, totals.followed)
        totals.size, totals.exact = prepared.balance_sheet_size, controls.exact
        by_batch = enumerate(simulation.chunks(sizes if totals.followed else [sum(sizes)]))
        futures = (pool.submit(work, batch, one) for batch, chunks in by_batch for one in chunks)
        return totals, block, deque(futures)


def _project_chunk(
    prepared: Prepared,
    paths: Paths,
    controls: Controls,
    deflators: Floats,
    followed: Followed | None,
    batch: int,
    which: range,
) -> Chunk:
    projection = project(prepared, paths, which, totals_only=True)
    with np.errstate(all="ignore"):  # reported just below
        values = present_values(projection)
    if not np.isfinite(values).all():
        raise ProjectionError(
            "a path gave figures too large to hold; check the volatilities and the horizon"
        )
    return Chunk(
        batch=batch,
        values=values,
        controls=controls.on(projection, values, deflators[:, which.start : which.stop]),
        by_model_point=followed and model_point_sums(prepared, projection, followed.points),
        accounting_gap=float(projection.totals["accounting_gap"].max()),
    )


HISTORY_BYTES = 2_500_000_000
"""What the history by year may take. Beyond it, the base run is repeated for one part at a time."""


def history_parts(portfolio: Portfolio, threads: int, *, controlled: bool) -> list[range]:
    run, count = portfolio.settings.run, portfolio.followed_points
    in_a_chunk = 18 + 4 * len(simulation.blocks(run)[0]) * controlled
    arrays = 6 + 3 * run.batch_count + in_a_chunk * threads  # (year, model point), at one time
    slices = HISTORY_BYTES // (8 * (run.horizon + 2) * arrays * SLICE_POINTS)
    size = max(1, slices) * SLICE_POINTS
    return [range(count)[first : first + size] for first in range(0, max(count, 1), size)]
