"""The expected flows of annuities, and their sums for the engine."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.model.cache import cached
from alm.model.portfolio import Portfolio
from alm.model.reinsurers import Reinsurers
from alm.model.schedules import PAYMENT_DATES, YEAR_ENDS, Schedule, curve_prices, no_payments
from alm.products.annuities.contracts import Annuities
from alm.products.reinsurance import collection
from liabilities.annuities import Basis, Lives, States, combined
from liabilities.indexation import FIXED, INDEXED
from liabilities.timing import Timing


class AnnuitySchedule(NamedTuple):
    """The reserves allow for the premiums to come, and for costs that follow the benefits."""

    benefits: Schedule
    costs: Floats
    premiums: Floats


class WithProfitAnnuities(NamedTuple):
    """Groups with the same terms, before any bonus. Their first axis is the group."""

    payments: Floats
    expenses: Floats  # these rise with the payments
    reserves: Floats
    costs: Floats  # per policy, of all groups together, with a first axis of indexations
    technical_rate: Floats
    fee: Floats


class Values(NamedTuple):
    """At each year end, today's value of what is still to come, shape (year end, model point)."""

    outgo: Floats  # benefits and all costs, less premiums
    treaty: Floats  # benefits less premiums: what a quota share applies to
    on_death: Floats  # the reversions, if every member died then
    unit_values: States


class ExpectedFlows:
    """Of a few model points, before bonuses: shape (timing, year, model point), year 1 first."""

    def __init__(self, annuities: Annuities, lives: Lives | None = None) -> None:
        self.annuities = annuities
        self.basis = Basis(lives or annuities.lives(annuities.mortality, annuities.last_year))
        self.years = len(self.basis.lives.death_rates)
        self.pensions = self.basis.in_force(annuities.pensions)
        self.policies = self.basis.in_force(annuities.policies)
        nobody = np.zeros(len(annuities))
        self.members = self.basis.in_force(States(nobody + 1.0, nobody, nobody)).members

    @cached_property
    def benefits(self) -> Floats:
        return combined(self.pensions, self.basis.pensions) * (1.0 - self.annuities.loading)

    @cached_property
    def premiums(self) -> Floats:
        return self.members[:-1] * self._premiums_per_member(self.basis)

    @cached_property
    def policy_costs(self) -> Floats:
        """They fall on the policies in force when a year starts, and are paid at its end."""
        costs = np.zeros_like(self.benefits)
        costs[Timing.END] = (self.policies.members + self.policies.survivors)[:-1]
        return costs

    def _premiums_per_member(self, basis: Basis) -> Floats:
        capital, contribution = self.annuities.capital, self.annuities.contribution
        if not (capital.any() or contribution.any()):
            return np.zeros_like(basis.pensions.members)
        return capital * basis.capitals() + contribution * basis.contributions()

    def values(
        self,
        basis: Basis,
        prices: Floats,
        cost_prices: Floats,
        expense_factors: Floats,
        afterwards: Values | None = None,
    ) -> Values:
        """For those expected to be in force, if from each year end `basis` held.

        `prices` have the shape of the flows, and the next two arrays run over years. With
        `afterwards`, `basis` holds for one year only.
        """
        annuities, factors = self.annuities, expense_factors[: self.years, None]
        nothing = np.zeros((self.years, len(annuities)))
        costs = nothing + cost_prices[: self.years, None] * factors
        premiums = (self._premiums_per_member(basis) * prices).sum(axis=0)
        due = []
        for pension, cost, premium in zip(
            basis.pensions, (costs, nothing, costs), (premiums, nothing, nothing), strict=True
        ):
            benefit = (pension * prices).sum(axis=0) * (1.0 - annuities.loading)
            due.append(np.array([benefit, benefit * factors, cost, premium]))
        units = basis.values(States(*due), afterwards.unit_values if afterwards else None)
        benefits, expenses, policies, received = (States(*one) for one in zip(*units, strict=True))
        treaty = combined(self.pensions, benefits) - self.members * received.members
        outgo = treaty + annuities.expense_rate * combined(self.pensions, expenses)
        covered = annuities.early_reversion | (annuities.deferral_years == 0.0)
        on_death = covered * self.pensions.couples * benefits.survivors
        return Values(outgo + combined(self.policies, policies), treaty, on_death, units)

    def reserves(self) -> tuple[Floats, Floats]:
        """Statutory, on the pricing basis: in all, and what a quota share applies to."""
        annuities, technical = self.annuities, 1.0 + self.annuities.technical_rate
        basis = Basis(annuities.lives(annuities.pricing_mortality, self.years))
        prices = technical ** -PAYMENT_DATES[1 : self.years + 1].T[..., None]
        values = self.values(basis, prices, np.zeros(self.years), np.ones(self.years))
        interest = technical ** YEAR_ENDS[: self.years + 1, None]
        return values.outgo * interest, values.treaty * interest


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnuityTotals:
    """Before any expected default."""

    other: AnnuitySchedule
    with_profit: WithProfitAnnuities
    profit_shares: Floats  # of each with-profit group
    group_of: Integers  # for each with-profit model point
    ceded: Floats  # payments, after a first axis of reinsurers
    ceded_reserves: Floats
    opening_reserves: Floats  # by model point

    @property
    def other_outgo(self) -> Floats:
        return self.other.benefits.payments + self.other.costs - self.other.premiums

    @property
    def with_profit_outgo(self) -> Floats:
        """Before any bonus."""
        outgo = self.with_profit.costs.copy()
        outgo[FIXED] += (self.with_profit.payments + self.with_profit.expenses).sum(axis=0)
        return outgo


