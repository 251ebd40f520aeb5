"""Steps 1 and 3 of the year: assets earn and are revalued, then are traded to the target."""

from alm.arrays import Floats
from alm.engine.kernel import at_cost, bonds
from alm.engine.kernel.holdings import DERIVATIVES, Holdings, InvestmentRules, YearMarket
from alm.engine.kernel.ledger import Year
from alm.model.assets import BOND_CLASSES, CASH, FLOATERS, PROPERTY
from alm.model.compiled import compiled, total
from alm.regimes.french.reserves import capitalised_gains, liquidity_risk_reserve


@compiled
def earn_and_revalue(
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


@compiled
def rebalance(
    holdings: Holdings, rules: InvestmentRules, market: YearMarket, set_aside: float, this: Year
) -> None:
    """Sell pro rata within a class, and buy at par or at market. `set_aside` stays in cash.

    When debts exceed assets, everything is sold and the rest is borrowed at the cash rate.
    """
    values = holdings.market_value
    to_invest = total(values) - set_aside
    for kind in range(CASH):
        if not rules.in_use[kind]:
            continue
        value = values[kind]
        weight = rules.target_weights[market.year - 1, kind]
        if rules.buy_and_hold:
            weight = holdings.drifted_weights[kind] / total(holdings.drifted_weights)
        target = weight * max(0.0, to_invest)
        lines = at_cost.lines_of(holdings.lines, kind, rules)
        if value > target:
            share = 1.0 - target / value
            if kind < BOND_CLASSES:
                gain = share * (value - bonds.book_value(holdings.ladders, kind, market))
                bonds.sell(holdings.ladders, kind, share, market)
            else:
                gain = at_cost.sell(lines, share)
            if kind < FLOATERS:
                this["bond_gains"] += gain
            else:
                this["realised_gains"] += gain
        elif kind < BOND_CLASSES:
            bonds.buy(holdings.ladders, kind, target - value, rules, market)
        else:
            at_cost.buy(lines, target - value, value)
        values[kind] = target
        values[CASH] += value - target


@compiled
def book_financial_result(
    holdings: Holdings, rules: InvestmentRules, tax_rate: float, last: Year, this: Year
) -> None:
    """The capitalisation reserve, impairment and the liquidity-risk reserve, in that order."""
    this["realised_gains"] += last["unbooked_gains"]
    this["bond_gains"] += last["unbooked_bond_gains"]
    capitalised = capitalised_gains(this["bond_gains"], last["capitalisation_reserve"], tax_rate)
    this["capitalised_gains"] = capitalised
    this["capitalisation_reserve"] = last["capitalisation_reserve"] + capitalised * (1.0 - tax_rate)

    this["impairment_charge"] = at_cost.impair(holdings.lines, rules.impairment_threshold)
    market_value, book_value = at_cost.totals(holdings.lines)
    reserve = liquidity_risk_reserve(book_value - market_value, last["liquidity_risk_reserve"])
    this["liquidity_risk_reserve"] = reserve

    this["financial_result"] = (
        this["investment_income"]
        + this["realised_gains"]
        + (this["bond_gains"] - capitalised)
        - this["impairment_charge"]
        - (reserve - last["liquidity_risk_reserve"])
    )
