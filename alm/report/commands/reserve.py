"""The report of `alm reserve`: its amounts, its distribution and its diagnostics."""

from collections.abc import Iterator

from alm.model.result import Result, Row
from alm.report.charts import reserve as charts
from alm.report.contents import table_of
from alm.report.document import (
    Block,
    Charts,
    Column,
    Heading,
    Line,
    Paragraph,
    Scale,
    Table,
    figure_table,
    tiles,
)

_PERIODS = {12: "yearly", 6: "half-yearly", 3: "quarterly", 1: "monthly"}
_ERRORS = ("prediction_error", "one_year_se")


def reserve(result: Result, scale: Scale) -> Iterator[Block]:
    figures, triangle, settings = result.figures, result.run["triangle"], result.run["settings"]

    def table(name: str, title: str, note: str = "", total: Row | None = None) -> Table:
        rows = [*table_of(result, name), *([Line(total, total=True)] if total else [])]
        return Table(rows, title=title, note=note, name=name)

    errors = [f"reserve.{name}" for name in _ERRORS]
    yield tiles(result, scale, "reserve.total", *errors, "reserve.quantile_995")
    yield Paragraph(
        f"{_PERIODS[triangle['origin_months']].capitalize()} origins, "
        f"{_PERIODS[triangle['development_months']]} development. Amounts are undiscounted, and in "
        "the currency of the triangle."
    )
    yield Heading("Reserve")
    yield Charts(charts.amounts)
    yield table("origins", "By origin", " ".join(_basis(result)), _total(result))
    yield table("factors", "Factors to the next age; the last is the tail")
    yield table("cash_flows", charts.flows_title(result))
    methods = table_of(result, "methods")
    notes = " ".join(f"{row['method']} {row['note']}." for row in methods if row["note"])
    yield table("methods", "Methods side by side", notes)._replace(
        columns=["method", "reserve", *_ERRORS]
    )

    yield Heading("Distribution")
    yield Charts(charts.distribution)
    if "reserve.mean" in figures:
        title = f"Distribution of {settings['draws']:,} draws, with Monte Carlo errors"
        yield table("distribution", title)
        yield figure_table(result, ["reserve.mean", *errors])
    else:
        yield table("distribution", "Log-normal law with this reserve and error")

    yield Heading("Diagnostics")
    yield Charts(charts.residuals)
    keys = (Column(key, form="z.4f") for key in ("statistic", "expected", "deviation", "p_value"))
    tests = table("tests", "Mack's tests, at the 5% level")
    yield tests._replace(columns=[Column("name", "Test"), *keys, "passed"])
    if table_of(result, "back_test"):
        expected, actual = figures["back_test.expected"], figures["back_test.actual"]
        sums = {"expected": expected, "actual": actual, "difference": actual - expected}
        yield table(
            "back_test", "Back-test on the latest diagonal", "", {"origin": "Total", **sums}
        )


def _total(result: Result) -> Row:
    keys = table_of(result, "origins")[0]
    cells = {key: result.figures.get(f"reserve.{key}") for key in keys}
    cells |= {
        f"{k}_error": result.standard_errors.get(f"reserve.{k}") for k in _ERRORS if k in keys
    }
    return {**cells, "origin": "Total", "reserve": result.figures["reserve.total"]}


def _basis(result: Result) -> Iterator[str]:
    if "reserve.mack_se" in result.figures:
        rule = result.run["settings"]["last_variance"]
        yield f"Errors by Mack (last variance: {rule}) and, over one year, by Merz-Wüthrich."
    if "reserve.loss_ratio" in result.figures:
        yield f"Expected loss ratio {result.figures['reserve.loss_ratio']:.2%}."
