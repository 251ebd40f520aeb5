"""Every flow of a portfolio that no management rule touches, gathered for the engine."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.portfolio.nonlife import NonLife
from alm.portfolio.portfolio import Portfolio
from alm.projection.annuity_flows import AnnuityTotals, annuity_totals
from alm.projection.nonlife_flows import NonLifeFlows, Provision
from alm.projection.schedules import PAYMENT_DATES, cashflow_schedule, last_year
from liabilities.indexation import FIRST_COLLARED, FIXED
from liabilities.scheduled import AnnuitySchedule, Schedule, WithProfitAnnuities


@dataclass(frozen=True, kw_only=True, eq=False)
class Scheduled:
    """Recoveries are net of expected default, and have a first axis of reinsurers or of lines."""

    totals: AnnuityTotals
    other_annuities: AnnuitySchedule
    with_profit_annuities: WithProfitAnnuities
    cashflows: Schedule
    lines: NonLifeFlows
    line_reserves: Provision
    collected_by_line: Floats  # the factor on a line's ceded flows
    annuity_recoveries: Floats

    @classmethod
    def of(cls, portfolio: Portfolio) -> Self:
        totals = annuity_totals(portfolio.annuities, portfolio.reinsurers)
        factors = np.append(1.0, portfolio.expense_factors)[:, None]
        shared, nonlife = totals.with_profit, portfolio.nonlife
        lines, reserves = _nonlife(nonlife, portfolio.settings.run.time_to_payment)
        collected = portfolio.reinsurers.collected(PAYMENT_DATES, portfolio.rules.default)
        owing = portfolio.reinsurers.owing(nonlife.reinsurer, np.ones(len(nonlife)))
        return cls(
            totals=totals,
            other_annuities=totals.other._replace(costs=totals.other.costs * factors),
            with_profit_annuities=shared._replace(
                expenses=shared.expenses * factors, costs=shared.costs * factors
            ),
            cashflows=cashflow_schedule(portfolio.cashflows, portfolio.market),
            lines=lines,
            line_reserves=reserves,
            collected_by_line=np.einsum("lr,ryt->lyt", owing, collected)[:, None],
            annuity_recoveries=totals.ceded * collected[:, None],
        )

    @property
    def nonlife(self) -> Schedule:
        gross = self.lines.claims.gross + self.lines.premiums.gross
        return Schedule(gross.sum(axis=0), self.line_reserves.gross.sum(axis=0))

    @property
    def recoveries(self) -> Schedule:
        payments, reserves = self.annuity_recoveries.sum(axis=0), self.totals.ceded_reserves.copy()
        ceded = (self.lines.claims.ceded + self.lines.premiums.ceded) * self.collected_by_line
        payments[:FIRST_COLLARED] += ceded.sum(axis=0)
        reserves[:FIRST_COLLARED] += self.line_reserves.ceded.sum(axis=0)
        return Schedule(payments, reserves)

    @property
    def other_annuity_outgo(self) -> Floats:
        other = self.other_annuities
        return other.benefits.payments + other.costs - other.premiums

    @property
    def with_profit_annuity_outgo(self) -> Floats:
        """Before any bonus."""
        shared, outgo = self.with_profit_annuities, self.with_profit_annuities.costs.copy()
        outgo[FIXED] += (shared.payments + shared.expenses).sum(axis=0)
        return outgo

    @cached_property
    def last_with_profit_year(self) -> int:
        shared = self.with_profit_annuities
        return last_year(shared.payments, shared.reserves, shared.costs)

    @cached_property
    def last_year(self) -> int:
        others = last_year(self.other_annuities, self.cashflows, self.nonlife)
        return max(others, self.last_with_profit_year)


@lru_cache(maxsize=2)
def _nonlife(lines: NonLife, time_to_payment: float) -> tuple[NonLifeFlows, Provision]:
    flows = NonLifeFlows(lines, time_to_payment)
    return flows, flows.reserves()
