"""What is kept of one portfolio's paths, batch by batch."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter import COLLARED_PARTS, Followed, ModelPointSums
from alm.model.best_estimate import BestEstimate, Flow, ModelPoints
from alm.model.portfolio import Portfolio
from alm.model.replicates import plain_means
from alm.valuation.control_variates import Moments, controlled_means, joined_moments, moments_of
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
