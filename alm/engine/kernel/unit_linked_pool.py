"""Unit-linked accounts with no premium and no term, added up before the projection.

Their exits depend on no scenario, so their units and fees are fixed amounts times the level of the
fund. This is exact, and gives the flows of `liabilities.unit_linked` at a fraction of the cost.
"""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.kernel.savings import Charges, Conditions
from alm.engine.kernel.unit_linked import Redemptions
from alm.model.compiled import compiled


class PooledAccounts(NamedTuple):
    """By year, with year 1 in row 0, if the fund and prices stayed at 1."""

    redeemed: Floats
    fees: Floats
    expenses: Floats
    commissions: Floats
    policy_costs: Floats
    closing_reserve: Floats
    # Of those who die, shape (year, account with a death floor):
    death_floors: Floats
    death_units: Floats


def pooled(
    *,
    reserve: Floats,
    death_floor: Floats,
    charges: Charges,
    death_rate: Floats,
    lapse_rate: Floats,
    partial_lapse_rate: Floats,
    time_to_payment: float,
) -> PooledAccounts:
    """The rates have shape (year, account)."""
    persisting = (1.0 - death_rate) * (1.0 - lapse_rate)
    staying = persisting * (1.0 - partial_lapse_rate)
    opening = reserve * _left_at_start(staying * (1.0 - charges.fee))
    on_the_day = opening * (1.0 - charges.fee * time_to_payment)
    floored = np.flatnonzero(death_floor)
    guaranteed = death_floor[floored] * _left_at_start(staying[:, floored])
    return PooledAccounts(
        redeemed=(on_the_day * (1.0 - staying)).sum(axis=1),
        fees=(opening * (staying + (1.0 - staying) * time_to_payment)) @ charges.fee,
        expenses=opening @ charges.expense_rate,
        commissions=opening @ charges.commission,
        policy_costs=_left_at_start(persisting) @ charges.policy_costs,
        closing_reserve=(opening * staying) @ (1.0 - charges.fee),
        death_floors=np.ascontiguousarray(death_rate[:, floored] * guaranteed),
        death_units=np.ascontiguousarray(death_rate[:, floored] * on_the_day[:, floored]),
    )


def joined(pools: list[PooledAccounts]) -> PooledAccounts:
    by_field = zip(*pools, strict=True)
    return PooledAccounts(
        *(np.hstack(one) if one[0].ndim > 1 else np.sum(one, axis=0) for one in by_field)
    )


def _left_at_start(staying: Floats) -> Floats:
    left = np.ones(staying.shape)
    np.cumprod(staying[:-1], axis=0, out=left[1:])
    return left


@compiled
def pay_death_floors(pool: PooledAccounts, now: Conditions, fund_level: float) -> float:
    floors, units = pool.death_floors[now.year - 1], pool.death_units[now.year - 1]
    claims = 0.0
    for account in range(len(floors)):
        claims += max(0.0, floors[account] - units[account] * fund_level)
    return claims


@compiled
def redeem(
    pool: PooledAccounts, now: Conditions, opening_level: float, fund_level: float
) -> Redemptions:
    row = now.year - 1
    costs = pool.policy_costs[row] * now.price_index + pool.expenses[row] * opening_level
    return Redemptions(
        redeemed=pool.redeemed[row] * fund_level,
        fees=pool.fees[row] * fund_level,
        expenses=costs * now.expense_factor,
        commissions=pool.commissions[row] * opening_level,
    )
