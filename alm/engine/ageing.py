"""A portfolio one year later, along one path. The engine does the year; nothing is lost."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.assets.derivatives import aged_derivatives
from alm.engine.adapter.assets import aged_assets
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import Plan, Prepared, prepare
from alm.engine.adapter.projection import project
from alm.engine.kernel.ledger import Ledger
from alm.engine.kernel.model import State
from alm.model.market import Market
from alm.model.portfolio import Books, Portfolio
from alm.model.schedules import YEAR_ENDS
from alm.model.timing import anniversary
from alm.products.annuities.contracts import Annuities
from alm.products.cashflows import Cashflows, cashflows_on_year_ends
from alm.products.nonlife.lines import NonLife
from alm.products.savings.contracts import Account, Savings
from esg import Curve, ScenarioSet
from esg.curves import LONGEST_TERM_YEARS
from esg.scenarios import continued
from liabilities.annuities import SAME_DAY, Basis
from liabilities.yearly_rates import YearlyRates


class Aged(NamedTuple):
    portfolio: Portfolio
    plan: Plan | None
    ledger: Ledger  # the opening balances, and the year's accounts


def a_year_later(portfolio: Portfolio, scenarios: ScenarioSet, path: int) -> Portfolio:
    """Amounts are restated in the money of the new date, and the projection keeps its end date."""
    return age(portfolio, scenarios, path).portfolio


def age(
    portfolio: Portfolio,
    scenarios: ScenarioSet,
    path: int,
    plan: Plan | None = None,
    nonlife: Floats | None = None,
) -> Aged:
    """With a `plan`, the path is a real-world one, and `nonlife` holds its non-life accounts."""
    settings = portfolio.settings
    prepared = prepare(portfolio, scenarios, years=1, plan=plan, each_account=True)
    paths = PathSource(scenarios).paths_for(prepared, nonlife)
    projection = project(prepared, paths, range(path, path + 1), winding_up=False)
    state, accounts = projection.state, projection.ledger[0, 1]
    index = float(accounts["price_index"])
    today = continued(scenarios, year=1, path=path)
    market = _market(portfolio.market, today)
    run = settings.run.model_copy(update={"horizon": max(1, settings.run.horizon - 1)})
    aged = replace(
        portfolio,
        settings=settings.model_copy(
            update={"valuation_date": anniversary(settings.valuation_date, 1), "run": run}
        ),
        market=market,
        assets=aged_assets(portfolio, prepared.assets, state.holdings, index, market, today),
        derivatives=aged_derivatives(portfolio.derivatives, scenarios, path),
        savings=_savings(prepared, state, index),
        annuities=_annuities(prepared, state, index),
        cashflows=_cashflows(portfolio, index),
        nonlife=_nonlife(prepared, index),
        reinsurers=portfolio.reinsurers.a_year_later(prepared.scheduled.exposed),
        books=Books(
            profit_sharing_reserve=state.vintages,
            capitalisation_reserve=accounts["capitalisation_reserve"],
            liquidity_risk_reserve=accounts["liquidity_risk_reserve"],
            profit_sharing_debit=accounts["profit_sharing_debit"],
            tax_losses=accounts["tax_losses"],
            smoothed_inflation=accounts["smoothed_inflation"],
            price_index=portfolio.books.price_index * index,
        ),
        target_weights=_from_next_year(portfolio.target_weights),
        expense_factors=_from_next_year(portfolio.expense_factors),
    )
    later_plan = plan.a_year_later(state.holdings.drifted_weights) if plan else None
    return Aged(aged, later_plan, projection.ledger[0])


def _from_next_year(by_year: Floats) -> Floats:
    return np.concatenate([by_year[1:], by_year[-1:]])


def _market(before: Market, today: ScenarioSet) -> Market:
    """The path's curves. They include the volatility adjustment, whose effect stays as it was."""
    terms = YEAR_ENDS[1:]
    nominal = today.pricer.nominal_prices(0, LONGEST_TERM_YEARS)[0, 1:]
    real = today.pricer.real_prices(0, LONGEST_TERM_YEARS)[0, 1:]
    basic = adjusted = Curve.from_discount_factors(terms, nominal)
    if before.has_adjustment:
        effect = before.adjusted.spot_annual(terms) - before.basic.spot_annual(terms)
        basic = Curve(terms, adjusted.spot_rates_annual - effect)
    breakeven = Curve.from_discount_factors(terms, nominal / real)
    rates = replace(before.rates, rates=basic, par_swaps=False)
    return replace(
        before, rates=rates, basic=basic, adjusted=adjusted, breakeven=breakeven, imported={}
    )


