"""The reports of the studies that value many cases: sweep, sensitivity, linkers and allocate."""

from collections.abc import Iterator

from alm.model.figure import Unit
from alm.model.result import Result
from alm.registry.catalogue import figure_of, label_of
from alm.report.charts import studies as charts
from alm.report.charts.studies import BAND_NOTE, CHANGE
from alm.report.contents import Rows, column, currency_of, grouped, table_of
from alm.report.document import (
    Block,
    Charts,
    Column,
    Columns,
    Heading,
    OnPage,
    Paragraph,
    Scale,
    Table,
)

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
