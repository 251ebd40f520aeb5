"""Mack's (1994) tests of the Chain-Ladder assumptions, and a back-test on the last diagonal."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Flags, Floats
from liabilities.reserving.development import ratio
from liabilities.reserving.estimate import reserve_with
from liabilities.reserving.methods import Choices, Method
from liabilities.reserving.reserve import workings_of
from liabilities.reserving.triangle import ReservingError, Triangle, grid_of

LEVEL = 0.05


class AssumptionTest(NamedTuple):
    name: str
    statistic: float
    expected: float
    variance: float

    @property
    def p_value(self) -> float:
        """Two-sided, by the normal approximation."""
        return math.erfc(abs(self.statistic - self.expected) / math.sqrt(2.0 * self.variance))

    @property
    def passed(self) -> bool:
        return self.p_value >= LEVEL


class BackTest(NamedTuple):
    """By origin: the latest increment, and what the method expected a period earlier."""

    tested: Flags
    expected: Floats
    actual: Floats


def _link_ratios(triangle: Triangle) -> tuple[Flags, Floats]:
    starts = triangle.cumulative[:, :-1]
    return grid_of(triangle).pairs & (starts > 0.0), ratio(triangle.cumulative[:, 1:], starts)


def calendar_test(triangle: Triangle) -> AssumptionTest | None:
    """Whether the link ratios of a diagonal lie together above or below their columns' medians.

    None when no diagonal has two ratios to compare.
    """
    defined, ratios = _link_ratios(triangle)
    sides = np.zeros_like(ratios)
    for step in np.flatnonzero(defined.any(axis=0)):
        column = ratios[defined[:, step], step]
        sides[defined[:, step], step] = np.sign(column - np.median(column))
    statistic = expected = variance = 0.0
    diagonals = grid_of(triangle).diagonals_back[:, 1:]
    for diagonal in np.unique(diagonals[defined]):
        above, below = (int(np.sum(sides[diagonals == diagonal] == side)) for side in (1, -1))
        if (count := above + below) > 1:
            middle = math.comb(count - 1, (count - 1) // 2) * count / 2**count
            mean = count / 2 - middle
            statistic, expected = statistic + min(above, below), expected + mean
            variance += count * (count - 1) / 4 - middle * (count - 1) + mean - mean**2
    return AssumptionTest("calendar_effect", statistic, expected, variance) if variance else None


def correlation_test(triangle: Triangle) -> AssumptionTest | None:
    """Spearman's correlation between successive link ratios, averaged over the steps.

    None when no two steps have ratios that vary.
    """
    from scipy.stats import spearmanr  # slow to import

    defined, ratios = _link_ratios(triangle)
    total = weights = 0.0
    for step in range(1, ratios.shape[1]):
        both = ratios[defined[:, step - 1] & defined[:, step], step - 1 : step + 1]
        if len(both) > 1 and np.ptp(both, axis=0).all():
            total += (len(both) - 1) * float(spearmanr(both[:, 0], both[:, 1]).statistic)
            weights += len(both) - 1
    if not weights:
        return None
    return AssumptionTest("factor_correlation", total / weights, 0.0, 1.0 / weights)


def back_test(triangle: Triangle, method: Method, choices: Choices) -> BackTest:
    """Fit again without the latest diagonal. Its first and last ages cannot be predicted."""
    grid = grid_of(triangle)
    before = grid.observed & (grid.diagonals_back > 0)
    if not before.any():
        raise ReservingError("the triangle has a single diagonal")
    earlier = replace(triangle, observed=before)
    steps = earlier.ages_months[:-1].tolist()
    then = grid_of(earlier)
    ratios = {(then.origins[row], steps[step]) for row, step in np.argwhere(then.pairs)}
    method = Method.CHAIN_LADDER if method is Method.BOOTSTRAP else method
    choices = replace(
        choices,
        excluded=tuple(one for one in choices.excluded if one in ratios),
        factors={age: factor for age, factor in choices.factors.items() if age in steps},
        process_error=True,
        tail=_tail_then(triangle, earlier, method, choices),
    )
    width = earlier.ages_months.size
    future = workings_of(reserve_with(earlier, method, choices)).future[:, :width]
    cells = (grid.has_increment & (grid.diagonals_back == 0))[:, :width] & then.future
    if not cells.any():
        raise ReservingError("no cell of the latest diagonal follows from the earlier ones")
    actual = grid.increments[:, :width]
    return BackTest(cells.any(axis=1), (cells * future).sum(axis=1), (cells * actual).sum(axis=1))


def _tail_then(triangle: Triangle, earlier: Triangle, method: Method, choices: Choices) -> float:
    """A given loss ratio is at ultimate, so the age that is cut off joins the tail.

    Under every other method the tail has no effect within the triangle.
    """
    if method is not Method.BORNHUETTER_FERGUSON:
        return 1.0
    workings = workings_of(reserve_with(triangle, method, choices))
    if not (developed := float(workings.shares[: earlier.ages_months.size].sum())):
        raise ReservingError("nothing develops before the last age")
    return workings.tail.factor / developed
