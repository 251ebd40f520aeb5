"""A year of unit-linked contracts, on one path. Compiled steps, in the order of the year.

The units have their own assets, so only fees, costs and guarantees reach the insurer. Lapses are
structural: the dynamic ones answer the rate of the euro fund. Every flow is stated at the year
end; units that leave earlier have the same present value, and pay fees only while they stay.

As for euro savings, the arrays of premiums, floors and maturities cover the first model points.
"""

from typing import NamedTuple

from alm.arrays import Floats
from alm.engine.kernel.savings import Charges, Conditions, Decrements, Premiums, premium_due
from alm.model.compiled import compiled


class UnitLinkedTerms(NamedTuple):
    decrements: Decrements  # with any lapse stress already in the rates
    charges: Charges
    premiums: Premiums
    death_floor: Floats  # least paid on death, if all the opening policies died
    maturity_floor: Floats  # as long as `decrements.maturity_year`


class UnitLinkedState(NamedTuple):
    reserve: Floats
    in_force: Floats  # share of the opening policies
    guaranteed: Floats  # share of the opening floors, which partial lapses reduce too
    strain: Floats  # deflated costs and guarantees less fees, so far
    death_shortfall: Floats  # what the floor would add if all died this year


class Redemptions(NamedTuple):
    redeemed: float  # value of the units paid out
    fees: float
    expenses: float
    commissions: float


@compiled
def pay_death_floors(
    terms: UnitLinkedTerms, state: UnitLinkedState, now: Conditions, fund_growth: float
) -> float:
    """What the insurer adds to the units of those who die."""
    rates, row = terms.decrements, now.year - 1
    claims = 0.0
    for point in range(len(terms.death_floor)):
        death_rate = rates.death_rate[row, point]
        units = state.reserve[point] * fund_growth
        units *= 1.0 - terms.charges.fee[point] * now.time_to_payment
        shortfall = max(0.0, terms.death_floor[point] * state.guaranteed[point] - units)
        claim = death_rate * shortfall
        state.death_shortfall[point] = shortfall
        claims += claim
        state.strain[point] += now.deflator * claim
        staying = (1.0 - death_rate) * (1.0 - rates.lapse_rate[row, point])
        state.guaranteed[point] *= staying * (1.0 - rates.partial_lapse_rate[row, point])
    return claims


@compiled
def redeem(
    terms: UnitLinkedTerms, state: UnitLinkedState, now: Conditions, fund_growth: float
) -> Redemptions:
    """Grow the units, take the fees, and pay the exits and the costs."""
    rates, charges, row = terms.decrements, terms.charges, now.year - 1
    redeemed = fees = expenses = commissions = 0.0
    for point in range(len(state.reserve)):
        opening, grown = state.reserve[point], state.reserve[point] * fund_growth
        persisting = (1.0 - rates.death_rate[row, point]) * (1.0 - rates.lapse_rate[row, point])
        staying = persisting * (1.0 - rates.partial_lapse_rate[row, point])
        fee = grown * charges.fee[point] * (staying + (1.0 - staying) * now.time_to_payment)
        policy_cost = charges.policy_costs[point] * state.in_force[point] * now.price_index
        expense = (policy_cost + charges.expense_rate[point] * opening) * now.expense_factor
        commission = charges.commission[point] * opening

        redeemed += (1.0 - staying) * grown * (1.0 - charges.fee[point] * now.time_to_payment)
        fees += fee
        expenses += expense
        commissions += commission
        state.strain[point] += now.deflator * (expense + commission - fee)
        state.reserve[point] = grown * staying * (1.0 - charges.fee[point])
        state.in_force[point] *= persisting
    return Redemptions(redeemed, fees, expenses, commissions)


@compiled
def invest_premiums(
    terms: UnitLinkedTerms, state: UnitLinkedState, now: Conditions
) -> tuple[float, float, float]:
    """Premiums, their fees and their commissions. They earn the cash rate until the year end."""
    premiums = fees = commissions = 0.0
    for point in range(len(terms.premiums.amount)):
        premium = premium_due(terms.premiums, state.in_force, point, now.year)
        fee = now.carry * premium * terms.premiums.fee[point]
        commission = premium * terms.premiums.commission[point]
        premiums += now.carry * premium
        fees += fee
        commissions += commission
        state.strain[point] += now.deflator * (commission - fee)
        state.reserve[point] += now.carry * premium - fee
    return premiums, fees, commissions


@compiled
def pay_maturities(
    terms: UnitLinkedTerms, state: UnitLinkedState, now: Conditions
) -> tuple[float, float]:
    """The value of the units that mature, and what the insurer adds to it."""
    redeemed = claims = 0.0
    for point in range(len(terms.decrements.maturity_year)):
        matures = 1.0 * (now.year >= terms.decrements.maturity_year[point])
        floor = terms.maturity_floor[point] * state.guaranteed[point]
        claim = matures * max(0.0, floor - state.reserve[point])
        redeemed += matures * state.reserve[point]
        claims += claim
        state.strain[point] += now.deflator * claim
        state.reserve[point] *= 1.0 - matures
        state.in_force[point] *= 1.0 - matures
        state.guaranteed[point] *= 1.0 - matures
    return redeemed, claims