def scheduled_annuities(portfolio: Portfolio) -> AnnuityTotals:
    """With the fund's expense factors."""
    totals = annuity_totals(Annuities.of(portfolio), portfolio.reinsurers)
    factors, shared = np.append(1.0, portfolio.fund.expense_factors)[:, None], totals.with_profit
    return replace(
        totals,
        other=totals.other._replace(costs=totals.other.costs * factors),
        with_profit=shared._replace(
            expenses=shared.expenses * factors, costs=shared.costs * factors
        ),
    )


def annuity_recoveries(portfolio: Portfolio) -> Floats:
    """Payments net of expected default, after a first axis of reinsurers."""
    ceded = annuity_totals(Annuities.of(portfolio), portfolio.reinsurers).ceded
    return ceded * collection(portfolio).collected[:, None]


def annuity_prices(portfolio: Portfolio) -> Floats:
    """On the curves, for each rule of indexation."""
    return curve_prices(portfolio.market, Annuities.of(portfolio).indexations)


@cached(size=6)  # most shocks leave the annuities alone
def annuity_totals(annuities: Annuities, reinsurers: Reinsurers) -> AnnuityTotals:
    """Indexations and with-profit groups are added up as the buckets of one list."""
    shares_profits, kinds = annuities.profit_share > 0.0, len(annuities.indexations)
    terms = np.column_stack([annuities.technical_rate, annuities.profit_share, annuities.fee])
    groups, group_of = np.unique(terms[shares_profits], axis=0, return_inverse=True)
    bucket_of = annuities.indexation.copy()
    bucket_of[shares_profits] = kinds + group_of.ravel()
    benefits, expenses, costs, premiums = (no_payments(kinds + len(groups)) for _ in range(4))
    reserves, ceded_reserves = np.zeros((2, len(benefits), YEAR_ENDS.size))
    ceded = np.zeros((len(reinsurers), *benefits.shape))
    opening = np.zeros(len(annuities))
    for points, part in annuities.parts():
        flows, buckets = ExpectedFlows(part), np.eye(len(benefits))[bucket_of[points]]
        years, ends = slice(1, flows.years + 1), slice(flows.years + 1)
        benefits[:, years] += (flows.benefits @ buckets).T
        expenses[:, years] += (flows.benefits @ (buckets * part.expense_rate[:, None])).T
        costs[:, years] += (flows.policy_costs @ buckets).T
        premiums[:, years] += (flows.premiums @ buckets).T
        whole, treaty = flows.reserves()
        opening[points] = whole[0]
        reserves[:, ends] += (whole @ buckets).T
        ceded_reserves[:, ends] += (treaty * part.ceded_share @ buckets).T
        owing = reinsurers.owing(part.reinsurer, part.ceded_share)
        for total, shares in zip(ceded, owing.T, strict=True):
            total[:, years] += ((flows.benefits - flows.premiums) * shares @ buckets).T
    expenses[INDEXED] += costs[:kinds].sum(axis=0)
    with_profit_costs = no_payments()
    with_profit_costs[INDEXED] = costs[kinds:].sum(axis=0)
    technical_rate, profit_share, fee = (column.copy() for column in groups.T)
    return AnnuityTotals(
        other=AnnuitySchedule(
            Schedule(benefits[:kinds], reserves[:kinds]), expenses[:kinds], premiums[:kinds]
        ),
        with_profit=WithProfitAnnuities(
            payments=benefits[kinds:],
            expenses=expenses[kinds:],
            reserves=reserves[kinds:],
            costs=with_profit_costs,
            technical_rate=technical_rate,
            fee=fee,
        ),
        profit_shares=profit_share,
        group_of=group_of.ravel(),
        ceded=ceded[:, :kinds],
        ceded_reserves=ceded_reserves[:kinds],
        opening_reserves=opening,
    )
