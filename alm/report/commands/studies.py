"""The reports of `alm compare`, `sweep`, `sensitivity`, `linkers` and `allocate`."""

from collections.abc import Iterable, Iterator
from typing import Any

from alm.model.figure import Statement, Unit
from alm.model.result import Result
from alm.registry.catalogue import figure_of, label_of, lines_of
from alm.report.charts import studies as charts
from alm.report.charts.run import risks
from alm.report.charts.studies import BAND_NOTE, CHANGE
from alm.report.commands.run import AFTER_BASIC_SCR, COVERAGE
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
    Rows,
    Scale,
    Table,
    column,
    currency_of,
    grouped,
    table_of,
    tiles,
)

_COMPARED_TOTALS = ("own_funds.basic", "scr.total", "coverage.scr")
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
_SAME_DRAWS = "Changes are measured on the same draws."
_REAL_NOTE = "A change is real when it lies outside its 95% band."
_OWN_FUNDS = Column("own_funds.eligible_scr", "Own funds")
_RATIO = (
    Column("coverage.scr", "Ratio"),
    Column(CHANGE, "Change"),
    Column("significant"),
    _OWN_FUNDS,
    Column("scr.total"),
)
_FIRST_YEARS = 10
_LINKER_RISKS = (
    *(f"market.{one}" for one in ("interest_up", "interest_down", "equity", "property", "spread")),
    *("market", "default", "life", "health", "nonlife"),
)
_GOALS = {
    "ratio": "the highest ratio",
    "return": "the highest expected return",
    "pvfp": "the highest PVFP",
    "tail_loss": "the lowest tail loss",
}
_SIDE_BY_SIDE = 10  # allocations in one table of weights


# alm compare


