"""Smooth functions of two independent standard normals, held as Hermite series.

Points have shape (point, 2), coefficients (polynomial, function), values (point, function).
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr

from esg.arrays import Floats

DEGREE = 10
REACH = 6.0
"""The radius in which a series is trusted. One point in 66 million lies beyond it."""

SINGLE_THREAD_PRODUCT = 2**18
"""OpenBLAS does not share a matrix product of up to this many multiplications among threads."""


def _gauss_rule(first: int, second: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite points and probabilities, with so many nodes on each axis."""
    (rows, row_weights), (columns, column_weights) = hermegauss(first), hermegauss(second)
    weights = np.outer(row_weights, column_weights).ravel()
    return np.column_stack([rows.repeat(second), np.tile(columns, first)]), weights / weights.sum()


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right`, in pieces so small that the digits do not depend on the number of threads."""
    result = np.empty((len(left), right.shape[1]))
    rows = max(1, SINGLE_THREAD_PRODUCT // max(1, right.size))
    for start in range(0, len(left), rows):
        np.matmul(left[start : start + rows], right, out=result[start : start + rows])
    return result


def _orthonormal(points: Floats, degree: int) -> Floats:
    """He_n / sqrt(n!) for n = 0, 1, ... `degree`, on a new first axis."""
    values = np.empty((degree + 1, *points.shape))
    values[0], values[1] = 1.0, points
    for n in range(1, degree):
        values[n + 1] = (points * values[n] - n**0.5 * values[n - 1]) / (n + 1) ** 0.5
    return values


def _basis(points: Floats) -> Floats:
    """All products of total degree up to `DEGREE`, shape (point, polynomial)."""
    first, second = (_orthonormal(axis.copy(), DEGREE) for axis in points.T)
    values = np.empty(((DEGREE + 1) * (DEGREE + 2) // 2, len(points)))
    start = 0
    for degree in range(DEGREE + 1):
        count = DEGREE + 1 - degree
        np.multiply(first[:count], second[degree], out=values[start : start + count])
        start += count
    return values.T


NODES, WEIGHTS = _gauss_rule(DEGREE + 1, DEGREE + 1)
_PROJECTION = _basis(NODES).T * WEIGHTS
_STEPS, _STEP_WEIGHTS = _gauss_rule(5, 4)


def series(values: Floats) -> Floats:
    """Coefficients of the functions that take these values at `NODES`."""
    return product(_PROJECTION, values)


def evaluate(coefficients: Floats, points: Floats) -> Floats:
    """Values of the series. Beyond `REACH`, where polynomials swing, they go on linearly."""
    radius = np.sqrt(points[:, 0] ** 2 + points[:, 1] ** 2)
    far = np.flatnonzero(radius > REACH)
    basis = _basis(points)
    if far.size:
        rays = points[far] / radius[far, None]
        edge, inside = _basis(REACH * rays), _basis((REACH - 1.0) * rays)
        basis[far] = edge + (radius[far, None] - REACH) * (edge - inside)
    return product(basis, coefficients)


def log_expectation(coefficients: Floats, carry: Floats, noise: Floats) -> Floats:
    """ln E exp f(carry @ node + noise @ Z) at each of `NODES`, for standard normals Z."""
    points = (NODES @ carry.T)[:, None] + _STEPS @ noise.T
    values = product(_basis(points.reshape(-1, 2)), coefficients)
    values = np.exp(values, out=values).reshape(len(NODES), len(_STEPS), -1)
    result: Floats = np.log(np.einsum("nsf,s->nf", values, _STEP_WEIGHTS))
    return result


_ALONG, _ACROSS = 24, 12
PAYOFF_NODES, _PAYOFF_WEIGHTS = _gauss_rule(_ALONG, _ACROSS)


def _tail_rule() -> Floats:
    """Weights (threshold, node) for the mean of f(Z) 1{Z > threshold}, over that of each node."""
    thresholds = np.linspace(-9.0, 9.0, 451)
    # The integral of He_n times the density from a threshold on is He_(n-1) times the density.
    density = np.exp(-(thresholds**2) / 2.0) / np.sqrt(2.0 * np.pi)
    tails = _orthonormal(thresholds, _ALONG - 2) * density / np.sqrt(np.arange(1, _ALONG))[:, None]
    at_nodes = _orthonormal(hermegauss(_ALONG)[0], _ALONG - 1)
    return product(np.vstack([ndtr(-thresholds), tails]).T, at_nodes)


_TAILS = _tail_rule()


def mean_positive_part(values: Floats) -> Floats:
    """E max(f, 0) from values at `PAYOFF_NODES`, where f crosses zero upwards on the first axis.

    Integrating f from a threshold on gives most when the threshold is its root, so the kink
    needs no search: take the top of a parabola through the three best thresholds.
    """
    tails = product(_TAILS, (values * _PAYOFF_WEIGHTS[:, None]).reshape(_ALONG, -1))
    best = 1 + tails[1:-1].argmax(axis=0)
    before, top, after = (tails[best + step, np.arange(best.size)] for step in (-1, 0, 1))
    bend = 2.0 * top - before - after
    is_peak = (top > before) & (top > after)
    top += np.divide((after - before) ** 2, 8.0 * bend, out=np.zeros_like(top), where=is_peak)
    result: Floats = np.maximum(top, 0.0).reshape(_ACROSS, -1).sum(axis=0)
    return result
