"""Least-squares Monte Carlo: next year's own funds and ratio as functions of the outer factors.

Each is fitted to a few valuations, on the few terms that earn their place, and comes with an error.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from alm.arrays import Floats, Integers
from alm.model.problems import ProjectionError
from alm.studies.capital.nested import DRAW_SETS, Factors, Outer
from alm.studies.workers import Progress, Workers

WIDENING = 0.3
"""Half the fitting points are drawn with weights exp(this * squared distance from the centre)."""
TAIL_DEPTH = 4.0
"""The others come from so many times the tail beyond the quantile, as a first fit ranks them."""
Term = tuple[int, ...]
"""The factors to multiply; none for the constant."""
_KNOT_LEVELS = np.linspace(0.1, 0.9, 9)
FEWEST_POINTS = 12
_SCORES = (-3.4, 2.4)
"""The full valuations for next year's ratio lie evenly between these normal scores of own funds."""


def polynomial_terms(factors: int, degree: int) -> list[Term]:
    return [
        term
        for power in range(1, degree + 1)
        for term in combinations_with_replacement(range(factors), power)
    ]


def _columns(factors: Floats, terms: list[Term]) -> Floats:
    return np.column_stack([factors[:, term].prod(axis=1) for term in terms])


@dataclass(frozen=True, eq=False)
class Polynomial:
    terms: list[Term]
    coefficients: Floats
    left_out_errors: Floats  # at each point, of the same terms fitted to the others

    @classmethod
    def fitted(cls, factors: Floats, values: Floats, candidates: list[Term]) -> Self:
        """Terms are added, the most useful first, while Schwarz's criterion improves.

        Its penalty is raised for the number of candidates, some of which would fit mere noise.

        >>> x = np.linspace(-1.0, 1.0, 20)[:, None]
        >>> Polynomial.fitted(x, 2.0 + x[:, 0] ** 2, polynomial_terms(1, 3)).terms
        [(), (0, 0)]
        """
        count = len(values)
        chosen: list[Term] = [()]
        others = _columns(factors, [(), *candidates])[:, 1:]
        sizes = (others**2).sum(axis=0)
        others, rest = others - others.mean(axis=0), values - values.mean()
        while candidates and len(chosen) < count // 3 and rest @ rest > 1e-24 * (values @ values):
            norms = (others**2).sum(axis=0)
            gains = np.divide(
                (rest @ others) ** 2, norms, out=0.0 * norms, where=norms > 1e-12 * sizes
            )
            if gains.max(initial=0.0) <= (rest @ rest) * (
                1.0 - (count * len(candidates)) ** (-1.0 / count)
            ):
                break
            chosen.append(candidates[best := int(gains.argmax())])
            direction = others[:, best] / np.sqrt(norms[best])
            rest = rest - direction * (direction @ rest)
            others = others - np.outer(direction, direction @ others)
        basis, triangle = np.linalg.qr(_columns(factors, chosen))
        leverage = np.minimum((basis**2).sum(axis=1), 1.0 - 1e-9)
        return cls(chosen, np.linalg.solve(triangle, basis.T @ values), rest / (1.0 - leverage))

    def __call__(self, factors: Floats) -> Floats:
        values = np.zeros(len(factors))
        for term, coefficient in zip(self.terms, self.coefficients, strict=True):
            values += coefficient * factors[:, term].prod(axis=1)
        return values


@dataclass(frozen=True, eq=False)
class Surface:
    """A cubic with kinks, which guarantees and impairment put into own funds.

    A kink lies along one factor, or along the linear fit, and may be scaled by another factor.
    """

    slopes: Floats
    knots: Floats  # (knot, factor or linear fit)
    polynomial: Polynomial

    @classmethod
    def fitted(cls, factors: Floats, values: Floats) -> Self:
        count = factors.shape[1]
        slopes = np.linalg.lstsq(factors - factors.mean(axis=0), values - values.mean())[0]
        slopes /= np.linalg.norm(slopes) or 1.0
        knots = np.quantile(np.column_stack([factors, factors @ slopes]), _KNOT_LEVELS, axis=0)
        terms = polynomial_terms(count, 3)
        for kink in range(count, count + knots.size):
            terms += [(kink,), *((kink, factor) for factor in range(count))]
        return cls(
            slopes, knots, Polynomial.fitted(_with_kinks(factors, slopes, knots), values, terms)
        )

    def __call__(self, factors: Floats) -> Floats:
        runs = np.array_split(factors, 1 + len(factors) // 8192)
        return np.concatenate(
            [self.polynomial(_with_kinks(one, self.slopes, self.knots)) for one in runs]
        )


def _with_kinks(factors: Floats, slopes: Floats, knots: Floats) -> Floats:
    kinks = np.maximum(knots - np.column_stack([factors, factors @ slopes])[:, None], 0.0)
    return np.column_stack([factors, kinks.reshape(len(factors), -1)])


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


def fit_proxy(outer: Outer, factors: Factors, workers: Workers, advance: Progress) -> Proxy:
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


class Ratios(NamedTuple):
    values: Floats  # by outer scenario
    common_error: float  # relative: the sampling error that all the SCRs share
    scatter: float  # of the ratio around its fit, at points left out in turn


def next_ratios(
    outer: Outer, factors: Factors, own_funds: Floats, workers: Workers, advance: Progress
) -> Ratios:
    """The SCR, and what separates eligible from modelled own funds, are fitted to the state.

    The year's non-life claims are drawn too. They move own funds, before tax, and not the SCR.
    """
    count = max(FEWEST_POINTS, outer.business.portfolio.settings.capital.ratio_points)
    ranks = np.maximum(ndtr(np.linspace(*_SCORES, count)) * own_funds.size, np.arange(count))
    points = np.argsort(own_funds)[np.unique(ranks.astype(np.int64))]
    scrs, errors, gaps = np.array(outer.in_full(points, workers, advance)).T
    if not np.all(scrs > 0.0):
        raise ProjectionError(
            "In a year there is no SCR, and so no ratio: set capital.ratio_points to 0."
        )
    standard = (own_funds - own_funds.mean()) / (own_funds.std() or 1.0)
    state = np.column_stack([standard, factors.values])
    terms = [(0, 0), *((factor,) for factor in range(state.shape[1]))]
    log_scr, gap = (Polynomial.fitted(state[points], one, terms) for one in (np.log(scrs), gaps))
    eligible = own_funds + gap(state)
    misses = (gap.left_out_errors - eligible[points] * log_scr.left_out_errors) / scrs
    return Ratios(
        values=(eligible + outer.claims_surprises()) / np.exp(log_scr(state)),
        common_error=float(np.mean(errors / scrs)),
        scatter=float(np.sqrt(np.mean(misses**2))),
    )
