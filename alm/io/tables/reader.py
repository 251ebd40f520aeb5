"""The one table reader. It finds the header, reads a column at a time, and records what it used."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags
from alm.io.grids.frames import Frame
from alm.io.grids.grid import Body, Grid, Row, UnreadableFileError, readable
from alm.io.grids.sources import Source, grids_of
from alm.io.tables.columns import WrittenColumn, has_range
from alm.io.tables.numbers import is_numeric, read_number
from alm.model import cells
from alm.model.cells import Cell, Unreadable, plain
from alm.model.limits import not_covered
from alm.model.problems import Findings, nearest, some
from alm.model.schema import CodedColumn, Schema, Table, header_key, set_aside
from alm.model.settings.core import FileSettings

_TOTAL = re.compile(r"(grand_)?(totals?|totaux|sum|somme)(_general)?")
_NOTE_COLUMNS = {"comment", "comments", "commentaire", "note", "notes", "name", "libelle"}
_UNIT_IN_HEADER = re.compile(
    r"%|\b(bps?|[km] ?(€|eur)|thousands?|millions?|milliers)\b|[km]€|\b000s?\b", re.I
)


def read_table(source: Source, schema: Schema, settings: FileSettings, findings: Findings) -> Table:
    """Every problem goes to the findings, and the table has the rows that have none."""
    schema = schema.as_named_in(settings)
    try:
        header = find_header(grids_of(source, schema.name, findings), schema)
        return read_grid(source.name, header.grid, header.start, schema, settings, findings)
    except UnreadableFileError as error:
        findings.refuse(source.name, str(error), error.row)
        return Table.empty(schema, findings, complete=False)


def read_grid(
    file: str, grid: Grid, start: int, schema: Schema, settings: FileSettings, findings: Findings
) -> Table:
    """The table whose header is `grid.rows[start]`."""
    before, top = len(findings.problems), grid.first_rows(start + 2)
    header, header_places = _whole_header(top, start, schema)
    body = grid.body(header_places.stop, len(header))
    positions, unused = _match_columns(file, top[start][0], header, schema, findings)
    if grid.delimiter and _is_cut_short(body.lengths < len(header)):
        findings.warnings.append(
            f"{file}, row {body.rows[-1]}: it alone has fewer cells than the header. "
            "Check that the file was not cut short."
        )
    body = _without_totals(file, grid, body, findings)
    if not body.rows.size:
        findings.warnings.append(f"{file} has a header, but no rows.")
    refused, unnamed = _outside_columns(file, header, body, findings)
    if unused := unused + unnamed:
        findings.warnings.append(unused_columns(file, unused))

    rows, found = body.rows.tolist(), {name: body.columns[at] for name, at in positions.items()}
    values, faulty = _read_columns(file, rows, found, schema, settings, grid.delimiter, findings)
    header_rows = [top[place][0] for place in header_places]
    grid.mark_used(findings, [*header_rows, *rows], (positions[name] for name in values))

    ours = {positions[column.name]: column for column in schema.columns if column.name in values}
    written: dict[str, CodedColumn | None] = {}
    for position, (cell, own) in enumerate(zip(header, body.columns, strict=True)):
        if column := ours.get(position):
            written[column.name] = None if has_range(column.kind) else own
        elif cell is not None:
            written.setdefault(cells.text(cell), own)
    blank = CodedColumn.blank(len(rows))
    table = Table(
        schema,
        file,
        rows,
        {column.name: values.get(column.name, blank) for column in schema.columns},
        findings,
        complete=len(findings.problems) == before,
        titles=grid.titles if isinstance(grid, Frame) else titles_of(top[: header_places.start]),
        unused=unused,
        written=written,
    )
    return table.take(~refused & ~faulty)


def _read_columns(
    file: str,
    rows: list[int],
    found: Mapping[str, CodedColumn],
    schema: Schema,
    settings: FileSettings,
    delimiter: str | None,
    findings: Findings,
) -> tuple[dict[str, CodedColumn], Flags]:
    """The values of the columns that are used, and the rows that have a fault."""
    columns = [WrittenColumn(one, found[one.name]) for one in schema.columns if one.name in found]
    lacks_one = any(one.default is None and one.name not in found for one in schema.columns)
    # Between commas, and with no comma inside any number, a point can only be the decimal mark.
    has_commas = any(one.signs_among(",") for one in columns if not one.column.added)
    usual_mark = "point" if delimiter == "," and not has_commas else None
    values, faulty = {}, np.full(len(rows), lacks_one)
    for written in columns:
        name, is_added = written.column.name, written.column.added
        written = written.translated(settings.words.get(schema.name, {}).get(name, {}))
        notation = written.notation(settings, usual_mark)
        findings.warnings += [
            f"{file}, column {name}: its cells are written `{shown}`, so files.{key} does not "
            "apply to it."
            for key, shown in notation._asdict().items()
            if getattr(settings, key) not in (None, shown)
        ]
        if len(signs := written.signs_among("€$£")) > 1 and not is_added:
            message = f"mixes {' and '.join(signs)}: convert every amount to one currency"
            findings.refuse(file, message, column=name)
        read, faults = written.read(notation)
        if faults and is_added:
            position, reason = next(iter(faults.items()))
            findings.warnings.append(set_aside(file, name, f"row {rows[position]}: {reason}"))
            continue
        for position, reason in faults.items():
            findings.refuse(file, reason, rows[position], name)
        values[name], faulty[list(faults)] = read, True
    return values, faulty


def titles_of(rows: Iterable[Row]) -> list[str]:
    return [", ".join(cells.text(cell) for cell in row if cell is not None) for _, row in rows]


def unused_columns(file: str, headers: Iterable[object]) -> str:
    return f"{file}: these columns are not used: {some(headers, 20)}."


def _is_cut_short(short: Flags) -> bool:
    return bool(short.size > 2 and short[-1] and not short[:-1].any())


def _outside_columns(
    file: str, header: list[Cell], body: Body, findings: Findings
) -> tuple[Flags, list[str]]:
    """The rows with a cell past the last header, and the columns that have cells but no header.

    Such a cell usually means an unquoted comma, which shifts the others.
    """
    width = max(position for position, cell in enumerate(header) if cell is not None) + 1
    overlong = np.any([body.overlong, *(column.given for column in body.columns[width:])], axis=0)
    for row in body.rows[overlong].tolist():
        findings.refuse(file, f"has more cells than the header's {width}", row)
    return overlong, [
        f"{position + 1} (unnamed)"
        for position, cell in enumerate(header[:width])
        if cell is None and body.columns[position].filled.any()
    ]


def _without_totals(file: str, grid: Grid, body: Body, findings: Findings) -> Body:
    """Leave out a last row that has the word "total", no other text, and a column's sum."""
    if body.rows.size < 2:
        return body
    (row,), last = body.rows[-1:].tolist(), [one.distinct[one.codes[-1]] for one in body.columns]
    last = grid.rows[-1][1] if body.overlong[-1] else last
    words = [cell for cell in last if isinstance(cell, str) and not is_numeric(cell)]
    if len(words) != 1 or not (is_total(words[0]) or plain(words[0]).startswith("total_")):
        return body
    if any(_adds_up(column, mark) for column in body.columns for mark in ("point", "comma")):
        findings.warnings.append(f"{file}, row {row}: left out, as the total of the rows above.")
    elif is_total(words[0]):
        findings.refuse(file, "looks like a totals row, but is the sum of no column", row)
    else:
        return body  # a name such as "Total return"
    return body.take(np.arange(body.rows.size) < body.rows.size - 1)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(plain(cell)))


