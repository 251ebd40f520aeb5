"""A year of euro savings contracts on one path, with their dynamic lapses. Compiled steps.

Each loop runs over contiguous arrays of model points without a branch, so that it vectorises.
Its cost is that of reading those arrays. The model points with premiums or a maturity therefore
come first, and the arrays for these features stop after the last one that needs them.
"""

from typing import NamedTuple

from alm.arrays import Floats
from alm.model.compiled import compiled, total


class DynamicLapses(NamedTuple):
    """Extra lapses against the credited rate less the rate that policyholders expect.

    They are `most` below `alpha`, nil from `beta` to `gamma`, `least` above `delta`, and linear
    in between. The two slopes are stored, so that the loop over contracts does not divide.
    """

    beta: float
    gamma: float
    most: float
    least: float
    rise_per_shortfall: float
    fall_per_surplus: float


def dynamic_lapses(
    *, alpha: float, beta: float, gamma: float, delta: float, least: float, most: float
) -> DynamicLapses:
    if not (alpha < beta <= gamma < delta and least <= 0.0 <= most):
        raise ValueError(
            "need alpha < beta <= gamma < delta and least <= 0 <= most, "
            f"got {alpha}, {beta}, {gamma}, {delta}, {least} and {most}"
        )
    return DynamicLapses(beta, gamma, most, least, most / (beta - alpha), least / (gamma - delta))


@compiled
def extra_lapse_rate(law: DynamicLapses, rate_gap: float) -> float:
    rise = min(law.most, law.rise_per_shortfall * max(0.0, law.beta - rate_gap))
    fall = min(-law.least, law.fall_per_surplus * max(0.0, rate_gap - law.gamma))
    return rise - fall


@compiled
def inflation_lapse_rate(inflations: Floats, extra_rates: Floats, inflation: float) -> float:
    """Linear between the given points and flat outside them; nil when there are none."""
    if len(inflations) == 0:
        return 0.0
    rate: float = extra_rates[0]
    for point in range(1, len(inflations)):
        reached = (inflation - inflations[point - 1]) / (inflations[point] - inflations[point - 1])
        rate += min(1.0, max(0.0, reached)) * (extra_rates[point] - extra_rates[point - 1])
    return rate


@compiled
def total_lapse_rate(unbounded: float, factor: float, largest_fall: float) -> float:
    """Structural plus dynamic lapses, held between 0 and 1, and then stressed as a whole."""
    rate = min(1.0, max(0.0, unbounded))
    return min(1.0, max(factor * rate, rate - largest_fall))


class Decrements(NamedTuple):
    """The first three have shape (year, model point), with year 1 in row 0."""

    death_rate: Floats
    lapse_rate: Floats
    partial_lapse_rate: Floats
    lapse_factor: Floats
    largest_lapse_fall: float
    maturity_year: Floats


class Charges(NamedTuple):
    policy_costs: Floats  # if all the opening policies were still in force
    expense_rate: Floats
    commission: Floats
    fee: Floats


class Premiums(NamedTuple):
    amount: Floats  # if all the opening policies were still in force
    first_year: Floats  # of contracts that have yet to be written; 0 for those in force
    last_year: Floats
    fee: Floats
    commission: Floats


class SavingsTerms(NamedTuple):
    decrements: Decrements
    charges: Charges
    premiums: Premiums
    guaranteed_rate: Floats  # net of fees
    growth_to_payment: Floats  # (1 + guaranteed rate) ^ (part of the year before exits are paid)


class SavingsState(NamedTuple):
    reserve: Floats
    bonus_reserve: Floats  # the reserve less its shadow, which earns only the guaranteed rate
    in_force: Floats  # share of the opening policies
    bonus_base: Floats  # the amount on which this year's bonus is credited
    bonus_rate: Floats  # the last credited rate, less the guaranteed rate
    # These two serve only when each model point is valued:
    value: Floats  # deflated net outgo so far
    transfer: Floats  # the part of that which would go to other contracts if this one left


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
    by_model_point: bool  # whether each is valued


class Outgo(NamedTuple):
    benefits: float  # on death and on surrender
    discretionary: float  # the part of the benefits that comes from bonuses
    policy_costs: float
    expenses: float
    commissions: float
    guaranteed_interest: float
    mean_reserve: float
    fees: float


class Income(NamedTuple):
    premiums: float
    premium_fees: float
    commissions: float
    guaranteed_interest: float
    mean_reserve: float
    fees: float


class Payout(NamedTuple):
    benefits: float
    discretionary: float


@compiled
def _add_value(state: SavingsState, point: int, now: Conditions, outgo: float) -> None:
    if now.by_model_point:  # the same for every point, so it does not break up the loop
        state.value[point] += now.deflator * outgo


