"""The reports of `alm project`, with one column a year, and of `alm capital`."""

from collections.abc import Iterator, Mapping
from typing import Any

from alm.model.figure import Statement, Unit
from alm.model.result import Result
from alm.registry.catalogue import figure_of, label_of
from alm.report.charts import real_world as charts
from alm.report.document import (
    LABEL,
    Block,
    Charts,
    Column,
    Columns,
    Defaults,
    Heading,
    InTerminal,
    Line,
    OnPage,
    Paragraph,
    Rows,
    Scale,
    Table,
    figure_line,
    figure_table,
    grouped,
    table_of,
    tiles,
)

_TOTALS = ("nonlife_technical_result", "result_before_tax", "net_result", "book_equity")
_SOLVENCY = ("best_estimate.total", "risk_margin", "own_funds.eligible_scr", "scr.total")
_CAPITAL_HEADLINES = (
    "capital.total",
    "scr.total",
    "capital.modelled",
    "next_year.breach_probability",
)
_LEFT_OUT = ("capital.expected_underwriting_result", "capital.expected_sharing_effect")
_LOWEST_QUANTILES = 6


# alm project


def project(result: Result, scale: Scale) -> Iterator[Block]:
    years, plan = table_of(result, "years"), result.run["settings"]["plan"]
    labels = {"ruin_probability": f"Chance of ruin in {plan['years']} years"}
    labels["loss_probability"] = "Chance of a loss next year"
    yield tiles(result, scale, "lowest_coverage", *labels, labels=labels)
    yield Paragraph(f"{plan['scenarios']:,} real-world paths, seed {result.run['seed']}.")
    yield Defaults()
    if "coverage.scr" in years[0]:
        yield from _solvency(result, years)
    yield from _risk(years[1:], plan["level"])
    yield from _limits(table_of(result, "limits"))
    yield Heading("Mean accounts")
    brief = [
        {k: row[k] for k in row if not k.endswith("_error") or k[:-6] in _TOTALS} for row in years
    ]
    yield OnPage(_accounts(years))
    yield InTerminal(_accounts(brief))


def _line(years: Rows, name: str, label: str = "", depth: int = 0, total: bool = False) -> Line:
    known = figure_of(name, "years")
    cells = {f"{one['year']}{end}": one.get(name + end) for one in years for end in ("", "_error")}
    return Line({LABEL: label or known.label, **cells}, known.unit, depth, total)


def _by_year(years: Rows, lines: list[Line], title: str, note: str = "") -> Table:
    columns = [Column(str(one["year"]), f"Year {one['year']}") for one in years]
    return Table(lines, [LABEL, *columns], title, note)


def _accounts(years: Rows) -> Iterator[Table]:
    for title, statement, shown, extra in (
        ("Income statement", Statement.INCOME_STATEMENT, years[1:], []),
        ("Balance sheet", Statement.BOOK_BALANCE_SHEET, years, ["cover_rate"]),
    ):
        names = [name for name in years[0] if figure_of(name, "years").statement is statement]
        given = [name for name in (*names, *extra) if any(one.get(name) for one in shown)]
        yield _by_year(shown, [_line(shown, name, total=name in _TOTALS) for name in given], title)


def _risk(years: Rows, level: float) -> Iterator[Block]:
    lines = []
    for name in ("loss_probability", "ruin_probability"):
        lines += [_line(years, name), _line(years, f"{name}_low", "95% interval from", 1)]
        lines += [_line(years, f"{name}_high", "to", 1)]
    for name in ("value_at_risk", "tail_value_at_risk"):
        lines += [_line(years, name, f"{figure_of(name).label}, {100 * level:g}%")]
    note = (
        "Ruin is negative book equity at any year end so far. The values at risk are of the book "
        "loss since today, before dividends and new capital."
    )
    yield Heading("Risk")
    yield Charts(charts.risk)
    yield _by_year(years, lines, "", note)


def _solvency(result: Result, years: Rows) -> Iterator[Block]:
    lines = [
        _line(years, name) for name in ("rules", *_SOLVENCY) if any(y.get(name) for y in years)
    ]
    lines.append(_line(years, "coverage.scr", total=True))
    stresses = grouped(table_of(result, "stresses"), "path")
    lines += [_line(own, "coverage.scr", label_of(path), 1) for path, own in stresses.items()]
    yield Heading("Solvency II")
    yield Charts(charts.coverage)
    note = "Under the ratio stands that of each stress path." * bool(stresses)
    yield _by_year(years, lines, "Central path", note)
    if reverse := table_of(result, "reverse_stresses"):
        rows = [row | {"stress": label_of(row["stress"]), "size": _sizes(row)} for row in reverse]
        columns: Columns = [
            "stress",
            "outcome",
            "multiple",
            "size",
            Column("coverage.scr", "Ratio"),
        ]
        title = f"What brings the ratio to {result.run['settings']['plan']['reverse_ratio']:.0%}"
        yield Table(rows, columns, title, name="reverse_stresses")


