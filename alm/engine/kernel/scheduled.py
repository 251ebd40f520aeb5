"""A year of annuities, claims and other scheduled flows, on one path. Compiled steps.

Contracts are added up beforehand, by indexation, so the cost does not depend on their number.
Payments are in today's money, with shape (indexation, year from 0, timing). `levels`, of the same
shape, tell what 1 has become on the path.
"""

from typing import NamedTuple

from alm.arrays import Floats
from alm.model.compiled import compiled
from alm.model.schedules import Schedule
from alm.products.annuities.flows import WithProfitAnnuities
from liabilities.indexation import FIRST_COLLARED
from liabilities.timing import Timing

END = int(Timing.END)


class AnnuityState(NamedTuple):
    revaluation: Floats  # what bonuses have multiplied the annuities by
    bonus_base: Floats
    bonus_rate: Floats  # over the technical rate


class Paid(NamedTuple):
    amount: float  # on the days of payment
    financing: float  # interest on it until the year end
    early: float  # the amount, weighted by the part of the year that was left
    collared: float  # the part of amount and financing that has a floor, a cap or a share


class WithProfitYear(NamedTuple):
    payments: Paid
    expenses: Paid
    discretionary: float  # at the year end
    opening_reserve: float
    mean_reserve: float
    reserve: float
    technical_interest: float
    fees: float


@compiled
def _financed(start: float, middle: float, end: float, cash_rate: float) -> Paid:
    """Payments within the year are financed at the one-year rate known when it began."""
    financing = start * cash_rate + middle * ((1.0 + cash_rate) ** 0.5 - 1.0)
    return Paid(start + middle + end, financing, start + 0.5 * middle, 0.0)


@compiled
def pay(payments: Floats, levels: Floats, year: int, cash_rate: float) -> Paid:
    start = middle = end = collared = 0.0
    for indexation in range(len(payments)):
        due, level = payments[indexation, year], levels[indexation, year]
        first, second, third = due[0] * level[0], due[1] * level[1], due[2] * level[2]
        start, middle, end = start + first, middle + second, end + third
        if indexation >= FIRST_COLLARED:
            paid = _financed(first, second, third, cash_rate)
            collared += paid.amount + paid.financing
    paid = _financed(start, middle, end, cash_rate)
    return Paid(paid.amount, paid.financing, paid.early, collared)


@compiled
def reserve(schedule: Schedule, levels: Floats, year: int) -> float:
    amount = 0.0
    for indexation in range(len(schedule.reserves)):
        amount += schedule.reserves[indexation, year] * levels[indexation, year, END]
    return amount


@compiled
def _pay_groups(payments: Floats, revaluation: Floats, year: int, cash_rate: float) -> Paid:
    start = middle = end = 0.0
    for group in range(len(revaluation)):
        start += payments[group, year, 0] * revaluation[group]
        middle += payments[group, year, 1] * revaluation[group]
        end += payments[group, year, 2] * revaluation[group]
    return _financed(start, middle, end, cash_rate)


@compiled
def pay_with_profit(
    groups: WithProfitAnnuities, state: AnnuityState, year: int, cash_rate: float
) -> WithProfitYear:
    """The year's payments and the reserves before this year's bonus."""
    discretionary = opening = mean = closing = interest = fees = 0.0
    for group in range(len(state.revaluation)):
        revaluation, rate = state.revaluation[group], groups.technical_rate[group]
        due, costs = groups.payments[group, year], groups.expenses[group, year]
        first = _financed(due[0] + costs[0], due[1] + costs[1], due[2] + costs[2], cash_rate)
        discretionary += (first.amount + first.financing) * (revaluation - 1.0)
        invested = (groups.reserves[group, year - 1] - first.early) * revaluation
        opening += groups.reserves[group, year - 1] * revaluation
        closing += groups.reserves[group, year] * revaluation
        mean += invested
        interest += invested * rate
        fees += invested * groups.fee[group]
        state.bonus_base[group] = groups.reserves[group, year] * revaluation / (1.0 + rate)
    payments = _pay_groups(groups.payments, state.revaluation, year, cash_rate)
    expenses = _pay_groups(groups.expenses, state.revaluation, year, cash_rate)
    return WithProfitYear(payments, expenses, discretionary, opening, mean, closing, interest, fees)


@compiled
def revalue(groups: WithProfitAnnuities, state: AnnuityState, year: int) -> float:
    """Turn the bonus into higher annuities for life, and return the reserve that follows."""
    closing = 0.0
    for group in range(len(state.revaluation)):
        rise = state.bonus_rate[group] / (1.0 + groups.technical_rate[group])
        state.revaluation[group] *= 1.0 + rise
        closing += groups.reserves[group, year] * state.revaluation[group]
    return closing


@compiled
def value_after(payments: Floats, year: int, prices: Floats) -> float:
    """Value at the end of `year` of later payments, both of shape (year or term, timing)."""
    later = payments[year:]
    value = 0.0
    for term in range(1, min(len(later), len(prices))):
        for timing in range(END + 1):
            value += later[term, timing] * prices[term, timing]
    return value


@compiled
def settle(payments: Floats, year: int, prices: Floats) -> Paid:
    """The same for every indexation, as a single payment."""
    amount = collared = 0.0
    for indexation in range(len(payments)):
        value = value_after(payments[indexation], year, prices[indexation])
        amount += value
        collared += value * (indexation >= FIRST_COLLARED)
    return Paid(amount, 0.0, 0.0, collared)
