"""The reports of `alm calibrate`: to option quotes, to a history, and to deaths."""

from collections.abc import Iterator

from alm.model.result import Result
from alm.registry.catalogue import label_of
from alm.report.charts import models as charts
from alm.report.contents import table_of
from alm.report.document import (
    LABEL,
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
    plain_tables,
)

_WORST_QUOTES = 5


def to_quotes(result: Result, scale: Scale) -> Iterator[Block]:
    quoted = {name: rows for name in charts.QUOTES if (rows := table_of(result, name))}
    yield Tiles(
        [
            Tile(label_of(name), f"{error:,.2f} bp", f"root mean square error, {len(rows)} quotes")
            for name, rows in quoted.items()
            if (error := result.figures.get(f"{name}.rmse_bp")) is not None
        ]
    )
    parameters = [
        {LABEL: row["parameter"], "value": row["value"], "bound": "on a bound" * row["on_bound"]}
        for row in table_of(result, "parameters")
    ]
    columns: Columns = [LABEL, Column("value", "", form="z.6f"), Column("bound", "")]
    yield Table(parameters, columns, "Parameters")
    yield Heading("The fit")
    names = [name for name in result.figures if name.endswith("_bp")]
    note = "In basis points of volatility or, for inflation options, of notional."
    yield figure_table(result, names, "Errors")._replace(note=note)
    yield Charts(charts.quotes)
    for name, rows in quoted.items():
        worst = sorted(rows, key=lambda row: -abs(row["error_bp"]))
        title = f"The worst of {len(rows)} {name.replace('_', ' ')}"
        yield InTerminal([Table(worst, title=title, name=name, brief=_WORST_QUOTES)])
    yield OnPage(plain_tables(result, "parameters"))


def to_history(result: Result, scale: Scale) -> Iterator[Block]:
    yield Table(table_of(result, "series"), title="The history", name="series")
    yield figure_table(result, result.figures, "Estimates")
    yield Heading("Precision")
    yield Charts(charts.precision)
    yield Heading("Tests of the residuals")
    yield Table(table_of(result, "residual_tests"), name="residual_tests")


def longevity(result: Result, scale: Scale) -> Iterator[Block]:
    settings = result.run["settings"]["longevity"]
    ages, years = table_of(result, "longevity_by_age"), table_of(result, "longevity_by_year")
    yield Paragraph(
        f"Lee-Carter by {settings['method']}, ages {ages[0]['age']} to {ages[-1]['age']}, years "
        f"{years[0]['year']} to {years[-1]['year']}, projected from {settings['jump_off']} rates."
    )
    yield figure_table(result, result.figures, "Estimates")
    title = (
        f"An annuity in arrears at {settings['annuity_rate']:.2%}: its 99.5% rise over one year, "
        "beside the standard formula"
    )
    yield Table(table_of(result, "longevity_factors"), title=title, name="longevity_factors")
    hint = "--json and --out give the fit by age and by year; --out also the projected tables."
    yield InTerminal([Paragraph(hint)])
    yield Heading("The fit")
    yield Charts(charts.longevity)
    yield OnPage(plain_tables(result, "longevity_factors"))
