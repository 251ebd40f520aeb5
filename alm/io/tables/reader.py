"""The one table reader: it finds the header, settles the notation and converts every cell."""

import gc
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import compress
from typing import Any, NamedTuple

from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.sources import Source, readings
from alm.io.tables.headers import find_header, match_columns, whole_header
from alm.model import cells, limits
from alm.model.cells import Cell, Conventions, Kind, Quantity, Rate, Unreadable
from alm.model.notation import date_readings, number_readings, plain, plain_numbers
from alm.model.problems import Findings, some
from alm.model.schema import Column, Schema, Table, set_aside
from alm.model.settings.core import FileSettings

Body = list[tuple[int, list[Cell]]]
_TOTAL = re.compile(r"(grand_)?(totals?|totaux|sum|somme)(_general)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|(REF|VALUE|VALEUR|DIV/0|NUM|NOMBRE|NULL?)!|(NAME|NOM)\?)")


class _Refused(NamedTuple):
    reason: str


@contextmanager
def without_cycle_searches() -> Iterator[None]:
    """Rows hold no cycle, and Python's searches for one would take a third of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@without_cycle_searches()
def read_table(source: Source, layout: Schema, settings: FileSettings, findings: Findings) -> Table:
    layout = layout.as_named_in(settings)
    try:
        found = find_header(readings(source, layout.name, findings), layout)
        grid = found.reading(None)
    except UnreadableFileError as error:
        findings.refuse(source.name, str(error), error.row)
        return Table.empty(layout, findings, complete=False)
    return table_from_grid(source.name, grid, found.start, layout, settings, findings)


def table_from_grid(
    file: str, grid: Grid, start: int, layout: Schema, settings: FileSettings, findings: Findings
) -> Table:
    before = len(findings.problems)
    header, first = whole_header(grid, start, layout)
    body = grid.rows[first:]
    if (count := len(body) * len(header)) > limits.MOST_CELLS:
        findings.refuse(file, limits.past(count, "cells", limits.MOST_CELLS))
        return Table.empty(layout, findings, complete=False)
    positions, unused = match_columns(file, grid.rows[start][0], header, layout, findings)
    if grid.delimiter and _is_cut_short(body, len(header)):
        findings.warnings.append(
            f"{file}, row {body[-1][0]}: it alone has fewer cells than the header. "
            "Check that the file was not cut short."
        )
    for _, found in body:
        found += [None] * (len(header) - len(found))
    body = _without_totals(file, body, findings)
    if not body:
        findings.warnings.append(f"{file} has a header, but no rows.")
    refused, unnamed = _outside_columns(file, header, body, findings)
    if unused := unused + unnamed:
        findings.warnings.append(unused_columns(file, unused))

    rows, across = [row for row, _ in body], list(zip(*(found for _, found in body), strict=False))
    raw: dict[str, Sequence[Cell]] = {
        name: across[position] if body else () for name, position in positions.items()
    }
    del across
    # Between commas, and with no comma inside any number, a point can only be the decimal mark.
    free_text = {column.name for column in layout.columns if column.kind is cells.text}
    telling = raw.keys() - free_text - {column.name for column in layout.columns if column.added}
    points = grid.delimiter == "," and not any(
        "," in text for name in telling for text in _texts(raw[name])
    )
    values: dict[str, list[Any]] = {}
    for column in layout.columns:
        if column.name not in raw:
            values[column.name] = [None] * len(rows)
            refused |= set(rows) if column.default is None else set()
            continue
        written, place = raw.pop(column.name), f"{file}, column {column.name}"
        if words := settings.words.get(layout.name, {}).get(column.name):
            written = _translated(written, words)
        texts = set() if column.name in free_text else _texts(written)
        conventions, belied = conventions_of(texts, settings, "point" if points else None)
        findings.warnings += [f"{place}: {reason}." for reason in belied]
        if len(signs := currency_signs(texts)) > 1 and not column.added:
            message = f"mixes {' and '.join(signs)}: convert every amount to one currency"
            findings.refuse(file, message, column=column.name)
        values[column.name] = _converted(written, texts, column, conventions)
        faults = _faults(rows, values[column.name])
        if faults and column.added:
            row, reason = next(iter(faults.items()))
            findings.warnings.append(set_aside(file, column.name, f"row {row}: {reason}"))
            values[column.name] = [None] * len(rows)
            continue
        for row, reason in faults.items():
            findings.refuse(file, reason, row, column.name)
        refused.update(faults)
    if refused:
        kept = [row not in refused for row in rows]
        rows = list(compress(rows, kept))
        values = {name: list(compress(found, kept)) for name, found in values.items()}
    return Table(
        layout,
        file,
        rows,
        values,
        findings,
        complete=len(findings.problems) == before,
        titles=[cell for _, found in grid.rows[:start] for cell in found if cell is not None],
        unused=unused,
    )


def _faults(rows: Sequence[int], values: Sequence[Any]) -> dict[int, str]:
    if _Refused not in set(map(type, values)):
        return {}
    pairs = zip(rows, values, strict=True)
    return {row: value.reason for row, value in pairs if isinstance(value, _Refused)}


def unused_columns(file: str, headers: Iterable[object]) -> str:
    return f"{file}: these columns are not used: {some(headers, 20)}."


def _texts(found: Iterable[Cell]) -> set[str]:
    return {cell for cell in set(found) if isinstance(cell, str)}


def _is_cut_short(body: Body, width: int) -> bool:
    short = [len(found) < width for _, found in body]
    return len(short) > 2 and short[-1] and not any(short[:-1])


def _outside_columns(
    file: str, header: list[Cell], body: Body, findings: Findings
) -> tuple[set[int], list[str]]:
    """The rows with a cell past the last header, and the columns that have cells but no header.

    Such a cell usually means an unquoted comma, which shifts the others.
    """
    width = max(position for position, cell in enumerate(header) if cell is not None) + 1
    rows = {
        row
        for row, found in body
        if len(found) > width and any(cell is not None for cell in found[width:])
    }
    for row in sorted(rows):
        findings.refuse(file, f"has more cells than the header's {width}", row)
    return rows, [
        f"{position + 1} (unnamed)"
        for position, cell in enumerate(header[:width])
        if cell is None and any(found[position] is not None for _, found in body)
    ]


def _without_totals(file: str, body: Body, findings: Findings) -> Body:
    """Leave out a last row that has the word "total", no other text, and a column's sum."""
    if len(body) < 2:
        return body
    row, last = body[-1]
    words = [cell for cell in last if isinstance(cell, str) and not cells.is_number(cell)]
    if len(words) != 1 or not (is_total(words[0]) or plain(words[0]).startswith("total_")):
        return body
    columns = zip(*(found for _, found in body), strict=False)
    if any(_adds_up(column, mark) for column in columns for mark in ("point", "comma")):
        findings.warnings.append(f"{file}, row {row}: left out, as the total of the rows above.")
    elif is_total(words[0]):
        findings.refuse(file, "looks like a totals row, but is the sum of no column", row)
    else:
        return body  # a name such as "Total return"
    return body[:-1]


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(plain(cell)))


