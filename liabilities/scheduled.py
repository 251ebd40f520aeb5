"""A year of annuities and other scheduled flows, on one path. Compiled steps.

Contracts are added up beforehand, by indexation, so the cost does not depend on their number.
Arrays run over year ends from 0, on their last axis.
"""

from typing import NamedTuple

from liabilities.arrays import Floats
from liabilities.compiled import compiled
from liabilities.savings import Conditions


class Schedule(NamedTuple):
    """Flows without profit sharing. Indexed amounts and costs are in today's money."""

    fixed_payments: Floats
    indexed_payments: Floats
    fixed_reserves: Floats
    indexed_reserves: Floats
    costs: Floats


class WithProfitAnnuities(NamedTuple):
    """Groups with the same terms, shape (group, year), before any bonus."""

    payments: Floats
    reserves: Floats
    costs: Floats  # of all groups together
    technical_rate: Floats
    fee: Floats


class AnnuityState(NamedTuple):
    revaluation: Floats  # what bonuses have multiplied the annuities by
    bonus_base: Floats
    bonus_rate: Floats  # over the technical rate


class ScheduledYear(NamedTuple):
    payments: float
    discretionary: float
    costs: float
    opening_reserve: float
    reserve: float
    technical_interest: float
    fees: float


@compiled
def pay_schedule(schedule: Schedule, now: Conditions, last_price_index: float) -> ScheduledYear:
    year, index = now.year, now.price_index
    fixed, indexed = schedule.fixed_reserves, schedule.indexed_reserves
    return ScheduledYear(
        payments=schedule.fixed_payments[year] + schedule.indexed_payments[year] * index,
        discretionary=0.0,
        costs=schedule.costs[year] * index,
        opening_reserve=fixed[year - 1] + indexed[year - 1] * last_price_index,
        reserve=fixed[year] + indexed[year] * index,
        technical_interest=0.0,
        fees=0.0,
    )


@compiled
def pay_with_profit(
    groups: WithProfitAnnuities, state: AnnuityState, now: Conditions
) -> ScheduledYear:
    """The year's payments and the reserves before this year's bonus."""
    payments = discretionary = opening = reserve = interest = fees = 0.0
    for group in range(len(state.revaluation)):
        revaluation, rate = state.revaluation[group], groups.technical_rate[group]
        group_opening = groups.reserves[group, now.year - 1] * revaluation
        group_reserve = groups.reserves[group, now.year] * revaluation
        payments += groups.payments[group, now.year] * revaluation
        discretionary += groups.payments[group, now.year] * (revaluation - 1.0)
        opening += group_opening
        reserve += group_reserve
        interest += group_opening * rate
        fees += group_opening * groups.fee[group]
        state.bonus_base[group] = group_reserve / (1.0 + rate)
    costs = groups.costs[now.year] * now.price_index
    return ScheduledYear(payments, discretionary, costs, opening, reserve, interest, fees)


@compiled
def revalue(groups: WithProfitAnnuities, state: AnnuityState, year: int) -> float:
    """Turn the bonus into higher annuities for life, and return the reserve that follows."""
    reserve = 0.0
    for group in range(len(state.revaluation)):
        rise = state.bonus_rate[group] / (1.0 + groups.technical_rate[group])
        state.revaluation[group] *= 1.0 + rise
        reserve += groups.reserves[group, year] * state.revaluation[group]
    return reserve


@compiled
def value_after(flows: Floats, year: int, prices: Floats) -> float:
    """Value at the end of `year` of the later flows, given zero-coupon prices from term 0."""
    later = flows[year:]
    value = 0.0
    for term in range(1, min(len(later), len(prices))):
        value += later[term] * prices[term]
    return value
