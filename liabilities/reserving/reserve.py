"""What a method gives: the reserve, its errors and, if it simulates, their sampling errors."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Flags, Floats
from liabilities.reserving.development import Tail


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


class Errors(NamedTuple):
    """Root mean squared errors of prediction."""

    by_origin: Floats
    total: float

    def times(self, factor: float) -> "Errors":
        return Errors(factor * self.by_origin, factor * self.total)


class Residuals(NamedTuple):
    """(origin, age), standardised. Only the `cells` have one."""

    cells: Flags
    fitted: Floats
    values: Floats


class Simulation(NamedTuple):
    ultimate: Sample
    """All that is still to be paid."""
    one_year: Sample
    """Next year's payments, plus the reserve estimated again at its end."""
    negative_draws: int


@dataclass(frozen=True, kw_only=True)
class Workings:
    """A method's own quantities."""

    future: Floats
    """(origin, age and tail period): expected increments; zero in the past."""
    shares: Floats
    """By age, of the amount at the last age."""
    tail: Tail
    residuals: Residuals | None = None
    at_ultimate: Errors | None = None
    over_one_year: Errors | None = None
    sigmas: Floats | None = None
    statistics: dict[str, float] = field(default_factory=dict)
    simulation: Simulation | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Reserve:
    """Undiscounted, in the unit and the money of the triangle.

    The factors are 1.5 and 1.1, so 300 will grow by 30, and 100 by 50 and then 15:

    >>> from liabilities import Triangle, estimate_reserve
    >>> reserve = estimate_reserve(Triangle.from_rows([[100, 150, 165], [200, 300], [100]]))
    >>> reserve.by_origin.round(6), reserve.payments_by_year.round(6)
    (array([ 0., 30., 65.]), array([80., 15.]))
    """

    method: str
    origins: tuple[str, ...]
    by_origin: Floats
    payments_by_year: Floats
    """In years 1, 2, ... after the valuation date. They add up to the total."""
    pattern_by_year: Floats
    """The shares of a new origin year's ultimate paid in its development years 1, 2, ..."""
    warnings: tuple[str, ...]
    _workings: Workings = field(repr=False)

    @property
    def total(self) -> float:
        return float(np.sum(self.by_origin))

    @property
    def prediction_error(self) -> float | None:
        """The standard error of the total, at ultimate; None when the method gives none."""
        errors = self._workings.at_ultimate
        return None if errors is None else errors.total

    @property
    def one_year_error(self) -> float | None:
        """That of next year's claims development result; None when the method gives none."""
        errors = self._workings.over_one_year
        return None if errors is None else errors.total


def workings_of(reserve: Reserve) -> Workings:
    """For the reports."""
    return reserve._workings
