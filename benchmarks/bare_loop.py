"""The least that a savings model point can cost: one compiled loop, with no assets and no accounts.

It credits a rate, applies deaths and dynamic lapses, pays the exits and charges a cost.
"""

import numba
import numpy as np

from alm.arrays import Floats
from alm.model.compiled import OPTIONS


@numba.njit(**OPTIONS)
def _outgo(
    opening: Floats, reserve: Floats, terms: Floats, decrements: Floats, yields: Floats
) -> float:
    guaranteed, share, cost = terms[0], terms[1], terms[2]
    outgo = 0.0
    for path in range(yields.shape[0]):
        for point in range(len(reserve)):
            reserve[point] = opening[point]
        for year in range(yields.shape[1]):
            earned, deaths, lapses = yields[path, year], decrements[0, year], decrements[1, year]
            for point in range(len(reserve)):
                credited = max(guaranteed[point], share[point] * earned)
                lapse = lapses[point] + min(0.3, 5.0 * max(0.0, earned - credited - 0.002))
                staying = (1.0 - deaths[point]) * (1.0 - lapse)
                grown = reserve[point] * (1.0 + credited)
                outgo += grown * (1.0 - staying + cost[point])
                reserve[point] = grown * staying
    return outgo


class BareLoop:
    def __init__(self, points: int, scenarios: int, years: int) -> None:
        generator = np.random.default_rng(1)
        self.inputs = (
            generator.uniform(1.0, 2.0, points),
            np.empty(points),
            generator.uniform([0.0, 0.85, 0.001], [0.03, 1.0, 0.005], (points, 3)).T.copy(),
            generator.uniform(0.0, 0.05, (2, years, points)),
            generator.uniform(0.0, 0.06, (scenarios, years)),
        )

    def __call__(self) -> float:
        return float(_outgo(*self.inputs))
