"""The page of a reserve: its amounts, its distribution and its residuals."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import (
    Block,
    Chart,
    Column,
    Figure,
    Heading,
    Paragraph,
    Table,
    Tiles,
    without_errors,
)
from alm.report.pages.common import column, grouped, table_of, tiles
from alm.report.units import Scale

_HEADLINES = {
    "reserve.total": "Reserve",
    "reserve.prediction_error": "Prediction error",
    "reserve.one_year_se": "One-year error",
    "reserve.quantile_995": "99.5% quantile",
}
_AGAINST = {
    "origin": "Origin",
    "age_months": "Age in months",
    "diagonal": "Diagonal (0 is the latest)",
    "fitted": "Fitted increment",
}
_VIEWS = {"ultimate": "At ultimate", "one_year": "Over one year"}
_HEADLINE_ERRORS = ("prediction_error", "one_year_se")
_LABELS = {"one_year_se": "One-year error", "age_months": "Age in months"}


def reserve_blocks(result: Result) -> Iterator[Block]:
    figures = result.figures
    scale = Scale(1000.0, "thousands") if abs(figures["reserve.ultimate"]) >= 1e7 else Scale()

    def table(name: str, title: str, *last: Any) -> Table:
        found = [*table_of(result, name), *last]
        keys = without_errors(found[0]) if found else []
        labels = _LABELS | (_VIEWS if name == "distribution" else {})
        columns = [Column(key, labels.get(key)) for key in keys]
        return Table(found, columns, title, scale=scale, totals=[-1] * len(last), name=name)

    yield Tiles(tiles(result, _HEADLINES, scale))
    yield Paragraph("Amounts are undiscounted, and in the currency of the triangle.")
    yield Heading("Reserve")
    origins, flows = table_of(result, "origins"), table_of(result, "cash_flows")
    parts = {key.capitalize(): column(origins, key, scale.divisor) for key in ("latest", "reserve")}
    names = [str(origin) for origin in column(origins, "origin")]
    figure = charts.bars(names, parts, "Origin", scale.label, stacked=True)
    yield Chart(figure, "Ultimate claims by origin", half=True)
    amounts = {"Amount": column(flows, "amount", scale.divisor)}
    paid = "Payments" if result.run["triangle"]["basis"] == "paid" else "Changes in incurred claims"
    figure = charts.bars(column(flows, "year"), amounts, "Year", scale.label)
    yield Chart(figure, f"{paid} by future year", half=True)
    total = {key: figures.get(f"reserve.{key}") for key in origins[0]}
    total |= {
        f"{key}_error": result.standard_errors.get(f"reserve.{key}") for key in _HEADLINE_ERRORS
    }
    yield table(
        "origins", "By origin", total | {"origin": "Total", "reserve": figures["reserve.total"]}
    )
    yield table("factors", "Factors to the next age; the last is the tail")
    yield table("methods", "Methods side by side")
    if table_of(result, "distribution"):
        law = "Bootstrap" if table_of(result, "histogram") else "Log-normal"
        yield Heading("Distribution")
        yield Chart(_distribution(result, scale), f"{law} distribution of the reserve")
        yield table("distribution", "Quantiles")
    yield Heading("Diagnostics")
    for name in _AGAINST if table_of(result, "residuals") else ():
        title = f"Standardised residuals by {_AGAINST[name].partition(' (')[0].lower()}"
        yield Chart(_residuals(table_of(result, "residuals"), name), title, half=True)
    yield table("tests", "Mack's tests, at the 5% level")
    yield table("back_test", "Back-test on the latest diagonal")


def _residuals(cells: list[Any], against: str) -> Figure:
    chart = charts.figure(_AGAINST[against], height=280)
    chart.add_scatter(
        x=column(cells, against),
        y=column(cells, "residual"),
        text=[f"{row['origin']} at {row['age_months']} months" for row in cells],
        mode="markers",
        name="Residual",
        marker={"color": charts.BLUE, "opacity": 0.6},
    )
    if against != "fitted":
        groups = grouped(cells, against)
        places = list(groups) if against == "origin" else sorted(groups)
        means = [fmean(column(groups[place], "residual")) for place in places]
        chart.add_scatter(x=places, y=means, mode="lines", name="Mean", line_color=charts.ORANGE)
    chart.update_xaxes(type="category" if against == "origin" else "linear")
    return chart.update_layout(showlegend=True)


def _distribution(result: Result, scale: Scale) -> Figure:
    x_title = f"Reserve{f', in {scale.label}' * bool(scale.label)}"
    if bins := table_of(result, "histogram"):
        middles = [(row["from"] + row["to"]) / 2 / scale.divisor for row in bins]
        shares = {label: column(bins, view) for view, label in _VIEWS.items()}
        chart = charts.bars(middles, shares, x_title, "Share of the draws", ".0%")
        chart.update_traces(opacity=0.6).update_layout(barmode="overlay")
    else:
        quantiles = table_of(result, "distribution")
        chart = charts.figure(x_title, "Probability of less", ".0%").update_layout(showlegend=True)
        for view in (view for view in _VIEWS if view in quantiles[0]):
            amounts = column(quantiles, view, scale.divisor)
            chart.add_scatter(x=amounts, y=column(quantiles, "level"), name=_VIEWS[view])
    return chart.update_xaxes(tickformat=charts.AMOUNTS)
