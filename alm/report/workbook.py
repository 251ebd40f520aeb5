"""Any result as an Excel workbook: its figures, a sheet for each table, and its record."""

from collections.abc import Sequence

from alm.model.result import Result, Row, rows_of
from alm.report.blocks import label_of
from alm.report.labels import HEADLINES, MEMORANDUM
from alm.report.record import assumptions, currency_of, input_hashes, runs_of
from alm.report.sheets import Book
from alm.report.terminal import heading
from alm.report.trace_sheet import add_trace
from alm.report.units import Unit, is_number, unit_of

WORKBOOK_FILE = "results.xlsx"
SHEET_ROWS = 100_000
"""A longer table is in its CSV file only, and its sheet says so."""
_MEANINGS = MEMORANDUM | HEADLINES


def workbook(result: Result) -> bytes:
    """On every sheet, names are in row 4, units in row 5, and values from row 6."""
    book, runs, currency = Book(result.run["serious"]), runs_of(result), currency_of(result)
    caption = "; ".join(f"{side}: " * bool(side) + heading(run) for side, run in runs.items())
    caption += f". almsim {result.run.get('version', '')}"
    figures: list[Row] = [
        {
            "figure": name,
            "value": value,
            "standard_error": result.standard_errors.get(name),
            "meaning": _MEANINGS.get(name, "").strip(),
        }
        for name, value in result.figures.items()
    ]
    tables = {"figures": figures, **rows_of(result)}
    tables["warnings"] = [
        {"warning": warning, "serious": warning in result.run["serious"]}
        for warning in result.warnings
    ]
    for side, run in runs.items():
        suffix = f"_{side.lower()}" * bool(side)
        tables |= {f"assumptions{suffix}": assumptions(run), f"inputs{suffix}": input_hashes(run)}
    for name, rows in tables.items():
        if len(rows) > SHEET_ROWS:
            notice = f"Its {len(rows):,} rows are too many for this workbook: see {name}.csv."
            book.sheet(name, label_of(name), notice, [], None)
        elif name == "trace":
            add_trace(book, rows, result.run["trace"], caption, currency)
        elif rows:
            _add_table(book, name, caption, rows, currency)
    if not any(tables.values()):
        book.sheet("figures", "No figures", caption, [], None)
    return book.content()


def _add_table(book: Book, name: str, caption: str, rows: Sequence[Row], currency: str) -> None:
    """In a table with a column `figure`, each row has the unit of the figure that it names."""
    by_row = "figure" in rows[0]
    if by_row:
        labels = (_label(unit_of(str(row["figure"])), currency) for row in rows)
        rows = [
            {"figure": None, "unit": label, **row} for row, label in zip(rows, labels, strict=True)
        ]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    numeric = [any(is_number(row.get(key)) for row in rows) for key in keys]
    units = [
        unit_of(key, name) if has_numbers and not by_row else Unit.NUMBER
        for key, has_numbers in zip(keys, numeric, strict=True)
    ]
    widths = [_width(key, rows) for key in keys]
    sheet = book.sheet(name, label_of(name), caption, widths, "B6")
    sheet.add_header(keys, numeric)
    sheet.add_header([_label(unit, currency) for unit in units], numeric)
    for row in rows:
        if by_row:
            units = [unit_of(str(row["figure"]))] * len(keys)
        sheet.add([sheet.cell(row.get(key), unit) for key, unit in zip(keys, units, strict=True)])


def _label(unit: Unit, currency: str) -> str:
    return currency if unit is Unit.AMOUNT and currency else unit.label


def _width(key: str, rows: Sequence[Row]) -> float:
    """Wide enough that no number shows as ####."""
    lengths = (
        len(f"{value:,.2f}") + 2 if isinstance(value, float) else len(str(value or ""))
        for value in (row.get(key) for row in rows)
    )
    return min(120, max(10, len(key), *lengths) + 3)
