"""The future SCRs of the reference undertaking, each sub-module on its own driver.

This is the first simplification of EIOPA's guideline 62 on technical provisions. A scenario's
driver is an estimate of its loss if it struck in that year: from `alm.valuation.harm` for savings,
and from the shock applied afresh for annuities and expenses. What profit sharing absorbs runs off
with the with-profit reserves. Operational risk has its own formula in each year.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.portfolio.portfolio import Portfolio
from alm.projection.schedules import YEAR_ENDS, AnnuityFlows, forward_flows
from alm.valuation.best_estimate import DeterministicRun
from alm.valuation.harm import Exits, Harm
from alm.valuation.life_shocks import expense_shock_factors, with_longer_lived_annuitants
from alm.valuation.present_values import Flow, savings_expenses, year_end_flows
from solvency import Charge
from solvency.loss_absorption import technical_provisions_adjustment
from solvency.operational import Volumes
from solvency.tree import life_module


@dataclass(frozen=True, kw_only=True, eq=False)
class RunOff:
    """Arrays run, on their last axis, over the year ends from 0 until nothing is left."""

    portfolio: Portfolio
    drivers: Mapping[str, Floats]  # by scenario, shape (replicate, year)
    with_profit: Floats  # as a share of today's
    best_estimate: Floats  # without unit-linked business
    premiums: Floats  # of the year to each date, with the year before today's first
    unit_linked_expenses: Floats

    @classmethod
    def of(cls, run: DeterministicRun, harm: Harm) -> Self:
        prepared, ledger = run.prepared, run.ledger
        portfolio, years = prepared.portfolio, prepared.model.years
        market, company = portfolio.market, portfolio.settings.company
        discount = market.discount(YEAR_ENDS)
        length = max(years, prepared.last_scheduled_year)

        def by_year(rows: Floats) -> Floats:
            """The winding-up belongs to the last year."""
            return np.bincount(np.minimum(np.arange(rows.size), years), rows, YEAR_ENDS.size) + 0.0

        drivers = {
            str(exits): np.pad(losses / discount[:years], ((0, 0), (0, length - years)))
            for exits, losses in harm.later_losses.items()
        }
        drivers[Exits.LONGEVITY] += _longevity_losses(portfolio)[:length]
        expenses = by_year(savings_expenses(ledger) + ledger["unit_linked_expenses"])
        expenses += prepared.annuities.costs * market.forward_index(YEAR_ENDS)
        expense_losses = _expense_losses(portfolio, expenses)[:length]
        drivers["expense"] = np.broadcast_to(expense_losses, drivers[Exits.LONGEVITY].shape)

        flows = year_end_flows(ledger)
        outgo = by_year(flows[Flow.SAVINGS] + flows[Flow.ANNUITY_BONUSES])
        outgo += forward_flows(prepared.annuities, market)
        outgo += forward_flows(prepared.model.cashflows, market)
        reserves = ledger["with_profit_savings_reserve"] + ledger["with_profit_annuity_reserve"]
        with_profit = by_year((reserves + ledger["profit_sharing_reserve"])[:years])[:length]
        with_profit = with_profit / with_profit[0] if with_profit[0] > 0.0 else np.eye(1, length)[0]
        premiums = by_year(ledger["savings_premiums"])[:length]
        premiums[0] = company.earned_premiums
        unit_linked = by_year(ledger["unit_linked_expenses"])[:length]
        unit_linked[0] = company.unit_linked_expenses
        return cls(
            portfolio=portfolio,
            drivers=drivers,
            with_profit=with_profit,
            best_estimate=_value_of_later(outgo, discount)[:length],
            premiums=np.insert(premiums, 0, company.previous_earned_premiums or 0.0),
            unit_linked_expenses=unit_linked,
        )

    def scr_by_year(
        self,
        tree: Mapping[str, Charge],
        replicate: int,
        *,
        best_estimate: float,
        discretionary: float,
    ) -> Floats:
        """Article 38(1): underwriting and operational risk, with no adjustment for tax.

        `best_estimate` is today's, without unit-linked business. What it has over the
        deterministic one runs off with the with-profit business.
        """
        rules = self.portfolio.rules
        excess = best_estimate - self.best_estimate[0]
        provisions = self.best_estimate + excess * self.with_profit
        charges = {
            f"life.{name}": self._charges(tree[f"life.{name}"], driver[replicate])
            for name, driver in self.drivers.items()
        }
        requirements = np.zeros(provisions.size)
        for year in range(provisions.size):
            bscr = life_module({name: found[year] for name, found in charges.items()}, rules)[
                "life"
            ]
            volumes = Volumes(
                earned_premiums=self.premiums[year + 1],
                previous_earned_premiums=self.premiums[year],
                best_estimate=provisions[year],
            )
            operational = rules.operational.charge(
                bscr=bscr.gross, life=volumes, unit_linked_expenses=self.unit_linked_expenses[year]
            )
            absorbed = technical_provisions_adjustment(bscr, discretionary * self.with_profit[year])
            requirements[year] = bscr.gross + absorbed + operational
        return requirements

    def _charges(self, today: Charge, driver: Floats) -> list[Charge]:
        """The driver is scaled to today's net charge. What it later gains is added unscaled."""
        scale = today.net / driver[0] if driver[0] > 0.0 else 0.0
        net = scale * np.minimum(driver, driver[0]) + np.maximum(driver - driver[0], 0.0)
        net[0] = today.net
        gross = np.maximum(net + (today.gross - today.net) * self.with_profit, 0.0)
        return list(map(Charge, gross.tolist(), net.tolist()))


def _value_of_later(flows: Floats, discount: Floats) -> Floats:
    """At each year end, the forward value of the flows after it, along the last axis."""
    later = np.cumsum((flows * discount)[..., :0:-1], axis=-1)[..., ::-1]
    values: Floats = later / discount[:-1]
    return values


def _expense_losses(portfolio: Portfolio, expenses: Floats) -> Floats:
    """At each year end, what the expense shock would add from then on."""
    discount, rise = portfolio.market.discount(YEAR_ENDS), 1.0 + portfolio.rules.life.expense_rise
    factors = np.append(rise, expense_shock_factors(portfolio))
    shocked = _value_of_later(expenses * factors, discount) * rise / factors[:-1]
    losses: Floats = shocked - _value_of_later(expenses, discount)
    return losses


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
