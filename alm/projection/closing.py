"""Step 5 of the year: tax, the shareholders' result, and the check on the balance sheet."""

from alm.assets import at_cost, bonds
from alm.assets.state import BOND_CLASSES, CASH, Holdings, InvestmentRules, YearMarket
from alm.projection.ledger import Year
from alm.projection.model import Distribution
from liabilities.compiled import compiled, total


@compiled
def charge_tax(taxable: float, tax_rate: float, last: Year, this: Year) -> None:
    """Losses are carried forward without limit, and never back."""
    after_losses = taxable - last["tax_losses"]
    this["tax"] = tax_rate * max(0.0, after_losses)
    this["tax_losses"] = max(0.0, -after_losses)


@compiled
def scheduled_result(this: Year) -> float:
    life: float = this["annuity_result"] + this["cashflow_result"]
    others: float = this["nonlife_result"] + this["reinsurance_result"]
    return life + others


@compiled
def close(
    holdings: Holdings, plan: Distribution, tax_rate: float, year: int, last: Year, this: Year
) -> None:
    """In a valuation shareholders take the profit, or make up the loss; otherwise, as planned."""
    this["overheads"] = plan.overheads[year - 1]
    savings_result = this["premium_fees"] - (
        this["guaranteed_interest"]
        + (this["policy_costs"] + this["savings_expenses"] + this["commissions"])
    )
    this["result_before_tax"] = (
        this["financial_result"]
        + savings_result
        + (this["unit_linked_result"] + scheduled_result(this))
        - (this["profit_share"] + this["overheads"])
    )
    # Capitalised gains are taxed with the rest. The reserve, not the shareholders, bears that tax.
    charge_tax(this["result_before_tax"] + this["capitalised_gains"], tax_rate, last, this)
    this["net_result"] = (
        this["result_before_tax"] - this["tax"] + tax_rate * this["capitalised_gains"]
    )
    this["injection"] = plan.injections[year - 1]
    equity = last["book_equity"] + this["net_result"] + this["injection"]
    if plan.covers_losses:
        this["dividend"] = this["net_result"]
        this["book_equity"] = last["book_equity"]
    else:  # nothing is paid out of equity that is not there
        wanted = plan.payout_ratio * max(0.0, this["net_result"]) + plan.dividends[year - 1]
        this["dividend"] = min(wanted, max(0.0, equity + plan.other_equity))
        this["book_equity"] = equity - this["dividend"]
    paid_out = this["dividend"] - this["injection"]
    holdings.market_value[CASH] -= this["overheads"] + this["tax"] + paid_out


@compiled
def market_assets(holdings: Holdings) -> float:
    value: float = total(holdings.market_value) + holdings.derivatives[0]
    return value


@compiled
def book_assets(holdings: Holdings, rules: InvestmentRules, market: YearMarket) -> float:
    at_book = at_cost.totals(holdings.lines)[1] + holdings.derivatives[1]
    value: float = holdings.market_value[CASH] + at_book
    for kind in range(BOND_CLASSES):
        if rules.in_use[kind]:
            value += bonds.book_value(holdings.ladders, kind, market)
    return value


@compiled
def check_balance(
    holdings: Holdings, rules: InvestmentRules, market: YearMarket, this: Year
) -> None:
    """Add up each side from its own records, and write down the gap."""
    this["book_assets"] = book_assets(holdings, rules, market)
    this["market_assets"] = market_assets(holdings)
    liabilities = (
        (this["with_profit_savings_reserve"] + this["other_savings_reserve"])
        + (this["with_profit_annuity_reserve"] + this["other_annuity_reserve"])
        + (this["nonlife_reserve"] - this["ceded_reserve"])
        + (this["cashflow_reserve"] + this["profit_sharing_reserve"])
        + (this["liquidity_risk_reserve"] + this["capitalisation_reserve"] + this["book_equity"])
    )
    unit_linked_gap = this["unit_linked_assets"] - this["unit_linked_reserve"]
    this["accounting_gap"] = abs(this["book_assets"] - liabilities) + abs(unit_linked_gap)
