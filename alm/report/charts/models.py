"""The charts of `alm curve`, `alm scenarios` and `alm calibrate`."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from alm.model.result import Result
from alm.registry.catalogue import label_of
from alm.report.charts import style
from alm.report.contents import column, grouped, table_of
from alm.report.document import Chart, Plot, Scale

QUOTES = {
    "swaptions": ("Normal volatility", "expiry"),
    "caplets": ("Normal volatility", "expiry"),
    "inflation_options": ("Price, per unit of notional", "maturity"),
    "equity_options": ("Black volatility", "maturity"),
}
"""By table: what is quoted, and the column of its term."""
_INDICES = ("deflator", "equity", "property")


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