def _savings(prepared: Prepared, state: State, index: float) -> Savings:
    savings, rows, units = prepared.portfolio.savings, prepared.rows, state.unit_linked
    euro_rows = np.append(rows.with_profit_savings, rows.other_savings)

    def by_row(positions: Integers, *parts: Floats) -> Floats:
        values = np.zeros(len(savings))
        values[positions] = np.concatenate(parts)
        return values

    def euro(name: str) -> Floats:
        parts = (getattr(part, name) for part in (state.with_profit_savings, state.other_savings))
        return by_row(euro_rows, *parts)

    def aged(account: Account, reserve: Floats, in_force: Floats) -> Account:
        left = account.scaled(in_force)
        return replace(left, reserve=reserve, policy_costs=left.policy_costs * index)

    guaranteed = by_row(rows.unit_linked, units.guaranteed)
    return replace(
        savings,
        euro=aged(savings.euro, euro("reserve"), euro("in_force")),
        unit_linked=aged(
            savings.unit_linked,
            by_row(rows.unit_linked, units.reserve),
            by_row(rows.unit_linked, units.in_force),
        ),
        credited_rate=savings.guaranteed_rate + euro("bonus_rate"),
        death_floor=savings.death_floor * guaranteed,
        maturity_floor=savings.maturity_floor * guaranteed,
        first_year=np.maximum(savings.first_year - 1.0, 0.0),
        premium_years=np.maximum(savings.premium_years - 1.0, 0.0),
        maturity_years=np.maximum(savings.maturity_years - 1.0, 1.0),
        death_rates=savings.death_rates.a_year_later(),
        lapse_rates=savings.lapse_rates.a_year_later(),
        partial_lapse_rates=savings.partial_lapse_rates.a_year_later(),
    )


def _annuities(prepared: Prepared, state: State, index: float) -> Annuities:
    annuities = prepared.portfolio.annuities
    basis = Basis(annuities.lives(annuities.mortality, years=1))
    stays, couple_stays = basis.moves.member_stays[0], basis.moves.couple_stays[0]
    levels = np.array([one.levels(np.array([1.0, index]))[1] for one in annuities.indexations])
    growth = levels[annuities.indexation] * (1.0 + annuities.growth)
    revaluations = state.with_profit_annuities.revaluation
    growth[annuities.profit_share > 0.0] *= revaluations[prepared.rows.annuity_groups]
    deferred = annuities.deferral_years > 1.0 + SAME_DAY
    obligation_growth = np.where(deferred, 1.0, growth)[:, None] * np.ones(
        annuities.obligations.shape
    )
    obligation_growth[:, -1] = growth
    still_married = np.divide(couple_stays, stays, out=np.zeros_like(stays), where=stays > 0.0)
    return replace(
        annuities.scaled(stays * growth),
        survivor_amount=basis.in_force(annuities.pensions).survivors[1] * growth,
        capital=annuities.capital * stays * growth * deferred,
        policy_costs=annuities.policy_costs * stays * index,
        survivor_costs=basis.in_force(annuities.policies).survivors[1] * index,
        obligations=annuities.obligations * stays[:, None] * obligation_growth,
        married_share=annuities.married_share * still_married,
        deferral_years=(annuities.deferral_years - 1.0) * deferred,
        ages=annuities.ages + 1.0,
        mortality=annuities.mortality.each(YearlyRates.a_year_later),
        pricing_mortality=annuities.pricing_mortality.each(YearlyRates.a_year_later),
        turnover_rates=annuities.turnover_rates.a_year_later(),
    )


def _nonlife(prepared: Prepared, index: float) -> NonLife:
    """In run-off: the year's cover has become claims, and nothing new is written."""
    lines = prepared.portfolio.nonlife
    growth = np.where(lines.indexed, index, 1.0) * (1.0 + lines.excess_inflation)
    claims, recoveries = (
        np.pad(one[:, 1:], ((0, 0), (0, 1))) * growth[:, None]
        for one in prepared.scheduled.lines.all_claims
    )
    nothing = np.zeros(len(lines))
    return replace(
        lines,
        claims=claims,
        excess_recoveries=recoveries,
        breakeven_factors=_from_next_year(lines.breakeven_factors.T).T,
        unearned_premium=nothing,
        future_premiums=nothing,
    )


def _cashflows(portfolio: Portfolio, index: float) -> Cashflows:
    cashflows = portfolio.cashflows
    later = cashflows_on_year_ends(cashflows, portfolio.market)[:, 2:]
    rows, years = np.nonzero(later)
    indexed = cashflows.indexed[rows]
    return Cashflows(
        years=years + 1.0,
        amount=later[rows, years] * np.where(indexed, index, 1.0),
        indexed=indexed,
        expense=cashflows.expense[rows],
        technical_rate=cashflows.technical_rate[rows],
        currency=cashflows.currency[rows],
    )
