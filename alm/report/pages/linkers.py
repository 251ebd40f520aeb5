"""The page of `alm linkers`."""

from collections.abc import Iterator, Mapping

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Figure, Heading, Paragraph, Table, label_of
from alm.report.pages.common import Rows, column, grouped, scale_of, table_of
from alm.report.pages.study_parts import BAND_NOTE, CHANGE, RATIO_COLUMNS, REAL_NOTE, cause_table
from alm.report.units import Unit

_SHARE = Column("share", "Share", Unit.RATIO)
_AXIS = "Share of total assets replaced by linkers"
_MODULES = (
    *(
        f"market.{name}"
        for name in ("interest_up", "interest_down", "equity", "property", "spread")
    ),
    *("market", "default", "life", "health", "nonlife"),
)
_LARGEST_CAUSES = 6


def linker_blocks(result: Result, drawn: bool = True) -> Iterator[Block]:
    study, figures, scale = result.run["study"], result.figures, scale_of(result)
    rows: Rows = sorted(table_of(result, "linkers"), key=lambda row: row["share"])
    matched, shock = "matching_share" in figures, study["inflation_shock"]
    bought = (
        "linkers that match the indexed flows" if matched else f"{study['maturity']}-year linkers"
    )
    yield Heading(f"Replacing {' and '.join(study['replace'])} by {bought}")
    verdict = " It is within noise of another share." if figures["peak.within_noise"] else ""
    match = f" A share of {figures['matching_share']:.2%} matches them in full." if matched else ""
    yield Paragraph(
        f"The ratio is highest, {figures['peak.coverage.scr']:.1%}, at a share of "
        f"{figures['peak.share']:.1%}.{verdict}{match}"
    )
    after = f"After inflation {1e4 * shock:+g} bp"
    if drawn:
        series = {"As it stands": "coverage.scr"} | (
            {after: "shocked.coverage.scr"} if shock else {}
        )
        curves = {name: (rows, key) for name, key in series.items()}
        yield Chart(_lines(curves, "SCR coverage ratio"), "The ratio", BAND_NOTE, half=True)
        change = _lines({"Change": (rows, CHANGE)}, "Change in the ratio")
        note = "On the same draws, so this band is narrower than the ratio's own."
        yield Chart(change, "Its change from no trade", note, half=True)
    shocked = [Column("shocked.coverage.scr", after)] * bool(shock)
    yield Table(rows, [_SHARE, *RATIO_COLUMNS, *shocked], note=REAL_NOTE, scale=scale)
    modules = [
        Column(f"scr.net.{name}", label_of(name.rpartition(".")[2]))
        for name in _MODULES
        if any(row[f"scr.net.{name}"] for row in rows)
    ]
    plain = [{key: row[key] for key in row if not key.endswith("_error")} for row in rows]
    gains = Column("realised_gains", "Gains realised", Unit.AMOUNT)
    yield Table(plain, [_SHARE, *modules, gains], "Net charges", scale=scale)

    if causes := table_of(result, "causes"):
        yield Heading("Why the ratio changes")
        if drawn:
            yield Chart(_stacked(causes), note="The parts of a bar add up to the change.")
        last = max(column(causes, "share"))
        yield cause_table(grouped(causes, "share")[last], f"At a share of {last:.1%}")
    if variants := grouped(table_of(result, "variants"), "variant"):
        yield Heading("Under other assumptions")
        if drawn:
            yield Paragraph(f"The change from no trade, under each. {BAND_NOTE}")
            yield from _variant_charts(variants, rows)
        for name, own in variants.items():
            yield Table(own, [_SHARE, *RATIO_COLUMNS], name, scale=scale)


def _lines(curves: Mapping[str, tuple[Rows, str]], title: str) -> Figure:
    shares = column(next(iter(curves.values()))[0], "share")
    values, errors = (
        {name: column(rows, key + suffix) for name, (rows, key) in curves.items()}
        for suffix in ("", "_error")
    )
    chart = charts.lines(shares, values, _AXIS, title, ".1~%", errors=errors, markers=True)
    return chart.update_xaxes(tickformat=".1~%")


def _variant_charts(variants: Mapping[str, Rows], main: Rows) -> Iterator[Chart]:
    """One each, on one scale: on a single chart their bands merge, and equal lines hide."""
    every_row = [row for own in (main, *variants.values()) for row in own]
    ends = [row[CHANGE] + side * row[f"{CHANGE}_error"] for row in every_row for side in (-2, 2)]
    margin = 0.05 * (max(ends) - min(ends)) or 0.01
    for name, own in variants.items():
        chart = _lines({"This assumption": (own, CHANGE)}, "Change in the ratio")
        chart.add_scatter(
            x=column(main, "share"),
            y=column(main, CHANGE),
            name="As it stands",
            mode="lines",
            line={"color": charts.ORANGE, "dash": "dot"},
        )
        chart.update_yaxes(range=[min(ends) - margin, max(ends) + margin])
        yield Chart(chart.update_layout(height=280, showlegend=True), name, half=True)


def _stacked(causes: Rows) -> Figure:
    by_cause, shares = grouped(causes, "cause"), list(grouped(causes, "share"))
    ranked = sorted(by_cause, key=lambda name: -max(map(abs, column(by_cause[name], CHANGE))))
    series: dict[str, list[float]] = {}
    for rank, cause in enumerate(ranked):
        name = label_of(cause) if rank < _LARGEST_CAUSES else "The rest"
        heights = series.setdefault(name, [0.0] * len(shares))
        for row in by_cause[cause]:
            heights[shares.index(row["share"])] += row[CHANGE]
    chart = charts.bars(shares, series, _AXIS, "Change in the ratio", ".1~%", stacked=True)
    return chart.update_xaxes(tickformat=".1~%")
