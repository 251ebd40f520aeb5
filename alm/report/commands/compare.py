"""The report of `alm compare`: the steps from A to B, and the two side by side."""

from collections.abc import Iterable, Iterator
from typing import Any

from alm.model.figure import Statement
from alm.model.result import Result
from alm.registry.catalogue import figure_of, lines_of
from alm.report.charts import studies as charts
from alm.report.charts.run import risks
from alm.report.commands.run import AFTER_BASIC_SCR, COVERAGE
from alm.report.contents import table_of
from alm.report.document import (
    LABEL,
    Block,
    Charts,
    Column,
    Columns,
    Heading,
    Line,
    OnPage,
    Paragraph,
    Scale,
    Table,
    tiles,
)

_TOTALS = ("own_funds.basic", "scr.total", "coverage.scr")
_WHAT_CHANGES = {
    "market": "A's holdings and contracts on B's curves, scenario models and known prices.",
    "market and rules": "A's holdings and contracts under B's rules, curves and known prices.",
    "assets": "B's investments and other items: trades, earnings kept, and price moves that the "
    "files do not tell from trades.",
    "liabilities": "B's contracts, units, profit-sharing reserve and reinsurers. Between two "
    "dates, also the assets that came in or went out with the provisions.",
    "assumptions": "B's other settings: profit sharing, lapses, target allocation and tax.",
    "simulation": "B's number of scenarios, seed, horizon and timing.",
}
_EXPLAINED = [
    Column("change.assets.market_value", "Assets", detail=True),
    Column("change.best_estimate.total", "Best estimate", detail=True),
    Column("change.own_funds.eligible_scr", "Eligible own funds"),
    Column("change.scr.total", "SCR"),
    Column("change.coverage.scr", "Ratio"),
]


def compare(result: Result, scale: Scale) -> Iterator[Block]:
    yield tiles(result, scale, "b.coverage.scr", "a.coverage.scr", "change.coverage.scr")
    if steps := charts.steps_of(result):
        yield from _steps(steps)
    rows = {row["figure"]: row for row in table_of(result, "comparison")}
    plain = [(name, name, 0) for name in rows]
    lines = [
        Line(row | {LABEL: label}, figure_of(name).unit, depth, name in _TOTALS)
        for name, label, depth in (_of_runs(rows) if "scr.total" in rows else plain)
        if (row := rows.get(name)) and (row["a"] or row["b"])
    ]
    yield Heading("Side by side")
    yield Table(lines, [LABEL, "a", "b", "change"], name="comparison")


def _of_runs(names: Iterable[str]) -> Iterator[tuple[str, str, int]]:
    """The name, label and depth of each line."""
    for one in lines_of(Statement.BALANCE_SHEET, names):
        yield one.name, one.label, int(bool(one.part_of))
    for risk in risks():
        yield f"scr.net.{risk.node}", f"{risk.label} (net)", risk.depth
    yield "scr.bscr", "Basic SCR (gross)", 0
    yield from ((name, figure_of(name).label, 0) for name in (*AFTER_BASIC_SCR, *COVERAGE))


def _steps(steps: list[Any]) -> Iterator[Block]:
    def level(label: str, step: Any) -> Line:
        cells = {one.key: step.get(one.key.removeprefix("change.")) for one in _EXPLAINED}
        return Line({LABEL: label, **cells}, total=True)

    first, *changes = steps
    lines = [
        Line(step | {LABEL: step["step"].capitalize(), "coverage.scr_error": None}, depth=1)
        for step in changes
    ]
    yield Heading("From A to B")
    yield Paragraph(
        "Each step is a full revaluation that keeps the changes before it, so the steps add up "
        "exactly. Another order would share the total differently."
    )
    yield Charts(charts.steps)
    columns: Columns = [LABEL, *_EXPLAINED, Column("coverage.scr", "Ratio after")]
    yield Table(
        [level("A", first), *lines, level("B", steps[-1])], columns, "The change in each step"
    )
    meanings = [
        {"step": step["step"].capitalize(), "what_changes": _WHAT_CHANGES[step["step"]]}
        for step in changes
        if step["step"] in _WHAT_CHANGES
    ]
    yield OnPage([Table(meanings)])
