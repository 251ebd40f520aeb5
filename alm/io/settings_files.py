"""Settings as they are written: in a TOML file, or on a sheet of a workbook."""

import datetime
import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.sources import Home, Source
from alm.io.grids.text import is_workbook, read_bytes, read_text
from alm.io.grids.workbook import Book, Sheet
from alm.model import cells
from alm.model.cells import Cell, Conventions, Unreadable
from alm.model.notation import date_readings, plain
from alm.model.problems import Findings, refusal
from alm.model.settings.core import FORMAT


@dataclass(frozen=True)
class Document:
    name: str
    home: Home
    written: dict[str, Any] | None  # None when it could not be read
    lines: Mapping[str, int] = field(default_factory=dict)  # of each key and table
    entries: Mapping[str, object] = field(default_factory=dict)  # a sheet's, by dotted name


def read_document(source: Source, findings: Findings) -> Document:
    if isinstance(source, Sheet):
        return _of_sheet(source, Home(Path(), source.book), findings)
    if source.suffix.lower().startswith(".xls"):
        return _of_workbook(source, findings)
    text, written = "", None
    try:
        text = re.sub(r"\r\n?", "\n", read_text(source, findings))
        written = tomllib.loads(text.replace("\xa0=", " =").replace("=\xa0", "= "))
    except UnreadableFileError as error:
        findings.refuse(source.name, str(error))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        findings.refuse(source.name, f"is not valid TOML: {error}", int(line[1]) if line else None)
    return Document(source.name, Home(source.parent), written, _lines(text))


def _lines(text: str) -> dict[str, int]:
    lines, section = {}, ""
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(r"\s*\[([\w.]+)\]", line):
            section = heading[1] + "."
            lines[heading[1]] = number
        elif assignment := re.match(r"\s*\"?([\w.]+)\"?\s*=", line):
            lines[section + assignment[1]] = number
    return lines


def _of_workbook(path: Path, findings: Findings) -> Document:
    """Nothing else can be checked without it, so a fault here is raised at once."""
    try:
        if not is_workbook(content := read_bytes(path, findings)):
            raise UnreadableFileError("is not an .xlsx workbook")
        book = Book(content, path.name)
    except UnreadableFileError as error:
        raise refusal(path.name, str(error)) from None
    if len(sheets := book.sheets_named(SETTINGS_SHEET)) != 1:
        hint = "`alm init life DIR --excel` makes a workbook to start from"
        raise refusal(path.name, f"needs one sheet named {SETTINGS_SHEET}; {hint}")
    document = _of_sheet(sheets[0], Home(path.parent, book), findings)
    curves = book.sheets_named("curve")
    if curves and document.written is not None:
        document.written["market"] = {"curve": curves[0].title}  # unless an entry names another
    return document


def _of_sheet(sheet: Sheet, home: Home, findings: Findings) -> Document:
    before = len(findings.problems)
    try:
        entries = read_entries(sheet.name, sheet.book.grid(sheet.title), findings)
    except UnreadableFileError as error:
        findings.refuse(sheet.name, str(error), error.row)
        entries = {}
    lines = {key: entry.row for key, entry in entries.items()}
    for key, row in list(lines.items()):
        while "." in (key := key.rpartition(".")[0]):  # a setting given one item a row
            lines.setdefault(key, row)
    values = {key: entry.value for key, entry in entries.items()}
    lost = len(findings.problems) > before and "valuation_date" not in entries
    return Document(sheet.name, home, None if lost else {}, lines, values)


SETTINGS_SHEET = "settings"
_NAME_HEADERS = ("setting", "settings", "key", "name", "parameter", "parametre", "cle", "nom")
_VALUE_HEADERS = ("value", "values", "valeur")
_TRUTH = {"vrai": True, "oui": True, "faux": False, "non": False}
_TEXT_SETTINGS = ("name", "files.")


class Entry(NamedTuple):
    row: int
    value: object


