"""The end of the projection: everything is sold, and everybody is paid."""

from alm.arrays import Floats
from alm.projection.closing import charge_tax
from alm.projection.entitlements import income_share
from alm.projection.ledger import Year
from alm.projection.model import Model, State
from alm.projection.transfers import add_final_transfers
from liabilities import savings
from liabilities.compiled import compiled
from liabilities.scheduled import Schedule, value_after


@compiled
def wind_up(
    model: Model, state: State, nominal_prices: Floats, real_prices: Floats, last: Year, this: Year
) -> None:
    """Policyholders get their reserves and a final bonus; flows still to come, their value."""
    this["deflator"], this["price_index"], this["carry"] = (
        last["deflator"],
        last["price_index"],
        1.0,
    )
    unrealised = last["market_assets"] - last["book_assets"]
    base = weighted_share = 0.0
    for member in range(len(state.bonuses.base)):
        base += state.bonuses.base[member]
        weighted_share += state.bonuses.base[member] * model.participants.profit_share[member]

    # With no base left, the last year has already paid out the profit-sharing reserve.
    shared_gains = shared_reserve = bonus_rate = 0.0
    if base > 0.0:
        funds = last["with_profit_savings_reserve"] + last["with_profit_annuity_reserve"]
        part = income_share(funds + last["profit_sharing_reserve"], last["book_assets"])
        shared_gains = weighted_share / base * part * max(0.0, unrealised)
        if model.sharing.share_capitalisation_reserve:
            shared_reserve = last["capitalisation_reserve"]
        bonus_rate = (last["profit_sharing_reserve"] + shared_gains + shared_reserve) / base
        add_final_transfers(state, last["deflator"] * (bonus_rate - shared_gains / base))

    shared = savings.pay_out(state.with_profit_savings, bonus_rate, last["deflator"])
    other = savings.pay_out(state.other_savings, 0.0, last["deflator"])
    this["maturity_benefits"] = shared.benefits + other.benefits
    this["other_savings_outgo"] = other.benefits
    this["savings_discretionary"] = shared.discretionary
    this["unit_linked_benefits"] = last["unit_linked_reserve"]
    _settle_scheduled(model, state, nominal_prices, real_prices, last, this)
    for group in range(len(state.with_profit_annuities.bonus_base)):
        bonus = bonus_rate * state.with_profit_annuities.bonus_base[group]
        this["annuity_payments"] += bonus
        this["annuity_discretionary"] += bonus

    this["result_before_tax"] = (unrealised - shared_gains + last["liquidity_risk_reserve"]) + (
        this["annuity_result"] + this["cashflow_result"]
    )
    charge_tax(this["result_before_tax"], model.tax_rate, last, this)
    equity = last["book_equity"] + last["capitalisation_reserve"] - shared_reserve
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
