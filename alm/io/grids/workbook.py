"""Workbooks: their sheets, and the cells of each."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

from alm.io.grids.grid import HEADER_SEARCH_ROWS, Grid, Row, UnreadableFileError
from alm.io.grids.text import tidy
from alm.model import limits
from alm.model.cells import Cell, Percentage, Unreadable, plain

_NOT_STORED = Unreadable("is a formula with no stored value: open the workbook and save it again")
_MERGED = Unreadable("is merged with the cell above: unmerge them, and fill in each row")
_FALSE_PERCENT = Unreadable(
    "shows a percent sign that is only text in its format: give it a percentage format"
)
_FORMULA = object()


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableFileError("is an old or a password-protected workbook: save it as .xlsx")
    return content.startswith(b"PK\x03\x04")


class Book:
    """A workbook. `name` is that of its file."""

    def __init__(self, content: bytes, name: str) -> None:
        self.content, self.name = content, name
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                # No part is ever unpacked beyond the size that it declares.
                size = sum(part.file_size for part in archive.infolist())
                if size > limits.MOST_UNPACKED_BYTES:
                    message = limits.past(size, "bytes once unpacked", limits.MOST_UNPACKED_BYTES)
                    raise UnreadableFileError(f"{message}: save its large tables as CSV")
                # Programs that cannot calculate store zeros, and ask Excel to do it on opening.
                self.is_uncalculated = any(
                    re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(part))
                    for part in archive.namelist()
                    if part.endswith("/workbook.xml")
                )
            self.as_written = self._open(stored_values=False)
        except UnreadableFileError:
            raise
        except Exception as error:  # a damaged archive fails in many ways
            raise UnreadableFileError(f"is not a readable .xlsx workbook: {error}") from None
        self.titles: list[str] = [sheet.title for sheet in self.as_written.wb.worksheets]

    def __reduce__(self) -> tuple[Any, ...]:
        return Book, (self.content, self.name)  # an open archive cannot be copied

    @property
    def sheets(self) -> list["Sheet"]:
        return [Sheet(self, title) for title in self.titles]

    def sheets_named(self, name: str) -> list["Sheet"]:
        """Whatever the case, accents and punctuation."""
        return [sheet for sheet in self.sheets if sheet.title == name] or [
            sheet for sheet in self.sheets if plain(sheet.title) == plain(name) != ""
        ]

    @cached_property
    def as_stored(self) -> Any:
        return self._open(stored_values=True)

    def _open(self, *, stored_values: bool) -> Any:
        from openpyxl.reader.excel import ExcelReader  # slow to import, and most tables are text

        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            reader = ExcelReader(
                io.BytesIO(self.content), read_only=True, data_only=stored_values, keep_links=False
            )
            reader.read()
        return reader


class Sheet(Grid):
    """In a portfolio's workbook, a sheet stands wherever the path of a file can."""

    def __init__(self, book: Book, title: str) -> None:
        self.book, self.file = book, book.name
        self.title = self.sheet = title
        self.name = f"{book.name}, sheet {title}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sheet) and (self.book, self.title) == (other.book, other.title)

    def __hash__(self) -> int:
        return hash(self.title)

    def preview(self) -> list[Row]:
        return self._read(HEADER_SEARCH_ROWS)

    def _read(self, most_rows: int | None = None) -> list[Row]:
        try:
            with warnings.catch_warnings(action="ignore"):
                rows = self._written(most_rows)
                if any(_FORMULA in found for found in rows.values()):
                    self._store_values(rows)
                if most_rows is None:
                    self._mark_merged(rows)
        except UnreadableFileError:
            raise
        except Exception as error:
            raise UnreadableFileError(f"has a damaged sheet {self.title!r}: {error}") from None
        return [(row, found) for row, found in rows.items() if _filled(found)]

    def _written(self, most_rows: int | None) -> dict[int, list[Any]]:
        rows = {}
        for row, found in _numbered(self.book.as_written.wb[self.title]):
            values = [_FORMULA if cell.data_type == "f" else _value(cell) for cell in found]
            while values and values[-1] is None:
                values.pop()
            if values:
                rows[row] = values
            if len(rows) == most_rows:
                break
        return rows

    def _store_values(self, rows: dict[int, list[Any]]) -> None:
        last = max(rows)
        for row, found in _numbered(self.book.as_stored.wb[self.title]):
            for place, cell in enumerate(rows.get(row, ())):
                if cell is _FORMULA:
                    stored = found[place]
                    missing = stored.value is None and stored.data_type not in ("str", "s")
                    stand_in = self.book.is_uncalculated and stored.value == 0
                    rows[row][place] = _NOT_STORED if missing or stand_in else _value(stored)
            if row == last:
                break

    def _mark_merged(self, rows: dict[int, list[Any]]) -> None:
        """A cell under a merged one shows a value but holds none, and would take the default."""
        from openpyxl.utils import range_boundaries

        reader, tail, last = self.book.as_written, b"", max(rows, default=0)
        parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        with reader.archive.open(parts[self.title]) as part:  # the fast reader skips merges
            while chunk := part.read(2**20):
                tail = (tail if b"mergeCells" in tail else tail[-16:]) + chunk
        for span in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', tail):
            column, top, _, bottom = (bound or 0 for bound in range_boundaries(span.decode()))
            if not _filled(rows.get(top, [])[column - 1 : column]):
                continue
            for row in range(top + 1, min(bottom, last) + 1):
                if found := rows.get(row):
                    found += [None] * (column - len(found))
                    found[column - 1] = _MERGED


def _filled(found: list[Any]) -> bool:
    return found.count(None) < len(found)


def _numbered(worksheet: Any) -> Iterator[tuple[int, Any]]:
    worksheet.reset_dimensions()  # some programs store a wrong size
    cells = 0
    for row, found in enumerate(worksheet.iter_rows(), start=1):
        cells += len(found)
        if row > limits.MOST_ROWS:
            raise UnreadableFileError(limits.past(row, "rows or more", limits.MOST_ROWS))
        if cells > limits.MOST_CELLS:
            raise UnreadableFileError(limits.past(cells, "cells or more", limits.MOST_CELLS))
        yield row, found


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, int | float):
        if "%" not in (style := cell.number_format):
            return float(value)
        return Percentage(value) if _scales_by_100(style) else _FALSE_PERCENT
    return value.date() if isinstance(value, datetime.datetime) else str(value)


@lru_cache
def _scales_by_100(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.|_.', "", number_format)
