"""Step 2 of the year: liabilities pay, and premiums come in."""

from typing import NamedTuple

from alm.assets.state import CASH
from alm.projection.ledger import Year
from alm.projection.model import Model, State
from liabilities import savings, scheduled
from liabilities.compiled import compiled
from liabilities.lapses import DynamicLapses
from liabilities.savings import Conditions, SavingsState, SavingsTerms
from liabilities.unit_linked import unit_linked_year


class Business(NamedTuple):
    """What profit sharing needs to know of some contracts' year."""

    mean_reserve: float
    guaranteed_interest: float  # net of fees
    fees: float
    other_technical_result: float  # premium fees and mortality result, less costs
    premiums: float


@compiled
def pay_liabilities(
    model: Model, state: State, now: Conditions, fund_growth: float, last: Year, this: Year
) -> tuple[Business, float]:
    """Return the with-profit business, and the savings that mature at this year end."""
    law = model.behaviour.law
    _, other_maturing = _savings(model.other_savings, law, state.other_savings, now, this)
    this["other_savings_outgo"] = _savings_outgo(now, this)
    shared, maturing = _savings(model.with_profit_savings, law, state.with_profit_savings, now, this)
    annuities = _annuities(model, state, now, last, this)
    _unit_linked(model, state, now, fund_growth, last, this)

    flows = scheduled.pay_schedule(model.cashflows, now, last["price_index"])
    this["cashflow_payments"] = flows.payments
    this["cashflow_reserve"] = flows.reserve
    this["cashflow_result"] = flows.opening_reserve - flows.reserve - flows.payments

    # Mid-year flows are financed at the one-year rate known at the start of the year.
    net_exits = this["exit_benefits"] - this["savings_premiums"]
    this["investment_income"] -= (now.carry - 1.0) * net_exits
    state.holdings.market_value[CASH] += this["unit_linked_result"] - (
        _savings_outgo(now, this)
        + (this["annuity_payments"] + this["annuity_costs"] + this["cashflow_payments"])
    )
    with_profit = Business(
        shared.mean_reserve + annuities.mean_reserve,
        shared.guaranteed_interest + annuities.guaranteed_interest,
        shared.fees + annuities.fees,
        shared.other_technical_result + annuities.other_technical_result,
        shared.premiums,
    )
    return with_profit, maturing + other_maturing


@compiled
def _savings_outgo(now: Conditions, this: Year) -> float:
    """Of the savings entered so far, at the year end."""
    outgo: float = now.carry * (this["exit_benefits"] - this["savings_premiums"]) + (
        this["policy_costs"] + this["savings_expenses"] + this["commissions"]
    )
    return outgo


@compiled
def _savings(
    terms: SavingsTerms, law: DynamicLapses, state: SavingsState, now: Conditions, this: Year
) -> tuple[Business, float]:
    costs = savings.pay_costs(terms.charges, state, now)
    exits = savings.pay_exits(terms, law, state, now)
    accrual = savings.accrue(terms, state, now)
    commissions = costs.commissions + accrual.premium_commissions
    this["policy_costs"] += costs.policy_costs
    this["savings_expenses"] += costs.expenses
    this["commissions"] += commissions
    this["savings_deaths"] += exits.deaths
    this["exit_benefits"] += exits.benefits
    this["savings_discretionary"] += now.carry * exits.discretionary
    this["savings_premiums"] += accrual.premiums
    this["premium_fees"] += accrual.premium_fees
    this["guaranteed_interest"] += accrual.guaranteed_interest
    result = accrual.premium_fees - costs.policy_costs - costs.expenses - commissions
    business = Business(
        accrual.mean_reserve, accrual.guaranteed_interest, accrual.fees, result, accrual.premiums
    )
    return business, accrual.maturing


@compiled
def _annuities(model: Model, state: State, now: Conditions, last: Year, this: Year) -> Business:
    other = scheduled.pay_schedule(model.other_annuities, now, last["price_index"])
    shared = scheduled.pay_with_profit(
        model.with_profit_annuities, state.with_profit_annuities, now
    )
    shared_result = shared.opening_reserve - shared.reserve - shared.payments - shared.costs
    other_result = other.opening_reserve - other.reserve - other.payments - other.costs
    this["annuity_payments"] = other.payments + shared.payments
    this["annuity_costs"] = other.costs + shared.costs
    this["annuity_discretionary"] = shared.discretionary
    this["annuity_result"] = shared_result + other_result
    this["other_annuity_reserve"] = other.reserve
    interest = shared.technical_interest
    return Business(shared.opening_reserve, interest, shared.fees, shared_result + interest, 0.0)


@compiled
def _unit_linked(
    model: Model, state: State, now: Conditions, fund_growth: float, last: Year, this: Year
) -> None:
    year = unit_linked_year(model.unit_linked, state.unit_linked, now, fund_growth)
    this["unit_linked_benefits"] = year.redeemed + year.floor_claims
    this["unit_linked_deaths"] = year.deaths
    this["unit_linked_premiums"] = year.premiums
    this["unit_linked_expenses"] = year.expenses
    this["unit_linked_commissions"] = year.commissions
    this["unit_linked_result"] = year.fees - year.floor_claims - year.expenses - year.commissions
    this["unit_linked_reserve"] = year.reserve
    this["unit_linked_assets"] = (
        last["unit_linked_assets"] * fund_growth + year.premiums - year.redeemed - year.fees
    )
