"""The one table reader: it finds the header, settles the notation and converts every cell."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from alm.files import cells
from alm.files.cells import Conventions
from alm.files.findings import Findings
from alm.files.grids import (
    Cell,
    Grid,
    Unreadable,
    UnreadableFileError,
    is_workbook,
    open_workbook,
    read_bytes,
    sheet_grid,
    text_grids,
)
from alm.files.notation import date_readings, number_readings, plain
from alm.files.table import Column, Layout, Table
from alm.portfolio.exclusions import not_covered
from alm.portfolio.settings import FileSettings
from alm.portfolio.wording import nearest, some

HEADER_SEARCH_ROWS = 100
_NOTE_COLUMNS = {"comment", "comments", "commentaire", "note", "notes", "name", "libelle"}
_TOTAL = re.compile(r"(grand_)?(totals?|totaux|sum|somme)(_general)?")
_UNIT_IN_HEADER = re.compile(
    r"%|\b(bps?|[km] ?(€|eur)|thousands?|millions?|milliers)\b|[km]€", re.I
)


def read_table(path: Path, layout: Layout, settings: FileSettings, findings: Findings) -> Table:
    try:
        grid, start = _find_header(grids_of(read_bytes(path, findings), layout), layout)
    except UnreadableFileError as error:
        findings.refuse(path.name, str(error), error.row)
        return Table.empty(layout, findings, complete=False)
    return table_from_grid(path.name, grid, start, layout, settings, findings)


def table_from_grid(
    file: str, grid: Grid, start: int, layout: Layout, settings: FileSettings, findings: Findings
) -> Table:
    before = len(findings.problems)
    (header_row, header), body = grid.rows[start], grid.rows[start + 1 :]
    positions = _match_columns(file, header_row, header, layout, findings)
    body = [(row, found + [None] * (len(header) - len(found))) for row, found in body]
    body = _without_totals(file, body, findings)
    if not body:
        findings.warnings.append(f"{file} has a header, but no rows.")
    raw = {name: [found[position] for _, found in body] for name, position in positions.items()}
    conventions = _conventions(raw, layout, grid, settings)

    rows = [row for row, _ in body]
    refused = _overflowing(file, header, body, findings)
    values: dict[str, list[Any]] = {}
    for column in layout.columns:
        values[column.name] = [None] * len(rows)
        if column.name not in raw:
            refused |= set(rows) if column.default is None else set()
            continue
        for position, cell in enumerate(raw[column.name]):
            try:
                values[column.name][position] = _convert(cell, column, conventions[column.name])
            except ValueError as error:
                findings.refuse(file, str(error), rows[position], column.name)
                refused.add(rows[position])
    kept = [position for position, row in enumerate(rows) if row not in refused]
    kept_values = {name: [found[position] for position in kept] for name, found in values.items()}
    complete = len(findings.problems) == before
    return Table(
        layout, file, [rows[position] for position in kept], kept_values, findings, complete
    )


def grids_of(content: bytes, layout: Layout) -> list[Grid]:
    if not is_workbook(content):
        return list(text_grids(content))
    workbook = open_workbook(content)
    sheets = [sheet.title for sheet in workbook.worksheets]
    named = [sheet for sheet in sheets if plain(sheet) == layout.name]
    return [sheet_grid(content, workbook, sheet, check_formulas=True) for sheet in named or sheets]


def _find_header(grids: list[Grid], layout: Layout) -> tuple[Grid, int]:
    """The first row that names the most columns. Rows above it are titles or comments."""
    found = []
    for grid in grids:
        scores = [
            0 if str(row[0]).startswith("#") and len(str(row[0])) > 1 else _score(row, layout)
            for _, row in grid.rows[:HEADER_SEARCH_ROWS]
        ]
        if any(scores):
            found.append((max(scores), grid, scores.index(max(scores))))
    if not found:
        names = some(column.name for column in layout.columns)
        raise UnreadableFileError(f"has no header row with any of the columns {names}")
    best = [candidate for candidate in found if candidate[0] == max(one[0] for one in found)]
    if len(best) > 1 and best[0][1].sheet is not None:
        sheets = some(repr(grid.sheet) for _, grid, _ in best)
        raise UnreadableFileError(f"has the table on the sheets {sheets}: name one {layout.name!r}")
    return best[0][1:]


def _score(row: list[Cell], layout: Layout) -> int:
    return len({column.name for cell in row if (column := layout.column_named(cell))})


def _match_columns(
    file: str, row: int, header: list[Cell], layout: Layout, findings: Findings
) -> dict[str, int]:
    positions: dict[str, int] = {}
    others = []
    for position, cell in enumerate(header):
        if (column := layout.column_named(cell)) is None:
            others += [] if cell is None else [str(cell)]
        elif column.name in positions:
            findings.refuse(file, f"appears twice, the second time as {cell!r}", row, column.name)
        else:
            positions[column.name] = position
            if gives_unit(cell):
                message = f"the header {cell!r} gives a unit; write it in the cells, as in 2.5%"
                findings.refuse(file, message, row, column.name)
    absent = {column.name: column for column in layout.columns if column.name not in positions}
    ignored = []
    for name in others:
        word = plain(name)
        bare = plain(_UNIT_IN_HEADER.sub("", name.replace("_", " ")))
        if reason := not_covered(word):
            findings.refuse(file, reason, row, name)
        elif meant := nearest(word, absent, cutoff=0.85) or (bare in absent and bare):
            findings.refuse(file, f"unknown column; did you mean {meant!r}?", row, name)
            del absent[meant]
        elif word not in _NOTE_COLUMNS:
            ignored.append(name)
    if ignored:
        findings.warnings.append(f"{file}: these columns are not used: {some(ignored, 20)}.")
    for name, column in absent.items():
        if column.default is None:
            findings.refuse(file, "this column is required, and missing", row, name)
    return positions


def _overflowing(
    file: str, header: list[Cell], body: list[tuple[int, list[Cell]]], findings: Findings
) -> set[int]:
    """A cell past the last header usually means an unquoted comma, which shifts the others."""
    width = max(position for position, cell in enumerate(header) if cell is not None) + 1
    rows = {row for row, found in body if any(cell is not None for cell in found[width:])}
    for row in sorted(rows):
        findings.refuse(file, f"has more cells than the header's {width}", row)
    return rows


def _without_totals(
    file: str, body: list[tuple[int, list[Cell]]], findings: Findings
) -> list[tuple[int, list[Cell]]]:
    """Leave out a last row that has the word "total", no other text, and a column's sum."""
    if len(body) < 2:
        return body
    row, last = body[-1]
    words = [cell for cell in last if isinstance(cell, str) and not cells.is_number(cell)]
    if len(words) != 1 or not is_total(words[0]):
        return body
    columns = zip(*(found for _, found in body), strict=False)
    if any(_adds_up(column, mark) for column in columns for mark in ("point", "comma")):
        findings.warnings.append(f"{file}, row {row}: left out, as the total of the rows above.")
    else:
        findings.refuse(file, "looks like a totals row, but is the sum of no column", row)
    return body[:-1]


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(plain(cell)))


