"""A year of euro savings contracts, on one path. Compiled steps.

Each loop runs over contiguous arrays of model points without a branch, so that it vectorises.
"""

from typing import NamedTuple

from liabilities.arrays import Floats
from liabilities.compiled import compiled
from liabilities.lapses import DynamicLapses, extra_lapse_rate, total_lapse_rate


class Decrements(NamedTuple):
    """The first three have shape (year, model point), with year 1 in row 0."""

    death_rate: Floats
    lapse_rate: Floats
    partial_lapse_rate: Floats
    lapse_factor: Floats
    largest_lapse_fall: float
    maturity_year: Floats


class Charges(NamedTuple):
    """Premiums and costs by model point, as if all its opening policies were still in force."""

    premium: Floats
    premium_years: Floats
    premium_fee: Floats
    premium_commission: Floats
    policy_costs: Floats
    expense_rate: Floats
    commission: Floats
    fee: Floats


class SavingsTerms(NamedTuple):
    decrements: Decrements
    charges: Charges
    guaranteed_rate: Floats  # net of fees
    growth_to_payment: Floats  # (1 + guaranteed rate) ^ (part of the year before exits are paid)
    growth_after_payment: Floats


class SavingsState(NamedTuple):
    reserve: Floats
    bonus_reserve: Floats  # the reserve less its shadow, which earns only the guaranteed rate
    in_force: Floats  # share of the opening policies
    credited_rate: Floats
    staying: Floats  # this year: share of the reserve that did not leave
    premium: Floats  # this year
    bonus_base: Floats  # this year: the amount on which a bonus is credited
    bonus_rate: Floats  # this year, over the guaranteed rate
    value: Floats  # deflated net outgo, summed over years and paths


class Conditions(NamedTuple):
    """What a year on a path means for every contract."""

    year: int
    deflator: float
    price_index: float
    expense_factor: float
    time_to_payment: float  # 0.5 or 1
    carry: float  # what 1 paid with the exits has cost by the year end
    expected_rate: float
    inflation_lapse_rate: float


class Costs(NamedTuple):
    policy_costs: float
    expenses: float
    commissions: float


class Exits(NamedTuple):
    deaths: float
    benefits: float  # on death and on surrender
    discretionary: float  # the part of the benefits that comes from bonuses


class Accrual(NamedTuple):
    premiums: float
    premium_fees: float
    premium_commissions: float
    guaranteed_interest: float
    mean_reserve: float
    fees: float
    maturing: float


class Closing(NamedTuple):
    reserve: float
    maturities: float
    discretionary: float


@compiled
def pay_costs(charges: Charges, state: SavingsState, now: Conditions) -> Costs:
    """Costs of the policies and reserves in force at the start of the year, paid at its end."""
    policy_costs = expenses = commissions = 0.0
    indexation = now.price_index * now.expense_factor
    for point in range(len(state.reserve)):
        policy_cost = charges.policy_costs[point] * state.in_force[point] * indexation
        expense = charges.expense_rate[point] * state.reserve[point] * now.expense_factor
        commission = charges.commission[point] * state.reserve[point]
        state.value[point] += now.deflator * (policy_cost + expense + commission)
        policy_costs += policy_cost
        expenses += expense
        commissions += commission
    return Costs(policy_costs, expenses, commissions)


@compiled
def pay_exits(
    terms: SavingsTerms, law: DynamicLapses, state: SavingsState, now: Conditions
) -> Exits:
    """A share q + (1 - q) * lapse leaves, with guaranteed interest to the day of payment."""
    rates = terms.decrements
    death_rate = rates.death_rate[now.year - 1]
    lapse_rate = rates.lapse_rate[now.year - 1]
    partial_rate = rates.partial_lapse_rate[now.year - 1]
    deaths = benefits = discretionary = 0.0
    for point in range(len(state.reserve)):
        dynamic = extra_lapse_rate(law, state.credited_rate[point] - now.expected_rate)
        lapse = total_lapse_rate(
            lapse_rate[point] + dynamic + now.inflation_lapse_rate,
            rates.lapse_factor[point],
            rates.largest_lapse_fall,
        )
        persisting = (1.0 - death_rate[point]) * (1.0 - lapse)
        staying = persisting * (1.0 - partial_rate[point])
        paid_share = (1.0 - staying) * terms.growth_to_payment[point]
        deaths += death_rate[point] * state.reserve[point]
        benefits += paid_share * state.reserve[point]
        discretionary += paid_share * state.bonus_reserve[point]
        state.value[point] += now.deflator * now.carry * paid_share * state.reserve[point]
        state.in_force[point] *= persisting
        state.staying[point] = staying
    return Exits(deaths, benefits, discretionary)


