"""Annuities and fixed flows, added up by indexation for the engine."""

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.assets.year_ends import split
from alm.portfolio.contracts import Annuities, Cashflows
from alm.portfolio.market import Market
from esg.curves import LONGEST_TERM_YEARS
from liabilities.annuities import payments_if_alive, reserves_if_alive, survival
from liabilities.scheduled import Schedule, WithProfitAnnuities

YEAR_ENDS = np.arange(LONGEST_TERM_YEARS + 1.0)


class AnnuityFlows:
    """Expected flows and statutory reserves, shape (contract, year end from 0), before bonuses."""

    def __init__(self, annuities: Annuities, expense_factors: Floats) -> None:
        self.annuities = annuities
        self.alive = survival(annuities.death_rates.by_contract())
        due = payments_if_alive(
            annuities.amount, annuities.growth, annuities.deferral_years, LONGEST_TERM_YEARS
        )
        self.payments = self.alive * due
        self.reserves = self.alive * reserves_if_alive(
            due, annuities.reserving_death_rates.by_contract(), annuities.technical_rate
        )
        # A year's costs fall on the policies in force when it starts.
        costs = annuities.policy_costs[:, None] * self.alive[:, :-1] * expense_factors
        self.costs = np.pad(costs, ((0, 0), (1, 0)))

    def schedule(self, contracts: Flags) -> Schedule:
        indexed = contracts & self.annuities.follows_inflation
        fixed = contracts & ~indexed
        return Schedule(
            fixed_payments=self.payments[fixed].sum(axis=0),
            indexed_payments=self.payments[indexed].sum(axis=0),
            fixed_reserves=self.reserves[fixed].sum(axis=0),
            indexed_reserves=self.reserves[indexed].sum(axis=0),
            costs=self.costs[contracts].sum(axis=0),
        )

    def with_profit_groups(self) -> tuple[WithProfitAnnuities, Floats, Integers]:
        """The groups, the profit share of each, and the group of each with-profit contract."""
        annuities, members = self.annuities, self.annuities.profit_share > 0.0
        terms = np.column_stack([annuities.technical_rate, annuities.profit_share, annuities.fee])
        groups, group_of = np.unique(terms[members], axis=0, return_inverse=True)
        group_of = group_of.ravel()

        def by_group(amounts: Floats) -> Floats:
            totals = np.zeros((len(groups), YEAR_ENDS.size))
            np.add.at(totals, group_of, amounts[members])
            return totals

        technical_rate, profit_share, fee = (column.copy() for column in groups.T)
        grouped = WithProfitAnnuities(
            payments=by_group(self.payments),
            reserves=by_group(self.reserves),
            costs=self.costs[members].sum(axis=0),
            technical_rate=technical_rate,
            fee=fee,
        )
        return grouped, profit_share, group_of


def cashflows_on_year_ends(cashflows: Cashflows, market: Market) -> Floats:
    """Shape (flow, year end from 0), at unchanged value and duration."""
    indexed = cashflows.indexed[:, None]
    moved = split(cashflows.years[:, None], lambda years: market.discount(years, indexed))
    return moved.onto_year_ends(cashflows.amount[:, None], LONGEST_TERM_YEARS)


def cashflow_schedule(cashflows: Cashflows, market: Market) -> Schedule:
    payments = cashflows_on_year_ends(cashflows, market)
    certain = np.zeros((len(payments), LONGEST_TERM_YEARS))
    reserves = reserves_if_alive(payments, certain, cashflows.technical_rate)
    indexed = cashflows.indexed
    return Schedule(
        fixed_payments=payments[~indexed].sum(axis=0),
        indexed_payments=payments[indexed].sum(axis=0),
        fixed_reserves=reserves[~indexed].sum(axis=0),
        indexed_reserves=reserves[indexed].sum(axis=0),
        costs=np.zeros(YEAR_ENDS.size),
    )


def forward_flows(schedule: Schedule, market: Market) -> Floats:
    """Payments and costs by year end, with the price index at its forward."""
    indexed = schedule.indexed_payments + schedule.costs
    return schedule.fixed_payments + indexed * market.forward_index(YEAR_ENDS)


def last_year(schedule: Schedule) -> int:
    return int(np.flatnonzero(np.any(schedule, axis=0)).max(initial=0))