def _adds_up(column: Sequence[Cell], mark: str) -> bool:
    def value(cell: Cell) -> float:
        with suppress(ValueError):
            return cells.number(cell, Conventions(mark))
        return 0.0

    if (total := value(column[-1])) == 0.0:
        return False
    parts = (count * value(cell) for cell, count in Counter(column[:-1]).items())
    return math.isclose(sum(parts), total, rel_tol=1e-3)


def _translated(found: Sequence[Cell], words: dict[str, str]) -> Sequence[Cell]:
    """Signs and points tell codes apart, as in A+ and A-; case and padding do not."""
    meanings = {" ".join(own.casefold().split()): word for own, word in words.items()}
    return [
        cell if cell is None else meanings.get(cells.text(cell, Conventions()).casefold(), cell)
        for cell in found
    ]


def _converted(
    found: Sequence[Cell], texts: set[str], column: Column, conventions: Conventions
) -> list[Any]:
    """Each distinct cell is converted once. A cell that cannot be gives its `_Refused`."""

    def convert(cell: Cell) -> Any:
        try:
            return _convert(cell, column, conventions)
        except ValueError as error:
            return _Refused(str(error))

    if set(map(type, found)) <= {str, type(None)}:
        known: dict[Any, Any] = _numbers_in_range(texts, column.kind)
        known |= {cell: convert(cell) for cell in set(found).difference(known)}
        return [known[cell] for cell in found]
    typed = [(type(cell), cell) for cell in found]  # 1, 100% and true are equal, but not the same
    known = {key: convert(key[1]) for key in set(typed)}
    return [known[key] for key in typed]


def _numbers_in_range(texts: set[str], kind: Kind) -> dict[str, float]:
    """Most of a large table is plain numbers, which all pass if the least and the greatest do."""
    if isinstance(kind, Rate) or (isinstance(kind, Quantity) and not kind.whole):
        numbers = plain_numbers(texts)
        with suppress(ValueError):
            for end in (min(numbers.values()), max(numbers.values())):
                kind(end, Conventions())
            return numbers
    return {}


def _convert(cell: Cell, column: Column, conventions: Conventions) -> Any:
    if cell is None:
        if column.default is None:
            raise ValueError("is empty, and has no default")
        return None
    if isinstance(cell, Unreadable):
        raise ValueError(cell.reason)
    if column.kind is cells.text:
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
            raise ValueError(f"holds the spreadsheet error {cell}")
    elif conventions.decimal is None and isinstance(cell, str) and len(number_readings(cell)) > 1:
        allowed = []  # a rate or a term of 1,234 cannot be in the thousands
        for mark in number_readings(cell):
            with suppress(ValueError):
                allowed.append(column.kind(cell, conventions._replace(decimal=mark)))
        if allowed and allowed[0] == allowed[-1]:
            return allowed[0]
    return column.kind(cell, conventions)


# Cells that may have two readings match these. Most columns have none, and need no more thought.
_DOUBTFUL_NUMBER = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")
_DOUBTFUL_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d{4}")


def conventions_of(
    texts: Collection[str], settings: FileSettings, usual_mark: str | None
) -> tuple[Conventions, list[str]]:
    """What the column's other cells prove, or else the setting; and the settings that it belies."""
    joined = "\n".join(texts)
    mark = _proven(texts, number_readings) if _DOUBTFUL_NUMBER.search(joined) else None
    order = _proven(texts, date_readings) if _DOUBTFUL_DATE.search(joined) else None
    belied = [
        f"its cells are written `{shown}`, so files.{name} does not apply to it"
        for name, shown in (("decimal", mark), ("date_order", order))
        if shown and getattr(settings, name) not in (None, shown)
    ]
    found = Conventions(mark or settings.decimal or usual_mark, order or settings.date_order)
    return found, belied


def _proven(texts: Collection[str], readings: Callable[[str], Mapping[str, object]]) -> str | None:
    proven = {next(iter(ways)) for ways in map(readings, texts) if len(ways) == 1}
    return min(proven) if len(proven) == 1 else None


def currency_signs(texts: Collection[str]) -> list[str]:
    joined = "".join(texts)
    return [sign for sign in "€$£" if sign in joined]
