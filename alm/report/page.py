"""A document as HTML: one printable page that needs no network, or the view in a notebook."""

import json
from collections.abc import Iterable
from html import escape
from importlib import resources
from typing import Any

from alm.model.figure import Unit
from alm.model.problems import Serious
from alm.model.result import Result, rows_of
from alm.registry.catalogue import figure_of
from alm.report.assumptions import assumptions, input_hashes, setting_text
from alm.report.document import (
    Block,
    Chart,
    Charts,
    Defaults,
    Heading,
    InTerminal,
    OnPage,
    Scale,
    cells_of,
    currency_of,
    headings,
    printable,
    runs_of,
    scale_of,
    shown,
)

_FIRST_IN_A_NOTEBOOK = (
    *("coverage.scr", "coverage.mcr", "own_funds.eligible_scr", "scr.total", "mcr.total"),
    *("assets.market_value", "best_estimate.total", "risk_margin"),
)
_LEFT = ' style="text-align: left"'


def with_charts(result: Result, blocks: Iterable[Block]) -> list[Block]:
    """The blocks of the page, with each chart drawn in its place."""
    scale, parts = scale_of(result), shown(blocks, InTerminal, Defaults)
    return shown(OnPage(b.draw(result, scale)) if isinstance(b, Charts) else b for b in parts)


def as_page(result: Result, title: str, blocks: Iterable[Block]) -> bytes:
    """Any serious warnings, the `blocks`, then all warnings, assumptions and input hashes."""
    import jinja2  # slow to import, and needed only to write a page

    parts, scale, runs = with_charts(result, blocks), scale_of(result), runs_of(result)
    plots = [_plain_text(json.loads(b.plot.to_json())) for b in parts if isinstance(b, Chart)]
    folder = resources.files("alm.report")
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) in (str, Serious) else value,
    )
    text = environment.from_string((folder / "page.html").read_text(encoding="utf-8")).render(
        title=title,
        subtitle="\n".join(headings(result)),
        parts=[(type(block).__name__, block) for block in parts],
        sections=[block.text for block in parts if isinstance(block, Heading)],
        cells_of=lambda table: cells_of(table, scale),
        serious=result.run["serious"],
        warnings=result.warnings,
        assumptions={side: rows for side, run in runs.items() if (rows := assumptions(run))},
        inputs={side: rows for side, run in runs.items() if (rows := input_hashes(run))},
        setting=lambda one: f"{one:,.10g}" if isinstance(one, float) else setting_text(one),
        version=result.run.get("version", ""),
        style=(folder / "page.css").read_text(encoding="utf-8"),
        figures=plots,
        plotly=_plotly_script() if plots else "",
    )
    return text.encode()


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


def notebook_view(result: Result) -> str:
    """The headline figures and the warnings; the other figures unfold."""
    figures, serious = result.figures, result.run["serious"]
    first = [name for name in _FIRST_IN_A_NOTEBOOK if name in figures] or list(figures)[:12]
    others = [name for name in figures if name not in first]
    tables = ", ".join(f"{name} ({len(rows):,})" for name, rows in rows_of(result).items() if rows)
    parts = [f"<p><strong>{_text(heading)}</strong></p>" for heading in headings(result)]
    parts += [f"<p><strong>Serious warning:</strong> {_text(warning)}</p>" for warning in serious]
    parts.append(_notebook_table(result, first))
    if others:
        summary = f"<summary>{len(others)} more figures</summary>"
        parts.append(f"<details>{summary}{_notebook_table(result, others)}</details>")
    if tables:
        parts.append(f"<p>Tables, with their rows: {_text(tables)}</p>")
    ordinary = result.warnings[len(serious) :]
    parts += [f"<p><strong>Warning:</strong> {_text(warning)}</p>" for warning in ordinary]
    # These classes keep notebooks from reading a user's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _notebook_table(result: Result, names: list[str]) -> str:
    rows = [f"<tr><th{_LEFT}>Figure</th><th></th><th>Value</th><th>Error</th><th></th></tr>"]
    for figure in map(figure_of, names):
        name, unit, error = figure.name, figure.unit, result.standard_errors.get(figure.name)
        rows.append(
            f"<tr><td{_LEFT}><code>{_text(name)}</code></td>"
            f"<td{_LEFT}>{_text(figure.label) if figure.meaning else ''}</td>"
            f"<td>{Scale().text(result.figures[name], unit)}</td>"
            f"<td>{f'± {Scale().text(error, unit)}' if error else ''}</td>"
            f"<td>{_text(currency_of(result)) if unit is Unit.AMOUNT else ''}</td></tr>"
        )
    return f"<table>{''.join(rows)}</table>"


def _text(text: str) -> str:
    return escape(printable(text))