def compare(result: Result, scale: Scale) -> Iterator[Block]:
    yield tiles(result, scale, "b.coverage.scr", "a.coverage.scr", "change.coverage.scr")
    if steps := charts.steps_of(result):
        yield from _steps(steps)
    rows = {row["figure"]: row for row in table_of(result, "comparison")}
    plain = [(name, name, 0) for name in rows]
    lines = [
        Line(row | {LABEL: label}, figure_of(name).unit, depth, name in _COMPARED_TOTALS)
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


# alm sweep


def sweep(result: Result, scale: Scale) -> Iterator[Block]:
    name, vary = result.run["study"]["figure"], result.run["study"]["vary"]
    rows, known = table_of(result, "sweep"), figure_of(name)
    yield Heading(f"{known.label} against {' and '.join(vary)}")
    if (base := result.figures.get(f"current.{name}")) is not None:
        today = scale.words(base, known.unit)
        yield Paragraph(f"Changes are from the portfolio as it stands, on the same draws: {today}.")
    yield Charts(charts.sweep)
    beside = (
        _OWN_FUNDS,
        Column("scr.total"),
        Column("change.best_estimate.total", "Change in best estimate"),
        Column("tvog", "TVOG"),
    )
    columns = [Column(key, key, Unit.NUMBER) for key in vary]
    columns += [Column(name), Column(f"change.{name}", "Change"), Column("significant")]
    columns += [one for one in beside if one.key in rows[0] and one.key != name]
    yield Table(rows, columns, note=_REAL_NOTE, name="sweep")


# alm sensitivity


def sensitivity(result: Result, scale: Scale) -> Iterator[Block]:
    yield Heading("Sensitivities of the SCR coverage ratio")
    if (ratio := result.figures.get("current.coverage.scr")) is not None:
        cases = "Each case is a full run after the move."
        yield Paragraph(f"Today's ratio is {ratio:.1%}. {cases} {_SAME_DRAWS}")
    yield Charts(charts.tornado)
    rows = table_of(result, "sensitivities")
    yield Table(rows, ["case", *_RATIO], note=_REAL_NOTE, name="sensitivities")

    if durations := table_of(result, "durations"):
        sides = [key for key in ("assets_duration", "liabilities_duration") if key in durations[0]]
        columns: Columns = ["curve", Column("key_rate", unit=Unit.NUMBER), *sides, "net_pv01"]
        note = "One curve moves while the other stays. Liabilities are net of reinsurance."
        small = Scale.of(1e4, currency_of(result)) if scale.divisor > 1e3 else None
        yield Heading("Durations")
        yield Charts(charts.durations)
        yield Table(durations, columns, "", note, "durations", small)

    yield Heading("Cash-flow gap")
    yield Charts(charts.cash_flow_gap)
    yield Table(
        table_of(result, "cash_flow_gap"),
        ["year", "asset_flows", "liability_flows", "gap", "cumulative_gap", "indexed_gap"],
        note="Cash, bonds and derivatives held today, against net outgo on the path without "
        "volatility.",
        name="cash_flow_gap",
        brief=_FIRST_YEARS + 1,
    )


# alm linkers


def linkers(result: Result, scale: Scale) -> Iterator[Block]:
    study, figures, rows = result.run["study"], result.figures, charts.by_share(result)
    matched = "matching_share" in figures
    bought = (
        "linkers that match the indexed flows" if matched else f"{study['maturity']}-year linkers"
    )
    yield Heading(f"Replacing {' and '.join(study['replace'])} by {bought}")
    verdict = " It is within noise of another share." if figures["peak.within_noise"] else ""
    match = f" A share of {figures['matching_share']:.2%} matches them in full." if matched else ""
    yield Paragraph(
        f"The ratio is highest, {figures['peak.coverage.scr']:.1%}, at a share of "
        f"{figures['peak.share']:.1%}.{verdict}{match} {_SAME_DRAWS}"
    )
    yield Charts(charts.linkers)
    shocked = [Column("shocked.coverage.scr", charts.after_shock(result))]
    columns: Columns = ["share", *_RATIO, *shocked * bool(study["inflation_shock"])]
    yield Table(rows, columns, note=_REAL_NOTE, name="linkers")
    charges = [
        Column(f"scr.net.{node}", label_of(node.rpartition(".")[2], "risk"))
        for node in _LINKER_RISKS
        if any(column(rows, f"scr.net.{node}"))
    ]
    plain = [{key: row[key] for key in row if not key.endswith("_error")} for row in rows]
    yield Table(plain, ["share", *charges, "realised_gains"], "Net charges", name="linkers")

    if causes := grouped(table_of(result, "causes"), "share"):
        yield Heading("Why the ratio changes")
        yield Charts(charts.causes)
        yield _causes(causes[max(causes)], f"At a share of {max(causes):.1%}")
    if variants := grouped(table_of(result, "variants"), "variant"):
        yield Heading("Under other assumptions")
        yield OnPage([Paragraph(f"The change from no trade, under each. {BAND_NOTE}")])
        yield Charts(charts.variants)
        for name, own in variants.items():
            yield Table(own, ["share", *_RATIO], name, name="variants")


# alm allocate


def allocate(result: Result, scale: Scale) -> Iterator[Block]:
    rows, study = charts.allocations(result), result.run["study"]
    if searched := "objective" in study:
        title = f"The allocation with {_GOALS[study['objective']]}"
        if study["max_scr"] is not None:
            title += f", for an SCR of at most {study['max_scr']:,.0f}"
        if study["min_ratio"] is not None:
            title += f", at a ratio of at least {study['min_ratio']:.1%}"
        yield Heading(title)
        limits = f" It stands on {', '.join(study['binding'])}." * bool(study["binding"])
        yield Paragraph(
            f"The ratio goes from {rows[0]['coverage.scr']:.1%} to {rows[1]['coverage.scr']:.1%}, "
            f"in a full run on other draws than those of the search.{limits}"
        )
    else:
        yield Heading("Allocations")
    yield Charts(charts.frontier)
    names = [*[Column("mark", "")] * (not searched), Column("allocation")]
    yield Table(rows, [*names, *_RATIO], note=f"{_SAME_DRAWS} {_REAL_NOTE}", name="allocations")
    others = ("expected_return", Column("pvfp", "PVFP"), "tail_loss", "bond_duration", "turnover")
    note = "The return and the tail loss are over one real-world year."
    yield Table(rows, [*names, *others], note=note)

    yield Heading("Weights")
    shown = rows[:2] if searched else rows
    yield from _weights(shown)
    yield Table(table_of(result, "trades"), ["item", "amount"], "Trades", name="trades")
    yield Heading("Why the ratio changes")
    causes = grouped(table_of(result, "causes"), "allocation")
    yield from (_causes(causes.get(name, []), name) for name in column(shown, "allocation"))


def _weights(rows: Rows) -> Iterator[Table]:
    classes = [key for key in rows[0] if key.startswith("weight.") and any(column(rows, key))]
    weights = [
        {"class": label_of(key.removeprefix("weight."))} | {row["mark"]: row[key] for row in rows}
        for key in classes
    ]
    columns = [Column(mark, mark, Unit.RATIO) for mark in column(rows, "mark")]
    for first in range(0, len(columns), _SIDE_BY_SIDE):
        yield Table(weights, ["class", *columns[first : first + _SIDE_BY_SIDE]])


def _causes(rows: Rows, title: str) -> Table:
    """The largest first."""
    columns: Columns = ["cause", Column(CHANGE, "Change in the ratio", Unit.RATE)]
    return Table(sorted(rows, key=lambda row: -abs(row[CHANGE])), columns, title)
