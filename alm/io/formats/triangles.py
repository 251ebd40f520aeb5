"""Claims triangles from a file or a frame: their periods and ages, and signs of a misreading."""

import datetime
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.io.formats.triangle_cells import (
    INCURRED,
    TRIANGLE,
    Entry,
    SheetCells,
    TriangleHeader,
    TriangleOptions,
    find_triangle_header,
    read_cells,
)
from alm.io.grids.frames import Frame
from alm.io.grids.grid import UnreadableFileError, readable
from alm.io.grids.sources import Source, grids_of
from alm.io.tables.periods import Count, Period, unit_named
from alm.model.cells import plain
from alm.model.problems import Findings, some, unknown
from liabilities import ReservingError, Triangle
from liabilities.reserving.triangle import PERIOD_MONTHS, grid_of

TRIANGLE_COLUMN = "triangle"
"""In a table of a portfolio, the column that names a file of triangles."""
MOST_PERIODS = 400
Sources = Mapping[tuple[int, int], Entry]
_STEEP_FALL = 0.1
ORIGIN_PERIODS = {"year": 12, "half_year": 6, "quarter": 3, "month": 1}
DEVELOPMENTS = ("calendar", "lag", "years", "quarters", "months")
_UNITS = {"years": 12, "quarters": 3, "months": 1}


Builder = Callable[[], Triangle | None]
"""Checks one triangle of a file. Its problems go to the findings, and None is then returned."""


class AxisError(ValueError):
    def __init__(self, message: str, entry: Entry, role: str) -> None:
        super().__init__(message)
        self.entry, self.role = entry, role


class Origins(NamedTuple):
    first: datetime.date | int
    months: int
    places: list[int]
    """By entry."""


class Ages(NamedTuple):
    first: int
    step: int
    places: list[int]


def find_triangles(
    path: Source, options: TriangleOptions, findings: Findings
) -> dict[str, Builder]:
    """By sheet (if several hold one), company and line, joined by "/"; "" for a lone triangle.

    Every cell is read, but an odd shape is a problem only in a triangle that is then built.
    """
    try:
        _check(options)
        headers = triangle_headers(path, options, findings)
    except UnreadableFileError as error:
        findings.refuse(path.name, str(error), error.row)
        return {}
    builders: dict[str, Builder] = {}
    for header in headers:
        prefix = [header.grid.sheet or ""] * (len(headers) > 1)
        file = ", sheet ".join([path.name, *prefix])
        try:
            sheet = read_cells(file, header, options, findings)
        except UnreadableFileError as error:
            findings.refuse(file, str(error), error.row)
            continue
        for key in sheet.entries:
            build = partial(_checked_triangle, file, header, sheet, key, options, findings)
            builders["/".join([*prefix, *key])] = cache(build)
    return builders


def _checked_triangle(
    file: str,
    header: TriangleHeader,
    sheet: SheetCells,
    key: tuple[str, ...],
    options: TriangleOptions,
    findings: Findings,
) -> Triangle | None:
    place = f"{file}, triangle {'/'.join(key)}" if len(sheet.entries) > 1 else file
    try:
        return _triangle(place, header, sheet, sheet.entries[key], options, findings)
    except AxisError as error:
        column = sheet.names.get(error.role, error.entry.column)
        across = error.role == "development" and header.across
        findings.refuse(file, str(error), header.row if across else error.entry.row, column)
    except ReservingError as error:
        findings.refuse(place, str(error))
    return None


def _check(options: TriangleOptions) -> None:
    for name, known in (("development", DEVELOPMENTS), ("origin_period", ORIGIN_PERIODS)):
        if (value := getattr(options, name)) not in (None, *known):
            raise UnreadableFileError(f"{options.named(name)}: {unknown('value', value, known)}")


def triangle_headers(
    path: Source, options: TriangleOptions, findings: Findings
) -> list[TriangleHeader]:
    """One for each sheet that holds triangles. Of a text, that of the best delimiter."""
    name = TRIANGLE.name if options.sheet is None else plain(options.sheet)
    grids = readable(grids_of(path, name, findings), lambda grid: grid.first_rows(1))
    sheets = [grid.sheet for grid in grids if grid.sheet is not None]
    if options.sheet is not None and name not in map(plain, sheets):
        raise UnreadableFileError(unknown("sheet", options.sheet, sheets))
    headers = [header for grid in grids if (header := find_triangle_header(grid, options))]
    if not headers and isinstance(path, Frame):  # its origins may be its index
        headers = list(filter(None, [find_triangle_header(path.with_labels(), options)]))
    if not headers:
        raise UnreadableFileError(
            "has no header of a triangle: either the columns origin, development and one of "
            "amounts, or origin and then one column for each development. Other headers can be "
            f"named with {options.named('origin_column')} and {options.named('development_column')}"
        )
    if sheets:
        return headers
    return [max(headers, key=lambda header: (-header.row, header.width))]


