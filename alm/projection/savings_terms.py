"""Savings model points, laid out for the engine."""

import numpy as np

from alm.arrays import Floats, Integers
from alm.portfolio.contracts import Account, Savings
from liabilities.savings import Charges, Decrements, SavingsState, SavingsTerms
from liabilities.unit_linked import UnitLinkedState, UnitLinkedTerms
from solvency.life import LapseShock


def last_savings_year(savings: Savings) -> float:
    """The year by whose end no contract can be left; possibly infinity."""
    ends = np.minimum(savings.maturity_years, savings.death_rates.first_certain_year())
    return float(ends[savings.euro.in_use | savings.unit_linked.in_use].max(initial=0.0))


def euro_terms(
    savings: Savings, rows: Integers, years: int, time_to_payment: float
) -> SavingsTerms:
    rate = savings.guaranteed_rate[rows]
    return SavingsTerms(
        decrements=_decrements(savings, rows, years),
        charges=_charges(savings, savings.euro, rows),
        guaranteed_rate=rate,
        growth_to_payment=(1.0 + rate) ** time_to_payment,
        growth_after_payment=(1.0 + rate) ** (1.0 - time_to_payment),
    )


def euro_state(savings: Savings, rows: Integers) -> SavingsState:
    zeros = {name: np.zeros(rows.size) for name in SavingsState._fields}
    return SavingsState(**zeros)._replace(
        reserve=savings.euro.reserve[rows],
        in_force=np.ones(rows.size),
        credited_rate=savings.credited_rate[rows],
    )


def unit_linked_terms(savings: Savings, rows: Integers, years: int) -> UnitLinkedTerms:
    decrements = _decrements(savings, rows, years)
    return UnitLinkedTerms(
        decrements=decrements._replace(lapse_rate=_stressed(decrements.lapse_rate, savings, rows)),
        charges=_charges(savings, savings.unit_linked, rows),
        death_floor=savings.death_floor[rows],
        maturity_floor=savings.maturity_floor[rows],
    )


def unit_linked_state(savings: Savings, rows: Integers) -> UnitLinkedState:
    return UnitLinkedState(
        reserve=savings.unit_linked.reserve[rows],
        in_force=np.ones(rows.size),
        guaranteed=np.ones(rows.size),
        strain=np.zeros(rows.size),
    )


def _decrements(savings: Savings, rows: Integers, years: int) -> Decrements:
    partial = savings.partial_lapse_rates.by_year(years, rows)
    return Decrements(
        death_rate=savings.death_rates.by_year(years, rows),
        lapse_rate=savings.lapse_rates.by_year(years, rows),
        partial_lapse_rate=_stressed(partial, savings, rows),
        lapse_factor=savings.lapse_factor[rows],
        largest_lapse_fall=savings.largest_lapse_fall,
        maturity_year=savings.maturity_years[rows],
    )


def _stressed(rates: Floats, savings: Savings, rows: Integers) -> Floats:
    """Rates with no dynamic part can be stressed before the projection."""
    factors = savings.lapse_factor[rows]
    for factor in np.unique(factors[factors != 1.0]):
        shock = LapseShock(factor=factor, largest_fall=savings.largest_lapse_fall)
        rates = np.where(factors == factor, shock.apply(rates), rates)
    return rates


def _charges(savings: Savings, account: Account, rows: Integers) -> Charges:
    return Charges(
        premium=account.premium[rows],
        premium_years=savings.premium_years[rows],
        premium_fee=savings.premium_fee[rows],
        premium_commission=savings.premium_commission[rows],
        policy_costs=account.policy_costs[rows],
        expense_rate=savings.expense_rate[rows],
        commission=account.commission[rows],
        fee=account.fee[rows],
    )
