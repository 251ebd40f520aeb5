"""A grid: the cells of a text, a sheet or a frame, by row or by column, and which were used."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Flags, Integers
from alm.model import limits
from alm.model.cells import Cell
from alm.model.problems import Findings
from alm.model.schema import CodedColumn

Row = tuple[int, list[Cell]]
"""Its number, as an editor or a spreadsheet shows it, and its cells."""

HEADER_SEARCH_ROWS = 100
_ROWS_AT_ONCE = 256  # few enough to stay in the processor's cache, and out of the collector's way


class UnreadableFileError(ValueError):
    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class Body(NamedTuple):
    """The rows under a header, by column."""

    rows: NDArray[Any]
    columns: list[CodedColumn]
    lengths: Integers  # the number of cells that each row was written with
    overlong: Flags  # the rows that hold something past the last column

    def take(self, chosen: Flags) -> "Body":
        if chosen.all():
            return self
        columns = [column.take(chosen) for column in self.columns]
        return Body(self.rows[chosen], columns, self.lengths[chosen], self.overlong[chosen])

    def without_empty_rows(self) -> "Body":
        return self.take(np.any([self.overlong, *(one.given for one in self.columns)], axis=0))


class Grid:
    """One way to read a file. Empty rows are left out. Its subclasses read only on demand."""

    file = ""
    sheet: str | None = None
    delimiter: str | None = None

    def __init__(self, rows: list[Row], delimiter: str | None = None) -> None:
        self.rows, self.delimiter = rows, delimiter

    @cached_property
    def rows(self) -> list[Row]:
        return self._read()

    def _read(self) -> list[Row]:
        raise NotImplementedError

    def first_rows(self, number: int) -> list[Row]:
        return self.rows[:number]

    def preview(self) -> list[Row]:
        """The rows in which to look for a header, read as cheaply as can be."""
        return self.first_rows(HEADER_SEARCH_ROWS)

    def body(self, first: int, width: int) -> Body:
        """From `rows[first]` on."""
        return by_column(self.rows[first:], width, typed_keys, untyped_keys)

    @property
    def key(self) -> tuple[str, str]:
        return self.file, self.sheet or self.delimiter or ""

    def mark_used(self, findings: Findings, rows: Any, columns: Iterable[int]) -> None:
        """Record the cells where these rows cross these columns, unless no file holds the grid."""
        if not self.file:
            return
        numbers, across = np.sort(np.asarray(rows, np.int64)), frozenset(columns)
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        findings.used.setdefault(self.key, []).extend(
            (range(run[0], run[-1] + 1), across) for run in runs if run.size
        )

    def unused_cells(self, findings: Findings) -> Iterator[tuple[int, int, Cell]]:
        """The row, the column counted from 1, and the content of each that is not empty."""
        used: dict[int, list[frozenset[int]]] = defaultdict(list)
        for rows, columns in findings.used.get(self.key, ()):
            for row in rows:
                used[row].append(columns)
        for row, found in self.rows:
            for position, cell in enumerate(found):
                if cell is not None and not any(position in one for one in used[row]):
                    yield row, position + 1, cell


def readable(grids: Sequence[Grid], read: Callable[[Grid], list[Row]]) -> dict[Grid, list[Row]]:
    """Under a wrong delimiter a text may be no CSV at all, which is a fault only under all."""
    found = {}
    for grid in grids:
        with suppress(*[UnreadableFileError] * (grid.sheet is None)):
            found[grid] = read(grid)
    return found or {grid: read(grid) for grid in grids}


def typed_keys(cells: Sequence[Cell]) -> Iterable[Hashable]:
    """1, 100% and true are equal, but not the same."""
    return zip(map(type, cells), cells, strict=True)


def untyped_keys(keys: list[Any]) -> list[Cell]:
    return [cell for _, cell in keys]


def by_column(
    rows: Iterable[tuple[int, list[Any]]],
    width: int,
    keys_of: Callable[[Sequence[Any]], Iterable[Hashable]],
    cells_of: Callable[[list[Any]], list[Cell]],
    padding: object = None,
) -> Body:
    """Cells with one key are one distinct cell, which `cells_of` makes from the key."""
    indices = [defaultdict[Hashable, int](count().__next__) for _ in range(width)]
    codes: list[list[int]] = [[] for _ in range(width)]
    numbers: list[int] = []
    lengths: list[int] = []
    overlong, rows = [], iter(rows)
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        own_numbers, found = zip(*chunk, strict=True)
        lengths += map(len, found)
        for position, row in enumerate(found, start=len(numbers)):
            if len(row) > width and set(cells_of(list(keys_of(row[width:])))) != {None}:
                overlong.append(position)
        numbers += own_numbers
        if (size := len(numbers) * width) > limits.MOST_CELLS:
            raise UnreadableFileError(limits.past(size, "cells or more", limits.MOST_CELLS))
        padded = [
            row if len(row) >= width else row + [padding] * (width - len(row)) for row in found
        ]
        for index, own, cells in zip(indices, codes, zip(*padded, strict=False), strict=False):
            own += map(index.__getitem__, keys_of(cells))
    columns = []
    while indices:  # each is let go as soon as it is done with
        distinct = cells_of(list(indices.pop(0)))
        columns.append(CodedColumn.of(distinct, np.array(codes.pop(0), np.int32)))
    is_overlong = np.isin(np.arange(len(numbers)), overlong)
    labelled = bool(numbers) and type(numbers[0]) is not int
    body = Body(
        np.fromiter(numbers, object if labelled else np.int64),
        columns,
        np.array(lengths, np.int64),
        is_overlong,
    )
    return body.without_empty_rows()
