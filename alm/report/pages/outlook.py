"""The page of `alm project`."""

from collections.abc import Iterator, Sequence

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Heading, Paragraph, Table, Tiles
from alm.report.pages.common import Rows, column, grouped, table_of, tiles
from alm.report.record import currency_of
from alm.report.summaries.outlook import label, stress_sizes
from alm.report.units import Scale, Unit
from alm.studies.business_plan.statements import BALANCE_SHEET, INCOME_STATEMENT

_TOTALS = (
    "nonlife_technical_result",
    "result_before_tax",
    "net_result",
    "book_equity",
    "coverage.scr",
)
_UNITS = dict.fromkeys(("cover_rate", "coverage.scr", "coverage.mcr"), Unit.RATIO)
_UNITS |= dict.fromkeys(("loss_probability", "ruin_probability"), Unit.RATE)
_SOLVENCY = (
    "best_estimate.total",
    "risk_margin",
    "own_funds.eligible_scr",
    "scr.total",
    "coverage.scr",
)


def outlook_blocks(result: Result) -> Iterator[Block]:
    years, plan = table_of(result, "years"), result.run["settings"]["plan"]
    scale = Scale.of(years[0]["investments"], currency_of(result))
    headlines = {
        "lowest_coverage": "Lowest SCR coverage on any path",
        "ruin_probability": f"Chance of ruin in {plan['years']} years",
        "loss_probability": "Chance of a loss next year",
    }
    yield Tiles(tiles(result, headlines, scale))
    if "coverage.scr" in years[0]:
        yield from _solvency(result, years, scale)
    yield Heading("Risk")
    for series, fan in grouped(table_of(result, "fans"), "series").items():
        if series == "cover_rate":
            figure = charts.fan(fan, form=".0%")
        else:
            figure = charts.fan(fan, scale.label, divisor=scale.divisor)
        yield Chart(figure.update_xaxes(dtick=1), label(series), half=True)
    chances = {label(name): name for name in ("loss_probability", "ruin_probability")}
    figure = charts.bars(
        column(years[1:], "year"),
        {text: column(years[1:], name) for text, name in chances.items()},
        "Year",
        form=".1%",
        errors={text: column(years[1:], f"{name}_error") for text, name in chances.items()},
    )
    yield Chart(figure.update_xaxes(dtick=1), "Loss and ruin", half=True)
    yield _by_year(
        years[1:],
        ("loss_probability", "ruin_probability", "value_at_risk", "tail_value_at_risk"),
        scale,
        f"On {plan['scenarios']:,} real-world paths. Ruin is negative book equity at a year "
        f"end. The values at risk, at {100 * plan['level']:g}%, are of the book loss since today, "
        "before dividends and new capital.",
    )
    yield from _limits(table_of(result, "limits"))
    yield Heading("Mean accounts")
    yield _by_year(years[1:], INCOME_STATEMENT, scale, title="Income statement")
    yield _by_year(years, (*BALANCE_SHEET, "cover_rate"), scale, title="Balance sheet")


def _by_year(
    years: Rows, names: Sequence[str], scale: Scale, note: str = "", title: str = ""
) -> Table:
    shown = [name for name in names if "probability" in name or any(one.get(name) for one in years)]
    table = [
        {"item": label(name)}
        | {f"{one['year']}{end}": one.get(name + end) for one in years for end in ("", "_error")}
        for name in shown
    ]
    columns = [
        Column("item", ""),
        *(Column(str(one["year"]), f"Year {one['year']}") for one in years),
    ]
    totals = [place for place, name in enumerate(shown) if name in _TOTALS]
    units = {place: _UNITS.get(name, Unit.AMOUNT) for place, name in enumerate(shown)}
    return Table(table, columns, title, note, scale, totals, units)


def _solvency(result: Result, years: Rows, scale: Scale) -> Iterator[Block]:
    yield Heading("Solvency II")
    series = {"Central": [one.get("coverage.scr") for one in years]}
    for path, own in grouped(table_of(result, "stresses"), "path").items():
        found = {one["year"]: one.get("coverage.scr") for one in own}
        series[label(path)] = [
            found.get(year, ratio) for year, ratio in enumerate(series["Central"])
        ]
    errors = {"Central": column(years, "coverage.scr_error")} if all(series["Central"]) else None
    figure = charts.lines(
        column(years, "year"), series, "Year", form=".0%", errors=errors, markers=True
    )
    rules = ", ".join(
        f"{one['rules']} in year {one['year']}"
        for before, one in zip([{"rules": None}, *years], years, strict=False)
        if before.get("rules") != one["rules"]
    )
    yield Chart(
        figure.update_xaxes(dtick=1),
        "SCR coverage ratio",
        f"The band is two standard errors. The rules are those of {rules}.",
    )
    yield _by_year(years, _SOLVENCY, scale, title="Central path")
    if reverse := table_of(result, "reverse_stresses"):
        level = result.run["settings"]["plan"]["reverse_ratio"]
        table = [
            row | {"stress": label(row["stress"]), "size": stress_sizes(row)} for row in reverse
        ]
        columns = [
            Column("stress"),
            Column("outcome"),
            Column("multiple", unit=Unit.FACTOR),
            Column("size"),
        ]
        yield Table(
            table,
            [*columns, Column("coverage.scr", "Ratio")],
            f"What brings the ratio to {level:.0%}",
        )


def _limits(limits: Rows) -> Iterator[Block]:
    if not limits:
        return
    yield Heading("Limits")
    breaches = sum(row["verdict"] == "breached" for row in limits)
    yield Paragraph(f"{breaches} of {len(limits)} are breached.")
    table = [
        row
        | {
            "limit": label(row["limit"]),
            "year": str(row["year"]),
            "path": label(row["path"]),
            "verdict": row["verdict"] + ", within noise" * row["within_noise"],
        }
        for row in limits
    ]
    columns = [Column(name) for name in ("limit", "year", "path", "threshold", "value", "verdict")]
    units = {place: _UNITS.get(row["limit"], Unit.RATIO) for place, row in enumerate(limits)}
    yield Table(table, columns, row_units=units)
