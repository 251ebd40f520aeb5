"""Step 5 of the year: tax, the shareholders' result, and the check on the balance sheet."""

from alm.arrays import Floats
from alm.engine.kernel import at_cost, bonds, savings
from alm.engine.kernel.holdings import Holdings, InvestmentRules, YearMarket
from alm.engine.kernel.ledger import Year
from alm.engine.kernel.model import Distribution, Model, State
from alm.engine.kernel.scheduled import settle, value_after
from alm.model.assets import BOND_CLASSES, CASH
from alm.model.compiled import compiled, total
from liabilities.indexation import FIXED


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


@compiled
def wind_up(model: Model, state: State, prices: Floats, last: Year, this: Year) -> None:
    """Policyholders get their reserves, and the value of the flows still to come."""
    this["deflator"], this["price_index"] = last["deflator"], last["price_index"]
    this["carry"] = 1.0
    shared = savings.pay_out(state.with_profit_savings, last["deflator"])
    other = savings.pay_out(state.other_savings, last["deflator"])
    this["maturity_benefits"] = shared.benefits + other.benefits
    this["other_savings_outgo"] = other.benefits
    this["savings_discretionary"] = shared.discretionary
    this["unit_linked_benefits"] = last["unit_linked_reserve"]
    _settle_annuities(model, state, prices, last, this)
    _settle_others(model, prices, last, this)

    gains = last["market_assets"] - last["book_assets"] + last["liquidity_risk_reserve"]
    this["result_before_tax"] = gains + scheduled_result(this)
    charge_tax(this["result_before_tax"], model.tax_rate, last, this)
    equity = last["book_equity"] + last["capitalisation_reserve"]
    this["dividend"] = equity + this["result_before_tax"] - this["tax"]


@compiled
def _settle_annuities(model: Model, state: State, prices: Floats, last: Year, this: Year) -> None:
    """Value them on the path's curves, with no further bonus, and release their reserves."""
    year, other, groups = model.years, model.other_annuities, model.with_profit_annuities
    benefits = settle(other.benefits.payments, year, prices)
    costs, premiums = settle(other.costs, year, prices), settle(other.premiums, year, prices)
    this["annuity_payments"] = benefits.amount
    this["annuity_costs"] = costs.amount + settle(groups.costs, year, prices).amount
    this["annuity_premiums"] = premiums.amount
    this["collared_annuities"] = benefits.collared + costs.collared - premiums.collared
    for group in range(len(groups.technical_rate)):
        payments = value_after(groups.payments[group], year, prices[FIXED])
        expenses = value_after(groups.expenses[group], year, prices[FIXED])
        revaluation = state.with_profit_annuities.revaluation[group]
        this["annuity_payments"] += payments * revaluation
        this["annuity_costs"] += expenses * revaluation
        this["annuity_discretionary"] += (payments + expenses) * (revaluation - 1.0)
    reserves = last["with_profit_annuity_reserve"] + last["other_annuity_reserve"]
    outgo = this["annuity_payments"] + this["annuity_costs"] - premiums.amount
    this["annuity_result"] = reserves - outgo


@compiled
def _settle_others(model: Model, prices: Floats, last: Year, this: Year) -> None:
    this["cashflow_payments"] = settle(model.cashflows.payments, model.years, prices).amount
    this["cashflow_result"] = last["cashflow_reserve"] - this["cashflow_payments"]
    this["nonlife_payments"] = settle(model.nonlife.payments, model.years, prices).amount
    this["nonlife_result"] = last["nonlife_reserve"] - this["nonlife_payments"]
    ceded = settle(model.recoveries.payments, model.years, prices)
    this["recoveries"], this["collared_recoveries"] = ceded.amount, ceded.collared
    this["reinsurance_result"] = ceded.amount - last["ceded_reserve"]
