"""A portfolio one year later, along one path. The engine does the year; nothing is lost."""

from dataclasses import replace
from typing import NamedTuple

from alm.arrays import Floats
from alm.engine.adapter.assets import aged_assets
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import Plan, prepare
from alm.engine.adapter.projection import project
from alm.engine.adapter.reading import closing_balances
from alm.engine.kernel.ledger import Ledger
from alm.model.interfaces import ClosedYear
from alm.model.market import Market
from alm.model.portfolio import Books, Fund, ManagementRules, Portfolio
from alm.model.schedules import YEAR_ENDS, anniversary, from_next_year
from alm.products.reinsurance import collection
from esg import Curve, ScenarioSet
from esg.curves import LONGEST_TERM_YEARS
from esg.scenarios import continued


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
    year = ClosedYear(
        portfolio=portfolio,
        scenarios=scenarios,
        path=path,
        price_index=index,
        accounts=accounts,
        balances=closing_balances(prepared, state),
    )
    fund = portfolio.fund
    later_fund = Fund(
        assets=aged_assets(portfolio, prepared.assets, state.holdings, index, market, today),
        instruments=tuple(family.a_year_later(year) for family in fund.instruments),
        liabilities=tuple(product.a_year_later(year) for product in fund.liabilities),
        regime=fund.regime.a_year_later(year),
        rules=ManagementRules(target_weights=from_next_year(fund.rules.target_weights)),
        expense_factors=from_next_year(fund.expense_factors),
    )
    aged = replace(
        portfolio,
        settings=settings.model_copy(
            update={"valuation_date": anniversary(settings.valuation_date, 1), "run": run}
        ),
        market=market,
        funds=(later_fund,),
        reinsurers=portfolio.reinsurers.a_year_later(collection(portfolio).exposed),
        books=Books(
            tax_losses=accounts["tax_losses"],
            smoothed_inflation=accounts["smoothed_inflation"],
            price_index=portfolio.books.price_index * index,
        ),
    )
    later_plan = plan.a_year_later(state.holdings.drifted_weights) if plan else None
    return Aged(aged, later_plan, projection.ledger[0])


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
