"""The reporting templates as an Excel workbook, one sheet each."""

import io
from collections.abc import Callable

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from alm.model.result import Result, has_life_business, rows_of
from alm.report.qrt import balance_sheet, mcr, nonlife, scr
from alm.report.qrt.template import Template
from alm.report.sheets import show_serious
from alm.report.terminal import heading

QRT_FILE = "qrt.xlsx"

TEMPLATES: dict[str, Callable[[Result], Template]] = {
    "S.02.01": balance_sheet.balance_sheet,
    "S.12.01": balance_sheet.life_provisions,
    "S.17.01": nonlife.nonlife_provisions,
    "S.23.01": balance_sheet.own_funds,
    "S.25.01": scr.solvency_capital,
    "S.26.01": scr.market_risk,
    "S.26.03": scr.life_risk,
    "S.26.05": nonlife.nonlife_risk,
    "S.28.01": mcr.minimum_capital,
    "S.28.02": mcr.composite_minimum_capital,
}
RATIO_ROWS = {("S.23.01", "R0620"), ("S.23.01", "R0640"), ("S.26.05", "R0230")}
RATIO_COLUMNS = {("S.26.05", "C0080")}
_CODE_ROW = 5


def qrt_workbook(result: Result) -> bytes:
    """Row codes are in column B, and column codes in row 5."""
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    caption = f"{heading(result.run)}. Amounts in {result.run['settings']['currency']}."
    if result.run["provisional"]:
        caption += (
            " Parts of these rules are provisional, and the layout is that of the 2015 rules."
        )
    for code in _due(result):
        _fill(workbook.create_sheet(code), TEMPLATES[code](result), caption, result.run["serious"])
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _due(result: Result) -> list[str]:
    life, claims = has_life_business(result), bool(rows_of(result)["nonlife_lines"])
    due = {"S.12.01": life, "S.26.03": life, "S.17.01": claims, "S.26.05": claims}
    due |= {"S.28.01": not (life and claims), "S.28.02": life and claims}
    return [code for code in TEMPLATES if due.get(code, True)]


def _fill(sheet: Worksheet, template: Template, caption: str, serious: list[str]) -> None:
    sheet.append([f"{sheet.title} {template.title}"])
    sheet.append([caption])
    sheet.append([])
    sheet.append([None, None, *template.columns.values()])
    sheet.append([None, None, *template.columns])
    sheet["A1"].font = Font(bold=True, size=14)
    sheet["A2"].data_type = "s"  # a name that starts with "=" is not a formula
    for cell in (*sheet[_CODE_ROW - 1], *sheet[_CODE_ROW]):
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE5F0")
        cell.alignment = Alignment(horizontal="right", vertical="bottom", wrap_text=True)
    for code, (label, cells) in template.rows.items():
        sheet.append([label.strip(), code, *(cells.get(column) for column in template.columns)])
        name, _, *amounts = sheet[sheet.max_row]
        name.alignment = Alignment(
            horizontal="left", indent=(len(label) - len(label.lstrip())) // 2
        )
        for cell, column in zip(amounts, template.columns, strict=True):
            is_ratio = (sheet.title, code) in RATIO_ROWS or (sheet.title, column) in RATIO_COLUMNS
            cell.number_format = "0.0%" if is_ratio else "#,##0"
    widths = [52, 8, *[17] * len(template.columns)]
    for position, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(position)].width = width
    if serious:
        show_serious(sheet, sheet["A3"], serious, widths)
    sheet.freeze_panes = f"C{_CODE_ROW + 1}"
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
