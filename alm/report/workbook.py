"""Tables as an Excel workbook: numbers stay numbers, and text never becomes a formula.

On every sheet the title is in row 1, the caption in row 2, any serious warnings in row 3, and the
headers from row 4. Users' formulas point at these places, so they do not move.
"""

import io
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from textwrap import wrap
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from alm.model.figure import Unit
from alm.model.result import Result, Row, rows_of
from alm.registry.catalogue import figure_of, label_of
from alm.report.assumptions import assumptions, input_hashes
from alm.report.commands.run import trace_tables
from alm.report.document import (
    Column,
    Line,
    Table,
    currency_of,
    headings,
    is_number,
    keys_of,
    printable,
    runs_of,
    warning_line,
)

_MOST_ROWS = 100_000  # a longer table is in its CSV file only, and its sheet says so
_NAME_LENGTH = 31
_BOLD, _TITLE = Font(name="Calibri", bold=True), Font(name="Calibri", bold=True, size=14)
_ALERT = Font(name="Calibri", bold=True, color="B3261E")
_ALERT_WIDTH, _USUAL_WIDTH = 100, 8  # in characters
_LINE_HEIGHT, _GREATEST_HEIGHT = 15, 409  # in points; the second is Excel's limit
_FILL = PatternFill("solid", fgColor="DDE5F0")


class Sheet(NamedTuple):
    """Its tables have the same columns. One that has a title starts with a band."""

    name: str
    title: str
    caption: str
    tables: Sequence[Table] = ()
    frozen: str | None = None  # the first cell that scrolls


def result_sheets(result: Result) -> Iterator[Sheet]:
    """The figures, each table, the warnings and the record, under the names that machines use."""
    caption = f"{'; '.join(headings(result))}. almsim {result.run.get('version', '')}"
    figures: list[Row] = [
        {
            "figure": one.name,
            "value": result.figures[one.name],
            "standard_error": result.standard_errors.get(one.name),
            "meaning": one.label if one.meaning else "",
        }
        for one in map(figure_of, result.figures)
    ]
    tables = {"figures": figures, **rows_of(result)}
    tables["warnings"] = [
        {"warning": warning, "serious": warning in result.run["serious"]}
        for warning in result.warnings
    ]
    for side, run in runs_of(result).items():
        suffix = f"_{side.lower()}" * bool(side)
        tables |= {f"assumptions{suffix}": assumptions(run), f"inputs{suffix}": input_hashes(run)}
    for name, rows in tables.items():
        if len(rows) > _MOST_ROWS:
            notice = f"Its {len(rows):,} rows are too many for this workbook: see {name}.csv."
            yield Sheet(name, label_of(name), notice)
        elif name == "trace":
            title = f"Path {path}" if (path := result.run["trace"]) else "The deterministic path"
            signs = "Lines are signed: in each account, they add up to the line in bold."
            yield Sheet(name, title, f"{caption}. {signs}", trace_tables(result), "D5")
        elif rows:
            table = _with_units(name, rows, currency_of(result))
            yield Sheet(name, label_of(name), caption, [table], "B6")
    if not any(tables.values()):
        yield Sheet("figures", "No figures", caption)


def _with_units(name: str, rows: Sequence[Row], currency: str) -> Table:
    """In a table with a column `figure`, each row has the unit of the figure that it names."""

    def symbol(unit: Unit) -> str:
        return currency if unit is Unit.AMOUNT and currency else unit.symbol

    if "figure" in rows[0]:
        units = [figure_of(str(row["figure"])).unit for row in rows]
        lines = [Line({"unit": symbol(u), **row}, u) for row, u in zip(rows, units, strict=True)]
        keys = dict.fromkeys(["figure", "unit", *keys_of(rows)])
        return Table(lines, [Column(key, key, Unit.NUMBER, under="") for key in keys])
    columns = []
    for key in keys_of(rows):
        has_numbers = any(is_number(row.get(key)) for row in rows)
        unit = figure_of(key, name).unit if has_numbers else Unit.NUMBER
        columns.append(Column(key, key, unit, under=symbol(unit)))
    return Table(rows, columns)


