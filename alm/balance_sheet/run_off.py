"""The future SCRs of the life reference undertaking, each sub-module on its own driver.

This is the first simplification of EIOPA's guideline 62 on technical provisions. A scenario's
driver is an estimate of its loss if it struck in that year: from the base run for savings,
and from the shock applied afresh for annuities and expenses. What profit sharing absorbs runs off
with the with-profit reserves. Operational risk has its own formula in each year.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.expense_risk import expense_losses
from alm.balance_sheet.treaties import reinsurer_credit
from alm.engine.kernel.ledger import by_year_end
from alm.model.portfolio import Portfolio
from alm.model.schedules import (
    YEAR_ENDS,
    curve_prices,
    discounted,
    levels_by_timing,
    value_of_later,
)
from alm.model.shock import Line
from alm.products.annuities.life_risk import annuity_risk
from alm.products.savings.life_risk import Exits, Harm
from alm.valuation.best_estimate import DeterministicRun
from alm.valuation.present_values import Flow, year_end_flows
from solvency.aggregation import Charge, technical_provisions_adjustment
from solvency.operational import Volumes


@dataclass(frozen=True, kw_only=True, eq=False)
class RunOff:
    """Arrays run, on their last axis, over the year ends from 0 until nothing is left."""

    portfolio: Portfolio
    drivers: Mapping[str, Floats]  # by scenario, shape (replicate, year, line)
    with_profit: Floats  # reserves, as a share of today's
    unit_linked: Floats  # best estimate, as a share of today's
    best_estimate: Floats  # of life business, without unit-linked
    premiums: Floats  # of the year to each date, with the year before today's first
    unit_linked_expenses: Floats

    @classmethod
    def of(cls, run: DeterministicRun, harm: Harm) -> Self:
        prepared, ledger = run.prepared, run.ledger
        portfolio, years = prepared.portfolio, prepared.model.years
        market, company = portfolio.market, portfolio.settings.company
        discount = market.discount(YEAR_ENDS)
        scheduled, prices = (
            prepared.scheduled,
            curve_prices(market, portfolio.annuities.indexations),
        )
        length = max(years, scheduled.last_year)
        by_year = partial(by_year_end, length=YEAR_ENDS.size)
        drivers = {
            str(exits): np.pad(
                losses / discount[:years, None], ((0, 0), (0, length - years), (0, 0))
            )
            for exits, losses in harm.later_losses.items()
        }
        annuities, withheld = annuity_risk(portfolio), 1.0 - reinsurer_credit(portfolio)
        for exits, losses in annuities.losses.items():
            drivers[exits] += losses[:length]
            drivers[exits][..., Line.OTHER] += annuities.ceded_losses[exits][:length] @ withheld
        drivers["expense"] = np.broadcast_to(
            expense_losses(run).T[:length], drivers[Exits.LONGEVITY].shape
        )

        flows = year_end_flows(ledger)
        outgo = by_year(flows[Flow.SAVINGS] + flows[Flow.ANNUITY_BONUSES]) * discount
        outgo += discounted(scheduled.other_annuity_outgo, prices)
        outgo += discounted(scheduled.with_profit_annuity_outgo, prices)
        outgo += discounted(scheduled.cashflows.payments, prices)
        reserves = ledger["with_profit_savings_reserve"] + ledger["with_profit_annuity_reserve"]
        with_profit = np.pad(
            (reserves + ledger["profit_sharing_reserve"])[:years], (0, length - years)
        )
        units = value_of_later(by_year(flows[Flow.UNIT_LINKED]) * discount, discount)[:length]
        levels = levels_by_timing(market.forward_index(YEAR_ENDS), portfolio.annuities.indexations)
        premiums = discounted(scheduled.other_annuities.premiums, levels)
        premiums = (premiums + by_year(ledger["savings_premiums"]))[:length]
        premiums[0] = company.earned_premiums
        unit_linked = by_year(ledger["unit_linked_expenses"])[:length]
        unit_linked[0] = company.unit_linked_expenses
        return cls(
            portfolio=portfolio,
            drivers=drivers,
            with_profit=_share_of_today(with_profit),
            unit_linked=_share_of_today(units),
            best_estimate=value_of_later(outgo, discount)[:length],
            premiums=np.insert(premiums, 0, company.previous_earned_premiums or 0.0),
            unit_linked_expenses=unit_linked,
        )

    def provisions(self, best_estimate: float) -> Floats:
        """By year, from today's best estimate without unit-linked business.

        What that has over the deterministic one runs off with the with-profit business.
        """
        provisions: Floats = (
            self.best_estimate + (best_estimate - self.best_estimate[0]) * self.with_profit
        )
        return provisions

    def life_risk_by_line(self) -> Floats:
        """Shape (year, line): the life module of each line on its own, from the drivers."""
        losses = {name: driver[0] for name, driver in self.drivers.items()}
        lapses = [losses.pop(name) for name in list(losses) if "lapse" in name]
        losses["lapse"] = np.max(lapses, axis=0)
        return self.portfolio.rules.life_correlations.aggregate_arrays(losses)

    def scr_by_year(
        self,
        tree: Mapping[str, Charge],
        replicate: int,
        *,
        provisions: Floats,
        discretionary: float,
        default: Sequence[Charge],
    ) -> Floats:
        """Article 38(1): underwriting, default and operational risk, and no tax."""
        rules = self.portfolio.rules
        charges = {
            name: self._charges(tree[f"life.{name}"], driver[replicate].sum(axis=-1))
            for name, driver in self.drivers.items()
        }
        lapses = np.array([charges.pop(name) for name in list(charges) if "lapse" in name])
        # As today, the largest net charge is retained, and then the largest gross one.
        retained = np.lexsort(lapses.swapaxes(0, 1), axis=0)[-1]
        charges["lapse"] = np.take_along_axis(lapses, retained[None, None], axis=0)[0]
        requirements = np.zeros(provisions.size)
        for year, life in enumerate(rules.life_correlations.aggregate_arrays(charges).T.tolist()):
            bscr = Charge(*life)
            if default[year].gross > 0.0:
                modules = {"life": bscr, "default": default[year]}
                bscr = rules.module_correlations.aggregate_charges(modules)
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

    def _charges(self, today: Charge, driver: Floats) -> Floats:
        """Gross, then net. The driver is scaled to today's net charge; a later rise is not."""
        scale = today.net / driver[0] if driver[0] > 0.0 else 0.0
        net = scale * np.minimum(driver, driver[0]) + np.maximum(driver - driver[0], 0.0)
        net[0] = today.net
        gross = np.maximum(net + (today.gross - today.net) * self.with_profit, 0.0)
        return np.array([gross, net])


def _share_of_today(amounts: Floats) -> Floats:
    shares: Floats = amounts / amounts[0] if amounts[0] != 0.0 else np.eye(1, amounts.size)[0]
    return shares