def _sizes(row: Mapping[str, Any]) -> str:
    kinds = list(row)[list(row).index("coverage.scr") + 1 :]
    return ", ".join(f"{kind} {row[kind]:+.2%}" for kind in kinds if row[kind])


def _limits(limits: Rows) -> Iterator[Block]:
    lines = []
    for row in limits:
        known = figure_of(row["limit"])
        words = {"limit": known.label, "year": str(row["year"]), "path": label_of(row["path"])}
        words["verdict"] = row["verdict"] + ", within noise" * row["within_noise"]
        lines.append(Line(row | words, known.unit if known.meaning else Unit.RATIO))
    if limits:
        yield Heading("Limits")
        breaches = sum(row["verdict"] == "breached" for row in limits)
        yield Paragraph(f"{breaches} of {len(limits)} are breached.")
        yield Table(lines, ["limit", "year", "path", "threshold", "value", "verdict"])


# alm capital


def capital(result: Result, scale: Scale) -> Iterator[Block]:
    figures, settings = result.figures, result.run["settings"]["capital"]
    yield tiles(result, scale, *_CAPITAL_HEADLINES, labels={"scr.total": "Standard formula"})
    yield Paragraph(
        f"{settings['scenarios']:,} real-world years by the method “{settings['method']}”, seed "
        f"{result.run['seed']}."
    )
    yield Defaults()
    yield Heading("The modelled loss")
    yield Charts(charts.modelled_loss)
    lines = [Line(row, Unit.AMOUNT) for row in charts.drivers(result)]
    lines.append(figure_line(result, total=True, capital="capital.modelled"))
    proxy = [name for name in ("capital.proxy_error", "capital.proxy_bias") if figures.get(name)]
    lines += [figure_line(result, capital=name) for name in proxy]
    title = f"One-year value at risk, at {100 * settings['level']:g}%"
    yield Table(lines, [LABEL, Column("capital", "")], title)
    note = (
        f"New non-life business is expected to give a result of "
        f"{scale.words(figures.get(_LEFT_OUT[0], 0.0))} in the year. Like the standard formula, "
        "the modelled loss and the capital leave it out, with any effect on profit sharing."
    )
    yield figure_table(result, filter(figures.get, _LEFT_OUT), "Left out")._replace(note=note)
    yield from _beside_the_formula(result)
    yield from _next_year(result)
    yield Heading("The proxy against nested valuations")
    yield Charts(charts.proxy_errors)


def _beside_the_formula(result: Result) -> Iterator[Block]:
    figures, lines = result.figures, []
    for module in ("market", "default", "life", "health", "nonlife"):
        standard = f"scr.net.{module}"
        own = f"capital.{module}" if f"capital.{module}" in figures else standard
        lines.append(figure_line(result, label_of(module, "risk"), model=own, formula=standard))
    lines += [
        figure_line(result, model="capital.basic", formula="scr.net_bscr"),
        figure_line(result, model="scr.operational", formula="scr.operational"),
        figure_line(result, formula="scr.adj_dt", model="capital.adj_dt"),
    ]
    lines = [line for line in lines if line.cells["model"] or line.cells["formula"]]
    lines.append(figure_line(result, total=True, model="capital.total", formula="scr.total"))
    yield Heading("Beside the standard formula")
    note = "Net of profit sharing. The risks that are not modelled keep their standard charges."
    yield Table(lines, [LABEL, "model", Column("formula", "Standard formula")], note=note)


def _next_year(result: Result) -> Iterator[Block]:
    if ratios := table_of(result, "next_year_coverage"):
        lines = [
            Line({LABEL: f"Under this in {100 * row['level']:g}% of years", **cells}, Unit.RATIO)
            for row in ratios[:_LOWEST_QUANTILES]
            for cells in [{"ratio": row["coverage.scr"], "ratio_error": row["coverage.scr_error"]}]
        ]
        lines.append(figure_line(result, ratio="next_year.breach_probability"))
        yield Heading("The ratio in a year")
        yield Charts(charts.next_year)
        yield Table(lines, [LABEL, Column("ratio", "")], "Before dividends")
