"""The page of a comparison."""

from collections.abc import Iterator
from typing import Any

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Heading, Paragraph, Table, Tiles
from alm.report.labels import HEADLINES
from alm.report.pages.common import scale_of, table_of, tiles
from alm.report.units import Scale, unit_of

_RATIO = "coverage.scr"
_EXPLAINED = {
    "assets.market_value": "Assets",
    "best_estimate.total": "Best estimate",
    "own_funds.eligible_scr": "Eligible own funds",
    "scr.total": "SCR",
    _RATIO: "Ratio",
}
_MEANINGS = {
    "market": "A's holdings and contracts on B's curves, scenario models and known prices.",
    "market and rules": "A's holdings and contracts under B's rules, curves and known prices.",
    "assets": "B's investments and other items: trades, earnings kept, and price moves that the "
    "files do not tell from trades.",
    "liabilities": "B's contracts, units, profit-sharing reserve and reinsurers. Between two "
    "dates, also the assets that came in or went out with the provisions.",
    "assumptions": "B's other settings: profit sharing, lapses, target allocation and tax.",
    "simulation": "B's number of scenarios, seed, horizon and timing.",
}
_TOTALS = ("own_funds.basic", "scr.total", _RATIO)


def comparison_blocks(result: Result) -> Iterator[Block]:
    scale = scale_of(result)
    labels = {f"b.{_RATIO}": "SCR coverage ratio of B", f"a.{_RATIO}": "SCR coverage ratio of A"}
    if headline := tiles(result, labels | {f"change.{_RATIO}": "B less A"}, scale):
        yield Tiles(headline)
    if steps := table_of(result, "steps") or _as_steps(table_of(result, "bridge")):
        yield from _steps(steps, scale)
    yield Heading("Side by side")
    table = {row["figure"]: row for row in table_of(result, "comparison")}
    labels = HEADLINES if "scr.total" in table else {name: name for name in table}
    names = [name for name in labels if name in table and (table[name]["a"] or table[name]["b"])]
    yield Table(
        [table[name] | {"figure": labels[name]} for name in names],
        [Column("figure", ""), Column("a", "A"), Column("b", "B"), Column("change", "B less A")],
        scale=scale,
        totals=[place for place, name in enumerate(names) if name in _TOTALS],
        row_units=dict(enumerate(map(unit_of, names))),
    )


def _as_steps(bridge: list[Any]) -> list[Any]:
    """A bridge between rule sets has the error of the ratio's changes only."""
    return [
        row
        | {f"change.{name}": row[name] - last[name] for name in _EXPLAINED}
        | {f"change.{_RATIO}_error": row["change_error"]}
        for last, row in zip([*bridge[:1], *bridge], bridge, strict=False)
    ]


def _steps(steps: list[Any], scale: Scale) -> Iterator[Block]:
    first, *changes = steps
    yield Heading("From A to B")
    yield Paragraph(
        "Each step is a full revaluation that keeps the changes before it, so the steps add up "
        "exactly. Another order would share the total differently."
    )
    for name in (_RATIO, "own_funds.eligible_scr", "scr.total"):
        if any(step.get(name) is None for step in steps):
            continue
        is_ratio = name == _RATIO
        bars = [(step["step"].capitalize(), step[f"change.{name}"], False) for step in changes]
        bars = [("A", first[name], True), *bars, ("B", steps[-1][name], True)]
        figure = charts.waterfall(
            [
                (text, value / (1.0 if is_ratio else scale.divisor), end)
                for text, value, end in bars
            ],
            "" if is_ratio else scale.label,
            ".1%" if is_ratio else ",.1f",
            rise_is_good=name != "scr.total",
        )
        title = "SCR coverage ratio" if is_ratio else _EXPLAINED[name]
        yield Chart(
            figure.update_layout(height=300), title, half=not is_ratio and len(changes) <= 4
        )

    def level(label: str, step: Any) -> dict[str, Any]:
        return {"step": label, **{f"change.{name}": step.get(name) for name in _EXPLAINED}}

    table = [step | {"step": f"  {step['step'].capitalize()}"} for step in changes]
    columns = [Column(f"change.{name}", label) for name, label in _EXPLAINED.items()]
    yield Table(
        [level("A", first), *table, level("B", steps[-1])],
        [Column("step"), *columns],
        "The change in each step",
        scale=scale,
        totals=[0, -1],
    )
    meanings = [
        {"step": step["step"].capitalize(), "what_changes": _MEANINGS[step["step"]]}
        for step in changes
        if step["step"] in _MEANINGS
    ]
    yield Table(meanings)
