"""Figures of simulated reserves, each with its Monte Carlo standard error."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Floats


class Sampled(NamedTuple):
    value: float
    standard_error: float


def power_sums(gaps: Floats) -> Floats:
    """The sums of the powers 1 to 4 over the last axis, which is replaced by a first one."""
    squares = gaps * gaps
    return np.array([one.sum(axis=-1) for one in (gaps, squares, squares * gaps, squares**2)])


def _deviation(sums: Floats, draws: int) -> Sampled:
    """The standard deviation, and its error by the delta method: sqrt((m4 - m2²) / 4n m2)."""
    mean, second, third, fourth = (sums / draws).tolist()
    variance = second - mean**2
    if variance <= 0.0:  # every draw is the same, to rounding
        return Sampled(0.0, 0.0)
    central = fourth - 4.0 * mean * third + 6.0 * mean**2 * second - 3.0 * mean**4
    error = (abs(central - variance**2) / (4.0 * draws * variance)) ** 0.5
    return Sampled((variance * draws / (draws - 1)) ** 0.5, error)


@dataclass(frozen=True)
class Sample:
    totals: Floats
    """By draw."""
    origin_sums: Floats
    """(power, origin): the `power_sums` of each origin's gap to its expected reserve."""

    @property
    def mean(self) -> Sampled:
        return Sampled(float(self.totals.mean()), self.deviation.value / self.totals.size**0.5)

    @cached_property
    def deviation(self) -> Sampled:
        return _deviation(power_sums(self.totals - self.totals.mean()), self.totals.size)

    @property
    def deviation_by_origin(self) -> list[Sampled]:
        return [_deviation(sums, self.totals.size) for sums in self.origin_sums.T]

    def quantile(self, level: float) -> Sampled:
        """The error is half the span between the ranks one binomial deviation either side."""
        step = (level * (1.0 - level) / self.totals.size) ** 0.5
        levels = [max(level - step, 0.0), level, min(level + step, 1.0)]
        low, value, high = np.quantile(self.totals, levels).tolist()
        return Sampled(value, step * (high - low) / (levels[2] - levels[0]))
