"""The last steps to a constrained minimum, so that it is the same on every processor.

A solver that compares values stops where they no longer fall. Near a minimum they are flat, so
rounding decides where that is. Newton's steps go by the slopes, and end on the minimum itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space

from alm.arrays import Floats

_MOST_STEPS = 200
_ON_LIMIT, _SETTLED, _FLAT = 1e-9, 1e-9, 1e-12


class Expansion(NamedTuple):
    """Around a point: first the cost, then each curved limit, which must not be negative."""

    values: Floats  # (function,)
    slopes: Floats  # (function, unknown)
    curvatures: Floats  # (function, unknown, unknown)


def settled(
    expand: Callable[[Floats], Expansion], start: Floats, rows: Floats, floors: Floats
) -> Floats | None:
    """The minimum near `start` with `rows @ point >= floors`; None if the steps do not settle.

    An active-set method: it keeps to the limits that it stands on, takes on each that it meets, and
    at rest lets go of one that holds it back. An equality is given as two opposite rows.
    """
    last: Floats = np.zeros(start.size)
    point, reach = start, 1.0
    local = expand(point)
    active = np.concatenate([local.values[1:], rows @ point - floors]) < _ON_LIMIT
    for _ in range(_MOST_STEPS):
        slacks = np.concatenate([local.values[1:], rows @ point - floors])
        normals = np.vstack([local.slopes[1:], rows])
        multipliers = _multipliers(local.slopes[0], normals, active)
        weights = np.append(1.0, -multipliers[: len(local.values) - 1])
        curvature = np.tensordot(weights, local.curvatures, axes=1)
        step = _newton_step(local.slopes[0], curvature, normals[active], slacks[active])
        length = float(np.abs(step).max())
        if length < _SETTLED:
            multipliers = _multipliers(local.slopes[0] + curvature @ step, normals, active)
            if multipliers.min() > -_FLAT:
                return point + step if slacks.min() > -100.0 * _ON_LIMIT else None
            active[multipliers.argmin()], last, reach = False, 0.0 * last, 1.0
            continue
        # A step that turns back has crossed a sharp bend, so the next ones close in on it.
        reach = float(np.abs(last).max()) / 2.0 if step @ last < 0.0 else min(1.0, 1.5 * reach)
        last = step = step * min(1.0, reach / length)
        falls = np.where(active, 0.0, -normals @ step)
        room = np.where(falls > _FLAT, slacks.clip(0.0) / falls.clip(_FLAT), np.inf)
        if room.min() < 1.0:
            active[room.argmin()], step, last, reach = True, room.min() * step, 0.0 * last, 1.0
        point = point + step
        local = expand(point)
    return None


def _multipliers(slopes: Floats, normals: Floats, active: NDArray[np.bool_]) -> Floats:
    """Lagrange's, by limit. One is negative if the cost would fall on leaving that limit."""
    multipliers = np.zeros(active.size)
    multipliers[active] = np.linalg.lstsq(normals[active].T, slopes, rcond=1e-10)[0]
    return multipliers


def _newton_step(slopes: Floats, curvature: Floats, normals: Floats, slacks: Floats) -> Floats:
    """Onto the active limits, and then downhill along them."""
    onto = np.linalg.lstsq(normals, -slacks, rcond=1e-10)[0]
    along = null_space(normals, rcond=1e-10)
    bends, axes = np.linalg.eigh(along.T @ curvature @ along)
    axes = along @ axes
    step: Floats = onto - axes @ ((slopes + curvature @ onto) @ axes / np.abs(bends).clip(_FLAT))
    return step
