"""A result as one printable HTML page that needs no network."""

import json
from collections.abc import Iterable, Iterator
from importlib import resources
from typing import Any

from alm.model.problems import Serious
from alm.model.result import Result, rows_of
from alm.report.blocks import (
    Block,
    Chart,
    Column,
    Heading,
    Paragraph,
    Table,
    figure_table,
    label_of,
    without_errors,
)
from alm.report.record import assumptions, currency_of, input_hashes, runs_of
from alm.report.table_cells import cells_of
from alm.report.terminal import heading, printable
from alm.report.units import Scale

REPORT_FILE = "report.html"
PLAIN_ROWS, PLAIN_COLUMNS = 200, 12
"""What is beyond these is left to the CSV files and the workbook."""


def page(result: Result, title: str, blocks: Iterable[Block], subtitle: str | None = None) -> bytes:
    """Any serious warnings, the `blocks`, then all warnings, assumptions and input hashes.

    The subtitle is by default the insurer, the date and the rules.
    """
    import jinja2  # needed only to write a page

    parts = [block for block in blocks if not isinstance(block, Table) or block.rows]
    figures = [_plain_text(json.loads(b.figure.to_json())) for b in parts if isinstance(b, Chart)]
    folder, runs = resources.files("alm.report"), runs_of(result)
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) in (str, Serious) else value,
    )
    if subtitle is None:
        subtitle = "\n".join(f"{s}: " * bool(s) + heading(run) for s, run in runs.items())
    text = environment.from_string((folder / "page.html").read_text(encoding="utf-8")).render(
        title=title,
        subtitle=subtitle,
        parts=[(type(block).__name__, block) for block in parts],
        sections=[b.text for b in parts if isinstance(b, Heading) and b.level == 1],
        cells_of=cells_of,
        serious=result.run["serious"],
        warnings=result.warnings,
        assumptions={side: rows for side, run in runs.items() if (rows := assumptions(run))},
        inputs={side: rows for side, run in runs.items() if (rows := input_hashes(run))},
        setting=_setting,
        version=result.run.get("version", ""),
        style=(folder / "page.css").read_text(encoding="utf-8"),
        figures=figures,
        plotly=_plotly_script() if figures else "",
    )
    return text.encode()


def plain_blocks(result: Result) -> Iterator[Block]:
    """Every figure under its name, and every table that fits on paper."""
    scale = Scale(label=f"Amounts in {currency}" if (currency := currency_of(result)) else "")
    if result.figures:
        yield Heading("Figures")
        yield figure_table(result, {name: name for name in result.figures}, scale=scale)
    tables = {name: rows for name, rows in rows_of(result).items() if rows}
    if tables:
        yield Heading("Tables")
    for name, rows in tables.items():
        if len(rows) > PLAIN_ROWS:
            yield Paragraph(f"{label_of(name)}: its {len(rows):,} rows are in {name}.csv.")
            continue
        keys = without_errors(rows[0])
        columns = [Column(key) for key in keys[:PLAIN_COLUMNS]]
        note = f"{PLAIN_COLUMNS} of {len(keys)} columns are shown. {name}.csv has them all."
        is_cut = len(keys) > PLAIN_COLUMNS
        yield Table(rows, columns, label_of(name), note * is_cut, scale, name=name)


def _plotly_script() -> str:
    from plotly import offline

    return str(offline.get_plotlyjs())


def _plain_text(part: Any) -> Any:
    """Keep plotly from reading tags in a chart's text. A newline breaks the line."""
    if isinstance(part, dict):
        return {
            key: value if key.endswith("template") else _plain_text(value)
            for key, value in part.items()
        }
    if isinstance(part, list):
        return [_plain_text(item) for item in part]
    if isinstance(part, str):
        return printable(part).replace("&", "&amp;").replace("<", "&lt;").replace("\n", "<br>")
    return part


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:,.10g}" if isinstance(value, float) else str(value)
