"""The future SCRs of the reference undertaking, each sub-module on its own driver.

This is the first simplification of EIOPA's guideline 62 on technical provisions. The drivers come
from the deterministic path, without volatility adjustment:

    longevity             the annuities' loss under the same shock, applied afresh in each year
    mortality             value of the savings' future death benefits
    lapse, catastrophe    value of the savings' future benefits
    expense               value of future expenses
    discretionary cap     with-profit reserves and the profit-sharing reserve
    operational           its own formula, on the future provisions, premiums and expenses
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.portfolio.portfolio import Portfolio
from alm.projection.schedules import YEAR_ENDS, AnnuityFlows, forward_flows
from alm.valuation.best_estimate import DeterministicRun
from alm.valuation.life_shocks import with_longer_lived_annuitants
from alm.valuation.present_values import Flow, savings_expenses, year_end_flows
from solvency import Charge
from solvency.loss_absorption import technical_provisions_adjustment
from solvency.operational import Volumes


@dataclass(frozen=True, kw_only=True, eq=False)
class RunOff:
    """Arrays run over the year ends from 0 until nothing is left. Drivers are 1 today."""

    portfolio: Portfolio
    drivers: Mapping[str, Floats]
    with_profit: Floats
    best_estimate: Floats  # without unit-linked business
    premiums: Floats  # of the year to each date, with the year before today's first
    unit_linked_expenses: Floats

    @classmethod
    def of(cls, run: DeterministicRun) -> Self:
        prepared, ledger = run.prepared, run.ledger
        portfolio, years = prepared.portfolio, prepared.model.years
        market, company = portfolio.market, portfolio.settings.company
        discount = market.discount(YEAR_ENDS)
        length = max(years, prepared.last_scheduled_year)

        def by_year(rows: Floats) -> Floats:
            """The winding-up belongs to the last year."""
            return np.bincount(np.minimum(np.arange(rows.size), years), rows, YEAR_ENDS.size) + 0.0

        def still_to_come(flows: Floats) -> Floats:
            return _value_of_later(flows, discount)[:length]

        flows = year_end_flows(ledger)
        benefits = ledger["exit_benefits"] + ledger["maturity_benefits"]
        in_force = still_to_come(by_year(benefits + ledger["unit_linked_benefits"]))
        deaths = still_to_come(by_year(ledger["savings_deaths"] + ledger["unit_linked_deaths"]))
        expenses = by_year(savings_expenses(ledger) + ledger["unit_linked_expenses"])
        expenses += prepared.annuities.costs * market.forward_index(YEAR_ENDS)
        longevity = _longevity_losses(portfolio)[:length]
        drivers = {
            "mortality": deaths,
            "longevity": longevity if longevity[0] > 0.0 else deaths,
            "expense": still_to_come(expenses),
            "lapse": in_force,
            "catastrophe": in_force,
        }

        scheduled = forward_flows(prepared.annuities, market)
        scheduled += forward_flows(prepared.model.cashflows, market)
        projected = by_year(flows[Flow.SAVINGS] + flows[Flow.ANNUITY_BONUSES])
        with_profit = ledger["with_profit_savings_reserve"] + ledger["with_profit_annuity_reserve"]
        with_profit = with_profit + ledger["profit_sharing_reserve"]
        with_profit[years:] = 0.0
        premiums = by_year(ledger["savings_premiums"])[:length]
        premiums[0] = company.earned_premiums
        unit_linked = by_year(ledger["unit_linked_expenses"])[:length]
        unit_linked[0] = company.unit_linked_expenses
        return cls(
            portfolio=portfolio,
            drivers={name: _from_one(driver) for name, driver in drivers.items()},
            with_profit=_from_one(by_year(with_profit)[:length]),
            best_estimate=still_to_come(scheduled + projected),
            premiums=np.insert(premiums, 0, company.previous_earned_premiums or 0.0),
            unit_linked_expenses=unit_linked,
        )

    def scr_by_year(
        self, tree: Mapping[str, Charge], *, best_estimate: float, discretionary: float
    ) -> Floats:
        """Article 38(1): underwriting and operational risk, with no adjustment for tax.

        `best_estimate` is today's, without unit-linked business. What it has over the
        deterministic one runs off with the with-profit business.
        """
        rules = self.portfolio.rules
        excess = best_estimate - self.best_estimate[0]
        provisions = self.best_estimate + excess * self.with_profit
        provisions[0] = best_estimate
        requirements = np.zeros(provisions.size)
        for year in range(provisions.size):
            bscr = rules.life_correlations.aggregate_charges(
                {
                    name: Charge(*(float(driver[year]) * side for side in tree[f"life.{name}"]))
                    for name, driver in self.drivers.items()
                }
            )
            volumes = Volumes(
                earned_premiums=self.premiums[year + 1],
                previous_earned_premiums=self.premiums[year],
                best_estimate=provisions[year],
            )
            operational = rules.operational.charge(
                bscr=bscr.gross, life=volumes, unit_linked_expenses=self.unit_linked_expenses[year]
            )
            cap = discretionary * self.with_profit[year]
            requirements[year] = (
                bscr.gross + technical_provisions_adjustment(bscr, cap) + operational
            )
        return requirements


def _value_of_later(flows: Floats, discount: Floats) -> Floats:
    """At each year end, the forward value of the flows after it, along the last axis."""
    later = np.cumsum((flows * discount)[..., :0:-1], axis=-1)[..., ::-1]
    return later / discount[:-1]


def _from_one(driver: Floats) -> Floats:
    """A driver that starts at nothing has no shape to give: its charge lasts one year."""
    result: Floats = driver / driver[0] if driver[0] > 0.0 else np.eye(1, driver.size)[0]
    return result


def _longevity_losses(portfolio: Portfolio) -> Floats:
    """At each year end, what the longevity shock would add to the annuities then in force."""
    market, indexed = portfolio.market, portfolio.annuities.follows_inflation[:, None]
    index, discount = market.forward_index(YEAR_ENDS), market.discount(YEAR_ENDS)
    base, shocked = (
        AnnuityFlows(case.annuities, case.expense_factors)
        for case in (portfolio, with_longer_lived_annuitants(portfolio))
    )

    def values(flows: AnnuityFlows) -> Floats:
        outgo = flows.payments * np.where(indexed, index, 1.0) + flows.costs * index
        return _value_of_later(outgo, discount)

    survivors = np.divide(
        base.alive, shocked.alive, out=np.zeros_like(base.alive), where=shocked.alive > 0.0
    )
    losses: Floats = (values(shocked) * survivors[:, :-1] - values(base)).sum(axis=0)
    return np.maximum(losses, 0.0)
