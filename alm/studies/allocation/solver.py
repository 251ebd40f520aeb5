"""The mixes that the bounds and the turnover limit allow, and a solver over them.

A solver that compares values stops where they no longer fall. Near a minimum they are flat, so
rounding decides where that is. The last steps are therefore Newton's, which go by the slopes and
end on the minimum itself, the same on every processor.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.optimize import linprog, minimize

from alm.arrays import Floats
from alm.model.assets import AssetClass
from alm.model.problems import ProjectionError
from alm.studies.allocation.universe import ALWAYS_OPEN, Universe

_MOST_NEWTON_STEPS = 200
_ON_LIMIT, _SETTLED, _FLAT = 1e-9, 1e-9, 1e-12
Problem = Callable[[Floats], Floats]
"""From mixes, shape (mix, item), to shape (mix, 1 + limit): a score to raise, then slacks.

It is differentiated by complex steps, so it must take complex mixes, and use no absolute value.
"""
TOLERANCE = 1e-7
LEAST_TRADE = 2e-4
"""No smaller share of the investments is traded, or left over, unless a limit calls for it."""
_STEP, _COMPLEX_STEP = 1e-8, 1e-30
_OUT_OF_REACH = 1e-4  # a limit missed by this much cannot be met
_COST_OF_TRADING = 1e-5  # in score for all the assets: enough to drop trades that gain nothing
_COST_OF_SIZE = 1e-3  # times half the square of each trade: of equally good mixes, one is best


class Expansion(NamedTuple):
    """Around a point: first the cost, then each curved limit, which must not be negative."""

    values: Floats  # (function,)
    slopes: Floats  # (function, unknown)
    curvatures: Floats  # (function, unknown, unknown)


class Region:
    """The unknowns are the purchases and the sales of each item, so every limit is linear."""

    def __init__(self, universe: Universe) -> None:
        settings, current, count = (
            universe.portfolio.settings.allocation,
            universe.current,
            len(universe.items),
        )
        self.universe, weights = universe, universe.classes @ current
        self.bounds = np.array(
            [
                settings.bounds.get(kind.label, (0.0, float(weight > 0 or kind in ALWAYS_OPEN)))
                for kind, weight in zip(AssetClass, weights, strict=True)
            ]
        )
        if AssetClass.CASH.label not in settings.bounds:  # an overdraft may stay
            self.bounds[AssetClass.CASH, 0] = min(0.0, weights[AssetClass.CASH])
        rows, floors = (
            [universe.classes, -universe.classes],
            [self.bounds[:, 0], -self.bounds[:, 1]],
        )
        if settings.duration is not None:
            for sign, years in zip((1.0, -1.0), settings.duration, strict=True):
                rows.append(sign * (universe.durations - years * universe.is_fixed_income)[None])
                floors.append(np.zeros(1))
        on_mix, self._to_mix = np.vstack(rows), np.hstack([np.eye(count), -np.eye(count)])
        self._rows = np.vstack([on_mix @ self._to_mix, np.repeat([0.0, -1.0], count)])
        self._floors = np.append(np.concatenate(floors) - on_mix @ current, -settings.turnover)
        is_open = (self.bounds[:, 1] @ universe.classes > 0.0) | (current != 0.0)
        self._most = np.concatenate([is_open * (1.0 - np.minimum(current, 0)), current.clip(0.0)])
        self._balance = self._to_mix.sum(axis=0)
        self.is_open = is_open
        self.nearest = self._linear(np.ones(2 * count))

    def _linear(self, costs: Floats) -> Floats:
        bounds = [(0.0, float(most)) for most in self._most]
        found = linprog(costs, -self._rows, -self._floors, self._balance[None], [0.0], bounds)
        if found.x is None:
            raise ProjectionError(
                "No allocation meets allocation.bounds and allocation.duration within the "
                f"turnover limit of {self.universe.portfolio.settings.allocation.turnover:.1%}."
            )
        return self.universe.tidied(self.universe.current + self._to_mix @ found.x)

    def highest(self, gains: Floats) -> Floats:
        """The mix with the highest sum of these gains by item."""
        return self._linear(_COST_OF_TRADING**2 - gains @ self._to_mix)

    def _trades(self, mix: Floats) -> Floats:
        change = mix - self.universe.current
        return np.concatenate([change, -change]).clip(0.0)

    def holds(self, mix: Floats) -> bool:
        return bool(np.all(self._rows @ self._trades(mix) >= self._floors - TOLERANCE))

    def best(self, problem: Problem, start: Floats, radius: float = 1.0) -> Floats | None:
        """A local optimum, with no weight over `radius` from `start`; None if none is allowed."""
        current, identity = self.universe.current, np.eye(self._most.size)
        rows = np.vstack([self._rows, self._to_mix, -self._to_mix])
        floors = np.concatenate([self._floors, start - current - radius, current - start - radius])
        rough = self._rough(problem, np.minimum(self._trades(start), self._most), rows, floors)
        if problem(self._mix(rough)[None])[0, 1:].min() < -_OUT_OF_REACH:
            return None
        rows = np.vstack([rows, self._balance, -self._balance, identity, -identity])

        def refined(trades: Floats, least: Floats, most: Floats) -> Floats | None:
            limits = np.concatenate([floors, [0.0, 0.0], least, -most])
            return settled(partial(self._costs, problem), trades.clip(least, most), rows, limits)

        exact = refined(rough, np.zeros(self._most.size), self._most)
        clean = None if exact is None else refined(exact, *self._without_crumbs(exact))
        for trades in (clean, exact, rough):
            if trades is not None and self._allows(problem, mix := self._mix(trades)):
                return mix
        return None

    def _mix(self, trades: Floats) -> Floats:
        return self.universe.tidied(
            self.universe.current + self._to_mix @ trades.clip(0.0, self._most)
        )

    def _allows(self, problem: Problem, mix: Floats) -> bool:
        allowed = self.holds(mix) and np.all(mix >= np.minimum(self.universe.current, 0.0))
        return bool(allowed and np.all(problem(mix[None])[0, 1:] >= -10 * TOLERANCE))

    def _without_crumbs(self, trades: Floats) -> tuple[Floats, Floats]:
        """Bounds that drop the tiny trades, and complete the sales that leave next to nothing."""
        is_tiny = trades < LEAST_TRADE
        is_whole = ~is_tiny & (self._most - trades < LEAST_TRADE)
        return self._most * is_whole, self._most * ~is_tiny

    def _costs(self, problem: Problem, trades: Floats, *, curved: bool = True) -> Expansion:
        """The score with its sign changed and the costs of trading added, and then the slacks."""
        mix = self.universe.current + self._to_mix @ trades
        values, slopes, curvatures = _expansion(problem, mix, curved=curved)
        slopes = slopes @ self._to_mix
        values[0] = (_COST_OF_TRADING + _COST_OF_SIZE * trades / 2.0) @ trades - values[0]
        slopes[0] = _COST_OF_TRADING + _COST_OF_SIZE * trades - slopes[0]
        if curved:
            curvatures = self._to_mix.T @ curvatures @ self._to_mix
            curvatures[0] = _COST_OF_SIZE * np.eye(trades.size) - curvatures[0]
        return Expansion(values, slopes, curvatures)

    def _rough(self, problem: Problem, start: Floats, rows: Floats, floors: Floats) -> Floats:
        """Trades near the optimum, from a start that may be far from it or outside the limits."""
        latest: dict[bytes, Expansion] = {}

        def at(trades: Floats) -> Expansion:
            if (key := trades.tobytes()) not in latest:
                latest.clear()
                latest[key] = self._costs(problem, trades, curved=False)
            return latest[key]

        def cost(trades: Floats) -> tuple[float, Floats]:
            return float(at(trades).values[0]), at(trades).slopes[0]

        constraints: Any = [
            {"type": "eq", "fun": lambda x: self._balance @ x, "jac": lambda _: self._balance},
            {
                "type": "ineq",
                "fun": lambda x: np.concatenate([rows @ x - floors, at(x).values[1:]]),
                "jac": lambda x: np.vstack([rows, at(x).slopes[1:]]),
            },
        ]
        found = minimize(
            cost,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0.0, float(most)) for most in self._most],
            constraints=constraints,
            options={"maxiter": 100, "ftol": 1e-10},
        )
        return found.x

    def binding(self, mix: Floats) -> Iterator[str]:
        """The limits that were set and that `mix` stands on."""
        settings = self.universe.portfolio.settings.allocation
        for kind, weight in zip(AssetClass, self.universe.classes @ mix, strict=True):
            if np.isclose(settings.bounds.get(kind.label, ()), weight, atol=1e-6).any():
                yield f"the bound on {kind.label}"
        if np.isclose(settings.duration or (), self.universe.duration(mix) or 0.0, atol=1e-4).any():
            yield "the bound on duration"
        if settings.turnover < 1.0 and self.universe.turnover(mix) > settings.turnover - 1e-6:
            yield f"the turnover limit of {settings.turnover:.1%}"


def _expansion(problem: Problem, mix: Floats, *, curved: bool) -> Expansion:
    """The slope Im f(x + ih) / h takes no difference, so it is exact to rounding."""
    count, identity = mix.size, np.eye(mix.size)
    points = mix + _STEP * np.eye(count + 1, count) if curved else mix[None]
    mixes: Any = points[:, None] + 1j * _COMPLEX_STEP * identity
    values = problem(mixes.reshape(-1, count)).reshape(len(points), count, -1)
    slopes = values.imag / _COMPLEX_STEP
    return Expansion(values[-1, -1].real, slopes[-1].T, (slopes[:-1] - slopes[-1]).T / _STEP)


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
    for _ in range(_MOST_NEWTON_STEPS):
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
