"""The law of claims: a year's ordinary and large claims on one line, and quantiles of mixtures."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from liabilities.arrays import Floats

LARGEST_DRAWN = 8.0
"""Ordinary claims drawn one by one in a year, on average. A line with few has all drawn."""


class LargeClaims(NamedTuple):
    """A Poisson number of Pareto claims, cut off at a maximum, and a layer that covers each."""

    number: float = 0.0
    threshold: float = 1.0
    shape: float = 2.0
    maximum: float = 1.0
    retention: float = math.inf
    limit: float = math.inf

    def limited_moment(self, cap: float, order: int = 1) -> float:
        """Of one claim's size, or `cap` if that is less.

        >>> LargeClaims(1.0, threshold=1.0, shape=2.0, maximum=10.0).limited_moment(4.0)
        1.75
        """
        cap = min(cap, self.maximum)
        if cap <= self.threshold:
            return float(cap**order)
        span, power = math.log(cap / self.threshold), order - self.shape
        above = span if power == 0.0 else math.expm1(power * span) / power
        return float(self.threshold**order * (1.0 + order * above))

    @property
    def mean(self) -> float:
        return self.number * self.limited_moment(math.inf)

    @property
    def mean_recoveries(self) -> float:
        top = self.limited_moment(self.retention + self.limit)
        return self.number * (top - self.limited_moment(self.retention))

    def draw(self, generator: np.random.Generator, years: int) -> tuple[Floats, Floats]:
        """Their total, and what the layer pays."""
        year_of = np.repeat(np.arange(years), generator.poisson(self.number, years))
        sizes = np.minimum(
            self.threshold * (1.0 + generator.pareto(self.shape, year_of.size)), self.maximum
        )
        recovered = np.clip(sizes - self.retention, 0.0, self.limit)
        total, ceded = (np.bincount(year_of, one, years) + 0.0 for one in (sizes, recovered))
        return total, ceded


@dataclass(frozen=True, kw_only=True)
class NewClaims:
    """Ordinary claims are a Poisson number of log-normal sizes.

    With a `frequency_deviation`, the mean number is multiplied by a Gamma variable of that
    deviation, which makes the number negative binomial. With no `count`, only it is left.
    """

    ordinary_mean: float
    count: float | None
    frequency_deviation: float
    size_sigma: float
    large: LargeClaims

    def scaled(self, volume: float) -> Self:
        """More claims of the same sizes."""
        return replace(
            self,
            ordinary_mean=self.ordinary_mean * volume,
            count=None if self.count is None else self.count * volume,
            large=self.large._replace(number=self.large.number * volume),
        )

    @property
    def mean(self) -> float:
        return self.ordinary_mean + self.large.mean

    @property
    def variance(self) -> float:
        compound = math.exp(self.size_sigma**2) / self.count if self.count else 0.0
        ordinary = self.ordinary_mean**2 * (compound + self.frequency_deviation**2)
        return ordinary + self.large.number * self.large.limited_moment(math.inf, order=2)

    def draw(self, generator: np.random.Generator, years: int) -> tuple[Floats, Floats]:
        """Independent years: all claims, and the recoveries on the large ones."""
        for_frequency, for_sizes, for_large = generator.spawn(3)
        frequency: Floats = np.ones(years)
        variance = self.frequency_deviation**2
        if variance > 0.0:
            frequency = for_frequency.gamma(1.0 / variance, variance, years)
        if self.count:
            counts = for_frequency.poisson(self.count * frequency) + 0.0
            frequency = lognormal_sums(counts, self.count, self.size_sigma, for_sizes) / self.count
        large, recovered = self.large.draw(for_large, years)
        return self.ordinary_mean * frequency + large, recovered


def lognormal_sums(
    counts: Floats, mean_count: float, sigma: float, generator: np.random.Generator
) -> Floats:
    """Sums of so many log-normal sizes of mean 1, at a cost that does not grow with their number.

    The largest sizes, which make the tail, are drawn one by one. The sum of the others is drawn
    from the Gamma law with its mean and variance.
    """
    if sigma == 0.0:
        return counts
    share = 1.0 if mean_count <= 3.0 * LARGEST_DRAWN else LARGEST_DRAWN / mean_count
    largest = generator.binomial(counts.astype(np.int64), share)
    scores = -ndtri(share * (1.0 - generator.random(largest.sum())))
    year_of = np.repeat(np.arange(counts.size), largest)
    sums: Floats = np.bincount(year_of, np.exp(sigma * scores - sigma**2 / 2.0), counts.size) + 0.0
    if share < 1.0:
        cut = -ndtri(share)
        mean = ndtr(cut - sigma) / (1.0 - share)
        variance = math.exp(sigma**2) * ndtr(cut - 2.0 * sigma) / (1.0 - share) - mean**2
        sums += generator.gamma((counts - largest) * mean**2 / variance, variance / mean)
    return sums


_REACH = 9.0
"""Beyond this many deviations, a Gaussian holds less than rounding."""


def mixture_quantile(means: Floats, deviations: Floats, level: float) -> float:
    """Of an equal mixture of Gaussian laws: the least x at which its distribution reaches `level`.

    A deviation of zero is a step.

    >>> means, deviations = np.array([100.0, 110.0, 130.0]), np.array([1.0, 2.0, 3.0])
    >>> round(mixture_quantile(means, deviations, 0.995), 4)
    136.5103
    """
    from scipy.optimize import brentq  # slow to import

    if not 0.0 < level < 1.0:
        raise ValueError(f"level must be a decimal between 0 and 1, got {level}")
    bottoms, tops = means - _REACH * deviations, means + _REACH * deviations
    low, high = (float(np.quantile(ends, level, method="inverted_cdf")) for ends in (bottoms, tops))
    near = (tops >= low) & (bottoms <= high)
    wanted = level * means.size - np.count_nonzero(tops < low)
    centres, widths = means[near], deviations[near]

    def excess(amount: float) -> float:
        steps = np.where(amount >= centres, np.inf, -np.inf)
        return (
            float(ndtr(np.divide(amount - centres, widths, out=steps, where=widths > 0.0)).sum())
            - wanted
        )

    if low == high or excess(low) >= 0.0:
        return low
    if excess(high) <= 0.0:  # by rounding alone
        return high
    return float(brentq(excess, low, high, xtol=1e-13 * (high - low)))
