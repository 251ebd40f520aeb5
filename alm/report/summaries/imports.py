"""The terminal summary of `alm import`."""

from collections import Counter
from pathlib import Path

from alm.model.result import Result, rows_of
from alm.report.terminal import heading


def import_summary(result: Result, folder: Path, notes_file: str) -> str:
    tables = rows_of(result)
    source = [(row["item"], row) for row in tables["source_totals"]]
    written = [(f"{row['table']}, {row['column']}", row) for row in tables["totals"] if row["rows"]]
    lines = [heading(result.run)]
    for title, rows in (("Totals of the source", source), (f"Totals of {folder}", written)):
        lines += ["", title]
        lines += [f"  {item:<32}{row['rows']:>9,} rows{row['total']:>22,.2f}" for item, row in rows]
    counts = Counter(row["kind"] for row in tables["notes"])
    notes = ", ".join(f"{kind}: {count}" for kind, count in counts.items())
    return "\n".join(
        [*lines, "", f"Read {folder / notes_file} ({notes}).", f"Next: alm run {folder}"]
    )
