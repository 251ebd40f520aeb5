"""From a triangle to its reserve by any method, with what its reader should be told."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from liabilities.arrays import Floats
from liabilities.reserving.bootstrap import bootstrap
from liabilities.reserving.chain_ladder import bornhuetter_ferguson, cape_cod, chain_ladder
from liabilities.reserving.methods import Average, Choices, LastVariance, Method, one_of
from liabilities.reserving.regressions import glm, lognormal
from liabilities.reserving.reserve import Reserve, Workings
from liabilities.reserving.triangle import (
    Grid,
    ReservingError,
    Triangle,
    by_future_year,
    finite_arithmetic,
    grid_of,
    listed,
    yearly_pattern,
)

_METHODS: dict[Method, Callable[[Grid, Choices], Workings]] = {
    Method.CHAIN_LADDER: chain_ladder,
    Method.BORNHUETTER_FERGUSON: bornhuetter_ferguson,
    Method.CAPE_COD: cape_cod,
    Method.ODP: lambda grid, choices: glm(grid, choices, 1.0),
    Method.GAMMA: lambda grid, choices: glm(grid, choices, 2.0),
    Method.GLM: lambda grid, choices: glm(grid, choices, choices.variance_power),
    Method.LOGNORMAL: lognormal,
    Method.BOOTSTRAP: bootstrap,
}

_MATERIAL_GROWTH = 0.01


def estimate_reserve(
    triangle: Triangle,
    method: str = "chain_ladder",
    *,
    tail: float | str = 1.0,
    tail_years: int = 5,
    average: str = "volume",
    last_diagonals: int | None = None,
    excluded: Iterable[tuple[str | int, int]] = (),
    factors: Mapping[int, float] | None = None,
    last_variance: str = "mack",
    premiums: Sequence[float] | Floats | None = None,
    loss_ratio: float | Sequence[float] | Floats | None = None,
    variance_power: float | None = None,
    process_error: bool = True,
    draws: int = 10_000,
    seed: int = 1,
    threads: int = 1,
) -> Reserve:
    """The undiscounted reserve. Raise `ReservingError` when the method cannot give one.

    `method` is chain_ladder, bornhuetter_ferguson, cape_cod, odp, gamma, glm, lognormal or
    bootstrap. `tail` is a factor, paid evenly over `tail_years`, or a curve to fit: exponential
    or inverse_power.

    The first three methods take an `average` (volume, simple or regression) over the
    `last_diagonals`, less the `excluded` link ratios, each an origin and the age in months that
    it starts from; `factors`, by that age, replace the averages. `last_variance` is mack or
    log_linear. `premiums`, by default the triangle's, serve bornhuetter_ferguson and cape_cod,
    and `loss_ratio` the former. glm needs a `variance_power`. The other options are the
    bootstrap's.

    >>> triangle = Triangle.from_rows([[100, 150, 165, 170], [0, 120, 132], [110, 170], [120]])
    >>> reserve = estimate_reserve(triangle)
    >>> round(reserve.total, 2), reserve.payments_by_year.round(2)
    (191.62, array([152.43,  30.81,   8.38]))
    """
    choices = Choices(
        tail=tail,
        tail_years=tail_years,
        average=one_of(Average, average, "average"),
        last_diagonals=last_diagonals,
        excluded=tuple((str(origin), age) for origin, age in excluded),
        factors=dict(factors or {}),
        last_variance=one_of(LastVariance, last_variance, "last-variance rule"),
        premiums=premiums,
        loss_ratio=loss_ratio,
        variance_power=variance_power,
        process_error=process_error,
        draws=draws,
        seed=seed,
        threads=threads,
    )
    return reserve_with(triangle, one_of(Method, method, "method"), choices)


def reserve_with(triangle: Triangle, method: Method, choices: Choices) -> Reserve:
    if foreign := choices.foreign_to(method):
        raise ReservingError(f"the method {method} has no use for {listed(foreign)}")
    if choices.premiums is None:
        choices = replace(choices, premiums=triangle.premiums)
    grid = grid_of(triangle)
    check_usable(grid)
    with finite_arithmetic():
        workings = _METHODS[method](grid, choices)
        shares = np.concatenate([workings.shares, workings.tail.payments]) / workings.tail.factor
        return Reserve(
            method=method.value,
            origins=grid.origins,
            by_origin=workings.future.sum(axis=1) + 0.0,  # no negative zero
            payments_by_year=by_future_year(grid, workings.future),
            pattern_by_year=yearly_pattern(grid, shares),
            warnings=(
                *triangle_warnings(grid),
                *workings.warnings,
                *workings.tail.warnings,
                *_reserve_warnings(grid, workings),
            ),
            _workings=workings,
        )


def check_usable(grid: Grid) -> None:
    if grid.ages_months.size < 2:
        raise ReservingError("the triangle has a single age, and so shows no development")


def triangle_warnings(grid: Grid) -> Iterator[str]:
    if grid.basis == "incurred":
        yield (
            "The triangle holds incurred claims. The reserve is what comes on top of the case "
            "estimates, and the amounts by year are changes in incurred claims, not payments."
        )
    if not grid.present.all():
        absent = grid.named_origins(~grid.present)
        yield f"These origins have no amount, and are given no reserve: {absent}."
    if (gaps := grid.past & ~grid.observed).any():
        yield (
            f"Cells are missing: {grid.named(gaps)}. Factors use the complete pairs, and the "
            "increment after a missing cell is missing too."
        )
    if grid.overdue.any():
        yield (
            f"Cells are missing up to the valuation date: {grid.named(grid.overdue)}. "
            "They are projected into year 1, so the reserve includes what was paid in them."
        )
    if not grid.future.any():
        yield "Every origin has reached the last age: only a tail can give a reserve."
    if (negative := grid.cumulative < 0.0).any():
        yield f"Cumulative amounts are negative: {grid.named(negative)}."
    if (running := grid.running).any():
        yield (
            f"Origin {grid.named_origins(running)} is not over at the valuation date. It is "
            "projected as a whole period, so its reserve includes claims that have yet to occur."
        )


def _reserve_warnings(grid: Grid, workings: Workings) -> Iterator[str]:
    empty = grid.future[:, -1] & (grid.latest == 0.0) & ~workings.future.any(axis=1)
    if empty.any():
        yield (
            f"These origins stand at zero, and so get no reserve: {grid.named_origins(empty)}. "
            "Chain-Ladder only scales what is there; Bornhuetter-Ferguson would give them one."
        )
    last_year = float(workings.shares[1:][-(12 // grid.development_months) :].sum())
    if workings.tail.factor == 1.0 and last_year > _MATERIAL_GROWTH:
        yield (
            f"The triangle is not run off: {last_year:.1%} of the last amount comes in its last "
            "year, and no tail is applied."
        )
    yield from error_warnings(workings)


def error_warnings(workings: Workings) -> Iterator[str]:
    """Those that do not bear on the reserve itself."""
    if workings.tail.factor != 1.0 and workings.at_ultimate is not None:
        yield (
            f"The tail factor of {workings.tail.factor:.4f} is taken as certain: it scales the "
            "errors, and adds none of its own."
        )