def read_entries(file: str, grid: Grid, findings: Findings) -> dict[str, Entry]:
    """By dotted name. A setting with no value is left out, so that it takes its default."""
    written = _written(file, grid, findings)
    mark, order = (written.get(f"files.{name}", (0, None))[1] for name in ("decimal", "date_order"))
    conventions = Conventions(
        str(mark) if mark in ("point", "comma") else None,
        str(order) if order in ("day_first", "month_first") else None,
    )
    entries = {}
    for key, (row, cell) in written.items():
        try:
            entries[key] = Entry(row, _value(key, cell, conventions))
        except ValueError as error:
            findings.refuse(file, str(error), row, key)
    return entries


def _written(file: str, grid: Grid, findings: Findings) -> dict[str, tuple[int, Cell]]:
    start, names, values, noted = _header(grid)
    written: dict[str, tuple[int, Cell]] = {}
    for row, found in grid.rows[start:]:
        found = found + [None] * (max(names, values) + 1 - len(found))
        name, cell = found[names], found[values]
        if str(name).startswith("#"):
            continue
        key = re.sub(r"\s*\.\s*", ".", str(name))
        key = key if key.startswith("files.words.") else key.lower().replace(" ", "_")
        taken = (names, values, *noted)
        if any(cells.is_number(one) for place, one in enumerate(found) if place not in taken):
            message = "has a number outside the column of values; a list goes in one cell: [1, 2]"
            findings.refuse(file, message, row, None if name is None else key)
        elif cell is None:
            continue
        elif not isinstance(name, str):
            findings.refuse(file, "has a value, but not the name of a setting", row)
        elif same := [one for one in written if _overlap(one, key)]:
            findings.refuse(file, f"is already set in row {written[same[0]][0]}", row, key)
        else:
            written[key] = row, cell
    return written


def _overlap(first: str, second: str) -> bool:
    return f"{first}.".startswith(f"{second}.") or second.startswith(f"{first}.")


def _header(grid: Grid) -> tuple[int, int, int, list[int]]:
    """Where the settings start; the columns of names and of values; and those of notes."""
    for start, (_, found) in enumerate(grid.rows):
        words = [plain(cell) if isinstance(cell, str) else "" for cell in found]
        names = [place for place, word in enumerate(words) if word in _NAME_HEADERS]
        values = [place for place, word in enumerate(words) if word in _VALUE_HEADERS]
        if names and values:
            return start + 1, names[0], values[0], [p for p, word in enumerate(words) if word]
    filled = [
        [place for place, cell in enumerate(found) if cell is not None] for _, found in grid.rows
    ]
    first = min((places[0] for places in filled if len(places) > 1), default=0)
    return 0, first, first + 1, []


def _value(key: str, cell: Cell, conventions: Conventions) -> object:
    """As TOML would give it. Lists and tables stay text, as they do with `--set`."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.reason)
    if key.startswith(_TEXT_SETTINGS):
        return cells.text(cell, conventions)
    is_date = isinstance(cell, str) and not cell.isdigit() and bool(date_readings(cell))
    if is_date or key.endswith("_date"):
        date = cells.date_or_term(cell, conventions)
        return date if isinstance(date, datetime.date) else cell
    if cells.is_number(cell):
        number = float(cells.number(cell, conventions))
        return int(number) if number.is_integer() else number
    return _TRUTH.get(cell.lower(), cell) if isinstance(cell, str) else cell


PARAMETERS_FILE = "parameters.toml"


def parameters_text(values: Mapping[str, object], notes: list[str]) -> bytes:
    """`values` go by their dotted names. The notes become comments."""
    lines = ["# Written by alm calibrate. Name this file in the setting esg.parameters."]
    lines += [f"# {' '.join(note.split())}" for note in notes]
    lines += [
        "",
        f"format = {FORMAT}",
        *(f"{key} = {as_toml(value)}" for key, value in values.items()),
    ]
    return ("\n".join(lines) + "\n").encode()


def as_toml(value: object) -> str:
    """
    >>> as_toml({10: 0.5, "A+": ["x", True]})
    '{ 10 = 0.5, "A+" = ["x", true] }'
    """
    if isinstance(value, dict):
        pairs = (f"{_as_key(str(key))} = {as_toml(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return str(value) if isinstance(value, datetime.date) else json.dumps(value, ensure_ascii=False)


def _as_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_toml(key)
