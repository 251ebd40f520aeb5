"""Least-squares Monte Carlo: own funds as a function of the outer factors, and its error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from alm.arrays import Floats, Integers
from alm.model.problems import ProjectionError
from alm.studies.capital.outer import DRAW_SETS, Factors, Outer
from alm.studies.capital.regression import Surface
from alm.studies.workers import Workers

WIDENING = 0.3
"""Half the fitting points are drawn with weights exp(this * squared distance from the centre)."""
TAIL_DEPTH = 4.0
"""The others come from so many times the tail beyond the quantile, as a first fit ranks them."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Proxy:
    own_funds: Floats  # in every outer scenario
    surface: Surface
    test_points: Integers  # half near the quantile, then half from the whole distribution
    nested: Floats  # there, on other draws than those of the fit

    @property
    def errors(self) -> Floats:
        return self.own_funds[self.test_points] - self.nested

    @property
    def tail_errors(self) -> Floats:
        return self.errors[: self.test_points.size // 2]


def fit_proxy(
    outer: Outer, factors: Factors, workers: Workers, advance: Callable[[float], None]
) -> Proxy:
    settings = outer.business.portfolio.settings
    capital, values = settings.capital, factors.values
    if outer.count < 2 * (capital.fitting_points + capital.test_points):
        raise ProjectionError(
            "capital.scenarios must be at least twice the fitting and test points together; for "
            "so few, use the method `nested`"
        )
    generator = np.random.default_rng([settings.run.seed, outer.count])
    scores = ndtri((values.argsort(axis=0).argsort(axis=0) + 0.5) / outer.count)
    keys = WIDENING * (scores**2).sum(axis=1) + generator.gumbel(size=outer.count)
    spread = np.argsort(-keys)[: capital.fitting_points // 2]
    known = outer.own_funds(spread, workers, advance)

    ranked = np.argsort(Surface.fitted(values[spread], known)(values))
    ranked, beyond = ranked[~np.isin(ranked, spread)], (1.0 - capital.level) * outer.count
    wanted, near_count = capital.fitting_points - spread.size, capital.test_points // 2
    distance = np.abs(np.arange(ranked.size) - beyond)
    near = _evenly(np.sort(np.argsort(distance)[: max(near_count, int(beyond))]), near_count)
    others = np.delete(ranked, near)
    tail = _evenly(others[: max(wanted, int(TAIL_DEPTH * beyond))], wanted)
    known = np.append(known, outer.own_funds(tail, workers, advance))
    surface = Surface.fitted(values[np.append(spread, tail)], known)

    anywhere = _evenly(others[~np.isin(others, tail)], capital.test_points - near_count)
    tests = np.append(ranked[near], anywhere)
    nested = outer.own_funds(tests, workers, advance, first_set=DRAW_SETS)
    return Proxy(own_funds=surface(values), surface=surface, test_points=tests, nested=nested)


def _evenly(points: Integers, count: int) -> Integers:
    chosen: Integers = points[((np.arange(count) + 0.5) * points.size / count).astype(np.int64)]
    return chosen
