"""A result as a notebook shows it."""

from html import escape

from alm.model.result import Result, rows_of
from alm.report.labels import HEADLINES
from alm.report.record import currency_of
from alm.report.terminal import heading, printable
from alm.report.units import Unit, shown, unit_of

_FIRST = (
    "coverage.scr",
    "coverage.mcr",
    "own_funds.eligible_scr",
    "scr.total",
    "mcr.total",
    "assets.market_value",
    "best_estimate.total",
    "risk_margin",
)
_LEFT = ' style="text-align: left"'


def result_html(result: Result) -> str:
    """The headline figures and the warnings; the other figures unfold."""
    first = [name for name in _FIRST if name in result.figures] or list(result.figures)[:12]
    others = [name for name in result.figures if name not in first]
    tables = ", ".join(f"{name} ({len(rows):,})" for name, rows in rows_of(result).items() if rows)
    serious = result.run["serious"]
    parts = [f"<p><strong>{_text(heading(result.run))}</strong></p>"]
    parts += [f"<p><strong>Serious warning:</strong> {_text(warning)}</p>" for warning in serious]
    parts.append(_table(result, first))
    if others:
        summary = f"<summary>{len(others)} more figures</summary>"
        parts.append(f"<details>{summary}{_table(result, others)}</details>")
    if tables:
        parts.append(f"<p>Tables, with their rows: {_text(tables)}</p>")
    ordinary = result.warnings[len(serious) :]
    parts += [f"<p><strong>Warning:</strong> {_text(warning)}</p>" for warning in ordinary]
    # These classes keep notebooks from reading a user's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(result: Result, names: list[str]) -> str:
    rows = [f"<tr><th{_LEFT}>Figure</th><th></th><th>Value</th><th>Error</th><th></th></tr>"]
    for name in names:
        unit, error = unit_of(name), result.standard_errors.get(name)
        rows.append(
            f"<tr><td{_LEFT}><code>{_text(name)}</code></td>"
            f"<td{_LEFT}>{HEADLINES.get(name, '').strip()}</td>"
            f"<td>{shown(result.figures[name], unit)}</td>"
            f"<td>{f'± {shown(error, unit)}' if error else ''}</td>"
            f"<td>{_text(currency_of(result)) if unit is Unit.AMOUNT else ''}</td></tr>"
        )
    return f"<table>{''.join(rows)}</table>"


def _text(text: str) -> str:
    return escape(printable(text))
