"""The end of the projection: everything is sold, and everybody is paid."""

from alm.arrays import Floats
from alm.projection.closing import charge_tax
from alm.projection.ledger import Year
from alm.projection.model import Model, State
from liabilities import savings
from liabilities.compiled import compiled
from liabilities.scheduled import Schedule, value_after


@compiled
def wind_up(
    model: Model, state: State, nominal_prices: Floats, real_prices: Floats, last: Year, this: Year
) -> None:
    """Policyholders get their reserves, and the value of the flows still to come."""
    this["deflator"], this["price_index"] = last["deflator"], last["price_index"]
    this["carry"] = 1.0
    shared = savings.pay_out(state.with_profit_savings, last["deflator"])
    other = savings.pay_out(state.other_savings, last["deflator"])
    this["maturity_benefits"] = shared.benefits + other.benefits
    this["other_savings_outgo"] = other.benefits
    this["savings_discretionary"] = shared.discretionary
    this["unit_linked_benefits"] = last["unit_linked_reserve"]
    _settle_scheduled(model, state, nominal_prices, real_prices, last, this)

    gains = last["market_assets"] - last["book_assets"] + last["liquidity_risk_reserve"]
    this["result_before_tax"] = gains + this["annuity_result"] + this["cashflow_result"]
    charge_tax(this["result_before_tax"], model.tax_rate, last, this)
    equity = last["book_equity"] + last["capitalisation_reserve"]
    this["dividend"] = equity + this["result_before_tax"] - this["tax"]


@compiled
def _schedule_value(
    schedule: Schedule, year: int, nominal_prices: Floats, real_prices: Floats, index: float
) -> float:
    fixed = value_after(schedule.fixed_payments, year, nominal_prices)
    return fixed + index * value_after(schedule.indexed_payments, year, real_prices)


@compiled
def _settle_scheduled(
    model: Model, state: State, nominal_prices: Floats, real_prices: Floats, last: Year, this: Year
) -> None:
    """Value the annuities and other flows on the path's curves, and release their reserves."""
    year, index, groups = model.years, last["price_index"], model.with_profit_annuities
    payments = _schedule_value(model.other_annuities, year, nominal_prices, real_prices, index)
    for group in range(len(groups.technical_rate)):
        guaranteed = value_after(groups.payments[group], year, nominal_prices)
        revaluation = state.with_profit_annuities.revaluation[group]
        payments += guaranteed * revaluation
        this["annuity_discretionary"] += guaranteed * (revaluation - 1.0)
    this["annuity_payments"] = payments
    this["annuity_costs"] = index * (
        value_after(model.other_annuities.costs, year, real_prices)
        + value_after(groups.costs, year, real_prices)
    )
    reserves = last["with_profit_annuity_reserve"] + last["other_annuity_reserve"]
    this["annuity_result"] = reserves - payments - this["annuity_costs"]

    flows = _schedule_value(model.cashflows, year, nominal_prices, real_prices, index)
    this["cashflow_payments"] = flows
    this["cashflow_result"] = last["cashflow_reserve"] - flows
