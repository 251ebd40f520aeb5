"""Savings model points, laid out for the engine."""

import hashlib

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.engine.adapter.memory import CACHE_LINE_BYTES, aligned_empty
from alm.engine.kernel.savings import Charges, Decrements, Premiums, SavingsState, SavingsTerms
from alm.engine.kernel.unit_linked import UnitLinkedState, UnitLinkedTerms
from alm.engine.kernel.unit_linked_pool import PooledAccounts, joined, pooled
from alm.model.cache import Cache
from alm.products.savings.contracts import Account, Savings
from liabilities.yearly_rates import YearlyRates
from solvency.underwriting import LapseShock

_POOLED_AT_ONCE = 1024  # bounds the memory

_IN_USE = Cache(size=None)
"""Tables of rates by year, under their content. Most shocks leave them as they are."""


def last_savings_year(savings: Savings, chosen: Flags) -> float:
    """The year by whose end none of the chosen contracts can be left; possibly infinity."""
    ends = np.minimum(savings.maturity_years, savings.death_rates.first_certain_year())
    return float(ends[chosen].max(initial=0.0))


def engine_order(savings: Savings, account: Account, chosen: Flags) -> Integers:
    """The chosen rows, with premiums first, then maturities, then floors."""
    keys = (savings.death_floor == 0.0, np.isinf(savings.maturity_years), account.premium == 0.0)
    order = np.lexsort(keys)
    return order[chosen[order]]


def euro_terms(
    savings: Savings, rows: Integers, years: int, time_to_payment: float
) -> SavingsTerms:
    rate = savings.guaranteed_rate[rows]
    return SavingsTerms(
        decrements=_decrements(savings, rows, years, savings.lapse_rates),
        charges=_charges(savings, savings.euro, rows),
        premiums=_premiums(savings, savings.euro, rows),
        guaranteed_rate=rate,
        growth_to_payment=(1.0 + rate) ** time_to_payment,
    )


def euro_state(savings: Savings, rows: Integers) -> SavingsState:
    zeros = {name: np.zeros(rows.size) for name in SavingsState._fields}
    return SavingsState(**zeros)._replace(
        reserve=savings.euro.reserve[rows],
        in_force=1.0 * (savings.first_year[rows] == 0.0),
        bonus_rate=(savings.credited_rate - savings.guaranteed_rate)[rows],
    )


def unit_linked_terms(savings: Savings, rows: Integers, years: int) -> UnitLinkedTerms:
    decrements = _decrements(savings, rows, years, _stressed(savings.lapse_rates, savings))
    return UnitLinkedTerms(
        decrements=decrements,
        charges=_charges(savings, savings.unit_linked, rows),
        premiums=_premiums(savings, savings.unit_linked, rows),
        death_floor=savings.death_floor[_up_to_last(savings.has_floor, rows)],
        maturity_floor=savings.maturity_floor[rows[: decrements.maturity_year.size]],
    )


def can_be_pooled(savings: Savings) -> Flags:
    has_end = np.isfinite(savings.maturity_years)
    chosen: Flags = (savings.unit_linked.premium == 0.0) & (savings.first_year == 0.0) & ~has_end
    return chosen


def unit_linked_pool(
    savings: Savings, chosen: Flags, years: int, time_to_payment: float
) -> PooledAccounts:
    rows = np.flatnonzero(chosen)
    lapses = _stressed(savings.lapse_rates, savings)
    partial_lapses = _stressed(savings.partial_lapse_rates, savings)
    return joined(
        [
            pooled(
                reserve=savings.unit_linked.reserve[part],
                death_floor=savings.death_floor[part],
                charges=_charges(savings, savings.unit_linked, part),
                death_rate=savings.death_rates.by_year(years, part),
                lapse_rate=lapses.by_year(years, part),
                partial_lapse_rate=partial_lapses.by_year(years, part),
                time_to_payment=time_to_payment,
            )
            for part in np.array_split(rows, 1 + rows.size // _POOLED_AT_ONCE)
        ]
    )


def unit_linked_state(savings: Savings, rows: Integers) -> UnitLinkedState:
    return UnitLinkedState(
        reserve=savings.unit_linked.reserve[rows],
        in_force=1.0 * (savings.first_year[rows] == 0.0),
        guaranteed=np.ones(rows.size),
        strain=np.zeros(rows.size),
        death_shortfall=np.zeros(rows.size),
    )


def _decrements(savings: Savings, rows: Integers, years: int, lapses: YearlyRates) -> Decrements:
    padded = _whole_cache_lines(rows)
    return Decrements(
        death_rate=_by_year(savings.death_rates, years, padded),
        lapse_rate=_by_year(lapses, years, padded),
        partial_lapse_rate=_by_year(_stressed(savings.partial_lapse_rates, savings), years, padded),
        lapse_factor=savings.lapse_factor[rows],
        largest_lapse_fall=savings.largest_lapse_fall,
        maturity_year=savings.maturity_years[
            _up_to_last(np.isfinite(savings.maturity_years), rows)
        ],
    )


def _by_year(rates: YearlyRates, years: int, rows: Integers) -> Floats:
    """Shape (year, model point). These are the largest arrays, so valuations share equal ones."""
    profiles, chosen = np.ascontiguousarray(rates.profiles[:, :years].T), rates.profile_of[rows]
    key = (years, *(hashlib.sha256(one.tobytes()).digest() for one in (profiles, chosen)))

    def laid_out() -> Floats:
        table = aligned_empty((len(profiles), rows.size), np.float64)
        np.take(profiles, chosen, axis=1, out=table, mode="wrap")  # the default mode makes a copy
        return table

    return _IN_USE.get(laid_out, equal=key)


def _stressed(rates: YearlyRates, savings: Savings) -> YearlyRates:
    """Rates with no dynamic part can be stressed before the projection."""
    factors = savings.lapse_factor
    for factor in np.unique(factors[factors != 1.0]):
        shock = LapseShock(factor=factor, largest_fall=savings.largest_lapse_fall)
        rates = rates.changed(shock.apply, factors == factor)
    return rates


def _charges(savings: Savings, account: Account, rows: Integers) -> Charges:
    return Charges(
        policy_costs=account.policy_costs[rows],
        expense_rate=savings.expense_rate[rows],
        commission=account.commission[rows],
        fee=account.fee[rows],
    )


def _premiums(savings: Savings, account: Account, rows: Integers) -> Premiums:
    rows = _up_to_last(account.premium > 0.0, rows)
    return Premiums(
        amount=account.premium[rows],
        first_year=savings.first_year[rows],
        last_year=savings.premium_years[rows],
        fee=savings.premium_fee[rows],
        commission=savings.premium_commission[rows],
    )


def _up_to_last(having: Flags, rows: Integers) -> Integers:
    return rows[: np.flatnonzero(having[rows]).max(initial=-1) + 1]


def _whole_cache_lines(rows: Integers) -> Integers:
    """Unused columns at the end of a table make each of its years start on a cache line."""
    return np.pad(rows, (0, -rows.size % (CACHE_LINE_BYTES // 8)))
