"""Step 3 of the year: trade to the target allocation, and move the reserves that follow."""

from alm.assets import at_cost, bonds
from alm.assets.reserves import capitalised_gains, liquidity_risk_reserve
from alm.assets.state import BOND_CLASSES, CASH, FLOATERS, Holdings, InvestmentRules, YearMarket
from alm.projection.ledger import Year
from liabilities.compiled import compiled, total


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
