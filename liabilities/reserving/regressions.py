"""Increments as an origin's level times an age's share: GLMs, and log-normal regression.

Their `Dispersion` about such a model also gives the bootstrap its residuals.
"""

import warnings
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Flags, Floats
from liabilities.reserving.development import (
    development_of,
    expected_increments,
    net_sum,
    ratio,
    tail_of,
    with_tail,
)
from liabilities.reserving.methods import Choices
from liabilities.reserving.reserve import Errors, Residuals, Workings
from liabilities.reserving.triangle import Grid, ReservingError, listed

_MANY_CELLS = 20

HIGHEST_POWER = 4.0
_MOST_SWEEPS = 20_000


class Dispersion(NamedTuple):
    cells: Flags
    """The observed increments whose mean is not zero."""
    unscaled: Floats
    freedom: int
    scale: float
    warnings: tuple[str, ...]

    def residuals(self, fitted: Floats) -> Residuals:
        return Residuals(self.cells, fitted, ratio(self.unscaled, np.sqrt(np.array(self.scale))))


def pearson(grid: Grid, means: Floats, power: float) -> Dispersion:
    """For a variance of scale * |mean|^power."""
    gaps = grid.increments - means
    gaps[np.abs(gaps) < 1e-11 * np.abs(means)] = 0.0
    return _dispersion_of(grid, means, ratio(gaps, np.abs(means) ** (power / 2)))


def _dispersion_of(grid: Grid, means: Floats, unscaled: Floats) -> Dispersion:
    """An origin or an age whose total is zero counts neither its cells nor its parameter."""
    cells = grid.has_increment & (means != 0.0)
    count = int(cells.sum())
    parameters = max(int(cells.any(axis=0).sum() + cells.any(axis=1).sum()) - 1, 0)
    if count <= parameters:
        raise ReservingError(
            f"too few increments to measure a variance: {count} with a mean other than zero, for "
            f"{parameters} parameters"
        )
    squares = cells * unscaled**2
    warnings = []
    if (cancelling := ~cells & (grid.increments != 0.0)).any():
        warnings.append(
            "These increments cancel out in their origin or age, and are left out of the "
            f"variance, which is then understated: {grid.named(cancelling)}."
        )
    if count >= _MANY_CELLS and (ruling := squares > squares.sum() / 2).any():
        warnings.append(f"One cell makes over half of the variance: {grid.named(ruling)}.")
    if (means < 0.0).any():
        warnings.append(
            "Some expected increments are negative. Their variance follows their absolute value."
        )
    freedom = count - parameters
    return Dispersion(
        cells, cells * unscaled, freedom, float(squares.sum()) / freedom, tuple(warnings)
    )


def glm(grid: Grid, choices: Choices, power: float | None) -> Workings:
    """ln mean = a(origin) + b(age), and variance = scale * mean^power."""
    if power is None or not 0.0 <= power <= HIGHEST_POWER:
        raise ReservingError(
            f"the GLM needs a variance_power from 0 to {HIGHEST_POWER:g}: 1 is the over-dispersed "
            "Poisson, and 2 the Gamma"
        )
    _check_coverage(grid)
    means, notes = _poisson_means(grid) if power == 1.0 else _power_means(grid, power)
    dispersion = pearson(grid, means, power)
    # The fit solves sum(z w (X - mean) / mean) = 0. Its covariance is a sandwich, which is the
    # usual inverse of the information unless some means are negative.
    design, fitted = _design(dispersion.cells), means[dispersion.cells]
    weights = np.sign(fitted) * np.abs(fitted) ** (2.0 - power)
    root = _inverse(design, weights) @ (design.T * np.sqrt(dispersion.scale * np.abs(weights)))
    noise = dispersion.scale * (means != 0.0) * np.abs(means) ** power
    return _workings(grid, choices, means, dispersion, root, noise, notes)


def lognormal(grid: Grid, choices: Choices) -> Workings:
    """Least squares on logarithms. A future cell is exp(a + b + variance / 2)."""
    cells = grid.has_increment
    _check_coverage(grid)
    _refuse_cells(grid, "log-normal regression", positive=True)
    design = _design(cells)
    logs = np.log(np.where(cells, grid.increments, 1.0))
    solver = _inverse(design, np.ones(len(design))) @ design.T
    medians = _means(cells, solver @ logs[cells])
    dispersion = _dispersion_of(grid, medians, logs - np.log(np.where(cells, medians, 1.0)))
    means = medians * np.exp(dispersion.scale / 2.0)
    noise = means**2 * np.expm1(dispersion.scale)
    return _workings(grid, choices, means, dispersion, dispersion.scale**0.5 * solver, noise)


def _workings(
    grid: Grid,
    choices: Choices,
    means: Floats,
    dispersion: Dispersion,
    root: Floats,
    noise: Floats,
    notes: tuple[str, ...] = (),
) -> Workings:
    """`root @ root.T` is the covariance of the coefficients; `noise`, each cell's variance."""
    future, cells = grid.future * means, dispersion.cells
    gradients = np.column_stack([np.diag(future.sum(axis=1)), future])[:, _parameters(cells)]
    loadings, process = gradients @ root, (grid.future * noise).sum(axis=1)
    errors = Errors(
        np.sqrt(process + (loadings**2).sum(axis=1)),
        float(np.sqrt(process.sum() + (loadings.sum(axis=0) ** 2).sum())),
    )
    if (grid.observed & ~grid.has_increment).any():
        notes += (
            "The regression fits the known increments only. Unlike Chain-Ladder, it does not use "
            "what was paid during the missing cells.",
        )
    row = means[np.abs(means).sum(axis=1).argmax()]
    if net_sum(row, axis=0) == 0.0:
        raise ReservingError("the fitted increments of an origin add up to zero")
    developed = row.cumsum() / row.sum()
    factors = ratio(developed[1:], developed[:-1], 1.0)
    tail = tail_of(choices.tail, choices.tail_years, factors, grid.development_months)
    return Workings(
        future=with_tail(future, grid.latest, tail),
        shares=row / row.sum(),
        tail=tail,
        residuals=dispersion.residuals(means),
        at_ultimate=errors.times(tail.factor),
        statistics={"scale": dispersion.scale, "degrees_of_freedom": dispersion.freedom},
        warnings=(*notes, *dispersion.warnings),
    )


