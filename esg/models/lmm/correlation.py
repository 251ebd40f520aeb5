"""Correlations between forward rates, and their reduction to a few factors.

A reduction returns directions, shape (forward, factor): rows of length 1, whose scalar products
are the correlations that the model then has.
"""

import numpy as np

from esg.arrays import Floats

DESCENT_STEPS = 500
"""Fixed, because a stopping rule would make prices jump as a calibration moves the parameters."""


def schoenmakers_coffey(size: int, farthest: float, curvature: float) -> Floats:
    """The two-parameter matrix of Schoenmakers and Coffey, with `farthest` in its corners.

    The larger `curvature` is, the more closely distant neighbours move together beside near ones.

    >>> float(schoenmakers_coffey(30, 0.4, 0.3)[0, -1].round(12))
    0.4
    """
    if size < 4:
        raise ValueError(f"the matrix needs at least 4 forward rates, got {size}")
    if not 0.0 < farthest <= 1.0:
        raise ValueError(f"farthest must lie above 0 and not above 1, got {farthest}")
    decay = -np.log(farthest)
    if not 0.0 <= curvature <= decay:
        raise ValueError(f"curvature must lie between 0 and {decay:g}, got {curvature}")
    row, column = np.indices((size, size)) + 1.0
    bend = row**2 + column**2 + row * column - 3 * (size - 1) * (row + column)
    bend = (bend + 2 * size**2 - size - 4) / ((size - 2) * (size - 3))
    result: Floats = np.exp(-np.abs(row - column) / (size - 1) * (decay + curvature * bend))
    return result


def principal_directions(correlations: Floats, factors: int) -> Floats:
    """The largest principal components, with each forward's variance restored."""
    variances, components = np.linalg.eigh(correlations)
    # A singular matrix has null eigenvalues, which rounding leaves on either side of zero.
    return _unit_rows((components * np.sqrt(np.abs(variances)))[:, ::-1][:, :factors])


def optimised_directions(correlations: Floats, factors: int) -> Floats:
    """The principal directions, with their angles moved to lower the Frobenius error.

    This is gradient descent on the sphere, with a step that the largest eigenvalue keeps stable.
    """
    directions = principal_directions(correlations, factors)
    step = 0.5 / np.linalg.eigvalsh(correlations)[-1]
    for _ in range(DESCENT_STEPS):
        pull = correlations @ directions - directions @ (directions.T @ directions)
        directions = _unit_rows(directions + step * pull)
    return directions


def turned_towards(directions: Floats, leading: Floats) -> Floats:
    """The same correlations, on axes of which the first is `leading`.

    The other axes are the principal components of what is left, each signed so as to raise the
    first forward. The result therefore does not depend on the signs that an eigensolver picks.
    """
    leading = leading / np.linalg.norm(leading)
    first = directions @ leading
    left, sizes, _ = np.linalg.svd(directions - np.outer(first, leading), full_matrices=False)
    others = (left * np.copysign(sizes, left[0]))[:, :-1]
    return np.column_stack([first, others])


def _unit_rows(rows: Floats) -> Floats:
    result: Floats = rows / np.sqrt(np.einsum("kf,kf->k", rows, rows))[:, None]
    return result
