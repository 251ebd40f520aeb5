"""The market and default scenarios of the standard formula, as changed portfolios.

Only market values move. A shock that would touch nothing is left out.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.assets.revaluation import spread_durations, values_after_curve_move
from alm.assets.unit_linked import fund_lines
from alm.portfolio.assets import AssetClass, Assets
from alm.portfolio.market import Market
from alm.portfolio.portfolio import Portfolio
from alm.valuation.shock import Scenario, Shocks
from alm.valuation.simulation import today
from solvency.concentration import Exposure
from solvency.default import Counterparty, type1_charge
from solvency.equity import EquityCategory
from solvency.interest import Direction, add_volatility_adjustment_back

_EQUITY_CLASSES = {
    EquityCategory.TYPE1: (AssetClass.EQUITY,),
    EquityCategory.TYPE2: (AssetClass.EQUITY_TYPE2, AssetClass.FUND),
}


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
    return replace(moved, market=market)


def interest_shocks(portfolio: Portfolio) -> Shocks:
    """Breakeven inflation stays, so real rates take the whole move, on both sides."""
    market, shocks = portfolio.market, {}
    for direction in Direction:
        basic = portfolio.rules.interest.shock(market.basic, direction)
        adjusted = add_volatility_adjustment_back(
            basic, basic=market.basic, adjusted=market.adjusted
        )
        shocked = replace(market, basic=basic, adjusted=adjusted)
        shocks[Scenario(f"market.interest_{direction}")] = on_market(portfolio, shocked)
    return shocks


def value_shocks(portfolio: Portfolio) -> Shocks:
    """The scenarios that leave the curves alone."""
    rules = portfolio.rules
    shocks = {}
    for category, classes in _EQUITY_CLASSES.items():
        fall = rules.equity.fall(category, portfolio.settings.market.symmetric_adjustment)
        shocks[Scenario("market.equity", category)] = _class_fall(portfolio, classes, fall)
    shocks[Scenario("market.property")] = _class_fall(
        portfolio, (AssetClass.PROPERTY,), rules.property_fall
    )
    shocks[Scenario("market.spread")] = _spread_shock(portfolio)
    shocks |= _concentration_shocks(portfolio) | _currency_shocks(portfolio)
    shocks[Scenario("default")] = _default_shock(portfolio)
    return {name: case for name, case in shocks.items() if _moves(portfolio, case)}


def default_charge(portfolio: Portfolio) -> float:
    """The gross charge on cash at bank, a type 1 exposure: Articles 189(2) and 192(6)."""
    cash = portfolio.assets.take(portfolio.assets.of_class(AssetClass.CASH))
    return type1_charge(
        Counterparty(bank, max(0.0, value), portfolio.rules.default.bank_probability(step))
        for bank, value, step in zip(cash.issuer, cash.market_value, cash.credit_step, strict=True)
    )


def _moves(portfolio: Portfolio, shocked: Portfolio) -> bool:
    return not (
        np.array_equal(portfolio.assets.market_value, shocked.assets.market_value)
        and np.array_equal(portfolio.savings.surrender_value, shocked.savings.surrender_value)
    )


def _class_fall(portfolio: Portfolio, classes: tuple[AssetClass, ...], fall: float) -> Portfolio:
    return revalued(
        portfolio, lambda assets: assets.market_value * (1.0 - fall * assets.of_class(*classes))
    )


def _spread_shock(portfolio: Portfolio) -> Portfolio:
    prices = today(portfolio)

    def new_values(assets: Assets) -> Floats:
        durations = spread_durations(assets, portfolio.market, prices)
        falls = np.zeros(len(assets))
        for debtor, step in set(zip(assets.debtor, assets.credit_step, strict=True)):
            lines = assets.is_bond & (assets.debtor == debtor) & (assets.credit_step == step)
            falls[lines] = portfolio.rules.spread.fall(debtor, step, durations[lines])
        return assets.market_value * (1.0 - falls)

    return revalued(portfolio, new_values)


def _concentration_shocks(portfolio: Portfolio) -> Shocks:
    """One scenario for each name above its threshold. Cash belongs to the default module."""
    assets = portfolio.assets
    in_scope = ~assets.of_class(AssetClass.CASH)
    named = np.flatnonzero(in_scope & ~assets.diversified)
    is_building = assets.of_class(AssetClass.PROPERTY)
    exposures = [
        Exposure(
            assets.issuer[line],
            assets.market_value[line],
            None if is_building[line] else assets.debtor[line],
            assets.credit_step[line],
        )
        for line in named
    ]
    shocks = {}
    base = float(assets.market_value[in_scope].sum())
    for excess in portfolio.rules.concentration.excesses(exposures, base):
        lines, values = named[list(excess.members)], assets.market_value.copy()
        values[lines] *= 1.0 - excess.loss / values[lines].sum()
        shocks[Scenario("market.concentration", excess.name)] = with_market_values(
            portfolio, values
        )
    return shocks


def _currency_shocks(portfolio: Portfolio) -> Shocks:
    """A rise of the foreign currency can only harm an insurer that owes some."""
    assets, local, shocks = portfolio.assets, portfolio.settings.currency, {}
    for currency in sorted(set(assets.currency) - {local}):
        lines, size = assets.currency == currency, portfolio.rules.currency.size(currency, local)
        for direction, sign in ((Direction.DOWN, -1.0), (Direction.UP, 1.0)):
            if np.any(sign * assets.market_value[lines] < 0.0):
                values = assets.market_value * (1.0 + sign * size * lines)
                scenario = Scenario("market.currency", currency, direction)
                shocks[scenario] = with_market_values(portfolio, values)
    return shocks


def _default_shock(portfolio: Portfolio) -> Portfolio:
    """An instant loss of the gross charge, to see how much of it profit sharing absorbs."""
    assets = portfolio.assets
    deposits = np.maximum(assets.market_value, 0.0) * assets.of_class(AssetClass.CASH)
    if not deposits.any():
        return portfolio
    losses = default_charge(portfolio) * deposits / deposits.sum()
    return with_market_values(portfolio, assets.market_value - losses)
