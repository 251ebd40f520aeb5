"""The end of the projection: everything is sold, and everybody is paid."""

from alm.arrays import Floats
from alm.projection.closing import charge_tax, scheduled_result
from alm.projection.ledger import Year
from alm.projection.model import Model, State
from liabilities import savings
from liabilities.compiled import compiled
from liabilities.indexation import FIXED
from liabilities.scheduled import settle, value_after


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
