"""A year of unit-linked contracts, on one path. Compiled steps.

The units have their own assets, so only fees, costs and guarantees reach the insurer. Lapses are
structural: the dynamic ones answer the rate of the euro fund. Every flow is stated at the year
end; units that leave earlier have the same present value, and pay fees only while they stay.
"""

from typing import NamedTuple

from liabilities.arrays import Floats
from liabilities.compiled import compiled
from liabilities.savings import Charges, Conditions, Decrements


class UnitLinkedTerms(NamedTuple):
    decrements: Decrements  # with any lapse stress already in the rates
    charges: Charges
    death_floor: Floats  # least paid on death, if all the opening policies died
    maturity_floor: Floats


class UnitLinkedState(NamedTuple):
    reserve: Floats
    in_force: Floats  # share of the opening policies
    guaranteed: Floats  # share of the opening floors, which partial lapses reduce too
    strain: Floats  # deflated costs and guarantees less fees, summed over years and paths


class UnitLinkedYear(NamedTuple):
    reserve: float
    redeemed: float  # value of the units paid out
    deaths: float
    floor_claims: float
    premiums: float
    fees: float  # on reserves and on premiums
    expenses: float
    commissions: float


@compiled
def unit_linked_year(
    terms: UnitLinkedTerms, state: UnitLinkedState, now: Conditions, fund_growth: float
) -> UnitLinkedYear:
    rates, charges = terms.decrements, terms.charges
    death_rate = rates.death_rate[now.year - 1]
    lapse_rate = rates.lapse_rate[now.year - 1]
    partial_rate = rates.partial_lapse_rate[now.year - 1]
    reserves = redeemed = deaths = floor_claims = premiums = fees = expenses = commissions = 0.0
    for point in range(len(state.reserve)):
        opening, grown = state.reserve[point], state.reserve[point] * fund_growth
        persisting = (1.0 - death_rate[point]) * (1.0 - lapse_rate[point])
        staying = persisting * (1.0 - partial_rate[point])
        in_force = state.in_force[point] * persisting
        guaranteed = state.guaranteed[point] * staying
        matures = 1.0 * (now.year >= rates.maturity_year[point])

        premium = (now.year <= charges.premium_years[point]) * charges.premium[point] * in_force
        premium_fee = now.carry * premium * charges.premium_fee[point]
        fee_time = staying + (1.0 - staying) * now.time_to_payment
        fee = grown * charges.fee[point] * fee_time + premium_fee
        exit_value = grown * (1.0 - charges.fee[point] * now.time_to_payment)
        reserve = grown * staying * (1.0 - charges.fee[point]) + now.carry * premium - premium_fee

        death_shortfall = max(0.0, terms.death_floor[point] * state.guaranteed[point] - exit_value)
        maturity_shortfall = max(0.0, terms.maturity_floor[point] * guaranteed - reserve)
        claims = death_rate[point] * death_shortfall + matures * maturity_shortfall
        policy_cost = charges.policy_costs[point] * state.in_force[point] * now.price_index
        expense = (policy_cost + charges.expense_rate[point] * opening) * now.expense_factor
        commission = (
            charges.commission[point] * opening + charges.premium_commission[point] * premium
        )

        reserves += (1.0 - matures) * reserve
        redeemed += (1.0 - staying) * exit_value + matures * reserve
        deaths += death_rate[point] * (exit_value + death_shortfall)
        floor_claims += claims
        premiums += now.carry * premium
        fees += fee
        expenses += expense
        commissions += commission
        state.strain[point] += now.deflator * (claims + expense + commission - fee)
        state.reserve[point] = (1.0 - matures) * reserve
        state.in_force[point] = (1.0 - matures) * in_force
        state.guaranteed[point] = (1.0 - matures) * guaranteed
    return UnitLinkedYear(
        reserves, redeemed, deaths, floor_claims, premiums, fees, expenses, commissions
    )
