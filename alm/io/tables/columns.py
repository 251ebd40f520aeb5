"""Reading one column: the notation that its cells prove, and then each distinct cell, once."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.io.tables.dates import date_readings, read_date, read_years
from alm.io.tables.numbers import (
    is_numeric,
    number_readings,
    read_number,
    read_numbers,
    read_rate,
    shapes_of,
)
from alm.model import cells
from alm.model.cells import Cell, Kind, Quantity, Rate, Unreadable
from alm.model.schema import CodedColumn, Column
from alm.model.settings.core import FileSettings

# Cells that may have two readings match these. Most columns have none, and need no more thought.
DOUBTFUL_NUMBER = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")
_DOUBTFUL_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d{4}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|(REF|VALUE|VALEUR|DIV/0|NUM|NOMBRE|NULL?)!|(NAME|NOM)\?)")


class Notation(NamedTuple):
    """The `Conventions` of a column. Each is None when nothing tells."""

    decimal: str | None = None
    date_order: str | None = None

    def is_number(self, cell: Cell) -> bool:
        return is_numeric(cell)

    def number(self, cell: Cell) -> float:
        return read_number(cell, self.decimal)

    def rate(self, cell: Cell) -> float:
        return read_rate(cell, self.decimal)

    def years(self, cell: Cell) -> float:
        return read_years(cell, self.decimal)

    def date(self, cell: Cell) -> datetime.date | None:
        return read_date(cell, self.date_order, self.decimal)


def translator(words: Mapping[str, str]) -> Callable[[Cell], Cell]:
    """For `files.words`. Signs and points tell codes apart, as in A+ and A-; case does not."""
    ours = {" ".join(own.casefold().split()): word for own, word in words.items()}
    return lambda cell: cell if cell is None else ours.get(cells.text(cell).casefold(), cell)


class WrittenColumn:
    """A column's cells as the file has them."""

    def __init__(self, column: Column, found: CodedColumn) -> None:
        self.column, self.found = column, found

    def translated(self, words: Mapping[str, str]) -> "WrittenColumn":
        if not words:
            return self
        distinct = list(map(translator(words), self.found.objects()))
        return WrittenColumn(self.column, CodedColumn.of(distinct, self.found.codes))

    @cached_property
    def _texts(self) -> list[str]:
        """Those that may be numbers or dates."""
        if self.found.is_numeric or self.column.kind is cells.text:
            return []
        return [cell for cell in self.found.distinct if isinstance(cell, str)]

    @cached_property
    def _shapes(self) -> set[str]:
        return shapes_of(self._texts)

    def signs_among(self, signs: str) -> list[str]:
        joined = "".join(self._shapes)
        return [sign for sign in signs if sign in joined]

    def notation(self, settings: FileSettings, usual_mark: str | None) -> Notation:
        """What its cells prove, or else what the settings say."""
        joined = "\n".join(self._shapes)
        mark = _proven(self._shapes, number_readings) if DOUBTFUL_NUMBER.search(joined) else None
        order = _proven(self._texts, date_readings) if _DOUBTFUL_DATE.search(joined) else None
        return Notation(mark or settings.decimal or usual_mark, order or settings.date_order)

    def read(self, notation: Notation) -> tuple[CodedColumn, dict[int, str]]:
        """The values, and by position of the row why a cell has none."""
        if (numbers := self._numbers_in_range(notation)) is not None:
            return numbers, {}
        if self._is_tidy_text():
            return self.found, {}
        values, reasons = [], {}
        for code, cell in enumerate(self.found.objects()):
            try:
                values.append(read_cell(cell, self.column, notation))
            except ValueError as error:
                values.append(None)
                reasons[code] = str(error)
        codes = self.found.codes
        wrong = np.flatnonzero(np.isin(codes, list(reasons))).tolist() if reasons else []
        return CodedColumn.of(values, codes), {row: reasons[codes[row]] for row in wrong}

    def _is_tidy_text(self) -> bool:
        """As a million ids are."""
        distinct = self.found.distinct
        if self.column.kind is not cells.text or set(map(type, distinct)) != {str}:
            return False
        joined = " ".join(distinct)
        return "#" not in joined and " ".join(joined.split()) == joined

    def _numbers_in_range(self, notation: Notation) -> CodedColumn | None:
        """Most of a large table is bare numbers, which all pass if the least and greatest do."""
        kind, found = self.column.kind, self.found
        if not has_range(kind) or (self.column.default is None and not found.filled.all()):
            return None
        given: Floats | None
        if found.is_numeric:
            given = found.distinct[found.filled]
        elif (
            len(self._texts) < found.filled.sum()
            or (given := read_numbers(self._texts, self._shapes, notation.decimal)) is None
        ):
            return None
        try:
            for end in (given.min(), given.max()):
                kind(float(end), notation)
        except ValueError:
            return None
        if isinstance(kind, Quantity) and kind.whole and (given % 1.0).any():
            return None
        numbers = np.full(found.distinct.size, np.nan)
        numbers[found.filled] = given
        return CodedColumn(numbers, found.codes)


def has_range(kind: Kind) -> bool:
    return isinstance(kind, Quantity | Rate)


def _proven(texts: Iterable[str], readings: Callable[[str], Mapping[str, object]]) -> str | None:
    proven = {next(iter(ways)) for ways in map(readings, texts) if len(ways) == 1}
    return min(proven) if len(proven) == 1 else None


def read_cell(cell: Cell, column: Column, notation: Notation) -> Any:
    if cell is None:
        if column.default is None:
            raise ValueError("is empty, and has no default")
        return None
    if isinstance(cell, Unreadable):
        raise ValueError(cell.reason)
    if column.kind is cells.text:
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
            raise ValueError(f"holds the spreadsheet error {cell}")
    elif notation.decimal is None and isinstance(cell, str) and len(number_readings(cell)) > 1:
        allowed = []  # a rate or a term of 1,234 cannot be in the thousands
        for mark in number_readings(cell):
            with suppress(ValueError):
                allowed.append(column.kind(cell, notation._replace(decimal=mark)))
        if allowed and allowed[0] == allowed[-1]:
            return allowed[0]
    return column.kind(cell, notation)
