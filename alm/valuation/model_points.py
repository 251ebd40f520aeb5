"""What a base run knows of each savings model point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.preparation import Prepared
from alm.engine.adapter.projection import Projection
from alm.model.portfolio import Portfolio
from alm.simulation import blocks
from alm.valuation.estimates import plain_means

HISTORY_BYTES = 2_500_000_000
"""What the history by year may take. Beyond it, the base run is repeated for one part at a time."""

SLICE_POINTS = 2048
"""Parts are made of whole slices, and sums go slice by slice, so parts change no digit."""


def history_parts(portfolio: Portfolio, threads: int, *, controlled: bool) -> list[range]:
    run, count = portfolio.settings.run, len(portfolio.savings)
    in_a_chunk = 18 + 4 * len(blocks(run)[0]) * controlled
    arrays = 6 + 3 * run.batch_count + in_a_chunk * threads  # (year, model point), at one time
    slices = HISTORY_BYTES // (8 * (run.horizon + 2) * arrays * SLICE_POINTS)
    size = max(1, slices) * SLICE_POINTS
    return [range(count)[first : first + size] for first in range(0, max(count, 1), size)]


class Sums(NamedTuple):
    """Over some paths of one batch."""

    best_estimates: Floats
    profile: Floats
    loss_noise: Floats  # (batch of the block, year end, model point): see `yearly_controls`


def model_point_sums(prepared: Prepared, projection: Projection, points: range) -> Sums:
    rows, history, savings = prepared.rows, projection.state.history, prepared.portfolio.savings
    paths, part = len(projection.totals), slice(points.start, points.stop)
    shared = rows.with_profit_savings[history.with_profit_points] - points.start
    other = rows.other_savings[history.other_points] - points.start
    units = rows.unit_linked[history.unit_linked_points] - points.start
    costs, transfers, reserves, shortfalls = np.zeros((4, len(history.transfers), len(points)))
    costs[:, shared] = history.with_profit_cost
    costs[:, other] = history.other_cost
    costs[0] = paths * savings.euro.reserve[part]
    costs[:, units] += history.unit_linked_strain
    transfers[:, shared] = history.transfers
    reserves[:, shared] = history.with_profit_reserve
    reserves[0, shared] = costs[0, shared]
    shortfalls[:, units] = history.death_shortfall
    own_costs = costs - transfers
    profile = np.array([own_costs - own_costs[-1], reserves, shortfalls])[:, :-1]
    noise = np.zeros((*history.noise.shape[:2], len(points)))
    noise[..., np.append(shared, other)] = history.noise[..., : shared.size + other.size]
    noise[..., units] += history.noise[..., shared.size + other.size :]
    later_noise = np.concatenate([noise[:1], np.cumsum(noise[:1:-1], axis=0)[::-1]]).swapaxes(0, 1)
    return Sums(costs[-1] + paths * savings.unit_linked.reserve[part], profile, -later_noise)


@dataclass(frozen=True, eq=False)
class ModelPoints:
    """Sums over the paths of each batch; the batch is the first axis."""

    paths: Floats
    best_estimate_sums: Floats
    profile_sums: Floats

    @property
    def years(self) -> int:
        """Zero when only today's profile was kept."""
        return int(self.profile_sums.shape[2]) - 1

    @property
    def best_estimates(self) -> Floats:
        """Shape (replicate, model point). These are plain means."""
        return plain_means(self.best_estimate_sums, self.paths)

    def profile(self, replicate: int, points: slice = slice(None)) -> Floats:
        """Three deflated amounts, each of shape (year end from 0, model point).

        They are the loss if all that is left of the model point surrendered then, its with-profit
        reserve, and what its death floor would add if all died in the year to that date. The first
        has control variates, where the run has.
        """
        weights = 1.0 * (np.arange(1, len(self.paths) + 1) != replicate)
        means: Floats = np.einsum(
            "b,b...->...", weights / (weights @ self.paths), self.profile_sums[..., points]
        )
        return means
