"""The page of a scenario set: its fans, and the verdict of each test."""

from collections.abc import Iterator

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import (
    Block,
    Chart,
    Column,
    Heading,
    Paragraph,
    Table,
    Tile,
    Tiles,
    figure_table,
)
from alm.report.pages.common import column, grouped, table_of
from alm.report.units import Unit

_INDICES = ("deflator", "equity", "property")
_EXTREMES = {
    "rates.negative_share": "Years with a negative 1-year rate",
    **{
        f"rates.over_{level}_share": f"Paths on which the 10-year rate passes {level}%"
        for level in (20, 50, 100)
    },
}


def scenario_blocks(result: Result) -> Iterator[Block]:
    run, tests = result.run["settings"]["run"], table_of(result, "tests")
    measure = result.run["measure"].replace("_", "-")
    verdict = Tile("Tests passed", f"{sum(column(tests, 'passed'))} of {len(tests)}")
    count = Tile("Scenarios", f"{run['scenarios']:,}", f"{measure}, in {run['batches']} batches")
    yield Tiles([*[verdict] * bool(tests), count, Tile("Years", str(run["horizon"]))])
    yield Heading("Fans")
    for name, fan in grouped(table_of(result, "fans"), "series").items():
        figure = charts.fan(fan, form=".1~%")
        if name in _INDICES:
            figure.update_yaxes(
                type="log", dtick=1, tickformat="~g", hoverformat=".4~g", title_text="Log scale"
            )
        yield Chart(figure.update_layout(height=300), name.capitalize(), half=True)
    yield figure_table(result, _EXTREMES, title="Extreme rates")
    if tests:
        yield Heading("Tests")
        yield Paragraph("A test passes when its estimate is within the allowed gap of its target.")
        keys = ("estimate", "expected", "standard_error", "allowed_gap")
        columns = [Column(key, unit=Unit.FACTOR) for key in keys]
        yield Table(tests, [Column("name", "Test"), *columns, Column("passed", "Verdict")])
    if quotes := table_of(result, "repricing"):
        yield Heading("Swaptions")
        title = "Normal volatilities of the market, and of the paths"
        yield Table(quotes, title=title, name="repricing")
