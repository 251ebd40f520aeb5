"""What policyholders are owed, by contract and by law. Compiled steps.

A bonus is what is credited over the guaranteed rate.
"""

from typing import NamedTuple

from alm.arrays import Floats
from alm.projection.model import Participants, SharingRules
from alm.projection.paying import Business
from liabilities.compiled import compiled

LEGAL_FINANCIAL_SHARE = 0.85  # Code des assurances, Art. A132-11
LEGAL_TECHNICAL_SHARE = 0.90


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
    """The balance of the profit-sharing account: Art. A132-11 to A132-14.

    A technical loss enters in full. The insurer's option to keep 4.5% of premiums is for term and
    group death cover only (categories 3 and 6 of Art. A344-2), and none of that is in the pool.
    """
    technical = pool.business.fees + pool.business.other_technical_result
    kept = (1.0 - LEGAL_TECHNICAL_SHARE) * max(0.0, technical)
    financial = LEGAL_FINANCIAL_SHARE * pool.income_share * financial_result
    return financial + technical - kept - pool.carried_debit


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
