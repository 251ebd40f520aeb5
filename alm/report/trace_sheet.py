"""The trace of a path as a sheet: accounts down the side, and years across."""

from collections.abc import Sequence
from itertools import groupby

from alm.model.result import Row
from alm.report.sheets import Book
from alm.report.units import Unit

_STEPS = {1: "1 Earn", 2: "2 Pay", 3: "3 Rebalance", 4: "4 Share", 5: "5 Close"}
_UNITS = {"amount": Unit.AMOUNT, "rate": Unit.FINE_RATE, "factor": Unit.FACTOR}


def year_columns(rows: Sequence[Row]) -> list[str]:
    return [key for key in rows[0] if key.startswith("year_") or key == "winding_up"]


def add_trace(book: Book, rows: Sequence[Row], path: int, caption: str, currency: str) -> None:
    years = year_columns(rows)
    largest = max(abs(float(row[year] or 0.0)) for row in rows for year in years)
    widths = [46, 13, 7, *[max(12, len(f"{largest:,.2f}") + 3)] * len(years)]
    title = f"Path {path}" if path else "The deterministic path"
    caption += ". Lines are signed: in each account, they add up to the line in bold."
    sheet = book.sheet("trace", title, caption, widths, "D5")
    labels = [year.replace("_", " ").capitalize() for year in years]
    numeric = [False] * 3 + [True] * len(years)
    sheet.add_header(["Line", "Step", "Unit", *labels], numeric)
    for account, lines in groupby(rows, key=lambda row: row["account"]):
        sheet.add([])
        sheet.add_header([account, *[None] * (len(years) + 2)], numeric)
        for line in lines:
            unit, bold = _UNITS[str(line["unit"])], line["kind"] == "total"
            step = _STEPS.get(int(line["step"] or 0))
            names = (line["line"], step, currency if unit is Unit.AMOUNT else unit.label)
            cells = [sheet.cell(name, bold=bold) for name in names]
            sheet.add([*cells, *(sheet.cell(line[year], unit, bold=bold) for year in years)])
