"""What policyholders are owed, and how a bonus is shared among them. Compiled steps.

A bonus is what is credited over the guaranteed rate.
"""

import math
from typing import NamedTuple

from alm.arrays import Floats
from alm.engine.kernel.model import Bonuses, Participants, SharingRules
from alm.engine.kernel.paying import Business
from alm.model.compiled import compiled
from alm.regimes.french.legal_minimum import LEGAL_FINANCIAL_SHARE, profit_sharing_balance


class Pool(NamedTuple):
    """The with-profit business of one year."""

    business: Business
    income_share: float  # its part of the company's financial result
    carried_debit: float


class Owed(NamedTuple):
    amount: float
    slope: float  # against the financial result
    by_law: bool  # rather than by the contracts


@compiled
def income_share(with_profit_funds: float, book_assets: float) -> float:
    """(Reserves + profit-sharing reserve) / book assets; everything, if assets fall short."""
    if with_profit_funds <= 0.0:
        return 0.0
    return with_profit_funds / max(book_assets, with_profit_funds)


@compiled
def book_yield(pool: Pool, financial_result: float) -> float:
    """Income on the reserves and on the profit-sharing reserve, over the reserves."""
    if pool.business.mean_reserve <= 0.0:
        return 0.0
    return pool.income_share * financial_result / pool.business.mean_reserve


@compiled
def contractual_bonus_rate(participants: Participants, member: int, earned: float) -> float:
    """max(guaranteed rate, profit share * book yield - fee), less the guaranteed rate."""
    rate: float = participants.profit_share[member] * earned - participants.fee[member]
    guaranteed: float = participants.guaranteed_rate[member]
    return max(0.0, rate - guaranteed)


@compiled
def legal_balance(pool: Pool, financial_result: float) -> float:
    """Of the pool's profit-sharing account. Fees are part of its technical result."""
    technical = pool.business.fees + pool.business.other_technical_result
    return profit_sharing_balance(
        financial_result, pool.income_share, technical, pool.carried_debit
    )


@compiled
def bonus_owed(
    participants: Participants,
    bases: Floats,
    pool: Pool,
    rules: SharingRules,
    financial_result: float,
) -> Owed:
    """The larger of the contracts' total and the legal minimum."""
    earned = book_yield(pool, financial_result)
    owed = slope = 0.0
    for member in range(len(bases)):
        rate = contractual_bonus_rate(participants, member, earned)
        owed += bases[member] * rate
        slope += bases[member] * participants.profit_share[member] * (rate > 0.0)
    # Fees are income of the technical result, so the interest already credited is before fees.
    credited = pool.business.guaranteed_interest + pool.business.fees
    minimum = legal_balance(pool, financial_result) - credited
    if rules.legal_minimum and minimum > owed:
        return Owed(minimum, LEGAL_FINANCIAL_SHARE * pool.income_share, True)
    return Owed(owed, slope * book_yield(pool, 1.0), False)


@compiled
def bonus_owed_after_gains(
    participants: Participants,
    bases: Floats,
    pool: Pool,
    rules: SharingRules,
    financial_result: float,
    bonus_wanted: float,
    available: float,
) -> tuple[Owed, float]:
    """The gains, from none to `available`, that bring the bonus owed closest to `bonus_wanted`.

    The bonus owed is convex and piecewise linear in the gains, so Newton's method from the
    right never overshoots, and ends on the answer.
    """
    gains = available
    while True:
        owed = bonus_owed(participants, bases, pool, rules, financial_result + gains)
        step = (owed.amount - bonus_wanted) / owed.slope if owed.slope > 0.0 else 0.0
        if not min(step, gains) > 1e-14 * available:
            return owed, gains
        gains -= min(step, gains)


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
