"""The charts of `alm curve`, `alm scenarios`, `alm calibrate` and `alm reserve`."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean
from typing import Any

from alm.model.result import Result
from alm.registry.catalogue import figure_of, label_of
from alm.report.charts import style
from alm.report.document import Chart, Plot, Scale, column, grouped, table_of

QUOTES = {
    "swaptions": ("Normal volatility", "expiry"),
    "caplets": ("Normal volatility", "expiry"),
    "inflation_options": ("Price, per unit of notional", "maturity"),
    "equity_options": ("Black volatility", "maturity"),
}
"""By table: what is quoted, and the column of its term."""
_INDICES = ("deflator", "equity", "property")
_AGAINST = {
    "origin": "Origin",
    "age_months": "Age in months",
    "diagonal": "Diagonal (0 is the latest)",
    "fitted": "Fitted increment",
}


# alm curve and alm scenarios


def curve(result: Result, scale: Scale) -> Iterator[Chart]:
    rows = table_of(result, "curve")
    terms, spots = column(rows, "maturity"), column(rows, "rate")
    growth = [1.0, *((1.0 + spot) ** term for term, spot in zip(terms, spots, strict=True))]
    forwards = [later / earlier - 1.0 for earlier, later in pairwise(growth)]
    series = {"Spot rate": spots, "One-year forward rate": forwards}
    plot = style.lines(terms, series, "Maturity in years", form=".1%")
    plot.add_vline(result.figures["last_liquid_point"], line={"color": style.GREY, "dash": "dot"})
    yield Chart(
        "curve", plot, "Spot and forward rates", "The dotted line is the last liquid point."
    )


def scenario_fans(result: Result, scale: Scale) -> Iterator[Chart]:
    for name, fan in grouped(table_of(result, "fans"), "series").items():
        plot = style.fan(fan, form=".1~%").update_layout(height=300)
        if name in _INDICES:
            plot.update_yaxes(type="log", dtick=1, tickformat="~g", hoverformat=".4~g")
            plot.update_yaxes(title_text="Log scale")
        yield Chart(style.key_of(name), plot, name.capitalize(), half=True)


# alm calibrate


def quotes(result: Result, scale: Scale) -> Iterator[Chart]:
    for name, (measure, term) in QUOTES.items():
        if not (rows := table_of(result, name)):
            continue
        market = column(rows, "market")
        fit = style.plot("Market", "Model", ".2~%", 300).update_xaxes(tickformat=".2~%")
        ends = [min(market), max(market)]
        fit.add_scatter(x=ends, y=ends, mode="lines", line={"color": style.GREY, "width": 1})
        _add_points(fit, market, column(rows, "model"))
        note = f"{measure}. A perfect fit lies on the line."
        yield Chart(f"{name}.fit", fit, f"{label_of(name)}: model against market", note, half=True)
        errors = style.plot(f"{term.capitalize()} in years", "Basis points", height=300)
        _add_points(errors, column(rows, term), [round(row["error_bp"], 4) for row in rows])
        yield Chart(f"{name}.errors", errors, f"{label_of(name)}: model less market", half=True)


def _add_points(plot: Plot, x: list[Any], y: list[Any]) -> None:
    marker = {"color": style.BLUE, "opacity": 0.7, "size": 7}
    plot.add_scatter(x=x, y=y, name="", mode="markers", marker=marker)
    plot.update_layout(showlegend=False)


def precision(result: Result, scale: Scale) -> Iterator[Chart]:
    ratios = {
        name.removeprefix("real_world."): result.figures[name] / error
        for name, error in result.standard_errors.items()
        if error
    }
    if ratios:
        series = {"Estimate": list(ratios.values())}
        plot = style.bars(list(ratios), series, "", "Standard errors", horizontal=True)
        for bound in (-2, 2):
            plot.add_vline(bound, line={"color": style.ORANGE, "dash": "dot", "width": 1.5})
        note = "The history does not tell an estimate between the dotted lines from zero."
        yield Chart("precision", plot, "Each estimate over its standard error", note)


def longevity(result: Result, scale: Scale) -> Iterator[Chart]:
    for table, x, y, title, form in (
        ("longevity_by_year", "year", "index", "Mortality index", ",~r"),
        ("longevity_by_age", "age", "level", "Mean log death rate", ",~r"),
        ("longevity_by_age", "age", "sensitivity", "Sensitivity to the index", ",~r"),
        ("longevity_by_year", "year", "actual_over_expected", "Actual over fitted deaths", ".1%"),
        ("longevity_factors", "age", "life_expectancy", "Life expectancy, in years", ",~r"),
        ("longevity_factors", "age", "rise", "99.5% rise of an annuity in one year", ".1%"),
    ):
        plot = style.plot(x.capitalize(), "", form, 280).update_layout(showlegend=True)
        for sex, own in grouped(table_of(result, table), "sex").items():
            plot.add_scatter(x=column(own, x), y=column(own, y), name=label_of(sex), mode="lines")
        yield Chart(y, plot, title, half=True)


# alm reserve


def flows_title(result: Result) -> str:
    is_paid = result.run["triangle"]["basis"] == "paid"
    return f"{'Payments' if is_paid else 'Changes in incurred claims'} by future year"


def reserve_amounts(result: Result, scale: Scale) -> Iterator[Chart]:
    origins, flows = table_of(result, "origins"), table_of(result, "cash_flows")
    parts = {"Latest": column(origins, "latest"), "Reserve": column(origins, "reserve")}
    plot = style.bars(list(map(str, column(origins, "origin"))), parts, "Origin", stacked=True)
    yield Chart("origins", plot, "Ultimate claims by origin", half=True)
    plot = style.bars(column(flows, "year"), {"Amount": column(flows, "amount")}, "Year")
    yield Chart("cash_flows", plot, flows_title(result), half=True)


def reserve_distribution(result: Result, scale: Scale) -> Iterator[Chart]:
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
