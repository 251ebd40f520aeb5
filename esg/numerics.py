"""What the models share: correlation matrices, quadrature, and exact steps of Gaussian factors."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats

LEAST_EIGENVALUE = 1e-8


def is_valid(matrix: Floats) -> bool:
    """Symmetric, with a unit diagonal, and positive definite."""
    has_form = np.array_equal(matrix, matrix.T) and bool(np.all(np.diag(matrix) == 1.0))
    return has_form and bool(np.linalg.eigvalsh(matrix)[0] >= LEAST_EIGENVALUE)


def nearest_valid(matrix: Floats, margin: float = 1e-3) -> Floats:
    """Higham's alternating projections. `margin` keeps it valid when rounded to four decimals."""
    current, correction = (matrix + matrix.T) / 2.0, np.zeros_like(matrix)
    for _ in range(1000):
        values, vectors = np.linalg.eigh(current - correction)
        definite = (vectors * np.maximum(values, margin)) @ vectors.T
        correction = definite - (current - correction)
        previous, current = current, (definite + definite.T) / 2.0
        np.fill_diagonal(current, 1.0)
        if np.abs(current - previous).max() < 1e-12:
            break
    return current


def symmetric_root(covariance: Floats, scale: float = 0.0) -> Floats:
    """The square root that moves smoothly with a covariance matrix, which may be singular.

    What is only rounding counts as zero, since its root would be large enough to show. A matrix
    that is a difference has the rounding of its terms, whose size is `scale`.
    """
    values, vectors = np.linalg.eigh(covariance)
    values = np.where(values > 1e-13 * np.abs(values).max(initial=scale), values, 0.0)
    root: Floats = (vectors * np.sqrt(values)) @ vectors.T
    return root


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def integral(function: Callable[[Floats], Floats], ends: ArrayLike) -> Floats:
    """From 0 to each of `ends`. The function gets and returns time on its last axis.

    Gauss-Legendre quadrature is exact to rounding for the functions of Gaussian models and, unlike
    their closed forms, does not cancel as a mean reversion goes to zero or two of them meet.
    """
    halves = np.asarray(ends, dtype=np.float64) / 2.0
    values = function(halves[..., None] * (_NODES + 1.0))
    result: Floats = halves * (values * _WEIGHTS).sum(axis=-1)
    return result


def exact_step(drift: Floats, covariance: Floats, years: float) -> tuple[Floats, Floats]:
    """For dy = drift . y dt + noise: the matrix that carries y on, and the covariance added.

    Equal or zero speeds are no special case.
    """
    from scipy.linalg import expm  # slow to import

    size = len(drift)
    # The covariance Q obeys the linear equation Q' = drift Q + Q drift^T + covariance.
    system = np.zeros((size**2 + 1, size**2 + 1))
    system[:-1, :-1] = np.kron(drift, np.eye(size)) + np.kron(np.eye(size), drift)
    system[:-1, -1] = covariance.ravel()
    added = np.asarray(expm(system * years), dtype=np.float64)[:-1, -1].reshape(size, size)
    return np.asarray(expm(drift * years), dtype=np.float64), added
