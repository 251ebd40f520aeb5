"""The `settings` sheet of a workbook: a dotted name and its value on each row."""

import datetime
import re
from typing import NamedTuple

from alm.io.grids import Grid
from alm.model import cells
from alm.model.cells import Cell, Conventions, Unreadable
from alm.model.notation import date_readings, plain
from alm.model.problems import Findings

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
