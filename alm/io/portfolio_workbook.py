"""Writing a portfolio as one workbook, with notes on the headers and drop-down lists."""

import ast
import inspect
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from functools import cache
from itertools import pairwise
from typing import Any, Literal, cast, get_args, get_origin

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet
from pydantic import BaseModel

from alm.io.grids.frames import Frame
from alm.io.grids.grid import Grid
from alm.io.portfolio_tables import LISTS_SHEET, NAMED_SCHEMAS
from alm.io.settings_files import SETTINGS_SHEET, as_sheet_value
from alm.model import limits
from alm.model.cells import Cell, Percentage, Rate, Unreadable
from alm.model.problems import refusal
from alm.model.schema import Schema
from alm.registry.settings import PortfolioSettings
from alm.registry.subjects import schemas

LAST_ROW = 1_048_576
_ORIGIN_NOTE = "The accident period. Any column headed by a number is a development."
_ON_SETTINGS = (
    "Any setting can be added on a row of its own. An empty value takes the default.",
    "A list or a table goes in one cell, with decimal points: [0.3, 0.7], { 5 = 0.3, 10 = 0.7 }.",
)
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_WIDEST = 60


def workbook_bytes(
    settings: Mapping[str, object] | None, sheets: Mapping[str, Grid], notes: Sequence[str] = ()
) -> bytes:
    """A frame is laid out as a table, and any other grid is copied cell by cell."""
    book, known = Workbook(), {schema.name: schema for schema in (*schemas(), *NAMED_SCHEMAS)}
    lists = book.worksheets[0]
    lists.title = LISTS_SHEET
    if settings is not None:
        _write_settings(book.create_sheet(SETTINGS_SHEET, 0), settings, notes, lists)
    for title, grid in sheets.items():
        sheet = book.create_sheet(title, len(book.worksheets) - 1)
        if isinstance(grid, Frame):
            _write_table(sheet, grid, known.get(title), list(sheets), lists)
            continue
        for row, found in grid.rows:
            for place, cell in enumerate(found, start=1):
                _put(sheet.cell(row, place), cell)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _write_settings(
    sheet: Worksheet, settings: Mapping[str, object], notes: Sequence[str], lists: Worksheet
) -> None:
    titles = [f"# {note}" for note in (*notes, *_ON_SETTINGS)]
    header = _start(sheet, titles, ["setting", "value", "meaning"], widths=(50, 34, 110))
    notes = ("Its dotted name, as with --set.", "Rates are decimals or percentages.", "Not read.")
    for cell, note in zip(sheet[header], notes, strict=True):
        cell.comment = _note(note)
    for row, (key, value) in enumerate(settings.items(), header + 1):
        section, name = _section_of(key), key.rpartition(".")[2]
        sheet.cell(row, 1, key)
        cell = sheet.cell(row, 2)
        _put(cell, as_sheet_value(key, value))
        cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        sheet.cell(row, 3, _as_plain_text(meaning_of(section, name)))
        options = list(_options(section.model_fields[name].annotation))
        _offer(sheet, cell.coordinate, key, options, lists)


def _section_of(key: str) -> type[BaseModel]:
    section: type[BaseModel] = PortfolioSettings
    for name in key.split(".")[:-1]:
        section = cast(type[BaseModel], section.model_fields[name].annotation)
    return section


