"""The part of a run's report that follows the paths: cash flows, fans and the worst paths."""

from collections.abc import Iterator
from typing import Any

from alm.engine.adapter.reading import FLOW_LABELS, LIABILITY_FLOWS
from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Heading, Paragraph, Table
from alm.report.pages.common import column, table_of
from alm.report.units import Scale, Unit, shown

_LIABILITIES = {name: FLOW_LABELS[name] for name in (*LIABILITY_FLOWS, "reinsurance")}
_OWNERS = {name: FLOW_LABELS[name] for name in ("shareholders", "tax")}
_FANS = {
    "credited_rate": (
        "Credited rate",
        "Guaranteed rate and bonus of with-profit contracts, before any final bonus.",
    ),
    "lapse_rate": ("Lapse rate", "Total and partial surrenders of euro savings, by amount."),
    "book_yield": ("Book yield", "The financial result of with-profit business, on its reserves."),
    "reference_rate": ("Reference rate", "The market rate that the target rate and lapses follow."),
}


def projection_blocks(result: Result, scale: Scale) -> Iterator[Block]:
    if flows := table_of(result, "cash_flows"):
        yield from _cash_flows(flows, scale)
    yield from _fans(result)
    if worst := table_of(result, "worst_paths"):
        yield Heading("Worst paths")
        columns = [
            Column("path"),
            Column("pvfp", "PVFP"),
            Column("best_estimate"),
            Column("worst_year"),
            Column("worst_result", "Its result before tax"),
            Column("lowest_rate", "Lowest reference rate"),
            Column("highest_rate", "Highest reference rate"),
        ]
        note = (
            "These risk-neutral paths serve to price, and are not forecasts. "
            f"The option --trace {worst[0]['path']} sets out the first of them, year by year."
        )
        yield Table(worst, columns, "By the value of the flows to shareholders", note, scale)
    if "trace" in result.run:
        yield Paragraph(f"Path {result.run['trace']} is set out on the workbook's sheet “trace”.")


def _cash_flows(flows: list[Any], scale: Scale) -> Iterator[Block]:
    *years, end = flows
    years = [row for row in years if row["year"] or row["other_flows"]]
    yield Heading("Cash flows")
    yield Paragraph(
        "Each year's flow is the mean of its deflated values over today's discount factor, so "
        "that discounting on today's curve gives its present value. Outgo is positive."
    )
    for title, labels, height in (
        ("Benefits and costs, less premiums", _LIABILITIES, 330),
        ("Flows to shareholders, and tax", _OWNERS, 240),
    ):
        series = {
            label: column(years, key, scale.divisor)
            for key, label in labels.items()
            if any(column(years, key))
        }
        if series:
            figure = charts.bars(column(years, "year"), series, "Year", scale.label, stacked=True)
            final = shown(sum(end[key] for key in labels), Unit.AMOUNT, scale.divisor)
            note = f"Not drawn: {final} {scale.label} at the winding-up, after year {end['year']}."
            is_paid = float(final.replace(",", "")) != 0.0
            yield Chart(figure.update_layout(height=height, showlegend=True), title, note * is_paid)


def _fans(result: Result) -> Iterator[Block]:
    table = table_of(result, "rate_fans")
    fans = {name: [row for row in table if row["series"] == name] for name in _FANS}
    if not (fans["credited_rate"] or fans["lapse_rate"]):
        return
    yield Heading("Crediting and lapses" if fans["lapse_rate"] else "Crediting")
    yield Paragraph(
        f"Quantiles of {max(column(table, 'paths')):,} risk-neutral paths. A path counts in a year "
        "if it has such contracts left."
    )
    for name, (title, note) in _FANS.items():
        if fans[name]:
            figure = charts.fan(fans[name], form=".1~%").update_layout(
                height=280, yaxis_rangemode="tozero"
            )
            yield Chart(figure, title, note, half=True)
