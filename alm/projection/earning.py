"""Step 1 of the year: assets earn, and are revalued."""

from alm.arrays import Floats
from alm.assets import at_cost, bonds
from alm.assets.state import (
    BOND_CLASSES,
    CASH,
    DERIVATIVES,
    PROPERTY,
    Holdings,
    InvestmentRules,
    YearMarket,
)
from liabilities.compiled import compiled, total


@compiled
def earn(
    holdings: Holdings, rules: InvestmentRules, market: YearMarket, deflated_gains: Floats
) -> float:
    """Collect the year's cash from every class, and return the book income.

    `deflated_gains` receives what each class made over the deflator. That has mean zero, which
    makes it a control variate.
    """
    values = holdings.market_value
    income: float = values[CASH] * market.cash_rate
    cash = values[CASH] + income
    deflated_gains[CASH] = market.deflator * cash - market.last_deflator * values[CASH]
    expenses = rules.expense_rate * total(values)
    cash, income = cash - expenses, income - expenses
    holdings.drifted_weights[CASH] *= 1.0 + market.cash_rate
    for kind in range(CASH):
        if not rules.in_use[kind]:
            continue
        if kind < BOND_CLASSES:
            received, booked = bonds.collect(holdings.ladders, kind, rules, market)
            value = bonds.market_value(holdings.ladders, kind, rules, market)
        else:
            growth = market.property_growth if kind == PROPERTY else market.equity_growth
            lines = at_cost.lines_of(holdings.lines, kind, rules)
            value, received = at_cost.earn(lines, growth, rules.income_yield[kind])
            booked = received
        deflated_gains[kind] = (
            market.deflator * (value + received) - market.last_deflator * values[kind]
        )
        if rules.buy_and_hold and values[kind] > 0.0:
            holdings.drifted_weights[kind] *= (value + received) / values[kind]
        values[kind] = value
        cash += received
        income += booked
    value, book_value = holdings.derivatives[0], holdings.derivatives[1]
    holdings.derivatives[0] = market.derivative_value
    holdings.derivatives[1] = rules.derivative_book_values[market.year]
    earned = market.derivative_value + market.derivative_flows
    deflated_gains[DERIVATIVES] = market.deflator * earned - market.last_deflator * value
    values[CASH] = cash + market.derivative_flows
    book_gain: float = holdings.derivatives[1] - book_value
    return income + market.derivative_flows + book_gain
