"""The market scenarios of the standard formula, as changed portfolios.

Only market values move. A shock that would touch nothing is left out.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from alm.arrays import Floats, Labels
from alm.assets.bonds.pricing import spread_durations, values_after_curve_move
from alm.balance_sheet.rate_moves import derivative_gains
from alm.model.assets import AssetClass, Assets
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks
from alm.products.annuities.life_risk import annuity_risk
from alm.products.savings.units import fund_lines
from alm.simulation import today
from solvency.concentration import Exposure
from solvency.equity import EquityCategory
from solvency.interest import Direction


def with_market_values(portfolio: Portfolio, values: Floats) -> Portfolio:
    """New values for the insurer's own lines."""
    return replace(portfolio, assets=replace(portfolio.assets, market_value=values))


def revalued(portfolio: Portfolio, new_values: Callable[[Assets], Floats]) -> Portfolio:
    """Apply `new_values` to the insurer's lines and to the fund behind unit-linked contracts."""
    fund, savings = fund_lines(portfolio), portfolio.savings
    if len(fund):
        growth = new_values(fund).sum() / fund.market_value.sum()
        units = replace(savings.unit_linked, reserve=savings.unit_linked.reserve * growth)
        savings = replace(savings, unit_linked=units)
    return replace(with_market_values(portfolio, new_values(portfolio.assets)), savings=savings)


def on_market(portfolio: Portfolio, market: Market) -> Portfolio:
    """The portfolio after a move in the curves, each bond keeping its spread."""
    before = portfolio.market, today(portfolio)
    after = market, today(replace(portfolio, market=market))
    moved = revalued(portfolio, lambda assets: values_after_curve_move(assets, before, after))
    values = portfolio.derivatives.market_value + derivative_gains(portfolio, market)
    return replace(
        moved, market=market, derivatives=replace(portfolio.derivatives, market_value=values)
    )


def value_shocks(portfolio: Portfolio) -> Shocks:
    """The scenarios that leave the curves alone."""
    fall = portfolio.rules.property_fall
    shocks = {
        Scenario(f"market.equity.{category}"): _equity_shock(portfolio, category)
        for category in EquityCategory
    }
    shocks[Scenario("market.property")] = revalued(
        portfolio,
        lambda assets: assets.market_value * (1.0 - fall * assets.of_class(AssetClass.PROPERTY)),
    )
    shocks[Scenario("market.spread")] = _spread_shock(portfolio)
    shocks |= _concentration_shocks(portfolio)
    moving = {name: case for name, case in shocks.items() if _moves(portfolio, case)}
    return moving | _currency_shocks(portfolio)


def _moves(portfolio: Portfolio, shocked: Portfolio) -> bool:
    return not (
        np.array_equal(portfolio.assets.market_value, shocked.assets.market_value)
        and np.array_equal(portfolio.savings.surrender_value, shocked.savings.surrender_value)
    )


def _equity_shock(portfolio: Portfolio, category: EquityCategory) -> Portfolio:
    rules, adjustment = portfolio.rules.equity, portfolio.settings.market.symmetric_adjustment

    def new_values(assets: Assets) -> Floats:
        values, lines = assets.market_value.copy(), assets.equity_category == category
        values[lines] *= [
            1.0 - rules.fall(category, adjustment, one) for one in assets.holding[lines]
        ]
        return values

    return revalued(portfolio, new_values)


def _solvency_ratio(assets: Assets, line: int) -> float | None:
    ratio = float(assets.solvency_ratio[line])
    return None if math.isnan(ratio) else ratio


def _spread_shock(portfolio: Portfolio) -> Portfolio:
    prices = today(portfolio)

    def new_values(assets: Assets) -> Floats:
        durations = spread_durations(assets, portfolio.market, prices)
        falls = np.zeros(len(assets))
        alike = defaultdict(list)
        for line in np.flatnonzero(assets.is_bond).tolist():
            standing = assets.debtor[line], assets.credit_step[line], _solvency_ratio(assets, line)
            alike[standing].append(line)
        for (debtor, step, ratio), lines in alike.items():
            falls[lines] = portfolio.rules.spread.fall(debtor, step, durations[lines], ratio)
        return assets.market_value * (1.0 - falls)

    return revalued(portfolio, new_values)


def _concentration_shocks(portfolio: Portfolio) -> Shocks:
    """One scenario for each name above its threshold. Cash belongs to the default module."""
    assets = portfolio.assets
    in_scope = ~assets.of_class(AssetClass.CASH)
    named = np.flatnonzero(in_scope & ~assets.diversified)
    is_building = assets.of_class(AssetClass.PROPERTY)
    exposures = [
        Exposure(assets.issuer[line], assets.market_value[line], debtor=None)
        if is_building[line]
        else Exposure(
            assets.issuer[line],
            assets.market_value[line],
            assets.debtor[line],
            assets.credit_step[line],
        )
        for line in named.tolist()
    ]
    shocks = {}
    base = float(assets.market_value[in_scope].sum())
    ratios = [_solvency_ratio(assets, line) for line in named.tolist()]
    for excess in portfolio.rules.concentration.excesses(exposures, base, ratios):
        lines, values = named[list(excess.members)], assets.market_value.copy()
        values[lines] *= 1.0 - excess.loss / values[lines].sum()
        shocks[Scenario("market.concentration", excess.name)] = with_market_values(
            portfolio, values
        )
    return shocks


def _currency_shocks(portfolio: Portfolio) -> Shocks:
    """A fall harms only an insurer that is owed the currency, and a rise one that owes it."""
    assets, items, shocks = portfolio.assets, portfolio.other_items, {}
    annuities, cashflows, local = (
        portfolio.annuities,
        portfolio.cashflows,
        portfolio.settings.currency,
    )
    currencies = np.concatenate([part.currency for part in (assets, items, annuities, cashflows)])
    positions = np.concatenate(
        [assets.market_value, items.own_funds, -annuity_risk(portfolio).values, -cashflows.amount]
    )
    for currency in sorted(set(currencies) - {local}):
        for direction, sign in ((Direction.DOWN, -1.0), (Direction.UP, 1.0)):
            if np.any(sign * positions[currencies == currency] < 0.0):
                move = sign * portfolio.rules.currency.size(currency, local)
                scenario = Scenario("market.currency", currency, direction)
                shocks[scenario] = after_currency_move(portfolio, currency, move)
    return shocks


def after_currency_move(portfolio: Portfolio, currency: str, move: float) -> Portfolio:
    def moved(amounts: Floats, currencies: Labels) -> Floats:
        result: Floats = amounts * (1.0 + move * (currencies == currency))
        return result

    assets, items = portfolio.assets, portfolio.other_items
    annuities, cashflows = portfolio.annuities, portfolio.cashflows
    return replace(
        with_market_values(portfolio, moved(assets.market_value, assets.currency)),
        other_items=replace(items, value=moved(items.value, items.currency)),
        annuities=annuities.scaled(moved(np.ones(len(annuities)), annuities.currency)),
        cashflows=replace(cashflows, amount=moved(cashflows.amount, cashflows.currency)),
    )
