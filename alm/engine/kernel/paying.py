"""Step 2 of the year: liabilities pay, premiums come in, and reinsurers pay their share."""

from typing import NamedTuple

from alm.arrays import Floats
from alm.engine.kernel import savings, unit_linked, unit_linked_pool
from alm.engine.kernel.holdings import YearMarket
from alm.engine.kernel.ledger import Year
from alm.engine.kernel.model import Model, NonLifeAccount, State
from alm.engine.kernel.savings import Conditions, DynamicLapses, SavingsState, SavingsTerms
from alm.engine.kernel.scheduled import pay, pay_with_profit, reserve
from alm.model.assets import CASH
from alm.model.compiled import compiled, total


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
