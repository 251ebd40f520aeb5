"""Signs that a triangle is not what it was read as."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.io.triangle_axes import AxisError
from alm.io.triangle_cells import Entry
from alm.io.triangle_options import TriangleOptions
from alm.model.problems import Findings
from liabilities import ReservingError, Triangle
from liabilities.reserving.triangle import grid_of

Sources = Mapping[tuple[int, int], Entry]
_STEEP_FALL = 0.1


def check_diagonal(triangle: Triangle, sources: Sources, options: TriangleOptions) -> None:
    """The future must be empty, and most origins must reach the latest diagonal."""
    grid = grid_of(triangle)
    origins, ages = grid.cumulative.shape
    ahead = grid.months_of_cells > max(grid.months_of_cells[-1, 0], origins * grid.origin_months)
    filler = not grid.cumulative[ahead].any() or not grid.increments[ahead].any()
    if not grid.future.any() and ahead.any() and filler and grid.cumulative.any():
        raise AxisError(
            "the cells below the diagonal hold zeros or repeat the last amount. They would be "
            "read as claims that were observed: leave the future empty",
            sources[origins - 1, ages - 1],
            "amount",
        )
    stale = np.asarray(grid.overdue.any(axis=1))
    if 2 * stale.sum() > grid.future[:, -1].sum():
        origin, age = np.argwhere(grid.observed & (grid.diagonals_back == 0))[-1].tolist()
        raise AxisError(
            f"is later than the latest amount of most origins ({grid.named_origins(stale)}), "
            f"with origins of {grid.origin_months} months and steps of "
            f"{grid.development_months}: check this cell, and {options.named('development')}",
            sources[origin, age],
            "amount",
        )


def _falls(row: Floats, basis: str) -> bool:
    """Recoveries make small falls, and case estimates that are released make larger ones."""
    if basis == "incurred":
        return bool(row[-1] < row.max() / 2)
    return bool(row[-1] < row[0] or np.any(np.diff(row) < -_STEEP_FALL * np.abs(row[:-1])))


def cumulated(
    file: str,
    triangle: Triangle,
    sources: Sources,
    title: str,
    options: TriangleOptions,
    findings: Findings,
) -> Triangle | None:
    """`triangle` holds the amounts as they were written."""
    rows = [row[known] for row, known in zip(triangle.cumulative, triangle.observed, strict=True)]
    rows = [row for row in rows if row.size > 1 and row.any()]
    falling = sum(_falls(row, triangle.basis) for row in rows)
    if options.incremental is None and (2 * falling > len(rows) or "increment" in title):
        sign = f"{falling} of its {len(rows)} rows fall"
        raise ReservingError(
            f"looks incremental, since {sign if 2 * falling > len(rows) else 'it is named so'}: "
            f"use {options.named('incremental')}, or {options.named('cumulative')} to insist"
        )
    if not options.incremental:
        return triangle
    gaps = grid_of(triangle).past & ~triangle.observed
    for origin, age in np.argwhere(gaps[:, :-1] & triangle.observed[:, 1:]).tolist():
        entry = sources[origin, age + 1]
        message = (
            f"the increment before this one, at {triangle.ages_months[age]} months, is missing, "
            "so they cannot be added up: write 0 if nothing was paid"
        )
        findings.refuse(file, message, entry.row, entry.column)
    if not falling and len(rows) > 2:
        findings.warnings.append(
            f"{file} is read as incremental, but no row falls: check that it is not cumulative."
        )
    return None if gaps.any() else replace(triangle, cumulative=triangle.cumulative.cumsum(axis=1))