def _adds_up(column: CodedColumn, mark: str) -> bool:
    def value(cell: Cell) -> float:
        with suppress(ValueError):
            return float(read_number(cell, mark))
        return 0.0

    if (total := value(column.distinct[column.codes[-1]])) == 0.0:
        return False
    counts = np.bincount(column.codes[:-1]).tolist()
    parts = (count * value(cell) for count, cell in zip(counts, column.distinct, strict=False))
    return math.isclose(sum(parts), total, rel_tol=1e-3)


# The header, and the column that each of its cells names


class Header(NamedTuple):
    """The way to read a table, and the place of its header among the rows."""

    grid: Grid
    start: int
    cells: list[Cell]

    def names(self, schema: Schema) -> set[str]:
        return _names(self.cells, schema)


def find_header(grids: Sequence[Grid], schema: Schema) -> Header:
    """The first row that names the most columns. Rows above it are titles or comments."""
    best: list[Header] = []
    most = 0
    for grid, rows in readable(grids, lambda grid: grid.preview()).items():
        for start, (_, row) in enumerate(rows):
            may_tie = bool(best) and grid.sheet is not None and best[-1].grid is not grid
            needed = most if may_tie else most + 1
            if min(len(row), len(schema.columns)) < needed or _is_comment(row):
                continue  # as most rows do, without a look at their cells
            if (score := len(_names(row, schema))) >= needed:
                best, most = [*(best if score == most else []), Header(grid, start, row)], score
    if not best:
        names = some(schema.own_names.get(column.name, column.name) for column in schema.columns)
        raise UnreadableFileError(f"has no header row with any of the columns {names}")
    if len(best) > 1:
        sheets = some(repr(header.grid.sheet) for header in best)
        raise UnreadableFileError(f"has the table on the sheets {sheets}: name one {schema.name!r}")
    return best[0]


