"""Annuities in the Solvency II balance sheet: their figures, life shocks, run-off and tables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from alm.arrays import Floats
from alm.model.assessment import Assessment, Change, LifeVolumes, Options, RunOff
from alm.model.best_estimate import Flow
from alm.model.portfolio import Portfolio
from alm.model.result import Row, rows_from_columns
from alm.model.schedules import YEAR_ENDS, curve_prices, discounted, later_values, levels_by_timing
from alm.model.shock import Line, Scenario
from alm.model.timing import by_year_end
from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import annuity_prices, scheduled_annuities
from alm.products.annuities.life_risk import AnnuityRisk
from alm.products.annuities.obligations import ias19_figures
from alm.products.life_shocks import EXPENSE_SHOCK, Exits, death_shocks, expense_losses, in_line
from alm.products.treaties import life_recoverables, reinsurer_credit
from liabilities.indexation import FIRST_COLLARED

LATE_OPTIONS_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class AnnuityAssessment(Assessment):
    annuities: Annuities
    risk: AnnuityRisk

    def figures(self) -> Mapping[str, Floats | float]:
        run, values = self.run, self.run.base.values
        whole = values[:, Flow.GUARANTEED_ANNUITIES] + values[:, Flow.ANNUITY_BONUSES]
        return {
            "best_estimate.annuities": run.less_surplus_funds(whole, Flow.ANNUITY_BONUSES),
            "recoverables.annuities": life_recoverables(run.portfolio, run.base.recoverables),
            **ias19_figures(run.portfolio),
        }

    def shocks(self) -> Mapping[Scenario, Change]:
        """Their expenses follow the fund's expense factors."""
        return {
            exits.scenario: partial(self._with_other_exits, exits)
            for exits, hit in self.risk.hit.items()
            if hit.any()
        }

    def _with_other_exits(self, exits: Exits, portfolio: Portfolio) -> Portfolio:
        annuities, hit = self.annuities, self.risk.hit[exits]
        if exits is Exits.LAPSE_MASS:  # members stop paying, and lose some of their rights
            shares = portfolio.rules.life.mass_lapse * hit
            contribution = annuities.contribution * (1.0 - shares)
            amount = annuities.amount * (1.0 - shares * self.risk.rights_given_up)
            return portfolio.with_parts(
                replace(annuities, contribution=contribution, amount=amount)
            )
        change = death_shocks(portfolio)[exits]  # it falls on the member and the spouse alike
        mortality = annuities.mortality.each(lambda rates: rates.changed(change, hit))
        return portfolio.with_parts(replace(annuities, mortality=mortality))

    def ceded_losses(self) -> Mapping[Scenario, Floats]:
        return {exits.scenario: losses[0] for exits, losses in self.risk.ceded_losses.items()}

    def run_off(self) -> RunOff:
        portfolio, market = self.run.portfolio, self.run.portfolio.market
        totals, prices = scheduled_annuities(portfolio), annuity_prices(portfolio)
        withheld, shared = 1.0 - reinsurer_credit(portfolio), totals.with_profit
        losses: dict[Scenario, Floats] = {
            exits.scenario: net + in_line(Line.OTHER, self.risk.ceded_losses[exits] @ withheld).T
            for exits, net in self.risk.losses.items()
        }
        with_profits = discounted(shared.costs, prices)
        with_profits += discounted(shared.expenses.sum(axis=0, keepdims=True), prices)
        expenses = in_line(Line.OTHER, discounted(totals.other.costs, prices))
        expenses += in_line(Line.WITH_PROFIT, with_profits)
        losses[EXPENSE_SHOCK] = expense_losses(portfolio, indexed=expenses, fixed=0.0 * expenses)
        outgo = by_year_end(self.run.flows[Flow.ANNUITY_BONUSES], YEAR_ENDS.size)
        outgo *= market.discount(YEAR_ENDS)
        outgo += discounted(totals.other_outgo, prices) + discounted(
            totals.with_profit_outgo, prices
        )
        levels = levels_by_timing(market.forward_index(YEAR_ENDS), self.annuities.indexations)
        premiums = discounted(totals.other.premiums, levels)
        return RunOff(later_values(outgo, market), losses=losses, premiums=premiums)

    def life_volumes(self) -> LifeVolumes:
        portfolio, annuities, on_death = self.run.portfolio, self.annuities, self.risk.death_values
        totals = scheduled_annuities(portfolio)
        linear = discounted(totals.other_outgo, curve_prices(portfolio.market)).sum()
        owing = portfolio.reinsurers.owing(annuities.reinsurer, annuities.ceded_share)
        at_risk = (on_death - self.risk.values) * (1.0 - owing @ reinsurer_credit(portfolio))
        over_reserves = np.maximum(on_death - totals.opening_reserves, 0.0) * (on_death > 0.0)
        return LifeVolumes(
            without_profits=linear + self.run.base.values[:, Flow.COLLARED_ANNUITIES],
            capital_at_risk=float(np.maximum(at_risk, 0.0).sum()),
            ceded_reserves=float(totals.ceded_reserves[:, 0].sum()),
            statutory_capital_at_risk=float(over_reserves.sum()),
            retained_capital_at_risk=float(over_reserves @ (1.0 - annuities.ceded_share)),
        )

    def options(self) -> Options:
        """A floor or a cap on the indexation is one."""
        annuities, rules = self.annuities, self.annuities.indexations
        bounded = np.array([math.isfinite(one.floor) or math.isfinite(one.cap) for one in rules])
        collared = bounded[annuities.indexation] & (annuities.profit_share == 0.0)
        plain = ~collared & (annuities.profit_share == 0.0)
        return Options(
            lines=frozenset([Line.OTHER] if collared.any() else []),
            are_ceded=bool(annuities.ceded_share[collared].any()),
            others=replace(
                annuities.scaled(1.0 * plain),
                policy_costs=annuities.policy_costs * plain,
                survivor_costs=annuities.survivor_costs * plain,
            ),
            flows={Flow.GUARANTEED_ANNUITIES: Line.OTHER},
        )

    def tables(self, risk_margin: float, reference: Portfolio) -> Mapping[str, list[Row]]:
        annuities = self.annuities
        columns = {
            "first_id": annuities.id,
            "rows": np.bincount(annuities.members.model_point, minlength=len(annuities)),
            "deferral_years": annuities.deferral_years,
            "amount": annuities.amount,
            "capital": annuities.capital,
            "statutory_reserve": scheduled_annuities(self.run.portfolio).opening_reserves,
            "value_on_curves": self.risk.values,
            **{f"hit_by_{exits}": hit for exits, hit in self.risk.hit.items()},
        }
        return {"annuities": rows_from_columns(columns)}

    def warnings(self) -> Iterator[str]:
        portfolio, late = self.run.portfolio, slice(self.run.years + 1, None)
        totals, prices = scheduled_annuities(portfolio), annuity_prices(portfolio)
        for payments, own_prices, message in (
            (
                totals.other.benefits.payments[FIRST_COLLARED:],
                prices[FIRST_COLLARED:],
                "with a floor, a cap or a share of inflation fall after run.horizon, where those "
                "options have no time value",
            ),
            (
                totals.with_profit.payments.sum(axis=0, keepdims=True),
                prices,
                "with profits fall after run.horizon, and get no further bonus then",
            ),
        ):
            by_year = discounted(payments, own_prices)
            if by_year[late].sum() > LATE_OPTIONS_SHARE * by_year.sum():
                share = by_year[late].sum() / by_year.sum()
                yield f"{share:.0%} of the annuities {message}. Raise it."
        shocked = self.annuities.may_stop_paying & (self.annuities.capital == 0.0)
        values = self.risk.values[~shocked]
        if (profit := -values[values < 0.0].sum()) > 0.0:
            yield (
                "Annuities whose premiums are worth more than their benefits lower the best "
                f"estimate by {profit:,.0f}. No lapse shock stops a capital, nor a contribution "
                "that is not marked may_stop_paying."
            )