@compiled
def collect_premiums(charges: Charges, state: SavingsState, now: Conditions) -> tuple[float, ...]:
    """Premiums of the policies that stay, their fees and their commissions."""
    premiums = fees = commissions = 0.0
    for point in range(len(state.reserve)):
        due = now.year <= charges.premium_years[point]
        premium = due * charges.premium[point] * state.in_force[point]
        fee = premium * charges.premium_fee[point]
        commission = premium * charges.premium_commission[point]
        state.value[point] += now.deflator * (commission - now.carry * premium)
        state.premium[point] = premium - fee
        premiums += premium
        fees += fee
        commissions += commission
    return premiums, fees, commissions


@compiled
def accrue(terms: SavingsTerms, state: SavingsState, now: Conditions) -> Accrual:
    """Take in premiums, and roll the reserves forward at the guaranteed rate."""
    premiums, premium_fees, premium_commissions = collect_premiums(terms.charges, state, now)
    interest = mean_reserve = fees = maturing = 0.0
    for point in range(len(state.reserve)):
        rate, premium = terms.guaranteed_rate[point], state.premium[point]
        stays = state.reserve[point] * state.staying[point]
        leaves = state.reserve[point] - stays
        interest += (
            stays * rate
            + leaves * (terms.growth_to_payment[point] - 1.0)
            + premium * (terms.growth_after_payment[point] - 1.0)
        )
        reserve = stays * (1.0 + rate) + premium * terms.growth_after_payment[point]
        base = stays + premium * (1.0 - now.time_to_payment)
        mean = base + leaves * now.time_to_payment
        mean_reserve += mean
        fees += mean * terms.charges.fee[point]
        maturing += (now.year >= terms.decrements.maturity_year[point]) * reserve
        state.bonus_reserve[point] *= state.staying[point] * (1.0 + rate)
        state.reserve[point] = reserve
        state.bonus_base[point] = base
    return Accrual(
        premiums, premium_fees, premium_commissions, interest, mean_reserve, fees, maturing
    )


@compiled
def credit_and_mature(
    terms: SavingsTerms, state: SavingsState, now: Conditions, pay_maturities: bool
) -> Closing:
    """Credit the year's bonus, then pay the contracts that have reached their term."""
    reserves = maturities = discretionary = 0.0
    for point in range(len(state.reserve)):
        bonus = state.bonus_rate[point] * state.bonus_base[point]
        reserve, bonus_reserve = state.reserve[point] + bonus, state.bonus_reserve[point] + bonus
        matures = 1.0 * (pay_maturities & (now.year >= terms.decrements.maturity_year[point]))
        maturities += matures * reserve
        discretionary += matures * bonus_reserve
        reserves += (1.0 - matures) * reserve
        state.value[point] += now.deflator * matures * reserve
        state.reserve[point] = (1.0 - matures) * reserve
        state.bonus_reserve[point] = (1.0 - matures) * bonus_reserve
        state.in_force[point] *= 1.0 - matures
        state.credited_rate[point] = terms.guaranteed_rate[point] + state.bonus_rate[point]
    return Closing(reserves, maturities, discretionary)


@compiled
def pay_out(state: SavingsState, final_bonus_rate: float, deflator: float) -> Closing:
    """At the end of the projection, pay every reserve with its final bonus."""
    paid = discretionary = 0.0
    for point in range(len(state.reserve)):
        bonus = final_bonus_rate * state.bonus_base[point]
        paid += state.reserve[point] + bonus
        discretionary += state.bonus_reserve[point] + bonus
        state.value[point] += deflator * (state.reserve[point] + bonus)
    return Closing(0.0, paid, discretionary)
