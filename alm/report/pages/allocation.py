"""The page of `alm allocate`."""

from collections.abc import Iterator

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Figure, Heading, Paragraph, Table, label_of
from alm.report.pages.common import Rows, column, grouped, scale_of, table_of
from alm.report.pages.study_parts import BAND_NOTE, RATIO_COLUMNS, REAL_NOTE, cause_table
from alm.report.units import Unit

_GOALS = {
    "ratio": "the highest ratio",
    "return": "the highest expected return",
    "pvfp": "the highest PVFP",
    "tail_loss": "the lowest tail loss",
}
_SIDE_BY_SIDE = 10
"""Allocations in one table of weights."""


def allocation_blocks(result: Result, drawn: bool = True) -> Iterator[Block]:
    rows, study, scale = table_of(result, "allocations"), result.run["study"], scale_of(result)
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
    # A listed allocation may have a long name, so charts and headers give its number.
    rows = [
        row | {"label": row["allocation"] if searched else str(place or "Today")}
        for place, row in enumerate(rows)
    ]
    if drawn:
        on_line = (
            [rows[1] | {"allocation": "frontier"}] if study.get("optimum_starts_frontier") else []
        )
        points = [*rows[:2], *on_line, *rows[2:]]
        chart = _frontier(points, searched, "coverage.scr", 1.0, "SCR coverage ratio", ".0%")
        yield Chart(chart, "Return against the ratio", BAND_NOTE, half=True)
        chart = _frontier(
            points, searched, "scr.total", scale.divisor, f"SCR, {scale.label}", ",~r"
        )
        yield Chart(chart, "Return against the SCR", half=True)
    names = [Column("allocation")] if searched else [Column("label", ""), Column("allocation")]
    yield Table(rows, [*names, *RATIO_COLUMNS], note=REAL_NOTE, scale=scale)
    others = [
        Column("expected_return", "Return"),
        Column("pvfp", "PVFP"),
        Column("tail_loss"),
        Column("bond_duration", "Duration"),
        Column("turnover"),
    ]
    note = "The return and the tail loss are over one real-world year."
    yield Table(rows, [*names, *others], note=note, scale=scale)

    yield Heading("Weights")
    shown = rows[:2] if searched else rows
    yield from _weights(shown)
    yield Table(
        table_of(result, "trades"), [Column("item"), Column("amount")], "Trades", scale=scale
    )
    causes = grouped(table_of(result, "causes"), "allocation")
    if explained := [name for name in column(shown, "allocation") if name in causes]:
        yield Heading("Why the ratio changes")
        yield from (cause_table(causes[name], name) for name in explained)


def _weights(rows: Rows) -> Iterator[Table]:
    classes = [key for key in rows[0] if key.startswith("weight.") and any(column(rows, key))]
    weights = [
        {"class": label_of(key.removeprefix("weight."))} | {row["label"]: row[key] for row in rows}
        for key in classes
    ]
    columns = [Column(label, label, Unit.RATIO) for label in column(rows, "label")]
    for first in range(0, len(columns), _SIDE_BY_SIDE):
        yield Table(weights, [Column("class"), *columns[first : first + _SIDE_BY_SIDE]])


def _frontier(
    rows: Rows, searched: bool, risk: str, divisor: float, title: str, form: str
) -> Figure:
    chart = charts.figure(title, "Expected return over one year", ".1%", height=380)

    def add(name: str, own: Rows, colour: str, **style: object) -> None:
        whiskers = [2.0 * error / divisor for error in column(own, f"{risk}_error")]
        chart.add_scatter(
            x=column(own, risk, divisor),
            y=column(own, "expected_return"),
            text=column(own, "label"),
            hovertext=column(own, "allocation"),
            cliponaxis=False,
            error_x={"array": whiskers, "color": colour, "thickness": 1, "width": 2},
            name=name,
            marker_color=colour,
            line_color=colour,
            **style,
        )

    if searched:
        lines = ("Frontier", charts.BLUE, "solid"), ("Markowitz", charts.GREY, "dot")
        for name, colour, dash in lines:
            if own := [row for row in rows if row["allocation"].startswith(name.lower())]:
                add(name, own, colour, mode="lines+markers", line_dash=dash)
        add(
            "Optimum", rows[1:2], charts.GREEN, mode="markers", marker_size=15, marker_symbol="star"
        )
    else:
        add("Tested", rows[1:], charts.BLUE, mode="markers+text", textposition="top center")
    add("Today", rows[:1], charts.ORANGE, mode="markers", marker_size=12, marker_symbol="diamond")
    return chart.update_xaxes(tickformat=form, showgrid=True)
