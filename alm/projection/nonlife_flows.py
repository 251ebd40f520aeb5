"""The expected flows of non-life lines, shape (line, indexation, year from 0, timing)."""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.portfolio.nonlife import NonLife
from alm.projection.schedules import YEAR_ENDS, no_payments, value_of_later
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
        new_claims = lines.new_claims(time_to_payment)
        self.claims = self._provision(lines.claims)
        unearned, future = lines.unearned_premium, lines.future_premiums
        self.unearned = self._provision(
            new_claims * unearned[:, None], first_year=lines.expense_ratio * unearned
        )
        self.future = self._provision(
            new_claims * future[:, None],
            first_year=(lines.expense_ratio + lines.acquisition_ratio - 1.0) * future,
            ceded_first_year=(lines.commission_rate - 1.0) * future,
        )
        self.premiums = Provision(*map(np.add, self.unearned, self.future))
        self.all_claims = lines.claims + new_claims * (unearned + future)[:, None]

    def _provision(
        self,
        claims: Floats,
        first_year: Floats | float = 0.0,
        ceded_first_year: Floats | float = 0.0,
    ) -> Provision:
        lines, weights = self.lines, timing_weights(self._day)
        excess = (1.0 + lines.excess_inflation[:, None]) ** (YEAR_ENDS[:-1] + self._day)
        paid = np.zeros((len(lines), *no_payments().shape))
        paid[:, :, 1:] = np.einsum("li,ly,t->liyt", self._by_indexation, claims * excess, weights)
        gross = paid * (1.0 + lines.handling_rate)[:, None, None, None]
        gross[:, FIXED, 1] += np.outer(first_year, weights)
        paid[:, FIXED, 1] += np.outer(ceded_first_year, weights)
        return Provision(gross, paid * lines.ceded_share[:, None, None, None])

    def reserves(self) -> Provision:
        """Statutory, undiscounted, shape (line, indexation, year end).

        They follow inflation to date, and take it that past inflation goes on. Unearned premium
        becomes claims in the first year.
        """
        lines = self.lines
        cost = np.pad(self.all_claims * lines.at_past_inflation(self._day), ((0, 0), (1, 0)))
        expected = value_of_later(cost, (1.0 + lines.past_inflation[:, None]) ** YEAR_ENDS)
        expected[:, 0] = (lines.claims * lines.at_past_inflation(self._day)).sum(axis=1)
        expected *= (1.0 + lines.excess_inflation[:, None]) ** YEAR_ENDS
        booked = self._by_indexation[..., None] * (lines.booked_ratio[:, None] * expected)[:, None]
        gross = booked * (1.0 + lines.handling_rate)[:, None, None]
        for reserves in (gross, booked):
            reserves[:, INDEXED, 0] += lines.unearned_premium
        return Provision(gross, booked * lines.ceded_share[:, None, None])
