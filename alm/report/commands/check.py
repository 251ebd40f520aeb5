"""The reports of `alm check` and `alm import`: totals, to tick off against their sources."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from alm.model.result import Result
from alm.report.contents import column, currency_of, table_of
from alm.report.document import (
    Block,
    Defaults,
    Heading,
    OnPage,
    Paragraph,
    Scale,
    Table,
    figure_table,
    plain_tables,
)


def check(result: Result, scale: Scale) -> Iterator[Block]:
    yield Paragraph("There is no problem in the inputs.")
    yield _totals(result, "totals", "Totals")
    yield Defaults()
    yield OnPage([Heading("Figures"), figure_table(result, result.figures, by_name=True)])
    yield OnPage(plain_tables(result, "totals"))


def conversion(result: Result, folder: Path | None) -> Iterator[Block]:
    """`folder` holds the portfolio, if it was written."""
    from alm.io.importing import NOTES_FILE  # the converters are slow to import

    yield _totals(result, "source_totals", "Totals of the source")
    yield _totals(result, "totals", f"Totals of {folder or 'the portfolio'}")
    counts = Counter(column(table_of(result, "notes"), "kind"))
    notes = ", ".join(f"{kind}: {count}" for kind, count in counts.items())
    yield Paragraph(f"Read {folder / NOTES_FILE if folder else 'the table `notes`'} ({notes}).")
    if folder:
        yield Paragraph(f"Next: alm run {folder}")


def _totals(result: Result, name: str, title: str) -> Table:
    rows = [row for row in table_of(result, name) if row["rows"] or name != "totals"]
    return Table(rows, title=title, name=name, scale=Scale(label=currency_of(result)))
