"""Bounded least squares from several starts."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats

NEAR_BOUND = 1e-3  # as a share of the range searched
ROUGH_SEARCH = 1e-3, 20  # the relative gain at which a search stops, and its most steps
FINE_SEARCH = 1e-7, 100
SLOPE_STEP = 1e-5
"""As a share of the range. Over a shorter step, rounding would show in loosely fixed parameters."""


class Fit(NamedTuple):
    """The parameters found, and each quote's value in the model."""

    parameters: dict[str, float]
    on_bound: list[str]
    model_values: Floats


def starting_shares(
    start: Mapping[str, float], bounds: Mapping[str, tuple[float, float]], starts: int
) -> Floats:
    """Shape (start, parameter), as shares of each range. The first row is `start`."""
    lowest, highest = np.array(list(bounds.values())).T
    first = (np.array([start[name] for name in bounds]) - lowest) / (highest - lowest)
    # Fixed points that fill the cube evenly, so that a calibration has no seed.
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53] * len(bounds))
    others = 0.05 + 0.7 * (np.outer(np.arange(1, starts), steps[: len(bounds)]) % 1.0)
    return np.vstack([np.clip(first, 0.001, 0.999), others])


def least_squares(
    model_values: Callable[[dict[str, float]], Floats],
    market_values: Floats,
    weights: Floats,
    start: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
    starts: int,
) -> Fit:
    """Minimise the weighted squared errors. The other starts are spread over the bounds.

    `model_values` may raise a ValueError where the parameters make no model; the search backs off.
    The best start is then refined, so the others need only a few steps each.
    """
    from scipy import optimize  # slow to import

    if not bounds:
        return Fit({}, [], model_values({}))
    lowest, highest = np.array(list(bounds.values())).T
    scales = np.sqrt(weights / weights.sum()) / np.abs(market_values).mean()

    def named(shares: Floats) -> dict[str, float]:
        return dict(zip(bounds, (lowest + shares * (highest - lowest)).tolist(), strict=True))

    @lru_cache(maxsize=1)  # the slopes are asked for where the errors just were
    def errors_at(shares: tuple[float, ...]) -> Floats:
        try:
            with np.errstate(all="ignore"):
                found: Floats = scales * (model_values(named(np.array(shares))) - market_values)
        except ValueError:
            found = np.full(market_values.size, np.nan)
        return found if np.isfinite(found).all() else np.full(market_values.size, 1e3)

    def errors(shares: Floats) -> Floats:
        return errors_at(tuple(shares))

    def slopes(shares: Floats) -> Floats:
        here, steps = errors(shares), np.where(shares < 0.5, SLOPE_STEP, -SLOPE_STEP)
        return np.column_stack([errors(moved) - here for moved in shares + np.diag(steps)]) / steps

    def search(shares: Floats, tolerance: float, steps: int) -> tuple[float, Floats]:
        found = optimize.least_squares(
            errors,
            shares,
            slopes,
            bounds=(0.0, 1.0),
            x_scale="jac",
            ftol=tolerance,
            gtol=1e-12,
            max_nfev=steps,
        )
        return float(found.cost), found.x

    tries = [search(point, *ROUGH_SEARCH) for point in starting_shares(start, bounds, starts)]
    _, best = search(min(tries, key=lambda found: found[0])[1], *FINE_SEARCH)
    on_bound = [name for name, s in zip(bounds, best, strict=True) if min(s, 1.0 - s) < NEAR_BOUND]
    return Fit(named(best), on_bound, model_values(named(best)))
