"""The future SCRs of the reference undertaking, each sub-module on its own driver.

This is the first simplification of EIOPA's guideline 62 on technical provisions. A scenario's
driver is an estimate of its loss if it struck in that year: from `alm.valuation.harm` for savings,
and from the shock applied afresh for annuities and expenses. What profit sharing absorbs runs off
with the with-profit reserves. Operational risk has its own formula in each year.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.portfolio.portfolio import Portfolio
from alm.projection.schedules import YEAR_ENDS, AnnuityFlows, forward_flows
from alm.valuation.best_estimate import DeterministicRun
from alm.valuation.harm import Exits, Harm
from alm.valuation.life_shocks import expense_shock_factors, with_longer_lived_annuitants
from alm.valuation.lines import Line, lines_by_profit_share
from alm.valuation.present_values import Flow, savings_expenses, year_end_flows
from solvency import Charge
from solvency.loss_absorption import technical_provisions_adjustment
from solvency.operational import Volumes
from solvency.tree import build_tree


@dataclass(frozen=True, kw_only=True, eq=False)
class RunOff:
    """Arrays run, on their last axis, over the year ends from 0 until nothing is left."""

    portfolio: Portfolio
    drivers: Mapping[str, Floats]  # by scenario, shape (replicate, year, line)
    with_profit: Floats  # reserves, as a share of today's
    unit_linked: Floats  # best estimate, as a share of today's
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

        by_year = partial(_by_year, years=years)
        drivers = {
            str(exits): np.pad(
                losses / discount[:years, None], ((0, 0), (0, length - years), (0, 0))
            )
            for exits, losses in harm.later_losses.items()
        }
        annuity_lines = lines_by_profit_share(portfolio.annuities.profit_share)
        drivers[Exits.LONGEVITY] += (_longevity_losses(portfolio).T @ annuity_lines)[:length]
        expense_losses = _expense_losses(portfolio, _expenses_by_line(run, annuity_lines))
        drivers["expense"] = np.broadcast_to(
            expense_losses.T[:length], drivers[Exits.LONGEVITY].shape
        )

        flows = year_end_flows(ledger)
        outgo = by_year(flows[Flow.SAVINGS] + flows[Flow.ANNUITY_BONUSES])
        outgo += forward_flows(prepared.annuities, market)
        outgo += forward_flows(prepared.model.cashflows, market)
        reserves = ledger["with_profit_savings_reserve"] + ledger["with_profit_annuity_reserve"]
        with_profit = by_year((reserves + ledger["profit_sharing_reserve"])[:years])[:length]
        units = _value_of_later(by_year(flows[Flow.UNIT_LINKED]), discount)[:length]
        premiums = by_year(ledger["savings_premiums"])[:length]
        premiums[0] = company.earned_premiums
        unit_linked = by_year(ledger["unit_linked_expenses"])[:length]
        unit_linked[0] = company.unit_linked_expenses
        return cls(
            portfolio=portfolio,
            drivers=drivers,
            with_profit=_share_of_today(with_profit),
            unit_linked=_share_of_today(units),
            best_estimate=_value_of_later(outgo, discount)[:length],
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
        correlations = self.portfolio.rules.life_correlations
        losses = {name: np.maximum(driver[0], 0.0) for name, driver in self.drivers.items()}
        losses["lapse"] = np.max([losses[name] for name in losses if "lapse" in name], axis=0)
        nothing = np.zeros_like(losses["lapse"])
        stacked = np.array([losses.get(label, nothing) for label in correlations.labels])
        result: Floats = np.sqrt(np.einsum("iyl,ij,jyl->yl", stacked, correlations.matrix, stacked))
        return result

    def scr_by_year(
        self,
        tree: Mapping[str, Charge],
        replicate: int,
        *,
        provisions: Floats,
        discretionary: float,
        reinsurer_default: Charge,
    ) -> Floats:
        """Article 38(1): underwriting, reinsurer default and operational risk, and no tax.

        Receivables from reinsurers are short, so their default counts in the first year only.
        """
        rules = self.portfolio.rules
        charges = {
            f"life.{name}": self._charges(tree[f"life.{name}"], driver[replicate].sum(axis=-1))
            for name, driver in self.drivers.items()
        }
        requirements = np.zeros(provisions.size)
        for year in range(provisions.size):
            in_year = {name: found[year] for name, found in charges.items()}
            bscr = build_tree(in_year, rules, root="life").charges["life"]
            if year == 0 and reinsurer_default.gross > 0.0:
                modules = {"life": bscr, "default": reinsurer_default}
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

    def _charges(self, today: Charge, driver: Floats) -> list[Charge]:
        """The driver is scaled to today's net charge. What it later gains is added unscaled."""
        scale = today.net / driver[0] if driver[0] > 0.0 else 0.0
        net = scale * np.minimum(driver, driver[0]) + np.maximum(driver - driver[0], 0.0)
        net[0] = today.net
        gross = np.maximum(net + (today.gross - today.net) * self.with_profit, 0.0)
        return list(map(Charge, gross.tolist(), net.tolist()))


def _by_year(rows: Floats, years: int) -> Floats:
    """From the rows of a ledger to year ends. The winding-up belongs to the last year."""
    return np.bincount(np.minimum(np.arange(rows.size), years), rows, YEAR_ENDS.size) + 0.0


def _share_of_today(amounts: Floats) -> Floats:
    shares: Floats = amounts / amounts[0] if amounts[0] != 0.0 else np.eye(1, amounts.size)[0]
    return shares


def _expenses_by_line(run: DeterministicRun, annuity_lines: Floats) -> Floats:
    """Shape (line, year end). Those of euro savings are shared in proportion to today's."""
    portfolio, years = run.prepared.portfolio, run.prepared.model.years
    savings = portfolio.savings
    today = savings.euro.policy_costs + savings.euro.reserve * savings.expense_rate
    shares = today @ lines_by_profit_share(savings.profit_share) / (today.sum() or 1.0)
    shares[Line.WITH_PROFIT] += 1.0 - shares.sum()
    expenses = np.outer(shares, _by_year(savings_expenses(run.ledger), years))
    expenses[Line.UNIT_LINKED] = _by_year(run.ledger["unit_linked_expenses"], years)
    costs = AnnuityFlows(portfolio.annuities, portfolio.expense_factors).costs
    return expenses + annuity_lines.T @ costs * portfolio.market.forward_index(YEAR_ENDS)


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
    """Shape (annuity, year end): what the longevity shock would add to those then in force."""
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
    losses: Floats = values(shocked) * survivors[:, :-1] - values(base)
    return np.maximum(losses, 0.0)
