"""Step 2 of the year: liabilities pay, and premiums come in."""

from typing import NamedTuple

from alm.assets.state import CASH
from alm.projection.ledger import Year
from alm.projection.model import Model, State
from liabilities import savings, scheduled, unit_linked
from liabilities.compiled import compiled, total
from liabilities.lapses import DynamicLapses
from liabilities.savings import Conditions, SavingsState, SavingsTerms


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
    shared, maturing = _savings(
        model.with_profit_savings, law, state.with_profit_savings, now, this
    )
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
    outgo = savings.pay_exits_and_costs(terms, law, state, now)
    income = savings.collect_premiums(terms, state, now)
    commissions = outgo.commissions + income.commissions
    interest = outgo.guaranteed_interest + income.guaranteed_interest
    this["policy_costs"] += outgo.policy_costs
    this["savings_expenses"] += outgo.expenses
    this["commissions"] += commissions
    this["exit_benefits"] += outgo.benefits
    this["savings_discretionary"] += now.carry * outgo.discretionary
    this["savings_premiums"] += income.premiums
    this["premium_fees"] += income.premium_fees
    this["guaranteed_interest"] += interest
    business = Business(
        mean_reserve=outgo.mean_reserve + income.mean_reserve,
        guaranteed_interest=interest,
        fees=outgo.fees + income.fees,
        other_technical_result=income.premium_fees
        - (outgo.policy_costs + outgo.expenses + commissions),
        premiums=income.premiums,
    )
    return business, savings.maturing_reserves(terms, state, now.year)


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
    terms, units = model.unit_linked, state.unit_linked
    death_claims = unit_linked.pay_death_floors(terms, units, now, fund_growth)
    exits = unit_linked.redeem(terms, units, now, fund_growth)
    premiums, premium_fees, premium_commissions = unit_linked.invest_premiums(terms, units, now)
    matured, maturity_claims = unit_linked.pay_maturities(terms, units, now)
    redeemed, claims = exits.redeemed + matured, death_claims + maturity_claims
    fees, commissions = exits.fees + premium_fees, exits.commissions + premium_commissions
    this["unit_linked_benefits"] = redeemed + claims
    this["unit_linked_premiums"] = premiums
    this["unit_linked_expenses"] = exits.expenses
    this["unit_linked_commissions"] = commissions
    this["unit_linked_result"] = fees - claims - exits.expenses - commissions
    this["unit_linked_reserve"] = total(units.reserve)
    grown = last["unit_linked_assets"] * fund_growth
    this["unit_linked_assets"] = grown + premiums - redeemed - fees
