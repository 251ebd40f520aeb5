"""Non-life lines and their expected flows.

Arrays have one element a line, and years on the last axis, the coming one first. Flows have shape
(line, indexation, year from 0, timing).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model.cache import cached
from alm.model.interfaces import Contracts
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS, Schedule, no_payments, value_of_later
from alm.products.reinsurance import collection
from liabilities import Triangle
from liabilities.claims import NewClaims
from liabilities.indexation import FIXED, INDEXED
from liabilities.timing import timing_weights


class ClaimsHistory(NamedTuple):
    triangle: Triangle  # without its past inflation, if that is known
    tail: float | str
    unit: float


class Catastrophes(NamedTuple):
    """The standard formula's scenarios, worked out by the user."""

    node: Labels  # in the SCR tree
    loss: Floats
    recovery: Floats
    reinsurer: Integers


@dataclass(frozen=True, kw_only=True, eq=False)
class NonLife(Contracts):
    """Amounts are gross of reinsurance."""

    id: Labels
    segment: Labels
    region: Integers
    # Past claims. Where `indexed`, they are in today's money; otherwise inflation is implicit.
    claims: Floats
    excess_recoveries: Floats  # on those claims; they arise only from a projection
    pattern: Floats  # of a year's new claims, in the same money
    histories: tuple[ClaimsHistory, ...]
    indexed: Flags
    past_inflation: Floats  # what the statutory reserve and the loss ratio take for granted
    excess_inflation: Floats  # over the price index
    # What moves of breakevens since the valuation date have multiplied each year's payments by,
    # where inflation is implicit. Statutory reserves leave it out.
    breakeven_factors: Floats
    handling_rate: Floats
    booked_ratio: Floats  # the statutory reserve over the expected payments
    # Cover still to be given under existing contracts, within the next twelve months
    unearned_premium: Floats
    future_premiums: Floats
    refundable: Flags
    loss_ratio: Floats
    expense_ratio: Floats
    acquisition_ratio: Floats
    # Volumes
    earned_premiums: Floats
    previous_premiums: Floats
    written_premiums: Floats
    next_premiums: Floats
    later_premiums: Floats
    # Reinsurance
    ceded_share: Floats
    reinsurer: Integers
    commission_rate: Floats
    non_proportional_cover: Flags
    catastrophes: Catastrophes
    excess_cost: Floats  # of the excess-of-loss cover, as a share of premiums
    # Next year's claims, at the prices of the loss ratio; None where there is no loss ratio
    next_claims: tuple[NewClaims | None, ...]
    run_off_deviation: Floats  # yearly, of the plan's own claims; NaN where the triangle gives it
    growth: Floats  # NaN where the plan's applies
    tariff: Floats

    def __len__(self) -> int:
        return len(self.id)

    def at_past_inflation(self, time_to_payment: float) -> Floats:
        """What 1 of today's money would cost in each year, if inflation stayed as it was."""
        dates = np.arange(self.claims.shape[1]) + time_to_payment
        result: Floats = (1.0 + self.past_inflation[:, None]) ** dates
        return result

    def after_breakeven_move(self, index_ratios: Floats, time_to_payment: float) -> Self:
        """`index_ratios` is the new forward index over the old one, at the year ends from 0.

        Claims with implicit inflation contain the old index, so they move by that ratio. The
        others are valued on the new index anyway.
        """
        ratios = index_ratios[:-1] ** (1.0 - time_to_payment) * index_ratios[1:] ** time_to_payment
        factors = np.where(self.indexed[:, None], 1.0, ratios)
        return replace(self, breakeven_factors=self.breakeven_factors * factors)

    @property
    def retained_premium_share(self) -> Floats:
        return (1.0 - self.ceded_share) * (1.0 - self.excess_cost)

    @property
    def excess_share(self) -> Floats:
        """Of new claims: what the excess-of-loss cover is expected to pay."""
        return np.array(
            [
                one.large.mean_recoveries / one.mean if one and one.mean else 0.0
                for one in self.next_claims
            ]
        )

    def unit_payments(self, time_to_payment: float) -> Floats:
        """The payments that 1 of next year's claims leads to, in the money of `claims`."""
        cost = (self.pattern * self.at_past_inflation(time_to_payment)).sum(axis=1)
        result: Floats = self.pattern / cost[:, None]
        return result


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
