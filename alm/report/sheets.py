"""Writing rows to Excel: numbers stay numbers, and text never becomes a formula."""

import io
import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from textwrap import wrap
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from alm.report.terminal import printable, warning_line
from alm.report.units import Unit

_NAME_LENGTH = 31
_BOLD, _TITLE = Font(name="Calibri", bold=True), Font(name="Calibri", bold=True, size=14)
_ALERT = Font(name="Calibri", bold=True, color="B3261E")
_ALERT_WIDTH, _USUAL_WIDTH = 100, 8  # in characters
_LINE_HEIGHT, _GREATEST_HEIGHT = 15, 409  # in points; the second is Excel's limit
_FILL = PatternFill("solid", fgColor="DDE5F0")


def show_serious(sheet: Any, cell: Any, serious: Sequence[str], widths: Sequence[float]) -> None:
    """In `cell`, which is A3, merged over enough columns to be read without moving any figure."""
    spans = list(accumulate([*widths, *[_USUAL_WIDTH] * (_ALERT_WIDTH // _USUAL_WIDTH + 1)]))
    last = bisect_left(spans, _ALERT_WIDTH)
    lines = [printable(warning_line(warning)) for warning in serious]
    cell.value, cell.font = "\n".join(lines), _ALERT
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merged_cells.add(f"A3:{get_column_letter(last + 1)}3")
    height = _LINE_HEIGHT * sum(len(wrap(line, int(0.9 * spans[last]))) for line in lines)
    sheet.row_dimensions[3].height = min(height, _GREATEST_HEIGHT)


class Book:
    """Rows are streamed, so a large table takes little memory."""

    def __init__(self, serious: Sequence[str] = ()) -> None:
        self._workbook, self._serious = Workbook(write_only=True), serious

    def sheet(
        self, name: str, title: str, caption: str, widths: Sequence[float], frozen: str | None
    ) -> "Worksheet":
        """The title is in row 1 and the caption in row 2. Row 3 has any serious warnings."""
        name = re.sub(r"[\[\]:*?/\\']", "_", printable(name))[:_NAME_LENGTH]
        target = self._workbook.create_sheet(name)
        for position, width in enumerate(widths, start=1):
            target.column_dimensions[get_column_letter(position)].width = width
        target.freeze_panes = frozen
        target.sheet_view.showGridLines = False
        target.page_setup.orientation, target.page_setup.fitToHeight = "landscape", 0
        target.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet = Worksheet(target)
        first = sheet.cell(title)
        first.font = _TITLE
        alert = [sheet.cell(None)] if self._serious else []
        for cell in alert:
            show_serious(target, cell, self._serious, widths)
        for cells in ([first], [sheet.cell(caption)], alert):
            sheet.add(cells)
        return sheet

    def content(self) -> bytes:
        content = io.BytesIO()
        self._workbook.save(content)
        return content.getvalue()


class Worksheet:
    def __init__(self, target: Any) -> None:
        self._target = target

    def cell(self, value: object, unit: Unit = Unit.NUMBER, *, bold: bool = False) -> Any:
        cell: Any = WriteOnlyCell(self._target)
        if isinstance(value, str):
            cell.value = printable(value) or None
            if value:
                cell.data_type = "s"
            if value.startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # still text after someone edits the cell
        else:
            cell.value = value
            if unit is not Unit.NUMBER and not isinstance(value, bool):
                cell.number_format = unit.excel
        if bold:
            cell.font = _BOLD
        return cell

    def add(self, cells: Sequence[Any]) -> None:
        self._target.append(cells)

    def add_header(self, labels: Sequence[object], numeric: Sequence[bool]) -> None:
        cells = [self.cell(label, bold=True) for label in labels]
        for cell, is_number in zip(cells, numeric, strict=True):
            cell.fill = _FILL
            cell.alignment = Alignment(horizontal="right" if is_number else "left", wrap_text=True)
        self.add(cells)