def as_workbook(sheets: Iterable[Sheet], serious: Sequence[str]) -> bytes:
    """Rows are streamed, so a large table takes little memory."""
    workbook, content = Workbook(write_only=True), io.BytesIO()
    for sheet in sheets:
        name = re.sub(r"[\[\]:*?/\\']", "_", printable(sheet.name))[:_NAME_LENGTH]
        _draw(workbook.create_sheet(name), sheet, serious)
    workbook.save(content)
    return content.getvalue()


def _draw(target: Any, sheet: Sheet, serious: Sequence[str]) -> None:
    columns = sheet.tables[0].described if sheet.tables else []
    lines = [line for table in sheet.tables for line in table.lines]
    widths = [_width(column, lines) for column in columns]
    numeric = [any(is_number(line.cells.get(one.key)) for line in lines) for one in columns]
    for position, width in enumerate(widths, start=1):
        target.column_dimensions[get_column_letter(position)].width = width
    target.freeze_panes = sheet.frozen
    target.sheet_view.showGridLines = False
    target.page_setup.orientation, target.page_setup.fitToHeight = "landscape", 0
    target.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)

    def add_band(labels: Sequence[str | None]) -> None:
        cells = [_cell(target, label, _BOLD) for label in labels]
        for cell, right in zip(cells, numeric, strict=True):
            cell.fill = _FILL
            cell.alignment = Alignment(horizontal="right" if right else "left", wrap_text=True)
        target.append(cells)

    alert = [_alert(target, serious, widths)] if serious else []
    for row in ([_cell(target, sheet.title, _TITLE)], [_cell(target, sheet.caption)], alert):
        target.append(row)
    add_band([column.label for column in columns])
    if any(column.under is not None for column in columns):
        add_band([column.under for column in columns])
    for table in sheet.tables:
        if table.title:
            target.append([])
            add_band([table.title, *[None] * (len(columns) - 1)])
        amounts = "#,##0" if table.scale and not table.scale.decimals else Unit.AMOUNT.excel
        for line in table.lines:
            target.append(_row(target, line, columns, amounts))


def _row(target: Any, line: Line, columns: Sequence[Column], amounts: str) -> list[Any]:
    cells = []
    for column in columns:
        value, unit = line.cells.get(column.key), line.unit or column.unit
        cells.append(_cell(target, value, _BOLD if line.total else None))
        if unit and unit is not Unit.NUMBER and is_number(value):
            cells[-1].number_format = amounts if unit is Unit.AMOUNT else unit.excel
    if line.depth:
        cells[0].alignment = Alignment(horizontal="left", indent=line.depth)
    return cells


def _cell(target: Any, value: object, font: Font | None = None) -> Any:
    cell: Any = WriteOnlyCell(target)
    cell.value = (printable(value) or None) if isinstance(value, str) else value
    if isinstance(value, str) and value:
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # still text after someone edits the cell
    if font:
        cell.font = font
    return cell


def _alert(target: Any, serious: Sequence[str], widths: Sequence[float]) -> Any:
    """A3, merged over enough columns to be read without moving any figure."""
    spans = list(accumulate([*widths, *[_USUAL_WIDTH] * (_ALERT_WIDTH // _USUAL_WIDTH + 1)]))
    last, lines = bisect_left(spans, _ALERT_WIDTH), list(map(warning_line, serious))
    cell = _cell(target, "\n".join(lines), _ALERT)
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    target.merged_cells.add(f"A3:{get_column_letter(last + 1)}3")
    height = _LINE_HEIGHT * sum(len(wrap(line, int(0.9 * spans[last]))) for line in lines)
    target.row_dimensions[3].height = min(height, _GREATEST_HEIGHT)
    return cell


def _width(column: Column, lines: Sequence[Line]) -> float:
    """Wide enough that no number shows as ####. A header may wrap between its words."""
    lengths = (
        len(f"{value:,.2f}") + 2 if isinstance(value, float) else len(str(value or ""))
        for value in (line.cells.get(column.key) for line in lines)
    )
    return min(120, max(10, *map(len, (column.label or "").split()), *lengths) + 3)
