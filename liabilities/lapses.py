"""Lapse rates that respond to the credited rate and to inflation. Compiled steps."""

from typing import NamedTuple

from liabilities.arrays import Floats
from liabilities.compiled import compiled


class DynamicLapses(NamedTuple):
    """Extra lapses against the credited rate less the rate that policyholders expect.

    They are `most` below `alpha`, nil from `beta` to `gamma`, `least` above `delta`, and linear
    in between. The two slopes are stored, so that the loop over contracts does not divide.
    """

    beta: float
    gamma: float
    most: float
    least: float
    rise_per_shortfall: float
    fall_per_surplus: float


def dynamic_lapses(
    *, alpha: float, beta: float, gamma: float, delta: float, least: float, most: float
) -> DynamicLapses:
    if not (alpha < beta <= gamma < delta and least <= 0.0 <= most):
        raise ValueError(
            "need alpha < beta <= gamma < delta and least <= 0 <= most, "
            f"got {alpha}, {beta}, {gamma}, {delta}, {least} and {most}"
        )
    return DynamicLapses(beta, gamma, most, least, most / (beta - alpha), least / (gamma - delta))


@compiled
def extra_lapse_rate(law: DynamicLapses, rate_gap: float) -> float:
    rise = min(law.most, law.rise_per_shortfall * max(0.0, law.beta - rate_gap))
    fall = min(-law.least, law.fall_per_surplus * max(0.0, rate_gap - law.gamma))
    return rise - fall


@compiled
def inflation_lapse_rate(inflations: Floats, extra_rates: Floats, inflation: float) -> float:
    """Linear between the given points and flat outside them; nil when there are none."""
    if len(inflations) == 0:
        return 0.0
    rate: float = extra_rates[0]
    for point in range(1, len(inflations)):
        reached = (inflation - inflations[point - 1]) / (inflations[point] - inflations[point - 1])
        rate += min(1.0, max(0.0, reached)) * (extra_rates[point] - extra_rates[point - 1])
    return rate


@compiled
def total_lapse_rate(unbounded: float, factor: float, largest_fall: float) -> float:
    """Structural plus dynamic lapses, held between 0 and 1, and then stressed as a whole."""
    rate = min(1.0, max(0.0, unbounded))
    return min(1.0, max(factor * rate, rate - largest_fall))
