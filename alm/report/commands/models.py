"""The reports of `alm curve`, `alm scenarios`, `alm calibrate` and `alm reserve`."""

from collections.abc import Iterator

from alm.model.figure import Unit
from alm.model.result import Result, Row
from alm.registry.catalogue import figure_of, label_of
from alm.report.charts import models as charts
from alm.report.document import (
    LABEL,
    Block,
    Charts,
    Column,
    Columns,
    Heading,
    InTerminal,
    Line,
    OnPage,
    Paragraph,
    Scale,
    Table,
    Tile,
    Tiles,
    column,
    figure_table,
    plain_tables,
    table_of,
    tiles,
)

_CURVE_PARAMETERS = ("ufr", "last_liquid_point", "alpha", "volatility_adjustment")
_TERMS_IN_TERMINAL = (*range(1, 21), 25, 30, 40, 50, 60, 80, 100, 120, 150)
_CURVE_COLUMNS = 5
_WORST_QUOTES = 5
_PERIODS = {12: "yearly", 6: "half-yearly", 3: "quarterly", 1: "monthly"}
_RESERVE_ERRORS = ("prediction_error", "one_year_se")


# alm curve and alm scenarios


def curve(result: Result, scale: Scale) -> Iterator[Block]:
    rows, settings = table_of(result, "curve"), result.run["settings"]
    shock = f", after the shock {settings['shock']}" if settings["shock"] else ""
    yield tiles(result, scale, "spot.10", *_CURVE_PARAMETERS)
    yield Paragraph(f"{settings['currency']} spot rates, annually compounded{shock}.")
    yield InTerminal([figure_table(result, _CURVE_PARAMETERS)])
    yield Charts(charts.curve)
    yield Heading("Spot rates")
    some = [row for row in rows if row["maturity"] in _TERMS_IN_TERMINAL]
    note = f"--json and --out give all {len(rows)} maturities."
    yield InTerminal([Table(some, ["maturity", Column("rate", form="z.4%")], "", note, "curve")])
    length = -(-len(rows) // _CURVE_COLUMNS)
    folded = [
        {f"{key}_{place}": row[key] for place, row in enumerate(rows[first::length]) for key in row}
        for first in range(length)
    ]
    columns = [
        Column(f"{one.name}_{place}", one.label, one.unit)
        for place in range(_CURVE_COLUMNS)
        for one in (figure_of("maturity", "curve"), figure_of("rate", "curve"))
    ]
    yield OnPage([Table(folded, columns)])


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


# alm calibrate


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


# alm reserve


def reserve(result: Result, scale: Scale) -> Iterator[Block]:
    figures, triangle, settings = result.figures, result.run["triangle"], result.run["settings"]

    def table(name: str, title: str, note: str = "", total: Row | None = None) -> Table:
        rows = [*table_of(result, name), *([Line(total, total=True)] if total else [])]
        return Table(rows, title=title, note=note, name=name)

    errors = [f"reserve.{name}" for name in _RESERVE_ERRORS]
    yield tiles(result, scale, "reserve.total", *errors, "reserve.quantile_995")
    yield Paragraph(
        f"{_PERIODS[triangle['origin_months']].capitalize()} origins, "
        f"{_PERIODS[triangle['development_months']]} development. Amounts are undiscounted, and in "
        "the currency of the triangle."
    )
    yield Heading("Reserve")
    yield Charts(charts.reserve_amounts)
    yield table("origins", "By origin", " ".join(_basis(result)), _total(result))
    yield table("factors", "Factors to the next age; the last is the tail")
    yield table("cash_flows", charts.flows_title(result))
    methods = table_of(result, "methods")
    notes = " ".join(f"{row['method']} {row['note']}." for row in methods if row["note"])
    yield table("methods", "Methods side by side", notes)._replace(
        columns=["method", "reserve", *_RESERVE_ERRORS]
    )

    yield Heading("Distribution")
    yield Charts(charts.reserve_distribution)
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
        f"{k}_error": result.standard_errors.get(f"reserve.{k}")
        for k in _RESERVE_ERRORS
        if k in keys
    }
    return {**cells, "origin": "Total", "reserve": result.figures["reserve.total"]}


def _basis(result: Result) -> Iterator[str]:
    if "reserve.mack_se" in result.figures:
        rule = result.run["settings"]["last_variance"]
        yield f"Errors by Mack (last variance: {rule}) and, over one year, by Merz-Wüthrich."
    if "reserve.loss_ratio" in result.figures:
        yield f"Expected loss ratio {result.figures['reserve.loss_ratio']:.2%}."