def _poisson_means(grid: Grid) -> tuple[Floats, tuple[str, ...]]:
    """The means that keep the total of every origin and age, whatever their signs.

    Chain-Ladder solves this exactly, unless cells are missing.
    """
    development = development_of(grid, Choices())
    means = expected_increments(grid, development)
    cells = grid.has_increment
    if (cells == grid.past).all():
        return means, development.warnings
    by_origin, by_age = net_sum(grid.increments, axis=1), net_sum(grid.increments, axis=0)
    shares = development.shares
    for _ in range(_MOST_SWEEPS):
        levels = ratio(by_origin, cells @ shares)
        shares = ratio(by_age, levels @ cells)
        if np.allclose(levels * (cells @ shares), by_origin, rtol=1e-12, atol=0.0):
            return np.outer(levels, shares), ()
    raise ReservingError(
        "the over-dispersed Poisson fit does not converge around the missing cells"
    )


def _power_means(grid: Grid, power: float) -> tuple[Floats, tuple[str, ...]]:
    name = "the Gamma GLM" if power == 2.0 else f"a GLM of power {power:g}"
    if power > 0.0:
        _refuse_cells(grid, name, positive=power >= 2.0)
    moving = grid.increments != 0.0
    cells = grid.has_increment & moving.any(axis=0) & moving.any(axis=1)[:, None]
    design, amounts = _design(cells), grid.increments[cells]
    if amounts.size <= design.shape[1]:
        raise ReservingError(f"too few increments other than zero to fit {name}")
    unit = np.abs(amounts).mean()
    logs = np.log(np.maximum(amounts, amounts[amounts > 0.0].min(initial=unit)) / unit)
    start = _inverse(design, np.ones(amounts.size)) @ design.T @ logs
    if (coefficients := _fit(design, amounts / unit, power, start)) is None:
        raise ReservingError(f"{name} does not converge on these increments")
    return unit * _means(cells, coefficients), ()


def _fit(design: Floats, amounts: Floats, power: float, start: Floats) -> Floats | None:
    """None unless the estimating equations hold at the end, with no mean vanishing."""
    from statsmodels.genmod import families  # slow to import
    from statsmodels.genmod.generalized_linear_model import GLM

    log = families.links.Log()
    family = families.Tweedie(log, var_power=power) if power else families.Gaussian(log)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            fit = GLM(amounts, design, family).fit(
                start, maxiter=300, tol=1e-10, tol_criterion="params"
            )
        except (ValueError, np.linalg.LinAlgError):
            return None
        means = np.exp(design @ fit.params)
        weights = means ** (1.0 - power)
        gaps = design.T @ (weights * (amounts - means)) / (design.T @ (weights * means))
        solved = np.abs(gaps).max() < 1e-7 and means.min() > 1e-12
    return np.asarray(fit.params) if solved else None


def _check_coverage(grid: Grid) -> None:
    cells = grid.has_increment
    if (bare := grid.future[:, -1] & (cells.sum(axis=1) == 0)).any():
        raise ReservingError(f"no increment is known for {grid.named_origins(bare)}")
    if (bare := cells.sum(axis=0) == 0).any():
        raise ReservingError(f"no increment is known at {listed(grid.ages_months[bare])} months")


def _refuse_cells(grid: Grid, method: str, *, positive: bool) -> None:
    amounts = grid.increments
    if (wrong := grid.has_increment & (amounts <= 0.0 if positive else amounts < 0.0)).any():
        raise ReservingError(
            f"{method} cannot take {'zero or ' * positive}negative increments: "
            f"{grid.named(wrong)}; chain_ladder and odp can"
        )


def _parameters(cells: Flags) -> Flags:
    """Among the origins and then the ages, those with a coefficient. One age is the base."""
    ages = cells.sum(axis=0) > 0
    ages[ages.argmax()] = False
    return np.concatenate([cells.any(axis=1), ages])


def _design(cells: Flags) -> Floats:
    origins, ages = np.nonzero(cells)
    indicators = np.column_stack([np.eye(cells.shape[0])[origins], np.eye(cells.shape[1])[ages]])
    return indicators[:, _parameters(cells)]


def _means(cells: Flags, coefficients: Floats) -> Floats:
    effects = np.zeros(sum(cells.shape))
    effects[_parameters(cells)] = coefficients
    levels, shares = np.split(np.exp(effects), [len(cells)])
    return np.outer(levels * cells.any(axis=1), shares * cells.any(axis=0))


def _inverse(design: Floats, weights: Floats) -> Floats:
    """Of design' diag(weights) design."""
    sizes = np.sqrt(np.abs(weights) @ design)
    scaled = (design.T * weights) @ design / np.outer(sizes, sizes)
    if np.linalg.cond(scaled) > 1e12:
        raise ReservingError("the increments do not tell the origins' levels from the ages' shares")
    inverse: Floats = np.linalg.inv(scaled) / np.outer(sizes, sizes)
    return inverse
