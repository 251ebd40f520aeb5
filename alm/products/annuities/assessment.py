"""Annuities in the Solvency II balance sheet: their values, life shocks, run-off and tables.

Every shock is applied afresh at each year end, to those then expected to be in force. Bonuses are
left out, and a floor or a cap is applied to forward inflation. These values choose the contracts
and project the SCR for the risk margin; today's charges are revaluations.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.assessment import Assessment, Change, LifeVolumes, Options, RunOff
from alm.model.best_estimate import Flow
from alm.model.cache import cached
from alm.model.portfolio import Portfolio
from alm.model.result import Row, rows_from_columns
from alm.model.schedules import (
    YEAR_ENDS,
    by_year_end,
    curve_prices,
    discounted,
    later_values,
    levels_by_timing,
)
from alm.model.shock import Line, Scenario, lines_by_profit_share
from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import ExpectedFlows, Values, annuity_prices, scheduled_annuities
from alm.products.annuities.obligations import ias19_figures
from alm.products.life_shocks import EXPENSE_SHOCK, Exits, death_shocks, expense_losses, in_line
from alm.products.reinsurance import life_recoverables, reinsurer_credit
from liabilities.annuities import Basis
from liabilities.indexation import FIRST_COLLARED, INDEXED
from liabilities.timing import Timing


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnuityRisk:
    values: Floats  # by model point, gross
    death_values: Floats  # the reversions, if every member died today
    rights_given_up: Floats  # the share of the annuity that is lost if contributions stop today
    hit: dict[Exits, Flags]
    # At each year end, on those hit then:
    losses: dict[Exits, Floats]  # (year, line), net of reinsurance
    ceded_losses: dict[Exits, Floats]  # (year, reinsurer)


class _Loss(NamedTuple):
    """Deflated, shape (year end, model point)."""

    gross: Floats
    treaty: Floats  # what a quota share applies to


_Terms = tuple[Floats, Floats, Floats]  # the last three arguments of `ExpectedFlows.values`


@cached(size=4)
def annuity_risk(portfolio: Portfolio) -> AnnuityRisk:
    annuities, reinsurers = Annuities.of(portfolio), portfolio.reinsurers
    shocks, count = [*death_shocks(portfolio), Exits.LAPSE_MASS], len(annuities)
    risk = AnnuityRisk(
        values=np.zeros(count),
        death_values=np.zeros(count),
        rights_given_up=np.zeros(count),
        hit={exits: np.zeros(count, dtype=bool) for exits in shocks},
        losses={exits: np.zeros((YEAR_ENDS.size, len(Line))) for exits in shocks},
        ceded_losses={exits: np.zeros((YEAR_ENDS.size, len(reinsurers))) for exits in shocks},
    )
    prices = annuity_prices(portfolio)
    discount = portfolio.market.discount(YEAR_ENDS)[:, None]
    for points, part in annuities.parts():
        flows = ExpectedFlows(part)
        ends = slice(flows.years + 1)
        own_prices = np.ascontiguousarray(prices[part.indexation, 1 : flows.years + 1].T)
        terms = own_prices, prices[INDEXED, 1:, Timing.END], portfolio.fund.expense_factors
        base = flows.values(flows.basis, *terms)
        risk.values[points], risk.death_values[points] = base.outgo[0], base.on_death[0]
        losses = {
            exits: _on_deaths(flows, terms, base, change, exits)
            for exits, change in death_shocks(portfolio).items()
        }
        if part.may_stop_paying.any():
            given_up, loss = _on_stopping(part, terms)
            share = portfolio.rules.life.mass_lapse * part.may_stop_paying
            risk.rights_given_up[points] = given_up[0]
            losses[Exits.LAPSE_MASS] = _Loss(share * loss.gross, share * loss.treaty)
        owing = reinsurers.owing(part.reinsurer, part.ceded_share)
        for exits, loss in losses.items():
            gross = loss.gross / discount[ends]
            hit = gross > 0.0
            treaty = hit * loss.treaty / discount[ends]
            net = hit * gross - part.ceded_share * treaty
            risk.hit[exits][points] = hit[0]
            risk.losses[exits][ends] += net @ lines_by_profit_share(part.profit_share)
            risk.ceded_losses[exits][ends] += treaty @ owing
    return risk


def _on_deaths(
    flows: ExpectedFlows,
    terms: _Terms,
    base: Values,
    change: Callable[[Floats], Floats],
    exits: Exits,
) -> _Loss:
    lives = flows.basis.lives
    member, spouse = (
        change(rates[..., None])[..., 0]  # each year in turn is the first
        for rates in (lives.death_rates, lives.spouse_death_rates)
    )
    basis = Basis(replace(lives, death_rates=member, spouse_death_rates=spouse))
    shocked = flows.values(basis, *terms, base if exits is Exits.CATASTROPHE else None)
    return _Loss(shocked.outgo - base.outgo, shocked.treaty - base.treaty)


def _on_stopping(annuities: Annuities, terms: _Terms) -> tuple[Floats, _Loss]:
    """Members lose the rights that their remaining contributions would buy on the pricing basis.

    Return that share of the annuity at each year end, and the loss if all stopped then.
    """
    nothing = np.zeros(len(annuities))
    bare = replace(annuities, capital=nothing, policy_costs=nothing, survivor_costs=nothing)
    paying, paid_up = ExpectedFlows(bare), ExpectedFlows(replace(bare, contribution=nothing))
    (_, reserve), (_, price) = paying.reserves(), paid_up.reserves()
    bought = np.divide(price - reserve, price, out=np.zeros_like(price), where=price > 0.0)
    given_up = np.minimum(bought, 1.0)
    before, after = (one.values(one.basis, *terms) for one in (paying, paid_up))
    kept = 1.0 - given_up
    return given_up, _Loss(kept * after.outgo - before.outgo, kept * after.treaty - before.treaty)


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
