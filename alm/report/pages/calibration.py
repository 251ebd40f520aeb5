"""The charts of the three kinds of calibration."""

from collections.abc import Iterator
from typing import Any

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import Block, Chart, Figure, Heading, Tile, Tiles, label_of
from alm.report.pages.common import column, grouped, table_of

_QUOTES = {
    "swaptions": ("Normal volatility", "expiry"),
    "caplets": ("Normal volatility", "expiry"),
    "inflation_options": ("Price, per unit of notional", "maturity"),
    "equity_options": ("Black volatility", "maturity"),
}


def calibration_charts(result: Result) -> Iterator[Block]:
    quoted = {name: quotes for name in _QUOTES if (quotes := table_of(result, name))}
    yield Tiles(
        [
            Tile(
                label_of(name), f"{error:,.2f} bp", f"root mean square error, {len(quotes)} quotes"
            )
            for name, quotes in quoted.items()
            if (error := result.figures.get(f"{name}.rmse_bp")) is not None
        ]
    )
    yield Heading("The fit")
    for name, quotes in quoted.items():
        measure, term = _QUOTES[name]
        market = column(quotes, "market")
        fit = charts.figure("Market", "Model", ".2~%", 300).update_xaxes(tickformat=".2~%")
        ends = [min(market), max(market)]
        fit.add_scatter(x=ends, y=ends, mode="lines", line={"color": charts.GREY, "width": 1})
        _add_points(fit, market, column(quotes, "model"))
        title = f"{label_of(name)}: model against market"
        yield Chart(fit, title, f"{measure}. A perfect fit lies on the line.", half=True)
        errors = charts.figure(f"{term.capitalize()} in years", "Basis points", height=300)
        _add_points(errors, column(quotes, term), [round(q["error_bp"], 4) for q in quotes])
        yield Chart(errors, f"{label_of(name)}: model less market", half=True)


def _add_points(chart: Figure, x: list[Any], y: list[Any]) -> None:
    marker = {"color": charts.BLUE, "opacity": 0.7, "size": 7}
    chart.add_scatter(x=x, y=y, name="", mode="markers", marker=marker)
    chart.update_layout(showlegend=False)


def estimation_charts(result: Result) -> Iterator[Block]:
    precise = {
        name.removeprefix("real_world."): result.figures[name] / error
        for name, error in result.standard_errors.items()
        if error
    }
    if precise:
        yield Heading("Precision")
        ratios = {"Estimate": list(precise.values())}
        figure = charts.bars(list(precise), ratios, "", "Standard errors", horizontal=True)
        for bound in (-2, 2):
            figure.add_vline(bound, line={"color": charts.ORANGE, "dash": "dot", "width": 1.5})
        note = "The history does not tell an estimate between the dotted lines from zero."
        yield Chart(figure, "Each estimate over its standard error", note)


def longevity_charts(result: Result) -> Iterator[Block]:
    yield Heading("The fit")
    for table, x, y, title, form in (
        ("longevity_by_year", "year", "index", "Mortality index", ",~r"),
        ("longevity_by_age", "age", "level", "Mean log death rate", ",~r"),
        ("longevity_by_age", "age", "sensitivity", "Sensitivity to the index", ",~r"),
        ("longevity_by_year", "year", "actual_over_expected", "Actual over fitted deaths", ".1%"),
        ("longevity_factors", "age", "life_expectancy", "Life expectancy, in years", ",~r"),
        ("longevity_factors", "age", "rise", "99.5% rise of an annuity in one year", ".1%"),
    ):
        chart = charts.figure(x.capitalize(), "", form, 280)
        for sex, own in grouped(table_of(result, table), "sex").items():
            chart.add_scatter(x=column(own, x), y=column(own, y), name=label_of(sex), mode="lines")
        yield Chart(chart.update_layout(showlegend=True), title, half=True)
