"""Integrals of the smooth functions that Gaussian models are made of.

Gauss-Legendre quadrature is exact to rounding for them and, unlike their closed forms, does not
cancel as a mean reversion goes to zero or two of them meet.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def integral(function: Callable[[Floats], Floats], ends: ArrayLike) -> Floats:
    """From 0 to each of `ends`. The function gets and returns time on its last axis."""
    halves = np.asarray(ends, dtype=np.float64) / 2.0
    values = function(halves[..., None] * (_NODES + 1.0))
    result: Floats = halves * (values * _WEIGHTS).sum(axis=-1)
    return result