def _triangle(
    file: str,
    header: TriangleHeader,
    sheet: SheetCells,
    entries: list[Entry],
    options: TriangleOptions,
    findings: Findings,
) -> Triangle | None:
    filled = {entry.origin for entry in entries if entry.amount is not None}
    if not filled:
        raise ReservingError("has no amount")
    oldest, newest = min(one[0] for one in filled), max(one[0] for one in filled)
    if outside := sorted({one.row for one in entries if not oldest <= one.origin[0] <= newest}):
        findings.warnings.append(
            f"{file}: left out, as origins with no amount: row {some(outside)}."
        )
    entries = [entry for entry in entries if oldest <= entry.origin[0] <= newest]
    origins = _origins_of(entries, options)
    ages = _ages_of(entries, origins, sheet.names.get("development", ""), options)
    label = entries[0].origin
    if isinstance(label, Count) and not (options.origin_period or label.unit_months):
        findings.warnings.append(
            f"{file}: the origins are mere numbers, and are taken as years. "
            f"Otherwise, use {options.named('origin_period')}."
        )
    shape = max(origins.places) + 1, max(ages.places) + 1
    if max(shape) > MOST_PERIODS:
        raise ReservingError(
            f"spans {shape[0]} origins and {shape[1]} ages, of {MOST_PERIODS} at most: "
            "check its periods"
        )
    before = len(findings.problems)
    amounts, sources = np.full(shape, np.nan), dict[tuple[int, int], Entry]()
    for entry, cell in zip(entries, zip(origins.places, ages.places, strict=True), strict=True):
        if entry.amount is not None and (first := sources.setdefault(cell, entry)) is not entry:
            hint = f"; if another column tells them apart, name it in {options.named('keys')}"
            message = f"has the same origin and development as row {first.row}"
            findings.refuse(file, message + hint * bool(sheet.unused), entry.row, entry.column)
        elif entry.amount is not None:
            amounts[cell] = entry.amount
    premiums = _premiums(file, sheet, entries, origins.places, findings)
    if len(findings.problems) > before:
        return None
    title = plain(f"{sheet.names.get('amount', '')} {header.grid.sheet or ''}")
    triangle = Triangle(
        cumulative=amounts,
        observed=~np.isnan(amounts),
        first_origin=origins.first,
        origin_months=origins.months,
        development_months=ages.step,
        first_age_months=ages.first,
        basis=options.basis or ("incurred" if INCURRED.search(title) else "paid"),
        premiums=premiums,
    )
    _check_diagonal(triangle, sources, options)
    return _cumulated(file, triangle, sources, title, options, findings)


def _premiums(
    file: str, sheet: SheetCells, entries: list[Entry], places: list[int], findings: Findings
) -> Floats | None:
    """None unless every origin with an amount has one."""
    given: dict[int, Entry] = {}
    premiums = np.zeros(max(places) + 1)
    for entry, place in zip(entries, places, strict=True):
        if entry.premium is not None:
            if (first := given.setdefault(place, entry)).premium != entry.premium:
                message = f"differs from the premium of the same origin in row {first.row}"
                findings.refuse(file, message, entry.row, sheet.names["premium"])
            premiums[place] = entry.premium
    lacking = {
        entry.row
        for entry, place in zip(entries, places, strict=True)
        if entry.amount is not None and place not in given
    }
    if given and lacking:
        findings.warnings.append(
            f"{file}: no premium is used, since there is none in row {some(sorted(lacking))}."
        )
    return None if lacking else premiums


def _spacing(values: Iterable[int]) -> int:
    """The longest step that reaches them all; 0 for a single value."""
    found = set(values)
    least = min(found)
    return math.gcd(*(value - least for value in found))


def _alike(entries: list[Entry], role: str) -> None:
    def form(entry: Entry) -> int:
        label = getattr(entry, role)
        return label.months if isinstance(label, Period) else 0

    forms = [form(entry) for entry in entries]
    usual = max(set(forms), key=forms.count)
    for entry, found in zip(entries, forms, strict=True):
        if found != usual:
            raise AxisError(f"is another kind of period than the other {role}s", entry, role)


