"""Writing an example insurer as one workbook, with notes on the headers and drop-down lists."""

import io
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, Literal, cast, get_args, get_origin

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet
from pydantic import BaseModel

from alm.io.contents import LISTS_SHEET, NAMED_SCHEMAS
from alm.io.grids.text import text_grid
from alm.io.loading import SETTINGS_FILE
from alm.io.settings import flattened, meaning_of
from alm.io.settings_files import SETTINGS_SHEET, as_toml
from alm.model import cells
from alm.model.cells import Cell, Choice
from alm.model.notation import Percentage, date_readings, number_readings
from alm.model.schema import Column, Schema
from alm.model.settings.core import Settings
from alm.registry.subjects import schemas

LAST_ROW = 1_048_576
_LAYOUTS = {layout.name: layout for layout in (*schemas(), *NAMED_SCHEMAS)}
_ORIGIN_NOTE = "The accident year. Each other column is an age in months, with amounts paid so far."
_INTRODUCTION = (
    "# An example insurer; every figure is invented. Each other sheet is one of its tables.",
    "# Any setting can be added on a row of its own. An empty value takes the default.",
    "# A list or a table goes in one cell, with decimal points: [0.3, 0.7], { 5 = 0.3, 10 = 0.7 }.",
)


def as_workbook(folder: Path) -> bytes:
    """`folder` is one of the examples, whose tables are plain CSV files."""
    book = Workbook()
    tables = {path.stem: path for path in sorted(folder.glob("*.csv"))}
    order = [*_LAYOUTS, *tables]
    sheet_of = {path.name: name for name, path in tables.items()}
    settings, lists = book.worksheets[0], book.create_sheet(LISTS_SHEET)
    settings.title = SETTINGS_SHEET
    _write_settings(settings, folder / SETTINGS_FILE, sheet_of, lists)
    for name in sorted(tables, key=order.index):
        sheet = book.create_sheet(name, len(book.worksheets) - 1)
        _write_table(sheet, tables[name], _LAYOUTS.get(name), sheet_of, lists)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _write_settings(
    sheet: Worksheet, path: Path, sheet_of: Mapping[str, str], lists: Worksheet
) -> None:
    header = _start(sheet, _INTRODUCTION, ["setting", "value", "meaning"], widths=(50, 34, 110))
    notes = ("Its dotted name, as with --set.", "Rates are decimals or percentages.", "Not read.")
    for cell, note in zip(sheet[header], notes, strict=True):
        cell.comment = _note(note)
    written = tomllib.loads(path.read_text(encoding="utf-8"))
    for row, (key, value) in enumerate(flattened(written), header + 1):
        section, name = _section_of(key), key.rpartition(".")[2]
        if isinstance(value, list | dict):
            value = as_toml(value)
        sheet.cell(row, 1, key)
        cell = sheet.cell(row, 2)
        _put(cell, sheet_of.get(value, value) if isinstance(value, str) else value)
        cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        sheet.cell(row, 3, _as_plain_text(meaning_of(section, name)))
        options = list(_options(section.model_fields[name].annotation))
        _offer(sheet, cell.coordinate, key, options, lists)


def _section_of(key: str) -> type[BaseModel]:
    section: type[BaseModel] = Settings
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
    sheet: Worksheet,
    path: Path,
    layout: Schema | None,
    sheet_of: Mapping[str, str],
    lists: Worksheet,
) -> None:
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    titles = [line for line in lines if line.startswith("#")]
    grid = text_grid("\n".join(lines[len(titles) :]).encode(), ",")
    names, *body = (found for _, found in grid.rows)
    columns = [layout.column_named(name) if layout else None for name in names]
    widths = [
        4 + max(len(str(cell or "")) for cell in one) for one in zip(names, *body, strict=True)
    ]
    for file, name in sheet_of.items():
        titles = [title.replace(file, f"the sheet {name}") for title in titles]
    header = _start(sheet, titles, names, widths)
    for place, column in enumerate(columns, start=1):
        if column is not None:
            default = f"Default: {column.default}." if column.default else "Required."
            sheet.cell(header, place).comment = _note(f"{column.meaning} {default}")
            letter = get_column_letter(place)
            span = f"{letter}{header + 1}:{letter}{LAST_ROW}"
            _offer(sheet, span, f"{sheet.title}.{column.name}", _choices(column), lists)
        elif place == 1:
            sheet.cell(header, place).comment = _note(_ORIGIN_NOTE)
        for row, found in enumerate(body, start=header + 1):
            text = found[place - 1]
            is_text = column is not None and column.kind is cells.text
            _put(sheet.cell(row, place), sheet_of.get(str(text), text) if is_text else _typed(text))


def _choices(column: Column) -> Sequence[str]:
    """One spelling for each value."""
    if not isinstance(column.kind, Choice) or column.choices:
        return column.choices
    first: dict[object, str] = {}
    for spelling, value in column.kind.spellings.items():
        first.setdefault(value, spelling.upper() if len(spelling) == 1 else spelling)
    return list(first.values())


def _typed(text: Cell) -> object:
    if not isinstance(text, str):
        return text
    return number_readings(text).get("point", date_readings(text).get("day_first", text))


def _put(cell: Any, value: object) -> None:
    cell.value = float(value) if isinstance(value, Percentage) else value
    if isinstance(value, Percentage):
        cell.number_format = "0.00#%"
    elif isinstance(value, float) and abs(value) >= 10_000.0:
        cell.number_format = "#,##0" if value.is_integer() else "#,##0.00"


def _start(
    sheet: Worksheet, titles: Sequence[str], names: Sequence[Cell], widths: Sequence[int]
) -> int:
    """Write the titles and the header, and return the header's row."""
    for row, title in enumerate(titles, start=1):
        sheet.cell(row, 1, title).font = Font(italic=True, color="666666")
    header = len(titles) + 1
    for place, (name, width) in enumerate(zip(names, widths, strict=True), start=1):
        cell = sheet.cell(header, place, str(name))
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
