"""The page of `alm sensitivity`."""

from collections.abc import Iterator

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Figure, Heading, Paragraph, Table
from alm.report.pages.common import Rows, column, grouped, scale_of, table_of
from alm.report.pages.study_parts import BAND_NOTE, CHANGE, RATIO_COLUMNS, REAL_NOTE
from alm.report.units import Scale, Unit

_FIRST_YEARS = 10


def sensitivity_blocks(result: Result, drawn: bool = True) -> Iterator[Block]:
    scale, rows = scale_of(result), table_of(result, "sensitivities")
    yield Heading("Sensitivities of the SCR coverage ratio")
    if (ratio := result.figures.get("current.coverage.scr")) is not None:
        yield Paragraph(f"Today's ratio is {ratio:.1%}. Each case is a full run after the move.")
    if drawn and (rated := [row for row in rows if row.get(CHANGE) is not None]):
        yield Chart(_tornado(rated), note=BAND_NOTE)
    yield Table(rows, [Column("case"), *RATIO_COLUMNS], note=REAL_NOTE, scale=scale)

    if durations := table_of(result, "durations"):
        yield Heading("Durations")
        sides = [side for side in ("assets", "liabilities") if f"{side}_duration" in durations[0]]
        for curve, own in grouped(durations, "curve").items() if drawn else ():
            keyed = [row for row in own if row["key_rate"] != "all"]
            series = {side.capitalize(): column(keyed, f"{side}_duration") for side in sides}
            keys = [str(key) for key in column(keyed, "key_rate")]
            chart = charts.bars(keys, series, "Key rate, in years", "Duration, in years", ".2~f")
            yield Chart(chart, f"{curve.capitalize()} rates", half=True)
        columns = [
            Column("curve"),
            Column("key_rate", unit=Unit.NUMBER),
            *(Column(f"{side}_duration", side.capitalize()) for side in sides),
            Column("net_pv01", "Net gain for +1 bp"),
        ]
        note = "One curve moves while the other stays. Liabilities are net of reinsurance."
        small = Scale(max(1.0, scale.divisor / 1e3), scale.label.replace("million", "thousand"))
        yield Table(durations, columns, note=note, scale=small if scale.divisor > 1e3 else scale)

    gaps = table_of(result, "cash_flow_gap")
    yield Heading("Cash-flow gap")
    if drawn:
        yield Chart(_gap_chart(gaps, scale))
    names = ("asset_flows", "liability_flows", "gap", "cumulative_gap", "indexed_gap")
    columns = [Column("year"), *(Column(name, unit=Unit.AMOUNT) for name in names)]
    note = (
        "Cash, bonds and derivatives held today, against net outgo on the path without volatility."
    )
    rest = " --json and --out give every year." * (not drawn)
    yield Table(gaps if drawn else gaps[: _FIRST_YEARS + 1], columns, note=note + rest, scale=scale)


def _tornado(rows: Rows) -> Figure:
    """One line a risk, the widest first, with a bar for each direction."""
    by_risk = grouped(rows, "risk")
    order = sorted(by_risk, key=lambda risk: -max(map(abs, column(by_risk[risk], CHANGE))))
    labels = {
        risk: own[0]["case"].replace("+", "±") if len(own) > 1 else own[0]["case"]
        for risk, own in by_risk.items()
    }
    chart = charts.figure("Change in the ratio", height=110 + 30 * len(order))
    for name, sign in (("After a rise", 1.0), ("After a fall", -1.0)):
        own = [row for row in rows if sign * row["size"] > 0.0]
        whiskers = [2.0 * error for error in column(own, f"{CHANGE}_error")]
        chart.add_bar(
            name=name,
            orientation="h",
            y=[labels[risk] for risk in column(own, "risk")],
            x=column(own, CHANGE),
            opacity=0.85,
            error_x={"array": whiskers, "color": charts.NAVY, "thickness": 1},
        )
    chart.update_xaxes(tickformat="+.0%", showgrid=True, zeroline=True)
    chart.update_yaxes(categoryarray=[labels[risk] for risk in order[::-1]], categoryorder="array")
    return chart.update_yaxes(showgrid=False, ticksuffix=" ").update_layout(barmode="overlay")


def _gap_chart(rows: Rows, scale: Scale) -> Figure:
    def amounts(name: str, sign: float = 1.0) -> list[float]:
        return [sign * value / scale.divisor for value in column(rows, name)]

    series = {"Assets": amounts("asset_flows"), "Liabilities": amounts("liability_flows", -1.0)}
    chart = charts.bars(column(rows, "year"), series, "Year", scale.label, stacked=True)
    return chart.add_scatter(
        x=column(rows, "year"), y=amounts("gap"), name="Gap", mode="lines", line_color=charts.NAVY
    )
