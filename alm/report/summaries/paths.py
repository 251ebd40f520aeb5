"""The worst paths and the start of a trace, as plain text."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from alm.model.result import Result, rows_of
from alm.report.terminal import Sheet
from alm.report.trace_sheet import year_columns

_SHOWN_PATHS, _SHOWN_YEARS = 5, 4


def path_lines(result: Result, *, with_trace: bool) -> Iterator[str]:
    """Nothing for a result that has neither."""
    figures, tables = result.figures, dict[str, Any](rows_of(result))
    sheet = Sheet(result, max(figures["assets.market_value"], figures["best_estimate.total"]))
    if worst := tables.get("worst_paths"):
        yield from ("", f"{'Worst paths for shareholders':<42}{'PVFP':>14}{'best estimate':>24}")
        for row in worst[:_SHOWN_PATHS]:
            amounts = sheet.shown(row["pvfp"]) + sheet.shown(row["best_estimate"])
            yield f"  {'--trace ' + str(row['path']):<40}{amounts}".rstrip()
    if with_trace and (trace := tables.get("trace")):
        years = year_columns(trace)[:_SHOWN_YEARS]
        header = "".join(f"{year.replace('_', ' '):>12}" for year in years)
        yield from ("", f"Path {result.run['trace']}. --json and --out give every year.")
        for account, lines in groupby(trace, key=lambda row: row["account"]):
            yield from ("", f"{account:<48}{header}")
            for line in lines:
                cells = "".join(f"{_cell(line[y], line['unit'], sheet):>12}" for y in years)
                yield f"  {line['step'] or '':<2}{line['line']:<44}{cells}".rstrip()


def _cell(value: float | None, unit: str, sheet: Sheet) -> str:
    if value is None:
        return ""
    if unit == "amount":
        return f"{value / sheet.divisor:z,.2f}"
    return format(value, "z.3%" if unit == "rate" else "z.6f")
