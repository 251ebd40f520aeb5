"""The part of a defined benefit that IAS 19 puts down to past service, in three ways."""

from enum import StrEnum

import numpy as np

from liabilities.arrays import Floats


class Attribution(StrEnum):
    EARNED = "earned"  # the rights earned so far
    SERVICE = "service"  # past over total service
    ACCRUAL = "accrual"  # past over the whole period in which rights accrue


def projected_pension(
    *,
    target: Floats,
    state_pension: Floats,
    years: Floats,
    salary_growth: float,
    state_pension_growth: float,
) -> Floats:
    """At retirement, in the money of that day. A top-up plan pays what the state does not."""
    wanted = target * (1.0 + salary_growth) ** years
    result: Floats = np.maximum(wanted - state_pension * (1.0 + state_pension_growth) ** years, 0.0)
    return result


def part_gone_by(now: Floats, start: Floats, end: Floats) -> Floats:
    """Of a period; all of it, once it has ended.

    >>> part_gone_by(np.array([30.0, 45.0, 70.0]), np.full(3, 40.0), np.full(3, 60.0))
    array([0.  , 0.25, 1.  ])
    """
    within = (now > start) & (now < end)
    result: Floats = np.divide(now - start, end - start, out=1.0 * (now >= end), where=within)
    return result