def gives_unit(header: Cell) -> bool:
    return bool(_UNIT_IN_HEADER.search(str(header)))


def _adds_up(column: Iterable[Cell], mark: str) -> bool:
    *parts, total = (
        cells.number(cell, Conventions(mark)) if cells.is_number(cell) else 0.0 for cell in column
    )
    return total != 0.0 and math.isclose(sum(parts), total, rel_tol=1e-3)


def _conventions(
    raw: Mapping[str, list[Cell]], layout: Layout, grid: Grid, settings: FileSettings
) -> dict[str, Conventions]:
    """By column: the setting, or else what the column's other cells show."""
    free_text = {column.name for column in layout.columns if column.kind is cells.text}
    texts = {
        name: set() if name in free_text else {cell for cell in found if isinstance(cell, str)}
        for name, found in raw.items()
    }

    def shown(readings: Callable[[str], Mapping[str, object]]) -> dict[str, str | None]:
        proven = {
            name: {next(iter(ways)) for ways in map(readings, found) if len(ways) == 1}
            for name, found in texts.items()
        }
        return {name: min(ways) if len(ways) == 1 else None for name, ways in proven.items()}

    marks, orders = shown(number_readings), shown(date_readings)
    # Between commas, and with no comma inside any number, a point can only be the decimal mark.
    if grid.delimiter == "," and not any("," in text for found in texts.values() for text in found):
        marks = dict.fromkeys(marks, "point")
    return {
        name: Conventions(settings.decimal or marks[name], settings.date_order or orders[name])
        for name in raw
    }


def _convert(cell: Cell, column: Column, conventions: Conventions) -> Any:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.reason)
    if cell is None and column.default is None:
        raise ValueError("is empty, and has no default")
    if cell is None:
        return None
    if conventions.decimal is None and isinstance(cell, str) and len(number_readings(cell)) > 1:
        allowed = []  # a rate or a term of 1,234 cannot be in the thousands
        for mark in number_readings(cell):
            with suppress(ValueError):
                allowed.append(column.kind(cell, conventions._replace(decimal=mark)))
        if len(allowed) == 1:
            return allowed[0]
    return column.kind(cell, conventions)
