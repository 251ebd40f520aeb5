"""The mixes that the bounds and the turnover limit allow, and a solver over them."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import linprog, minimize

from alm.arrays import Floats
from alm.portfolio.assets import AssetClass
from alm.portfolio.errors import ProjectionError
from alm.studies.allocation.menu import ALWAYS_OPEN, Menu

Problem = Callable[[Floats], Floats]
"""From mixes, shape (mix, item), to shape (mix, 1 + limit): a score to raise, then slacks."""

TOLERANCE = 1e-7
_STEP = 1e-7
_COST_OF_TRADING = 1e-5  # in score for all the assets: enough to drop trades that gain nothing


class Region:
    """The unknowns are the purchases and the sales of each item, so every limit is linear."""

    def __init__(self, menu: Menu) -> None:
        settings, current, count = menu.portfolio.settings.allocation, menu.current, len(menu.items)
        self.menu, weights = menu, menu.classes @ current
        self.bounds = np.array(
            [
                settings.bounds.get(kind.label, (0.0, float(weight > 0 or kind in ALWAYS_OPEN)))
                for kind, weight in zip(AssetClass, weights, strict=True)
            ]
        )
        if AssetClass.CASH.label not in settings.bounds:  # an overdraft may stay
            self.bounds[AssetClass.CASH, 0] = min(0.0, weights[AssetClass.CASH])
        rows, floors = [menu.classes, -menu.classes], [self.bounds[:, 0], -self.bounds[:, 1]]
        if settings.duration is not None:
            for sign, years in zip((1.0, -1.0), settings.duration, strict=True):
                rows.append(sign * (menu.durations - years * menu.is_fixed_income)[None])
                floors.append(np.zeros(1))
        on_mix, self._to_mix = np.vstack(rows), np.hstack([np.eye(count), -np.eye(count)])
        self._rows = np.vstack([on_mix @ self._to_mix, np.repeat([0.0, -1.0], count)])
        self._floors = np.append(np.concatenate(floors) - on_mix @ current, -settings.turnover)
        is_open = (self.bounds[:, 1] @ menu.classes > 0.0) | (current != 0.0)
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
                f"turnover limit of {self.menu.portfolio.settings.allocation.turnover:.1%}."
            )
        return self.menu.tidied(self.menu.current + self._to_mix @ found.x)

    def highest(self, gains: Floats) -> Floats:
        """The mix with the highest sum of these gains by item."""
        return self._linear(_COST_OF_TRADING**2 - gains @ self._to_mix)

    def _trades(self, mix: Floats) -> Floats:
        change = mix - self.menu.current
        return np.concatenate([change, -change]).clip(0.0)

    def holds(self, mix: Floats) -> bool:
        return bool(np.all(self._rows @ self._trades(mix) >= self._floors - TOLERANCE))

    def best(self, problem: Problem, start: Floats, radius: float = 1.0) -> Floats | None:
        """A local optimum, with no weight over `radius` from `start`; None if none is allowed."""
        current, count = self.menu.current, start.size
        latest: dict[bytes, tuple[Floats, Floats]] = {}

        def at(trades: Floats) -> tuple[Floats, Floats]:
            if (key := trades.tobytes()) not in latest:
                values = problem(current + self._to_mix @ trades + _STEP * np.eye(count + 1, count))
                latest.clear()
                latest[key] = values[-1], (values[:-1] - values[-1]).T / _STEP @ self._to_mix
            return latest[key]

        def cost(trades: Floats) -> tuple[float, Floats]:
            values, slopes = at(trades)
            return float(_COST_OF_TRADING * trades.sum() - values[0]), _COST_OF_TRADING - slopes[0]

        rows = np.vstack([self._rows, self._to_mix, -self._to_mix])
        floors = np.concatenate([self._floors, start - current - radius, current - start - radius])
        constraints: Any = [
            {"type": "eq", "fun": lambda x: self._balance @ x, "jac": lambda _: self._balance},
            {
                "type": "ineq",
                "fun": lambda x: np.concatenate([rows @ x - floors, at(x)[0][1:]]),
                "jac": lambda x: np.vstack([rows, at(x)[1][1:]]),
            },
        ]
        found = minimize(
            cost,
            np.minimum(self._trades(start), self._most),
            jac=True,
            method="SLSQP",
            bounds=[(0.0, float(most)) for most in self._most],
            constraints=constraints,
            options={"maxiter": 100, "ftol": 1e-10},
        )
        mix = self.menu.tidied(current + self._to_mix @ np.clip(found.x, 0.0, self._most))
        allowed = self.holds(mix) and np.all(mix >= np.minimum(current, 0.0))
        return mix if allowed and np.all(problem(mix[None])[0, 1:] >= -10 * TOLERANCE) else None

    def binding(self, mix: Floats) -> Iterator[str]:
        """The limits that were set and that `mix` stands on."""
        settings = self.menu.portfolio.settings.allocation
        for kind, weight in zip(AssetClass, self.menu.classes @ mix, strict=True):
            if np.isclose(settings.bounds.get(kind.label, ()), weight, atol=1e-6).any():
                yield f"the bound on {kind.label}"
        if np.isclose(settings.duration or (), self.menu.duration(mix) or 0.0, atol=1e-4).any():
            yield "the bound on duration"
        if settings.turnover < 1.0 and self.menu.turnover(mix) > settings.turnover - 1e-6:
            yield f"the turnover limit of {settings.turnover:.1%}"
