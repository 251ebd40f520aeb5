"""What a base run knows of each savings model point. These are plain means."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.projection.preparation import Prepared
from alm.projection.runner import Projection
from alm.valuation.estimates import plain_means


def model_point_sums(prepared: Prepared, projection: Projection) -> tuple[Floats, Floats]:
    """The best estimates and the profile of `ModelPoints`, summed over the projection's paths."""
    rows, history, savings = prepared.rows, projection.state.history, prepared.portfolio.savings
    paths = len(projection.ledger)
    costs, transfers, reserves, shortfalls = np.zeros((4, len(history.transfers), len(savings)))
    costs[:, rows.with_profit_savings] = history.with_profit_cost
    costs[:, rows.other_savings] = history.other_cost
    costs[0] = paths * savings.euro.reserve
    costs[:, rows.unit_linked] += history.unit_linked_strain
    transfers[:, rows.with_profit_savings] = history.transfers
    reserves[:, rows.with_profit_savings] = history.with_profit_reserve
    reserves[0, rows.with_profit_savings] = costs[0, rows.with_profit_savings]
    shortfalls[:, rows.unit_linked] = history.death_shortfall
    own_costs = costs - transfers
    profile = np.array([own_costs - own_costs[-1], reserves, shortfalls])[:, :-1]
    return costs[-1] + paths * savings.unit_linked.reserve, profile


@dataclass(frozen=True, eq=False)
class ModelPoints:
    """Sums over the paths of each batch; the batch is the first axis."""

    paths: Floats
    best_estimate_sums: Floats
    profile_sums: Floats

    @property
    def years(self) -> int:
        return int(self.profile_sums.shape[2]) - 1

    @property
    def best_estimates(self) -> Floats:
        """Shape (replicate, model point)."""
        return plain_means(self.best_estimate_sums, self.paths)

    def profile(self, replicate: int) -> Floats:
        """Three deflated amounts, each of shape (year end from 0, model point).

        They are the loss if all that is left of the model point surrendered then, its with-profit
        reserve, and what its death floor would add if all died in the year to that date.
        """
        weights = 1.0 * (np.arange(1, len(self.paths) + 1) != replicate)
        means: Floats = np.einsum(
            "b,b...->...", weights / (weights @ self.paths), self.profile_sums
        )
        return means
