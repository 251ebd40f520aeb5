"""The charts of `alm project` and `alm capital`."""

from collections.abc import Iterator
from typing import Any

from alm.model.figure import Unit
from alm.model.result import Result
from alm.registry.catalogue import figure_of, label_of
from alm.report.charts import style
from alm.report.document import LABEL, Chart, Plot, Rows, Scale, column, grouped, table_of


def coverage(result: Result, scale: Scale) -> Iterator[Chart]:
    years = table_of(result, "years")
    series = {"Central": (central := [one.get("coverage.scr") for one in years])}
    for path, own in grouped(table_of(result, "stresses"), "path").items():
        found = {one["year"]: one.get("coverage.scr") for one in own}
        series[label_of(path)] = [found.get(year, ratio) for year, ratio in enumerate(central)]
    errors = {"Central": column(years, "coverage.scr_error")} if all(central) else None
    plot = style.lines(
        column(years, "year"), series, "Year", "", ".0%", errors=errors, markers=True
    )
    note = "The band is two standard errors."
    yield Chart("coverage", plot.update_xaxes(dtick=1), "SCR coverage ratio", note)


def risk(result: Result, scale: Scale) -> Iterator[Chart]:
    for name, fan in grouped(table_of(result, "fans"), "series").items():
        known = figure_of(name, "years")
        if known.unit is Unit.AMOUNT:
            plot = style.fan(fan, scale.label, divisor=scale.divisor)
        else:
            plot = style.fan(fan, form=".0%")
        yield Chart(name, plot.update_xaxes(dtick=1), known.label, half=True)
    years, names = table_of(result, "years")[1:], ("loss_probability", "ruin_probability")
    chances, errors = (
        {figure_of(name).label: column(years, name + end) for name in names}
        for end in ("", "_error")
    )
    plot = style.bars(column(years, "year"), chances, "Year", form=".1%", errors=errors)
    yield Chart("loss_and_ruin", plot.update_xaxes(dtick=1), "Loss and ruin", half=True)


def drivers(result: Result) -> list[Any]:
    """The parts of the modelled loss that are more than rounding, with their labels."""
    return [
        row | {LABEL: label_of(row["risk"], "driver")}
        for row in table_of(result, "capital_contributions")
        if abs(row["capital"]) > 1e-9 * result.figures["assets.market_value"]
    ]


def modelled_loss(result: Result, scale: Scale) -> Iterator[Chart]:
    steps = [(row[LABEL], row["capital"] / scale.divisor, False) for row in drivers(result)]
    steps.append(("Modelled loss", result.figures["capital.modelled"] / scale.divisor, True))
    plot = style.waterfall(steps, scale.label, rise_is_good=False)
    yield Chart("capital_contributions", plot, "By risk", half=True)
    plot = _quantiles(table_of(result, "losses"), "loss", scale.divisor, scale.label, style.AMOUNTS)
    yield Chart("losses", plot, "Its distribution", half=True)


def next_year(result: Result, scale: Scale) -> Iterator[Chart]:
    plot = _quantiles(table_of(result, "next_year_coverage"), "coverage.scr", 1.0, "", ".0%")
    yield Chart("next_year_coverage", plot, "SCR coverage ratio, before dividends")


def _quantiles(rows: Rows, key: str, divisor: float, y_title: str, form: str) -> Plot:
    levels, name = [f"{100 * level:g}%" for level in column(rows, "level")], figure_of(key).label
    values, errors = ({name: column(rows, key + end, divisor)} for end in ("", "_error"))
    return style.bars(levels, values, "Quantile", y_title, form, errors=errors)


def proxy_errors(result: Result, scale: Scale) -> Iterator[Chart]:
    if tests := table_of(result, "proxy_tests"):
        plot = style.plot(f"Nested loss, {scale.label}", f"Proxy less nested, {scale.label}")
        misses = [(row["proxy_loss"] - row["nested_loss"]) / scale.divisor for row in tests]
        plot.add_scatter(x=column(tests, "nested_loss", scale.divisor), y=misses, mode="markers")
        note = "Each nested loss has a sampling error of its own."
        yield Chart("proxy_errors", plot, "Errors on scenarios outside the fit", note)