@compiled
def pay_exits_and_costs(
    terms: SavingsTerms, law: DynamicLapses, state: SavingsState, now: Conditions
) -> Outgo:
    """A share q + (1 - q) * lapse leaves, with guaranteed interest to the day of payment.

    The rest earns the guaranteed rate. Costs fall on the policies and reserves in force at the
    start of the year, and are paid at its end.
    """
    rates, charges = terms.decrements, terms.charges
    death_rate = rates.death_rate[now.year - 1]
    lapse_rate = rates.lapse_rate[now.year - 1]
    partial_rate = rates.partial_lapse_rate[now.year - 1]
    benefits = discretionary = policy_costs = expenses = commissions = 0.0
    interest = mean_reserve = fees = 0.0
    for point in range(len(state.reserve)):
        reserve, guaranteed_rate = state.reserve[point], terms.guaranteed_rate[point]
        rate_gap = guaranteed_rate + state.bonus_rate[point] - now.expected_rate
        lapse = total_lapse_rate(
            lapse_rate[point] + extra_lapse_rate(law, rate_gap) + now.inflation_lapse_rate,
            rates.lapse_factor[point],
            rates.largest_lapse_fall,
        )
        persisting = (1.0 - death_rate[point]) * (1.0 - lapse)
        staying = persisting * (1.0 - partial_rate[point])
        paid = (1.0 - staying) * terms.growth_to_payment[point]
        kept = staying * (1.0 + guaranteed_rate)
        mean = reserve * (staying + (1.0 - staying) * now.time_to_payment)

        policy_cost = charges.policy_costs[point] * state.in_force[point]
        policy_cost *= now.price_index * now.expense_factor
        expense = charges.expense_rate[point] * reserve * now.expense_factor
        commission = charges.commission[point] * reserve

        benefits += paid * reserve
        discretionary += paid * state.bonus_reserve[point]
        policy_costs += policy_cost
        expenses += expense
        commissions += commission
        interest += (paid + kept - 1.0) * reserve
        mean_reserve += mean
        fees += mean * charges.fee[point]
        outgo = now.carry * paid * reserve + policy_cost + expense + commission
        _add_value(state, point, now, outgo)
        state.reserve[point] = kept * reserve
        state.bonus_reserve[point] *= kept
        state.in_force[point] *= persisting
        state.bonus_base[point] = staying * reserve
    return Outgo(
        benefits,
        discretionary,
        policy_costs,
        expenses,
        commissions,
        interest,
        mean_reserve,
        fees,
    )


@compiled
def premium_due(premiums: Premiums, in_force: Floats, point: int, year: int) -> float:
    """New contracts come into force with their first premium."""
    in_force[point] += year == premiums.first_year[point]
    due: float = (year <= premiums.last_year[point]) * premiums.amount[point] * in_force[point]
    return due


@compiled
def collect_premiums(terms: SavingsTerms, state: SavingsState, now: Conditions) -> Income:
    """The policies that stay pay on the day of the exits, and earn interest from then on."""
    premiums = premium_fees = commissions = interest = mean_reserve = fees = 0.0
    for point in range(len(terms.premiums.amount)):
        premium = premium_due(terms.premiums, state.in_force, point, now.year)
        invested = premium * (1.0 - terms.premiums.fee[point])
        commission = premium * terms.premiums.commission[point]
        growth = (1.0 + terms.guaranteed_rate[point]) / terms.growth_to_payment[point]
        mean = invested * (1.0 - now.time_to_payment)
        premiums += premium
        premium_fees += premium - invested
        commissions += commission
        interest += invested * (growth - 1.0)
        mean_reserve += mean
        fees += mean * terms.charges.fee[point]
        _add_value(state, point, now, commission - now.carry * premium)
        state.reserve[point] += invested * growth
        state.bonus_base[point] += mean
    return Income(premiums, premium_fees, commissions, interest, mean_reserve, fees)


@compiled
def maturing_reserves(terms: SavingsTerms, state: SavingsState, year: int) -> float:
    maturing = 0.0
    for point in range(len(terms.decrements.maturity_year)):
        maturing += (year >= terms.decrements.maturity_year[point]) * state.reserve[point]
    return maturing


@compiled
def credit_bonuses(state: SavingsState) -> None:
    for point in range(len(state.reserve)):
        bonus = state.bonus_rate[point] * state.bonus_base[point]
        state.reserve[point] += bonus
        state.bonus_reserve[point] += bonus


@compiled
def pay_maturities(terms: SavingsTerms, state: SavingsState, now: Conditions) -> Payout:
    """Contracts that reach their term are paid at the year end, with that year's bonus."""
    benefits = discretionary = 0.0
    for point in range(len(terms.decrements.maturity_year)):
        matures = 1.0 * (now.year >= terms.decrements.maturity_year[point])
        benefits += matures * state.reserve[point]
        discretionary += matures * state.bonus_reserve[point]
        _add_value(state, point, now, matures * state.reserve[point])
        state.reserve[point] *= 1.0 - matures
        state.bonus_reserve[point] *= 1.0 - matures
        state.in_force[point] *= 1.0 - matures
    return Payout(benefits, discretionary)


@compiled
def pay_out(state: SavingsState, deflator: float) -> Payout:
    """At the end of the projection, pay every reserve."""
    for point in range(len(state.reserve)):
        state.value[point] += deflator * state.reserve[point]
    return Payout(total(state.reserve), total(state.bonus_reserve))
