"""Finding a table's header, and telling which column each of its cells names."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from alm.io.grids.grid import Grid, Row, UnreadableFileError, readable
from alm.io.tables.numbers import is_numeric
from alm.model.cells import Cell, Unreadable, plain
from alm.model.limits import not_covered
from alm.model.problems import Findings, nearest, some
from alm.model.schema import Schema, header_key, set_aside

_NOTE_COLUMNS = {"comment", "comments", "commentaire", "note", "notes", "name", "libelle"}
_UNIT_IN_HEADER = re.compile(
    r"%|\b(bps?|[km] ?(€|eur)|thousands?|millions?|milliers)\b|[km]€|\b000s?\b", re.I
)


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


def whole_header(rows: list[Row], start: int, schema: Schema) -> tuple[list[Cell], range]:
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


def match_columns(
    file: str, row: int, header: list[Cell], schema: Schema, findings: Findings
) -> tuple[dict[str, int], list[str]]:
    """The position of each column found, and the headers that are not used."""
    positions: dict[str, int] = {}
    others, doubtful = [], {}
    for position, cell in enumerate(header):
        if isinstance(cell, Unreadable):
            findings.refuse(file, cell.reason, row, str(position + 1))
        elif (column := schema.column_named(cell)) is None:
            others += [] if cell is None or header_key(str(cell)) in schema.skipped else [str(cell)]
        elif column.added and (column.name in positions or gives_unit(cell)):
            fault = "appears twice" if column.name in positions else "has a unit in its header"
            doubtful[column.name] = f"row {row}: it {fault}"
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
            cause = f"row {row}: did you mean {meant!r}?"
            findings.warnings.append(set_aside(file, name, cause))
        elif word not in _NOTE_COLUMNS:
            unused.append(name)
    for name, column in absent.items():
        if column.default is None:
            findings.refuse(file, "this column is required, and missing", row, name)
    return positions, unused
