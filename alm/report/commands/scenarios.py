"""The report of `alm scenarios`: their fans, and the verdict of each test."""

from collections.abc import Iterator

from alm.model.figure import Unit
from alm.model.result import Result
from alm.report.charts import models as charts
from alm.report.contents import column, table_of
from alm.report.document import (
    Block,
    Charts,
    Column,
    Columns,
    Heading,
    InTerminal,
    OnPage,
    Paragraph,
    Scale,
    Table,
    Tile,
    Tiles,
    figure_table,
)


def scenarios(result: Result, scale: Scale) -> Iterator[Block]:
    run, tests = result.run["settings"]["run"], table_of(result, "tests")
    count, measure = f"{run['scenarios']:,}", result.run["measure"].replace("_", "-")
    passed = f"{sum(column(tests, 'passed'))} of {len(tests)}"
    size = Tile("Scenarios", count, f"{measure}, in {run['batches']} batches")
    yield Tiles(
        [*[Tile("Tests passed", passed)] * bool(tests), size, Tile("Years", str(run["horizon"]))]
    )
    yield InTerminal([Paragraph(f"{count} {measure} scenarios in {run['batches']} batches.")])
    yield OnPage([Heading("Fans"), Charts(charts.scenario_fans)])
    extremes = [name for name in result.figures if name.startswith("rates.")]
    yield figure_table(result, extremes, "Extreme rates")
    if tests:
        keys = ("estimate", "expected", "standard_error", "allowed_gap")
        columns: Columns = [
            Column("name", "Test"),
            *(Column(k, unit=Unit.FACTOR) for k in keys),
            "passed",
        ]
        note = "A test passes when its estimate is within the allowed gap of its target."
        yield Heading("Tests")
        yield Table(tests, columns, note=note, name="tests")
        yield Paragraph(f"{passed} tests pass.")
    title = "Normal volatilities of the market, and of the paths"
    repricing = Table(table_of(result, "repricing"), title=title, name="repricing")
    yield OnPage([Heading("Swaptions"), repricing])
