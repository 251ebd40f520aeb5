"""The quantitative reporting templates, from the result of a run.

Codes are those of EIOPA's data point model 2.8.2. Rows that can only be empty are left out, and
a shaded cell is never written.
"""

from collections.abc import Callable, Iterator

from alm.model.figure import Unit
from alm.model.result import Result, has_life_business
from alm.report.document import LABEL, Column, Line, Scale, Table, currency_of, headings, table_of
from alm.report.qrt import balance_sheet, requirements
from alm.report.qrt.template import Template
from alm.report.workbook import Sheet

_TEMPLATES: dict[str, Callable[[Result], Template]] = {
    "S.02.01": balance_sheet.balance_sheet,
    "S.12.01": balance_sheet.life_provisions,
    "S.17.01": balance_sheet.nonlife_provisions,
    "S.23.01": balance_sheet.own_funds,
    "S.25.01": requirements.solvency_capital,
    "S.26.01": requirements.market_risk,
    "S.26.03": requirements.life_risk,
    "S.26.05": requirements.nonlife_risk,
    "S.28.01": requirements.minimum_capital,
    "S.28.02": requirements.composite_minimum_capital,
}
_RATIOS = {"S.23.01": ("R0620", "R0640"), "S.26.05": ("R0230", "C0080")}


def template_sheets(result: Result) -> Iterator[Sheet]:
    """Those that are due. Row codes are in column B, and column codes in row 5."""
    caption = f"{headings(result)[0]}. Amounts in {currency_of(result)}."
    if result.run["provisional"]:
        caption += (
            " Parts of these rules are provisional, and the layout is that of the 2015 rules."
        )
    life, claims = has_life_business(result), bool(table_of(result, "nonlife_lines"))
    due = {"S.12.01": life, "S.26.03": life, "S.17.01": claims, "S.26.05": claims}
    due |= {"S.28.01": not (life and claims), "S.28.02": life and claims}
    for name in (name for name in _TEMPLATES if due.get(name, True)):
        template = _TEMPLATES[name](result)
        table = _as_table(template, dict.fromkeys(_RATIOS.get(name, ()), Unit.RATIO))
        yield Sheet(name, f"{name} {template.title}", caption, [table], "C6")


def _as_table(template: Template, units: dict[str, Unit]) -> Table:
    columns = [
        Column(code, label, units.get(code, Unit.AMOUNT), under=code)
        for code, label in template.columns.items()
    ]
    lines = []
    for code, (label, cells) in template.rows.items():
        depth = (len(label) - len(label.lstrip())) // 2
        lines.append(Line({LABEL: label.strip(), "code": code, **cells}, units.get(code), depth))
    return Table(lines, [LABEL, Column("code", ""), *columns], scale=Scale(decimals=0))
