"""From the bytes of a CSV file or a workbook to rows of cells."""

import codecs
import csv
import datetime
import hashlib
import io
import unicodedata
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from alm.files.findings import Findings

if TYPE_CHECKING:
    from openpyxl import Workbook


class Percentage(float):
    """A number that its author marked as a percentage; 2% is held as 0.02."""


class Unreadable(NamedTuple):
    reason: str


Cell = str | float | bool | datetime.date | Unreadable | None


class Grid(NamedTuple):
    """One way to read a file: a sheet of a workbook, or text split on one delimiter."""

    rows: list[tuple[int, list[Cell]]]  # numbered, without the empty ones
    sheet: str | None = None
    delimiter: str | None = None


class UnreadableFileError(ValueError):
    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


def read_bytes(path: Path, findings: Findings) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UnreadableFileError(f"cannot be read: {error.strerror}") from None
    findings.hashes[path.name] = "sha256:" + hashlib.sha256(content).hexdigest()
    return content


def decode(content: bytes) -> str:
    """UTF-8 or UTF-16, with or without a mark; failing those, Windows-1252."""
    try:
        if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return content.decode("utf-32")
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return content.decode("utf-16")
        if b"\0" in content[:2]:
            return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
        try:
            return content.decode("utf-8-sig")
        except UnicodeDecodeError:
            return content.decode("cp1252")
    except UnicodeDecodeError:
        raise UnreadableFileError("is not text in UTF-8, UTF-16 or Windows-1252") from None


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableFileError("is an old or a password-protected workbook: save it as .xlsx")
    return content.startswith(b"PK\x03\x04")


def text_grids(content: bytes) -> Iterator[Grid]:
    text = decode(content).rstrip("\x1a\0")
    failures = []
    for delimiter in ",;\t|":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        rows, line = [], 1
        try:
            for texts in reader:
                rows.append((line, [_tidy(cell) for cell in texts]))
                line = reader.line_num + 1
        except csv.Error as error:
            failures.append(UnreadableFileError(f"is not valid CSV: {error}", line))
        else:
            yield Grid(_without_empty(rows), delimiter=delimiter)
    if len(failures) == 4:
        raise failures[0]


def open_workbook(content: bytes, *, formulas: bool = False) -> "Workbook":
    import openpyxl  # slow to import, and most portfolios are text

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=not formulas
            )
    except Exception as error:  # a damaged archive fails in many ways
        raise UnreadableFileError(f"is not a readable .xlsx workbook: {error}") from None


def sheet_grid(content: bytes, workbook: "Workbook", sheet: str, check_formulas: bool) -> Grid:
    """With `check_formulas`, a formula that has no stored value is marked, not left empty."""
    rows = _cells(workbook, sheet)
    if check_formulas:
        written = _cells(open_workbook(content, formulas=True), sheet)
        for values, sources in zip(rows, written, strict=True):
            for position, source in enumerate(sources):
                if source is not None and values[position] is None:
                    values[position] = Unreadable(
                        "is a formula with no stored value: open the workbook and save it again"
                    )
    tidied = [[_tidy(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    return Grid(_without_empty(list(enumerate(tidied, start=1))), sheet=sheet)


def _cells(workbook: "Workbook", sheet: str) -> list[list[Cell]]:
    worksheet: Any = workbook[sheet]
    try:
        worksheet.reset_dimensions()  # some programs store a wrong size
        with warnings.catch_warnings(action="ignore"):
            return [[_value(cell) for cell in row] for row in worksheet.iter_rows()]
    except Exception as error:
        raise UnreadableFileError(f"has a damaged sheet {sheet!r}: {error}") from None


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return "" if cell.data_type in ("str", "s") else None  # a formula may give empty text
    if isinstance(value, bool | str):
        return value
    if isinstance(value, int | float):
        return Percentage(value) if "%" in cell.number_format else float(value)
    return value.date() if isinstance(value, datetime.datetime) else str(value)


def _tidy(text: str) -> str | None:
    text = unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b").strip()
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets keep text as text
        text = text[2:-1]
    return text or None


def _without_empty(rows: list[tuple[int, list[Any]]]) -> list[tuple[int, list[Cell]]]:
    return [(line, cells) for line, cells in rows if any(cell is not None for cell in cells)]