def _options(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from map(str, get_args(annotation))
    elif annotation is bool:
        yield from ("true", "false")
    elif isinstance(annotation, type) and issubclass(annotation, Enum):
        yield from (str(member.value) for member in annotation)
    elif get_origin(annotation) not in (dict, tuple):
        for part in get_args(annotation):
            yield from _options(part)


def _write_table(
    sheet: Worksheet, frame: Frame, schema: Schema | None, sheets: list[str], lists: Worksheet
) -> None:
    if (rows := len(frame.titles) + 1 + frame.labels.size) > LAST_ROW:
        raise refusal(frame.name, f"{limits.past(rows, 'rows', LAST_ROW)}: save it to a folder")
    widths = [
        min(4 + max(len(str(cell or "")) for cell in (name, *found.objects()[:1000])), _WIDEST)
        for name, found in zip(frame.header, frame.columns, strict=True)
    ]
    as_file = re.compile(rf"\b({'|'.join(map(re.escape, sheets))})\.csv")
    titles = [as_file.sub(r"the sheet \1", title) for title in frame.comments]
    header = _start(sheet, titles, frame.header, widths)
    for place, (name, found) in enumerate(zip(frame.header, frame.columns, strict=True), start=1):
        if column := schema and schema.column_named(name):
            default = f"Default: {column.default}." if column.default else "Required."
            sheet.cell(header, place).comment = _note(f"{column.meaning} {default}")
            letter = get_column_letter(place)
            span = f"{letter}{header + 1}:{letter}{LAST_ROW}"
            _offer(sheet, span, f"{sheet.title}.{column.name}", column.spellings, lists)
        elif schema is None and name == "origin":
            sheet.cell(header, place).comment = _note(_ORIGIN_NOTE)
        is_rate = column and isinstance(column.kind, Rate) and column.kind.lowest < 0.1
        for row, cell in enumerate(found, start=header + 1):
            if cell is not None:
                as_percent = is_rate and isinstance(cell, float)
                _put(sheet.cell(row, place), Percentage(cell) if as_percent else cell)


def _put(cell: Any, value: object) -> None:
    if isinstance(value, float):
        cell.value, cell.data_type = repr(float(value)), "n"  # openpyxl would keep 16 digits of 17
        if isinstance(value, Percentage):
            cell.number_format = "0.00#%"
        elif abs(value) >= 10_000.0:
            cell.number_format = "#,##0" if value.is_integer() else "#,##0.00"
    elif isinstance(value, str | Unreadable):
        text = "#N/A" if isinstance(value, Unreadable) else _UNWRITABLE.sub(" ", value)
        cell.value, cell.data_type = text, "s"  # never a formula
    else:
        cell.value = value


def _start(
    sheet: Worksheet, titles: Sequence[str], names: Sequence[Cell], widths: Sequence[int]
) -> int:
    """Write the titles and the header, and return the header's row."""
    for row, title in enumerate(titles, start=1):
        _put(sheet.cell(row, 1), title)
        sheet.cell(row, 1).font = Font(italic=True, color="666666")
    header = len(titles) + 1
    for place, (name, width) in enumerate(zip(names, widths, strict=True), start=1):
        _put(cell := sheet.cell(header, place), name)
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        sheet.column_dimensions[get_column_letter(place)].width = width
    sheet.freeze_panes = f"A{header + 1}"
    return header


def _as_plain_text(text: str) -> str:
    return " ".join(text.replace("`", "").split())


def _note(text: str) -> Comment:
    return Comment(_as_plain_text(text), "almsim", width=380, height=60 + len(text) // 2)


def _offer(
    sheet: Worksheet, span: str, title: str, choices: Sequence[str], lists: Worksheet
) -> None:
    """The reader accepts more spellings than a list shows, so Excel only warns of another."""
    if not choices:
        return
    place = lists.max_column + (lists["A1"].value is not None)
    letter = get_column_letter(place)
    lists.cell(1, place, title).font = Font(bold=True)
    lists.column_dimensions[letter].width = 28
    for row, choice in enumerate(choices, start=2):
        lists.cell(row, place, int(choice) if choice.isdigit() else choice)
    validation = DataValidation(
        type="list",
        formula1=f"{LISTS_SHEET}!${letter}$2:${letter}${len(choices) + 1}",
        allow_blank=True,
        showErrorMessage=True,
        errorStyle="warning",
        error="This is not in the list. `alm check` tells whether it can be read.",
    )
    validation.add(span)
    sheet.add_data_validation(validation)


def meaning_of(section: type[BaseModel], name: str) -> str:
    """The field's description or else its docstring, on one line.

    Pydantic can collect docstrings itself, but it does so on import, which slows every command.

    >>> from alm.model.settings.core import Settings
    >>> meaning_of(Settings, "valuation_date")
    'The date of the balance sheet.'
    """
    owner = next(one for one in section.__mro__ if name in vars(one).get("__annotations__", ()))
    text = section.model_fields[name].description or _docstrings(owner)[name]
    return " ".join(text.split())


@cache
def _docstrings(section: type) -> dict[str, str]:
    found = {}
    (definition,) = ast.parse(inspect.getsource(section)).body
    for pair in pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = text
    return found
