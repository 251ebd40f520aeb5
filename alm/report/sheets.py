"""Writing rows to Excel: numbers stay numbers, and text never becomes a formula."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from alm.report.terminal import printable
from alm.report.units import Unit

_NAME_LENGTH = 31
_BOLD, _TITLE = Font(name="Calibri", bold=True), Font(name="Calibri", bold=True, size=14)
_FILL = PatternFill("solid", fgColor="DDE5F0")


class Book:
    """Rows are streamed, so a large table takes little memory."""

    def __init__(self) -> None:
        self._workbook = Workbook(write_only=True)

    def sheet(
        self, name: str, title: str, caption: str, widths: Iterable[float], frozen: str | None
    ) -> "Worksheet":
        """The title is in row 1 and the caption in row 2. Row 3 is empty."""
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
        for cells in ([first], [sheet.cell(caption)], []):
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
