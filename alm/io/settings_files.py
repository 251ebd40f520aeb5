"""Settings as they are written, and how to write them: in TOML, or on a sheet of a workbook."""

import datetime
import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from alm.io.grids.frames import Frame
from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.sources import File, Home, Source, as_file, grids_of, read_bytes, read_text
from alm.io.grids.text import tidy
from alm.io.grids.workbook import Book, Sheet, is_workbook
from alm.io.tables.columns import Notation
from alm.io.tables.dates import date_readings
from alm.io.tables.numbers import is_numeric
from alm.model import cells
from alm.model.cells import Cell, Unreadable, plain
from alm.model.problems import Findings, refusal
from alm.model.settings.core import FORMAT

SETTINGS_FILE, WORKBOOK_FILE = "portfolio.toml", "portfolio.xlsx"
PARAMETERS_FILE = "parameters.toml"
SETTINGS_SHEET = "settings"
_NAME_HEADERS = ("setting", "settings", "key", "name", "parameter", "parametre", "cle", "nom")
_VALUE_HEADERS = ("value", "values", "valeur")
_TRUTH = {"vrai": True, "oui": True, "faux": False, "non": False}
_TEXT_SETTINGS = ("name", "files.")


@dataclass(frozen=True)
class Document:
    name: str
    home: Home
    written: dict[str, Any] | None  # None when it could not be read
    lines: Mapping[str, int] = field(default_factory=dict)  # of each key and table
    entries: Mapping[str, object] = field(default_factory=dict)  # a sheet's, by dotted name


def read_document(source: Source, findings: Findings) -> Document:
    if isinstance(source, Sheet | Frame):
        return _of_sheet(source, Home(None), findings)
    source = as_file(source)
    home = Home(source.path.parent, snapshot=source.snapshot)
    if source.path.suffix.lower().startswith(".xls"):
        return _of_workbook(source, home, findings)
    text, written = "", None
    try:
        text = re.sub(r"\r\n?", "\n", read_text(source, findings))
        written = tomllib.loads(text.replace("\xa0=", " =").replace("=\xa0", "= "))
    except UnreadableFileError as error:
        findings.refuse(source.name, str(error))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        findings.refuse(source.name, f"is not valid TOML: {error}", int(line[1]) if line else None)
    return Document(source.name, home, written, _lines(text))


def _lines(text: str) -> dict[str, int]:
    lines, section = {}, ""
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(r"\s*\[([\w.]+)\]", line):
            section = heading[1] + "."
            lines[heading[1]] = number
        elif assignment := re.match(r"\s*\"?([\w.]+)\"?\s*=", line):
            lines[section + assignment[1]] = number
    return lines


def _of_workbook(path: File, home: Home, findings: Findings) -> Document:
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
    document = _of_sheet(sheets[0], replace(home, book=book), findings)
    curves = book.sheets_named("curve")
    if curves and document.written is not None:
        document.written["market"] = {"curve": curves[0].title}  # unless an entry names another
    return document


def _of_sheet(sheet: Sheet | Frame, home: Home, findings: Findings) -> Document:
    """A dotted name and its value on each row. One with no value takes its default."""
    before, written = len(findings.problems), {}
    try:
        written = _written(sheet.name, grids_of(sheet, "", findings)[0], findings)
    except UnreadableFileError as error:
        findings.refuse(sheet.name, str(error), error.row)
    mark, order = (written.get(f"files.{name}", (0, None))[1] for name in ("decimal", "date_order"))
    notation = Notation(
        str(mark) if mark in ("point", "comma") else None,
        str(order) if order in ("day_first", "month_first") else None,
    )
    values, lines = {}, {}
    for key, (row, cell) in written.items():
        try:
            values[key], lines[key] = _value(key, cell, notation), row
        except ValueError as error:
            findings.refuse(sheet.name, str(error), row, key)
    for key, row in list(lines.items()):
        while "." in (key := key.rpartition(".")[0]):  # a setting given one item a row
            lines.setdefault(key, row)
    lost = len(findings.problems) > before and "valuation_date" not in values
    return Document(sheet.name, home, None if lost else {}, lines, values)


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
        if any(is_numeric(one) for place, one in enumerate(found) if place not in taken):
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
    header = [row for row, _ in grid.rows[:start][-1:]]
    grid.mark_used(findings, [*header, *(row for row, _ in written.values())], (names, values))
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


def _value(key: str, cell: Cell, notation: Notation) -> object:
    """As TOML would give it. Lists and tables stay text, as they do with `--set`."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.reason)
    if key.startswith(_TEXT_SETTINGS):
        return cells.text(cell)
    is_date = isinstance(cell, str) and not cell.isdigit() and bool(date_readings(cell))
    if is_date or key.endswith("_date"):
        date = cells.date_or_term(cell, notation)
        return date if isinstance(date, datetime.date) else cell
    if is_numeric(cell):
        number = float(notation.number(cell))
        return int(number) if number.is_integer() else number
    return _TRUTH.get(cell.lower(), cell) if isinstance(cell, str) else cell


def as_sheet_value(key: str, value: object) -> object:
    """What to put in a cell, for it to be read as `value`.

    >>> as_sheet_value("market.ufr", "3.3%"), as_sheet_value("run.timing", "year_end")
    ('"3.3%"', 'year_end')
    """
    if not isinstance(value, str):
        return _as_toml(value) if isinstance(value, list | dict) else value
    with suppress(ValueError):
        is_plain = value.isprintable() and not value.startswith(("[", "{", '"'))
        if is_plain and str(_value(key, tidy(value), Notation())) == value:
            return value
    return _as_toml(value)


def settings_text(values: Mapping[str, object], comments: Sequence[str] = ()) -> bytes:
    """A TOML file with a table for each section. `values` go by their dotted names."""
    sections: dict[str, list[str]] = {"": []}
    for key, value in {"format": FORMAT, **values}.items():
        section, _, name = key.rpartition(".")
        sections.setdefault(section, [f"[{section}]"]).append(f"{name} = {_as_toml(value)}")
    return _with_comments(comments, "\n\n".join("\n".join(lines) for lines in sections.values()))


def parameters_text(values: Mapping[str, object], notes: list[str]) -> bytes:
    """What a calibration found, for a run to read. The notes become comments."""
    first = "Written by alm calibrate. Name this file in the setting esg.parameters."
    lines = (f"{key} = {_as_toml(value)}" for key, value in {"format": FORMAT, **values}.items())
    return _with_comments([first, *notes], "\n".join(lines))


def _with_comments(comments: Sequence[str], text: str) -> bytes:
    lines = [f"# {' '.join(comment.split())}" for comment in comments]
    return "\n".join([*lines, *[""] * bool(lines), text, ""]).encode()


def _as_toml(value: object) -> str:
    """
    >>> _as_toml({10: 0.5, "A+": ["x", True]})
    '{ 10 = 0.5, "A+" = ["x", true] }'
    """
    if isinstance(value, dict):
        pairs = (f"{_as_key(str(key))} = {_as_toml(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    if isinstance(value, datetime.date | float):
        return str(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _as_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _as_toml(key)
