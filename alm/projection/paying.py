"""Step 2 of the year, for savings: exits and costs are paid, and premiums come in."""

from typing import NamedTuple

from alm.assets.state import CASH
from alm.projection.ledger import Year
from alm.projection.model import Model, State
from liabilities import savings, unit_linked, unit_linked_pool
from liabilities.compiled import compiled, total
from liabilities.lapses import DynamicLapses
from liabilities.savings import Conditions, SavingsState, SavingsTerms


class Business(NamedTuple):
    """What profit sharing needs to know of some contracts' year."""

    mean_reserve: float
    guaranteed_interest: float  # net of fees
    fees: float
    other_technical_result: float  # premium fees and mortality result, less costs


@compiled
def joined(first: Business, second: Business) -> Business:
    return Business(
        first.mean_reserve + second.mean_reserve,
        first.guaranteed_interest + second.guaranteed_interest,
        first.fees + second.fees,
        first.other_technical_result + second.other_technical_result,
    )


@compiled
def pay_savings(
    model: Model, state: State, now: Conditions, fund_growth: float, last: Year, this: Year
) -> tuple[Business, float]:
    """Return the with-profit business, and the savings that mature at this year end."""
    law = model.behaviour.law
    _, other_maturing = _savings(model.other_savings, law, state.other_savings, now, this)
    if now.year == 1:  # from now on, contracts without profits get the guaranteed rate
        for point in range(len(state.other_savings.bonus_rate)):
            state.other_savings.bonus_rate[point] = 0.0
    this["other_savings_outgo"] = _savings_outgo(now, this)
    shared, maturing = _savings(
        model.with_profit_savings, law, state.with_profit_savings, now, this
    )
    _unit_linked(model, state, now, fund_growth, last, this)

    # Mid-year flows are financed at the one-year rate known at the start of the year.
    net_exits = this["exit_benefits"] - this["savings_premiums"]
    this["savings_financing"] = (now.carry - 1.0) * net_exits
    this["investment_income"] -= this["savings_financing"]
    this["early_payments"] += (1.0 - now.time_to_payment) * net_exits
    state.holdings.market_value[CASH] += this["unit_linked_result"] - _savings_outgo(now, this)
    return shared, maturing + other_maturing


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
    )
    return business, savings.maturing_reserves(terms, state, now.year)


@compiled
def _unit_linked(
    model: Model, state: State, now: Conditions, fund_growth: float, last: Year, this: Year
) -> None:
    terms, units, pool = model.unit_linked, state.unit_linked, model.unit_linked_pool
    level = this["fund_level"] = last["fund_level"] * fund_growth
    claims = unit_linked_pool.pay_death_floors(pool, now, level)
    pooled = unit_linked_pool.redeem(pool, now, last["fund_level"], level)
    claims += unit_linked.pay_death_floors(terms, units, now, fund_growth)
    exits = unit_linked.redeem(terms, units, now, fund_growth)
    premiums, premium_fees, premium_commissions = unit_linked.invest_premiums(terms, units, now)
    matured, maturity_claims = unit_linked.pay_maturities(terms, units, now)

    claims += maturity_claims
    redeemed = pooled.redeemed + exits.redeemed + matured
    fees = pooled.fees + exits.fees + premium_fees
    expenses = pooled.expenses + exits.expenses
    commissions = pooled.commissions + exits.commissions + premium_commissions
    this["unit_linked_benefits"] = redeemed + claims
    this["unit_linked_premiums"] = premiums
    this["unit_linked_expenses"] = expenses
    this["unit_linked_commissions"] = commissions
    this["unit_linked_result"] = fees - claims - expenses - commissions
    this["unit_linked_reserve"] = pool.closing_reserve[now.year - 1] * level + total(units.reserve)
    grown = last["unit_linked_assets"] * fund_growth
    this["unit_linked_assets"] = grown + premiums - redeemed - fees
