"""Settings as they are written: in a TOML file, or on a sheet of a workbook."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from alm.io.grids import UnreadableFileError, is_workbook, read_bytes, read_text
from alm.io.settings_sheet import SETTINGS_SHEET, read_entries
from alm.io.sheets import Book, Sheet
from alm.io.sources import Home, Source
from alm.model.problems import Findings, refusal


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
