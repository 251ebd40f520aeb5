"""One batch of standard normal draws, shape (path, year, draw), in four ways."""

import math
import warnings
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtri

from esg.arrays import Floats, Integers

RUN_OFF_YEARS = 15.0
"""Insurers' exposures fade over about this long. It tunes the precision, and biases nothing."""

TEST_BATCHES = 32
"""With fewer, the standard error of a skewed mean is too loose for a test."""

SOBOL_BITS = 30
_ROOT_TWO_FRACTION = np.uint64(math.isqrt(2 << 128) % 2**64)  # in units of 2^-64


def sobol_normals(
    generator: np.random.Generator, paths: int, years: int, importance: Sequence[float]
) -> Floats:
    """One batch of independent standard normals, shape (path, year, driver).

    Sobol points are most even in their first coordinates. Each driver's yearly moves are
    therefore built from the principal components of its cumulated path, and the coordinates go
    to the components in order of size times the driver's `importance`. Every path has the exact
    law, but the paths of one batch are not independent: take standard errors across batches.
    A batch is most precise when `paths` is a power of two.
    """
    from scipy.stats import qmc  # slow to import, and not needed to read or check inputs

    components, coordinates = _construction(years, tuple(importance))
    sequence = qmc.Sobol(coordinates.size, scramble=True, bits=SOBOL_BITS, rng=generator)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="The balance properties of Sobol")
        cells = sequence.random(paths)
    normals = ndtri(cells + 0.5 ** (SOBOL_BITS + 1))  # cell centres, so never the infinite edge
    result: Floats = np.einsum("yc,pcd->pyd", components, normals[:, coordinates])
    return result


def plain_normals(
    generator: np.random.Generator, paths: int, years: int, importance: Sequence[float]
) -> Floats:
    return generator.standard_normal((paths, years, len(importance)))


def antithetic_normals(
    generator: np.random.Generator, paths: int, years: int, importance: Sequence[float]
) -> Floats:
    """Each path is followed by its opposite, so pairs stay within a batch."""
    half = plain_normals(generator, (paths + 1) // 2, years, importance)
    return np.stack([half, -half], axis=1).reshape(-1, years, len(importance))[:paths]


def torus_normals(
    generator: np.random.Generator, paths: int, years: int, importance: Sequence[float]
) -> Floats:
    """The shuffled torus: the fractional part of m sqrt(2), for random m up to 100 times the draws.

    The shuffle removes the torus's serial correlation, and its evenness too: expect the precision
    of plain draws.
    """
    shape = (paths, years, len(importance))
    multiples = generator.integers(1, 100 * max(1, int(np.prod(shape))) + 1, shape)
    # In floating point, some large multiples round to a whole number, whose normal is infinite.
    cells = (multiples.astype(np.uint64) * _ROOT_TWO_FRACTION) >> np.uint64(12)
    result: Floats = ndtri((cells + 0.5) / 2.0**52)
    return result


DRAWS = {
    "sobol": sobol_normals,
    "plain": plain_normals,
    "antithetic": antithetic_normals,
    "torus": torus_normals,
}


def split_paths(paths: int, batches: int) -> tuple[int, ...]:
    """The sizes of batches that are as even as they can be, the larger first."""
    return tuple(paths // batches + (batch < paths % batches) for batch in range(batches))


@cache
def _construction(years: int, importance: tuple[float, ...]) -> tuple[Floats, Integers]:
    """Orthonormal components (year, component), and the coordinate of each (component, driver)."""
    weights = np.exp(-np.arange(years) / RUN_OFF_YEARS)
    _, sizes, rows = np.linalg.svd(weights[:, None] * np.tri(years))
    rows *= np.sign(rows[np.arange(years), np.abs(rows).argmax(axis=1)])[:, None]
    order = np.argsort(-np.outer(sizes, importance).ravel(), kind="stable")
    return rows.T, np.argsort(order).reshape(years, len(importance))
