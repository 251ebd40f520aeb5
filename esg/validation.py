"""When a Monte Carlo gap is more than sampling noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from esg.arrays import Floats

ROUNDING = 1e-10
FALSE_ALARM_RATE = 0.001
"""For a whole set of tests. Batch means are skewed, so the measured rate is somewhat higher."""


def noise_bound(standard_error: float, batches: int, tests: int = 1) -> float:
    """The largest gap that noise explains: a Student quantile, shared among `tests`.

    >>> round(noise_bound(1.0, batches=32), 2)
    3.63
    """
    return float(stdtrit(batches - 1, 1.0 - FALSE_ALARM_RATE / (2 * tests))) * standard_error


class Verdict(NamedTuple):
    name: str
    estimate: float
    expected: float
    standard_error: float
    allowed_gap: float
    passed: bool


def batch_means(values: Floats, batch_sizes: Sequence[int]) -> Floats:
    result: Floats = np.add.reduceat(values, np.cumsum([0, *batch_sizes[:-1]])) / batch_sizes
    return result


def mean_and_error(values: Floats, batch_sizes: Sequence[int]) -> tuple[float, float]:
    means = batch_means(values, batch_sizes)
    return float(values.mean()), float(means.std(ddof=1) / np.sqrt(means.size))


def judge(
    name: str,
    values: Floats,
    batch_sizes: Sequence[int],
    expected: float,
    tolerance: float = 0.0,
    at_most: bool = False,
    *,
    tests: int = 1,
) -> Verdict:
    """Whether the mean of `values`, by path, is `expected`; or, with `at_most`, no more than that.

    A skewed sample that misses its rare large values is low, and understates its own error. The
    allowance for this is Johnson's correction to the Student quantile, from the skewness that the
    mean would have with independent paths.
    """
    estimate, error = mean_and_error(values, batch_sizes)
    quantile = noise_bound(1.0, len(batch_sizes), tests)
    skew = _skewness(values) / np.sqrt(values.size) * (2.0 * quantile**2 + 1.0) / 6.0
    gap = estimate - expected
    allowed = (quantile + (abs(skew) if gap * skew < 0.0 else 0.0)) * error + tolerance + ROUNDING
    passed = (gap if at_most else abs(gap)) <= allowed
    return Verdict(name, estimate, float(expected), error, float(allowed), bool(passed))


def _skewness(values: Floats) -> float:
    """Of the sample or, for a positive one, of a lognormal with the same spread if that is more."""
    spread = values.std()
    if not spread > ROUNDING * np.abs(values).max():
        return 0.0
    skewness = float(np.mean(((values - values.mean()) / spread) ** 3))
    if values.min() > 0.0 and skewness > 0.0:
        relative_variance = np.expm1(min(np.log(values).var(), 50.0))
        return max(skewness, float((relative_variance + 3.0) * np.sqrt(relative_variance)))
    return skewness