def _origins_of(entries: list[Entry], options: TriangleOptions) -> Origins:
    _alike(entries, "origin")
    given = ORIGIN_PERIODS.get(options.origin_period or "")
    label = entries[0].origin
    values = [entry.origin[0] for entry in entries]
    least = min(values)
    if isinstance(label, Count):
        if least >= 1000:
            raise AxisError(f"{least} is not a year", entries[values.index(least)], "origin")
        months = given or label.unit_months or 12
        return Origins(least, months, [value - least for value in values])
    months = label.months if label.months > 1 else math.gcd(_spacing(values), 12)
    if given not in (None, months) or months not in PERIOD_MONTHS:
        due = options.origin_period or "year, half-year, quarter or month"
        raise AxisError(f"origins are {months} months apart, not a {due}", entries[0], "origin")
    # A date or a month stands for the period that it starts, unless it plainly ends one.
    ends = label.on_last_day or (least + 1) % months == 0
    year, month = divmod(least + 1 - months if ends and label.months == 1 else least, 12)
    places = [(value - least) // months for value in values]
    return Origins(datetime.date(year, month + 1, 1), months, places)


def _ages_of(entries: list[Entry], origins: Origins, header: str, options: TriangleOptions) -> Ages:
    _alike(entries, "development")
    label, option = entries[0].development, options.named("development")
    if options.development not in (None, "calendar") and isinstance(label, Period):
        message = f"is a calendar period, but {option} says {options.development}"
        raise AxisError(message, entries[0], "development")
    if isinstance(label, Period):
        months = _calendar_ages(entries, label, origins)
    elif options.development == "calendar":
        message = f"{label.number} is not a calendar period, as {option} says"
        raise AxisError(message, entries[0], "development")
    else:
        unit = _unit(entries, origins, label.unit_months or unit_named(header), options)
        months = _counted_ages(entries, unit)
    step, first = _spacing(months) or origins.months, min(months)
    if step not in PERIOD_MONTHS or step > origins.months:
        raise AxisError(
            f"development is in steps of {step} months, for origins of {origins.months}; a step "
            "is a year, a half-year, a quarter or a month, and no longer than an origin",
            entries[0],
            "development",
        )
    return Ages(first, step, [(age - first) // step for age in months])


def _calendar_ages(entries: list[Entry], label: Period, origins: Origins) -> list[int]:
    """Ages in months. An empty cell before its origin began is given the first age."""
    if isinstance(origins.first, int):
        raise AxisError(
            "is a calendar period, but the origins are mere numbers. In a wide layout, origins go "
            "down and developments across",
            entries[0],
            "development",
        )
    start = 12 * origins.first.year + origins.first.month - 1
    gaps = [
        entry.development[0] - start - origins.months * place
        for entry, place in zip(entries, origins.places, strict=True)
    ]
    length = label.months
    if length == 1 and not label.on_last_day:
        if 0 in gaps:  # named by their first months, as 2020-01 for the first quarter
            length = math.gcd(_spacing(gaps), 12)
        elif label.on_first_day and all(gap % 3 == 0 for gap in gaps):  # "at 1 January"
            length = 0
    ages = [gap + length for gap in gaps]
    for entry, age in zip(entries, ages, strict=True):
        if age <= 0 and entry.amount is not None:
            raise AxisError("has an amount before its origin began", entry, "amount")
    first = min(age for age in ages if age > 0)
    return [max(age, first) for age in ages]


def _counted_ages(entries: list[Entry], unit: int) -> list[int]:
    """Counts that start at 0 name the start of each period, and the others its end."""
    counts = [entry.development[0] for entry in entries]
    offset = (_spacing(counts) or 1) if min(counts) == 0 else 0
    return [unit * (count + offset) for count in counts]


def _unit(
    entries: list[Entry], origins: Origins, named: int | None, options: TriangleOptions
) -> int:
    """The months that a count stands for: as told, or the one unit that gives a diagonal."""
    if options.development is not None:
        return _UNITS.get(options.development, origins.months)
    if named is not None:
        return named
    counts = [entry.development[0] for entry in entries]
    spacing, least = _spacing(counts), min(counts)
    if spacing in (3, 6, 12):
        return 1
    latest: dict[int, int] = {}
    for entry, place, count in zip(entries, origins.places, counts, strict=True):
        if entry.amount is not None:
            latest[place] = max(latest.get(place, 0), count)
    on_diagonal = {}
    for unit in PERIOD_MONTHS:
        ends = [origins.months * place + unit * count for place, count in latest.items()]
        on_diagonal[unit] = ends.count(max(ends))
    unfinished = sum(count < max(latest.values()) for count in latest.values())
    likely = [unit for unit, found in on_diagonal.items() if found > max(1, unfinished / 2)]
    if spacing != 1 or least > 1 or len(likely) != 1:
        raise AxisError(
            f"cannot tell what the developments {least} to {max(counts)} count, since the latest "
            "amounts form no diagonal, or the first lags are absent: leave the future empty, or "
            f"say with {options.named('development')} (years, quarters or months)",
            entries[0],
            "development",
        )
    return likely[0]


def _check_diagonal(triangle: Triangle, sources: Sources, options: TriangleOptions) -> None:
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


def _cumulated(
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
