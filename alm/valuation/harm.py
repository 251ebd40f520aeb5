"""Which savings contracts each life shock harms.

An exit harms the insurer when it pays more than the provisions fall by. For a contract without
profit sharing they fall by its best estimate. A with-profit contract's best estimate is first
cleared of its transfers from the pool. What the pool then does in answer to an exit (gains
realised by the sale, other contracts' bonuses and lapses) is nearly the same for each euro of
reserve, and is measured by one revaluation in which all the with-profit contracts surrender alike.
"""

from dataclasses import dataclass
from enum import Enum
from typing import Self

import numpy as np

from alm.arrays import Flags, Floats
from alm.portfolio.contracts import Savings
from alm.valuation.best_estimate import BestEstimate


class Change(Enum):
    MORE_DEATHS = ("death", 1.0)
    FEWER_DEATHS = ("death", -1.0)
    MORE_LAPSES = ("surrender", 1.0)
    FEWER_LAPSES = ("surrender", -1.0)


def pooled(savings: Savings) -> Flags:
    return (savings.profit_share > 0.0) & (savings.euro.reserve > 0.0)


@dataclass(frozen=True, eq=False)
class Harm:
    savings: Savings
    surrender_losses: Floats  # (replicate, model point): the loss if it all surrendered today

    @classmethod
    def measured(
        cls, savings: Savings, base: BestEstimate, surrendered: BestEstimate | None, share: float
    ) -> Self:
        """`surrendered` values the insurer after `share` of every pooled contract has left."""
        losses = savings.surrender_value - (base.model_points - base.transfers)
        if surrendered is not None:
            members = pooled(savings)
            actual = (base.net_assets - surrendered.net_assets) / share
            unexplained = actual - losses[:, members].sum(axis=1)
            reserves = savings.euro.reserve * members
            losses += np.outer(unexplained, reserves / reserves.sum())
        return cls(savings, losses)

    def contracts(self, change: Change) -> Flags:
        harmed: Flags = self._losses(change)[0] > 0.0
        return harmed

    def reach(self, change: Change) -> Floats:
        """By replicate, the with-profit reserves that the shock would hit, over those it did hit.

        A contract on the borderline adds nothing to the net charge, but its share to the gross
        one, so the choice of contracts has a sampling error of its own. The jackknife misses rare
        jumps; each replicate's move is therefore stretched to a whole standard error, and its
        effect shrunk back.
        """
        losses, reserves = self._losses(change), self.savings.euro.reserve * pooled(self.savings)
        stretch = np.sqrt(max(len(losses) - 2, 1))
        hit = (losses[0] + stretch * (losses - losses[0]) > 0.0) @ reserves
        if hit[0] == 0.0:
            return np.ones(len(losses))
        reach: Floats = 1.0 + (hit / hit[0] - 1.0) / stretch
        return reach

    def _losses(self, change: Change) -> Floats:
        event, sign = change.value
        extra = self.savings.death_benefit - self.savings.surrender_value
        losses: Floats = sign * (self.surrender_losses + (event == "death") * extra)
        return losses
