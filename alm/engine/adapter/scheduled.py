"""Every flow of a portfolio that no management rule touches, gathered for the engine."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.cache import Latest
from alm.model.portfolio import Portfolio
from alm.model.schedules import Schedule, curve_prices, discounted, last_year, value_of_later
from alm.products.annuities.flows import (
    AnnuitySchedule,
    AnnuityTotals,
    WithProfitAnnuities,
    annuity_totals,
)
from alm.products.cashflows import cashflow_schedule
from alm.products.nonlife.flows import NonLifeFlows, Provision
from alm.products.nonlife.lines import NonLife
from liabilities.indexation import FIRST_COLLARED, FIXED


@dataclass(frozen=True, kw_only=True, eq=False)
class Scheduled:
    """Recoveries are net of expected default, and have a first axis of reinsurers or of lines."""

    totals: AnnuityTotals
    other_annuities: AnnuitySchedule
    with_profit_annuities: WithProfitAnnuities
    cashflows: Schedule
    lines: NonLifeFlows
    line_reserves: Provision
    exposed: Flags  # see `Reinsurers.collected`
    collected: Floats
    collected_by_line: Floats  # the factor on a line's ceded flows
    annuity_recoveries: Floats
    simulated_claims: bool  # the engine then takes only the opening non-life reserves from here

    @classmethod
    def of(cls, portfolio: Portfolio, *, simulated_claims: bool = False) -> "Scheduled":
        p = portfolio
        parts = (
            p.annuities,
            p.cashflows,
            p.nonlife,
            p.reinsurers,
            p.expense_factors,
            p.market,
            p.rules,
        )
        terms = portfolio.settings.run.timing, simulated_claims
        return _LATEST.get(parts, terms, lambda: cls._gathered(portfolio, simulated_claims))

    @classmethod
    def _gathered(cls, portfolio: Portfolio, simulated_claims: bool) -> Self:
        totals = annuity_totals(portfolio.annuities, portfolio.reinsurers)
        factors = np.append(1.0, portfolio.expense_factors)[:, None]
        shared, nonlife = totals.with_profit, portfolio.nonlife
        lines, reserves = _nonlife(nonlife, portfolio.settings.run.time_to_payment)
        owing = portfolio.reinsurers.owing(nonlife.reinsurer, np.ones(len(nonlife)))
        prices = curve_prices(portfolio.market, portfolio.annuities.indexations)
        due = discounted(totals.ceded, prices)
        due += owing.T @ discounted(lines.claims.ceded + lines.premiums.ceded, prices)
        exposed = value_of_later(due, np.ones(1))[:, :-1] > 0.0
        collected = portfolio.reinsurers.collected(exposed, portfolio.rules.default)
        return cls(
            exposed=exposed,
            collected=collected,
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
            simulated_claims=simulated_claims,
        )

    @cached_property
    def nonlife(self) -> Schedule:
        gross = self.lines.claims.gross + self.lines.premiums.gross
        return self._of_all_lines(gross, self.line_reserves.gross)

    def _of_all_lines(self, payments: Floats, reserves: Floats) -> Schedule:
        total = Schedule(payments.sum(axis=0), reserves.sum(axis=0))
        if self.simulated_claims:
            total.payments[:] = total.reserves[:, 1:] = 0.0
        return total

    @cached_property
    def recoveries(self) -> Schedule:
        payments, reserves = self.annuity_recoveries.sum(axis=0), self.totals.ceded_reserves.copy()
        ceded = (self.lines.claims.ceded + self.lines.premiums.ceded) * self.collected_by_line
        nonlife = self._of_all_lines(ceded, self.line_reserves.ceded)
        payments[:FIRST_COLLARED] += nonlife.payments
        reserves[:FIRST_COLLARED] += nonlife.reserves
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


_LATEST = Latest[Scheduled]()


@lru_cache(maxsize=2)
def _nonlife(lines: NonLife, time_to_payment: float) -> tuple[NonLifeFlows, Provision]:
    flows = NonLifeFlows(lines, time_to_payment)
    return flows, flows.reserves()