def _names(row: list[Cell], schema: Schema) -> set[str]:
    return {column.name for cell in row if (column := schema.column_named(cell))}


def _is_comment(row: list[Cell]) -> bool:
    return bool(row) and str(row[0]).startswith("#") and len(str(row[0])) > 1


def _whole_header(rows: list[Row], start: int, schema: Schema) -> tuple[list[Cell], range]:
    """The header, and its places among the rows. It may take two: labels, and their codes."""
    header = rows[start][1]
    for other in (start + 1, start - 1):
        if not 0 <= other < len(rows) or any(map(is_numeric, rows[other][1])):
            continue
        pairs = list(zip_longest(header, rows[other][1]))
        named = [(schema.column_named(one), schema.column_named(twin)) for one, twin in pairs]
        if sum(one is not None and one is twin for one, twin in named) >= 2:
            merged = [
                twin if one is None or (first is None and second is not None) else one
                for (one, twin), (first, second) in zip(pairs, named, strict=True)
            ]
            return merged, range(min(start, other), max(start, other) + 1)
    return header, range(start, start + 1)


def gives_unit(header: Cell) -> bool:
    return bool(_UNIT_IN_HEADER.search(str(header)))


def _match_columns(
    file: str, row: int, header: list[Cell], schema: Schema, findings: Findings
) -> tuple[dict[str, int], list[str]]:
    """The position of each column found, and the headers that are not used."""
    positions: dict[str, int] = {}
    others, doubtful = [], {}
    place = (
        "" if getattr(row, "label", row) is None else f"row {row}: "
    )  # a frame's header is in no row
    for position, cell in enumerate(header):
        if isinstance(cell, Unreadable):
            findings.refuse(file, cell.reason, row, str(position + 1))
        elif (column := schema.column_named(cell)) is None:
            others += [] if cell is None or header_key(str(cell)) in schema.skipped else [str(cell)]
        elif column.added and (column.name in positions or gives_unit(cell)):
            fault = "appears twice" if column.name in positions else "has a unit in its header"
            doubtful[column.name] = f"{place}it {fault}"
        elif column.name in positions:
            findings.refuse(file, f"appears twice, the second time as {cell!r}", row, column.name)
        else:
            positions[column.name] = position
            if gives_unit(cell):
                message = f"the header {cell!r} gives a unit; write it in the cells, as in 2.5%"
                findings.refuse(file, message, row, column.name)
    absent = {column.name: column for column in schema.columns if column.name not in positions}
    for name, own in schema.own_names.items():
        if absent.pop(name, None):
            hint = f"; did you mean {meant!r}?" if (meant := nearest(own, others)) else ""
            message = f"has no header {own!r}, which files.columns.{schema.name} names{hint}"
            findings.refuse(file, message, row, name)
    for name, cause in doubtful.items():
        positions.pop(name, None)
        findings.warnings.append(set_aside(file, name, cause))
    added = [name for name, column in absent.items() if column.added]
    absent = {name: column for name, column in absent.items() if not column.added}
    spellings = {word: name for name, one in absent.items() for word in (name, *one.aliases)}
    unused = []
    for name in others:
        word = plain(name)
        bare = plain(_UNIT_IN_HEADER.sub("", name.replace("_", " ")))
        bare = re.sub(r"(_(en|in))?(_eur|_euros?)?$", "", bare, count=1)
        meant = nearest(word, absent, cutoff=0.85) or spellings.get(bare)
        if reason := not_covered(word):
            findings.refuse(file, reason, row, name)
        elif meant in absent:
            unit = " Units go in the cells, as in 2.5%." * gives_unit(name)
            message = f"unknown column; did you mean {meant!r}?{unit} files.ignored skips a header"
            findings.refuse(file, message, row, name)
            del absent[meant]
        elif meant := nearest(word, added, cutoff=0.85):
            cause = f"{place}did you mean {meant!r}?"
            findings.warnings.append(set_aside(file, name, cause))
        elif word not in _NOTE_COLUMNS:
            unused.append(name)
    for name, column in absent.items():
        if column.default is None:
            findings.refuse(file, "this column is required, and missing", row, name)
    return positions, unused
