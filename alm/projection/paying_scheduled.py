"""Step 2 of the year, for annuities, claims and other flows. Reinsurers pay their share."""

from alm.arrays import Floats
from alm.assets.state import CASH, YearMarket
from alm.projection.ledger import Year
from alm.projection.model import Model, NonLifeAccount, State
from alm.projection.paying import Business
from liabilities.compiled import compiled
from liabilities.savings import Conditions
from liabilities.scheduled import pay, pay_with_profit, reserve

OUTGO, RESERVE, RECOVERIES, CEDED_RESERVE = map(int, NonLifeAccount)


@compiled
def pay_scheduled(
    model: Model, state: State, levels: Floats, market: YearMarket, last: Year, this: Year
) -> Business:
    """Return the with-profit business. Each result is the fall in a reserve, less the outgo."""
    year, rate = market.year, market.cash_rate
    with_profit = _annuities(model, state, levels, year, rate, last, this)

    flows = pay(model.cashflows.payments, levels, year, rate).amount
    this["cashflow_payments"] = flows
    this["cashflow_reserve"] = reserve(model.cashflows, levels, year)
    this["cashflow_result"] = last["cashflow_reserve"] - this["cashflow_reserve"] - flows

    claims = pay(model.nonlife.payments, levels, year, rate)
    this["nonlife_payments"], this["nonlife_financing"] = claims.amount, claims.financing
    this["nonlife_reserve"] = reserve(model.nonlife, levels, year)
    this["nonlife_result"] = last["nonlife_reserve"] - this["nonlife_reserve"] - claims.amount

    ceded = pay(model.recoveries.payments, levels, year, rate)
    this["recoveries"], this["recovery_financing"] = ceded.amount, ceded.financing
    this["collared_recoveries"] = ceded.collared
    this["ceded_reserve"] = reserve(model.recoveries, levels, year)
    this["reinsurance_result"] = this["ceded_reserve"] - last["ceded_reserve"] + ceded.amount

    annuities = this["annuity_payments"] + this["annuity_costs"] - this["annuity_premiums"]
    financing = this["annuity_financing"] + claims.financing - ceded.financing
    this["early_payments"] += claims.early - ceded.early
    this["investment_income"] -= financing
    outgo = annuities + flows + claims.amount - ceded.amount
    state.holdings.market_value[CASH] -= outgo + financing
    return with_profit


@compiled
def pay_simulated_claims(state: State, accounts: Floats, now: Conditions, this: Year) -> None:
    """On a real-world path the non-life year is drawn beforehand, and no schedule holds it."""
    outgo, recoveries = accounts[OUTGO], accounts[RECOVERIES]
    this["nonlife_payments"] += outgo
    this["nonlife_financing"] += (now.carry - 1.0) * outgo
    this["nonlife_reserve"] += accounts[RESERVE]
    this["nonlife_result"] -= outgo + accounts[RESERVE]
    this["recoveries"] += recoveries
    this["recovery_financing"] += (now.carry - 1.0) * recoveries
    this["ceded_reserve"] += accounts[CEDED_RESERVE]
    this["reinsurance_result"] += recoveries + accounts[CEDED_RESERVE]
    this["early_payments"] += (1.0 - now.time_to_payment) * (outgo - recoveries)
    this["investment_income"] -= (now.carry - 1.0) * (outgo - recoveries)
    state.holdings.market_value[CASH] -= now.carry * (outgo - recoveries)


@compiled
def _annuities(
    model: Model, state: State, levels: Floats, year: int, rate: float, last: Year, this: Year
) -> Business:
    other, groups = model.other_annuities, model.with_profit_annuities
    benefits = pay(other.benefits.payments, levels, year, rate)
    costs, premiums = pay(other.costs, levels, year, rate), pay(other.premiums, levels, year, rate)
    this["other_annuity_reserve"] = reserve(other.benefits, levels, year)
    released = last["other_annuity_reserve"] - this["other_annuity_reserve"]
    other_result = released + premiums.amount - benefits.amount - costs.amount

    shared = pay_with_profit(groups, state.with_profit_annuities, year, rate)
    payments, expenses = shared.payments, shared.expenses
    shared_costs = expenses.amount + pay(groups.costs, levels, year, rate).amount
    shared_result = shared.opening_reserve - shared.reserve - payments.amount - shared_costs

    this["annuity_payments"] = benefits.amount + payments.amount
    this["annuity_costs"] = costs.amount + shared_costs
    this["annuity_premiums"] = premiums.amount
    this["annuity_financing"] = (benefits.financing + costs.financing - premiums.financing) + (
        payments.financing + expenses.financing
    )
    this["early_payments"] += (benefits.early + costs.early - premiums.early) + (
        payments.early + expenses.early
    )
    this["collared_annuities"] = benefits.collared + costs.collared - premiums.collared
    this["annuity_discretionary"] = shared.discretionary
    this["annuity_result"] = shared_result + other_result
    interest = shared.technical_interest
    return Business(shared.mean_reserve, interest, shared.fees, shared_result + interest)
