"""Claims triangles from a CSV file or a workbook, wide or long."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from alm.arrays import Floats
from alm.io.grids import UnreadableFileError
from alm.io.periods import Count
from alm.io.sources import Source, attempted, readings
from alm.io.triangle_axes import DEVELOPMENTS, ORIGIN_PERIODS, AxisError, ages_of, origins_of
from alm.io.triangle_cells import Entry, SheetCells, read_cells
from alm.io.triangle_headers import INCURRED, TRIANGLE, Header, find_header
from alm.io.triangle_options import TriangleOptions
from alm.io.triangle_shapes import check_diagonal, cumulated
from alm.model.notation import plain
from alm.model.problems import Findings, some, unknown
from liabilities import ReservingError, Triangle

MOST_PERIODS = 400


Builder = Callable[[], Triangle | None]
"""Checks one triangle of a file. Its problems go to the findings, and None is then returned."""


def find_triangles(
    path: Source, options: TriangleOptions, findings: Findings
) -> dict[str, Builder]:
    """By sheet (if several hold one), company and line, joined by "/"; "" for a lone triangle.

    Every cell is read, but an odd shape is a problem only in a triangle that is then built.
    """
    try:
        _check(options)
        headers = _headers(path, options, findings)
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
    header: Header,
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


def _headers(path: Source, options: TriangleOptions, findings: Findings) -> list[Header]:
    """One for each sheet that holds triangles. Of a text, that of the best delimiter."""
    name = TRIANGLE.name if options.sheet is None else plain(options.sheet)
    grids = attempted(readings(path, name, findings)).values()
    sheets = [grid.sheet for grid in grids if grid.sheet is not None]
    if options.sheet is not None and name not in map(plain, sheets):
        raise UnreadableFileError(unknown("sheet", options.sheet, sheets))
    headers = [header for grid in grids if (header := find_header(grid, options))]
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
    header: Header,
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
    origins = origins_of(entries, options)
    ages = ages_of(entries, origins, sheet.names.get("development", ""), options)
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
    check_diagonal(triangle, sources, options)
    return cumulated(file, triangle, sources, title, options, findings)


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
