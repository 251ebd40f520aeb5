"""The expected flows of non-life lines, shape (line, indexation, year from 0, timing)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.model.cache import cached
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS, Schedule, no_payments, value_of_later
from alm.products.nonlife.lines import NonLife
from alm.products.treaties import collection
from liabilities.indexation import FIXED, INDEXED
from liabilities.timing import timing_weights


class Provision(NamedTuple):
    gross: Floats
    ceded: Floats  # due from the line's reinsurer


class NonLifeFlows:
    """Claims-handling costs and expenses stay with the insurer; a commission stands for them."""

    def __init__(self, lines: NonLife, time_to_payment: float) -> None:
        self.lines, self._day = lines, time_to_payment
        self._by_indexation = np.array([~lines.indexed, lines.indexed], dtype=np.float64).T
        per_premium = lines.unit_payments(time_to_payment) * lines.loss_ratio[:, None]
        past = np.array([lines.claims, lines.excess_recoveries])
        new = np.array([per_premium, per_premium * lines.excess_share[:, None]])
        unearned, future = lines.unearned_premium, lines.future_premiums
        cover_cost = (1.0 - lines.ceded_share) * lines.excess_cost
        self.claims = self._provision(past)
        self.unearned = self._provision(
            new * unearned[:, None], lines.expense_ratio * unearned, -cover_cost * unearned
        )
        self.future = self._provision(
            new * future[:, None],
            (lines.expense_ratio + lines.acquisition_ratio - 1.0) * future,
            -(cover_cost + lines.ceded_share * (1.0 - lines.commission_rate)) * future,
        )
        self.premiums = Provision(*map(np.add, self.unearned, self.future))
        # Claims, then the excess-of-loss recoveries on them: shape (2, line, year)
        self.all_claims = past + new * (unearned + future)[:, None]

    def claims_alone(self) -> Provision:
        """Past and future, without premiums and expenses."""
        return self._provision(self.all_claims)

    def _provision(
        self,
        claims: Floats,
        first_year: Floats | float = 0.0,
        ceded_first_year: Floats | float = 0.0,
    ) -> Provision:
        lines, weights = self.lines, timing_weights(self._day)
        excess = (1.0 + lines.excess_inflation[:, None]) ** (YEAR_ENDS[:-1] + self._day)
        paid = np.zeros((2, len(lines), *no_payments().shape))
        amounts = np.array(gross_and_ceded(lines, *claims)) * excess * lines.breakeven_factors
        paid[:, :, :, 1:] = np.einsum("li,sly,t->sliyt", self._by_indexation, amounts, weights)
        paid[0, :, FIXED, 1] += np.outer(first_year, weights)
        paid[1, :, FIXED, 1] += np.outer(ceded_first_year, weights)
        return Provision(*paid)

    @cached_property
    def gross(self) -> Schedule:
        """Of all the lines together."""
        payments = self.claims.gross + self.premiums.gross
        return Schedule(payments.sum(axis=0), self.reserves.gross.sum(axis=0))

    @property
    def ceded(self) -> Floats:
        return self.claims.ceded + self.premiums.ceded

    @cached_property
    def reserves(self) -> Provision:
        """Statutory, undiscounted, shape (line, indexation, year end).

        They follow inflation to date, and take it that past inflation goes on. Unearned premium
        becomes claims in the first year.
        """
        lines = self.lines
        prices = lines.at_past_inflation(self._day)
        cost = np.pad(self.all_claims * prices, ((0, 0), (0, 0), (1, 0)))
        expected = value_of_later(cost, (1.0 + lines.past_inflation[:, None]) ** YEAR_ENDS)
        expected[..., 0] = (np.array([lines.claims, lines.excess_recoveries]) * prices).sum(axis=-1)
        expected *= (
            lines.booked_ratio[:, None] * (1.0 + lines.excess_inflation[:, None]) ** YEAR_ENDS
        )
        gross, ceded = (
            self._by_indexation[..., None] * one[:, None]
            for one in gross_and_ceded(lines, *expected)
        )
        gross[:, INDEXED, 0] += lines.unearned_premium
        ceded[:, INDEXED, 0] += lines.unearned_premium * lines.ceded_share
        return Provision(gross, ceded)


def gross_and_ceded(lines: NonLife, claims: Floats, excess_recoveries: Floats) -> Provision:
    """With handling costs, and with the quota share of what the excess-of-loss cover leaves.

    Arrays end in the axes (line, year).
    """
    ceded = excess_recoveries + lines.ceded_share[:, None] * (claims - excess_recoveries)
    return Provision(claims * (1.0 + lines.handling_rate[:, None]), ceded)


def nonlife_flows(portfolio: Portfolio) -> NonLifeFlows:
    return _flows(NonLife.of(portfolio), portfolio.settings.run.time_to_payment)


@cached(size=4)  # no shock moves the lines
def _flows(lines: NonLife, time_to_payment: float) -> NonLifeFlows:
    return NonLifeFlows(lines, time_to_payment)


def lines_by_reinsurer(portfolio: Portfolio) -> Floats:
    """Shape (line, reinsurer): 1 in the column of each line's own."""
    lines = NonLife.of(portfolio)
    return portfolio.reinsurers.owing(lines.reinsurer, np.ones(len(lines)))


def collected_by_line(portfolio: Portfolio) -> Floats:
    """The factor on each line's ceded flows, for its reinsurer's expected default."""
    collected = collection(portfolio).collected
    factors: Floats = np.einsum("lr,ryt->lyt", lines_by_reinsurer(portfolio), collected)
    return factors[:, None]
