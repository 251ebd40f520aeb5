"""The charts of `alm reserve`."""

from collections.abc import Iterator
from statistics import fmean

from alm.model.result import Result
from alm.registry.catalogue import figure_of
from alm.report.charts import style
from alm.report.contents import column, grouped, table_of
from alm.report.document import Chart, Scale

_AGAINST = {
    "origin": "Origin",
    "age_months": "Age in months",
    "diagonal": "Diagonal (0 is the latest)",
    "fitted": "Fitted increment",
}


def flows_title(result: Result) -> str:
    is_paid = result.run["triangle"]["basis"] == "paid"
    return f"{'Payments' if is_paid else 'Changes in incurred claims'} by future year"


def amounts(result: Result, scale: Scale) -> Iterator[Chart]:
    origins, flows = table_of(result, "origins"), table_of(result, "cash_flows")
    parts = {"Latest": column(origins, "latest"), "Reserve": column(origins, "reserve")}
    plot = style.bars(list(map(str, column(origins, "origin"))), parts, "Origin", stacked=True)
    yield Chart("origins", plot, "Ultimate claims by origin", half=True)
    plot = style.bars(column(flows, "year"), {"Amount": column(flows, "amount")}, "Year")
    yield Chart("cash_flows", plot, flows_title(result), half=True)


def distribution(result: Result, scale: Scale) -> Iterator[Chart]:
    if not (quantiles := table_of(result, "distribution")):
        return
    views = {
        figure_of(k, "distribution").label: k for k in ("ultimate", "one_year") if k in quantiles[0]
    }
    if bins := table_of(result, "histogram"):
        middles = [(row["from"] + row["to"]) / 2 for row in bins]
        shares = {label: column(bins, view) for label, view in views.items()}
        plot = style.bars(middles, shares, "Reserve", "Share of the draws", ".0%")
        plot.update_traces(opacity=0.6).update_layout(barmode="overlay")
    else:
        plot = style.plot("Reserve", "Probability of less", ".0%").update_layout(showlegend=True)
        for label, view in views.items():
            plot.add_scatter(x=column(quantiles, view), y=column(quantiles, "level"), name=label)
    title = f"{'Bootstrap' if bins else 'Log-normal'} distribution of the reserve"
    yield Chart("distribution", plot.update_xaxes(tickformat=style.AMOUNTS), title)


def residuals(result: Result, scale: Scale) -> Iterator[Chart]:
    cells = table_of(result, "residuals")
    for against, axis in _AGAINST.items() if cells else ():
        plot = style.plot(axis, height=280).update_layout(showlegend=True)
        plot.add_scatter(
            x=column(cells, against),
            y=column(cells, "residual"),
            text=[f"{row['origin']} at {row['age_months']} months" for row in cells],
            mode="markers",
            name="Residual",
            marker={"color": style.BLUE, "opacity": 0.6},
        )
        if against != "fitted":
            groups = grouped(cells, against)
            places = list(groups) if against == "origin" else sorted(groups)
            means = [fmean(column(groups[place], "residual")) for place in places]
            plot.add_scatter(x=places, y=means, mode="lines", name="Mean", line_color=style.ORANGE)
        plot.update_xaxes(type="category" if against == "origin" else "linear")
        title = f"Standardised residuals by {axis.partition(' (')[0].lower()}"
        yield Chart(f"residuals.{against}", plot, title, half=True)
