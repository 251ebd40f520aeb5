"""Sharing out the year's bonus between the participants. Compiled steps."""

import math

from alm.projection.entitlements import contractual_bonus_rate
from alm.projection.model import Bonuses, Participants
from liabilities.compiled import compiled


@compiled
def credit_by_contract(
    members: Participants, bonuses: Bonuses, earned: float, credited: float, base: float
) -> None:
    """Each gets the contractual rate, and all get the same extra rate from what is left."""
    contractual = 0.0
    for member in range(len(bonuses.base)):
        contractual += bonuses.base[member] * contractual_bonus_rate(members, member, earned)
    extra = (credited - contractual) / base
    for member in range(len(bonuses.base)):
        bonuses.rate[member] = contractual_bonus_rate(members, member, earned) + extra


@compiled
def credit_by_terms(members: Participants, bonuses: Bonuses, credited: float) -> None:
    """Each gets max(guaranteed rate, profit share * y - fee), at the one yield y that adds up."""
    distributed = _distributed_yield(members, bonuses, credited) if credited > 0.0 else -math.inf
    for member in range(len(bonuses.base)):
        bonuses.rate[member] = contractual_bonus_rate(members, member, distributed)


@compiled
def _distributed_yield(members: Participants, bonuses: Bonuses, credited: float) -> float:
    """Solve as if everybody earned a bonus, leave out those who then would not, and solve again.

    This is Newton's method from the right on a convex, piecewise linear sum: it ends on the answer.
    """
    distributed = math.inf
    while True:
        shares = hurdles = 0.0
        for member in range(len(bonuses.base)):
            share = members.profit_share[member]
            hurdle = members.guaranteed_rate[member] + members.fee[member]
            earning = bonuses.base[member] * (share * distributed >= hurdle)
            shares += earning * share
            hurdles += earning * hurdle
        lower = (credited + hurdles) / shares
        if not lower < distributed:
            return distributed
        distributed = lower


@compiled
def credit_towards_target(
    members: Participants,
    bonuses: Bonuses,
    earned: float,
    target_rate: float,
    credited: float,
    wanted: float,
    base: float,
) -> None:
    """Each gets the contractual rate, up to the target.

    The rest closes the same share of everybody's gap to the target. Anything over that, which
    only an expiring vintage brings, is the same extra rate for all.
    """
    secured = 0.0
    for member in range(len(bonuses.base)):
        target = max(0.0, target_rate - members.guaranteed_rate[member])
        rate = min(target, contractual_bonus_rate(members, member, earned))
        secured += bonuses.base[member] * rate
    closed = (credited - secured) / (wanted - secured) if wanted > max(credited, secured) else 1.0
    extra = max(0.0, credited - wanted) / base
    for member in range(len(bonuses.base)):
        target = max(0.0, target_rate - members.guaranteed_rate[member])
        rate = min(target, contractual_bonus_rate(members, member, earned))
        bonuses.rate[member] = rate + closed * (target - rate) + extra
