"""What a valuation gives: the present value of each flow, in all and by model point."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.model.replicates import plain_means


class Flow(IntEnum):
    """The flows that the kernel tells apart. Those up to `TAX` share out the assets."""

    SAVINGS = 0
    UNIT_LINKED = 1
    GUARANTEED_ANNUITIES = 2
    ANNUITY_BONUSES = 3
    CASHFLOWS = 4
    NONLIFE = 5
    REINSURANCE = 6  # negative, when reinsurers pay
    SHAREHOLDERS = 7
    TAX = 8
    SAVINGS_BONUSES = 9  # part of SAVINGS
    SAVINGS_WITHOUT_PROFITS = 10  # another part of it
    COLLARED_ANNUITIES = 11  # part of GUARANTEED_ANNUITIES
    COLLARED_REINSURANCE = 12  # part of REINSURANCE


SLICE_POINTS = 2048
"""A history is kept in parts of whole slices. Sums go slice by slice, so parts change no digit."""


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


@dataclass(frozen=True, kw_only=True, eq=False)
class BestEstimate:
    """Arrays are replicated along their first axis; see `alm.model.replicates`."""

    assets: float
    other_items: float  # what those outside the projection add to own funds
    values: Floats  # (replicate, flow)
    leakage: Floats
    accounting_gap: float
    model_points: ModelPoints  # of no model point, unless they were asked for

    def plus(self, values: Floats) -> Self:
        """With amounts by `Flow` that the projection could not give."""
        return replace(self, values=self.values + values)

    @property
    def total(self) -> Floats:
        """Gross of reinsurance."""
        result: Floats = self.values[:, : Flow.REINSURANCE].sum(axis=1)
        return result

    @property
    def recoverables(self) -> Floats:
        return 0.0 - self.values[:, Flow.REINSURANCE]

    @property
    def discretionary(self) -> Floats:
        return self.values[:, Flow.SAVINGS_BONUSES] + self.values[:, Flow.ANNUITY_BONUSES]

    @property
    def net_assets(self) -> Floats:
        """Own funds before the risk margin and deferred tax, which no shock moves (Art. 83)."""
        return self.assets + self.other_items + self.recoverables - self.total
