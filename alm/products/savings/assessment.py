"""Savings in the Solvency II balance sheet: their figures, life shocks, run-off and tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from alm.arrays import Floats
from alm.model.assessment import Assessment, Change, LifeVolumes, Options, RunOff
from alm.model.best_estimate import BestEstimate, Flow
from alm.model.portfolio import Portfolio
from alm.model.replicates import standard_error
from alm.model.result import Row, rows_from_columns
from alm.model.schedules import YEAR_ENDS, by_year_end, later_values
from alm.model.shock import Line, Scenario, lines_by_profit_share
from alm.products.life_shocks import EXPENSE_SHOCK, Exits, death_shocks, expense_losses
from alm.products.savings.contracts import Savings
from alm.products.savings.shock_selection import ShockSelection, pooled
from alm.products.savings.surrender import (
    after_premiums_stop,
    after_surrenders,
    mass_lapse_shares,
    with_lapse_shock,
)

LARGE_UNPAID_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class SavingsAssessment(Assessment):
    savings: Savings
    selection: ShockSelection
    surrendered: BestEstimate | None  # after a mass lapse of all that share profits

    def figures(self) -> Mapping[str, Floats | float]:
        values = self.run.base.values
        euros = self.run.less_surplus_funds(values[:, Flow.SAVINGS], Flow.SAVINGS_BONUSES)
        return {
            "best_estimate.savings": euros,
            "best_estimate.unit_linked": values[:, Flow.UNIT_LINKED],
        }

    def shocks(self) -> Mapping[Scenario, Change]:
        shocks: dict[Scenario, Change] = {
            exits.scenario: partial(self._with_other_exits, exits)
            for exits in Exits
            if self.selection.contracts(exits).any()
        }
        if self.run.portfolio.traits.has_expenses:  # commissions take no extra inflation
            rise = 1.0 + self.run.portfolio.rules.life.expense_rise
            dearer = self.savings.with_commissions_times(rise)
            shocks[EXPENSE_SHOCK] = lambda portfolio: portfolio.with_parts(dearer)
        return shocks

    def _with_other_exits(self, exits: Exits, portfolio: Portfolio) -> Portfolio:
        law, hit = portfolio.rules.life, self.selection.contracts(exits)
        match exits:
            case Exits.LAPSE_UP:
                return with_lapse_shock(portfolio, law.lapse_up, hit)
            case Exits.LAPSE_DOWN:
                return with_lapse_shock(portfolio, law.lapse_down, hit)
            case Exits.LAPSE_MASS:  # Art. 142(6): in the way that costs the insurer most
                shares, paid_up = mass_lapse_shares(portfolio) * hit, self.selection.worse_paid_up
                surrendered = after_surrenders(portfolio, shares * ~paid_up)
                return after_premiums_stop(surrendered, shares * paid_up)
        rates = self.savings.death_rates.changed(death_shocks(portfolio)[exits], hit)
        return portfolio.with_parts(replace(self.savings, death_rates=rates))

    def already_valued(self) -> Mapping[Scenario, BestEstimate]:
        the_same = np.array_equal(self.selection.contracts(Exits.LAPSE_MASS), pooled(self.savings))
        if self.surrendered is None or self.selection.worse_paid_up.any() or not the_same:
            return {}
        return {Exits.LAPSE_MASS.scenario: self.surrendered}

    def reach(self, scenario: Scenario) -> Floats | float:
        return next((self.selection.reach(one) for one in Exits if one.scenario == scenario), 1.0)

    def run_off(self) -> RunOff:
        run, savings, euro = self.run, self.savings, self.savings.euro
        market, ledger = run.portfolio.market, run.ledger
        discount, by_year = market.discount(YEAR_ENDS), partial(by_year_end, length=YEAR_ENDS.size)
        later = ((0, 0), (0, YEAR_ENDS.size - run.years), (0, 0))
        losses: dict[Scenario, Floats] = {
            exits.scenario: np.pad(deflated / discount[: run.years, None], later)
            for exits, deflated in self.selection.later_losses.items()
        }

        def by_line(today: Floats, on_euros: Floats, on_units: Floats) -> Floats:
            """Those of euro savings are shared between the lines as `today`'s amounts are."""
            shares = today @ lines_by_profit_share(savings.profit_share) / (today.sum() or 1.0)
            shares[Line.WITH_PROFIT] += 1.0 - shares.sum()
            expenses = np.outer(shares, by_year(on_euros))
            expenses[Line.UNIT_LINKED] = by_year(on_units)
            return expenses * discount

        losses[EXPENSE_SHOCK] = expense_losses(
            run.portfolio,
            indexed=by_line(
                euro.policy_costs + euro.reserve * savings.expense_rate,
                ledger["policy_costs"] + ledger["savings_expenses"],
                ledger["unit_linked_expenses"],
            ),
            fixed=by_line(
                euro.reserve * euro.commission + euro.premium * savings.premium_commission,
                ledger["commissions"],
                ledger["unit_linked_commissions"],
            ),
        )
        return RunOff(
            best_estimate=later_values(by_year(run.flows[Flow.SAVINGS]) * discount, market),
            losses=losses,
            premiums=by_year(ledger["savings_premiums"]),
            unit_linked=later_values(by_year(run.flows[Flow.UNIT_LINKED]) * discount, market),
            unit_linked_expenses=by_year(ledger["unit_linked_expenses"]),
        )

    def life_volumes(self) -> LifeVolumes:
        savings, base = self.savings, self.run.base
        at_risk = np.maximum(savings.death_benefit - base.model_points.best_estimates, 0.0)
        over_reserves = float((savings.death_benefit - savings.surrender_value).sum())
        units, guaranteed = savings.unit_linked.reserve, savings.maturity_floor > 0.0
        return LifeVolumes(
            without_profits=base.values[:, Flow.SAVINGS_WITHOUT_PROFITS],
            capital_at_risk=at_risk.sum(axis=1),
            guaranteed_units=float(units[guaranteed].sum()),
            other_units=float(units[~guaranteed].sum()),
            statutory_capital_at_risk=over_reserves,
            retained_capital_at_risk=over_reserves,
        )

    def options(self) -> Options:
        """All euro savings have a guarantee, and so have units with a floor."""
        savings, nothing = self.savings, np.zeros(len(self.savings))
        having = {
            Line.UNIT_LINKED: savings.has_floor & savings.unit_linked.in_use,
            Line.OTHER: savings.euro.in_use & (savings.profit_share == 0.0),
        }
        units = savings.unit_linked.scaled(1.0 * ~savings.has_floor)
        return Options(
            lines=frozenset(line for line, contracts in having.items() if contracts.any()),
            are_ceded=False,
            others=replace(savings, unit_linked=units, death_floor=nothing, maturity_floor=nothing),
            flows={Flow.UNIT_LINKED: Line.UNIT_LINKED},
        )

    def tables(self, risk_margin: float, reference: Portfolio) -> Mapping[str, list[Row]]:
        selection = self.selection
        columns = {"id": self.savings.id, "surrender_value": self.savings.surrender_value}
        for name, replicated in (
            ("best_estimate", self.run.base.model_points.best_estimates),
            ("surrender_loss", selection.surrender_losses),
            ("paid_up_loss", selection.paid_up_losses),
        ):
            columns |= {name: replicated[0], f"{name}_error": standard_error(replicated)}
        hit = {f"hit_by_{exits}": selection.contracts(exits) for exits in Exits}
        return {"model_points": rows_from_columns({**columns, **hit})}

    def warnings(self) -> Iterator[str]:
        ledger = self.run.ledger[:-1]
        reserves = ("with_profit_savings_reserve", "other_savings_reserve", "unit_linked_reserve")
        left = ledger["deflator"] * np.sum([ledger[name] for name in reserves], axis=0)
        if left[-1] > LARGE_UNPAID_SHARE * left.max():
            yield (
                f"{left[-1] / left.max():.0%} of the savings, in present value, are in force at "
                "run.horizon and are paid out then. Their later fees, costs and risks are left out."
            )
