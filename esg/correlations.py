"""Correlation matrices: checking one, and finding the nearest that is valid."""

import numpy as np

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
