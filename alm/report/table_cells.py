"""A table's values as the text of its cells."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from alm.model.result import Row
from alm.report.blocks import Column, Table, label_of, without_errors
from alm.report.units import Unit, is_number, shown, unit_of


class Cell(NamedTuple):
    text: str
    style: str = ""


class Cells(NamedTuple):
    head: list[Cell]
    body: list[tuple[list[Cell], bool]]  # with whether the row is a total
    unit: str


def cells_of(table: Table) -> Cells:
    keys = list(dict.fromkeys(key for row in table.rows for key in row))
    columns = table.columns or [Column(key) for key in without_errors(keys)]
    head: list[Cell] = []
    body: list[list[Cell]] = [[] for _ in table.rows]
    has_amounts = False
    for column in columns:
        values = [row.get(column.key) for row in table.rows]
        numeric = any(map(is_number, values))
        usual = column.unit or unit_of(column.key, table.name)
        units = [table.row_units.get(place, usual) for place in range(len(values))]
        has_amounts |= numeric and Unit.AMOUNT in units
        label = label_of(column.key) if column.label is None else column.label
        head.append(Cell(label, "number" if numeric else ""))
        decimals = _decimals(values) if usual is Unit.NUMBER and not table.row_units else 0
        for cells, value, unit in zip(body, values, units, strict=True):
            if isinstance(value, float) and decimals:
                cells.append(Cell(f"{value:z,.{decimals}f}", "number"))
            else:
                cells.append(_cell(value, unit, table.scale.divisor, column.key))
        errors = [
            _error(row, column.key, unit, table.scale.divisor)
            for row, unit in zip(table.rows, units, strict=True)
        ]
        if any(errors):
            head.append(Cell(""))
            for cells, error in zip(body, errors, strict=True):
                cells.append(Cell(error, "error"))
    totals = {place % len(body) for place in table.totals if body}
    rows = [(cells, place in totals) for place, cells in enumerate(body)]
    return Cells(head, rows, table.scale.label if has_amounts else "")


def _decimals(values: Sequence[object]) -> int:
    """Enough for four digits of a typical number, so that a column without a unit lines up."""
    sizes = [abs(value) for value in values if isinstance(value, float) and value]
    if all(size.is_integer() for size in sizes):
        return 0
    decimals = max(1, 3 - math.floor(math.log10(median(sizes))))
    return decimals if decimals <= 8 and min(sizes) >= 10.0**-decimals else 0


def _cell(value: float | str | None, unit: Unit, divisor: float, key: str) -> Cell:
    if value is None:
        return Cell("")
    if isinstance(value, bool):
        if key == "passed":
            return Cell("Pass", "pass") if value else Cell("FAIL", "fail")
        return Cell("yes" if value else "no")
    if isinstance(value, str):
        depth = min(3, (len(value) - len(value.lstrip(" "))) // 2)
        return Cell(value.lstrip(" "), f"indent{depth}" if depth else "")
    return Cell(shown(value, unit, divisor), "number")


def _error(row: Row, key: str, unit: Unit, divisor: float) -> str:
    return "" if row.get(key) is None else plus_minus(row.get(f"{key}_error"), unit, divisor)


def plus_minus(error: object, unit: Unit, divisor: float = 1.0) -> str:
    """Nothing for an error that rounds to zero."""
    if not isinstance(error, float):
        return ""
    text = f"{error:,.2g}" if unit is Unit.NUMBER and error < 100 else shown(error, unit, divisor)
    return f"± {text}" if float(text.replace(",", "").rstrip("%")) else ""
