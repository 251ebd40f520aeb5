"""The reports of `alm run` and `alm aggregate`, and the totals of `alm check` and `alm import`.

The lines of the balance sheet come from the catalogue, so a product's own appear by themselves.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from alm.model.figure import Sign, Statement, Unit
from alm.model.result import Result
from alm.registry.catalogue import label_of, lines_of
from alm.report.charts import run as charts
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
    Scale,
    Table,
    column,
    currency_of,
    figure_line,
    figure_table,
    grouped,
    plain_tables,
    table_of,
    tiles,
)

_HEADLINES = ("coverage.scr", "own_funds.eligible_scr", "scr.total", "coverage.mcr")
_OWN_FUNDS = {
    "own_funds.basic": [
        f"own_funds.{tier}" for tier in ("tier1_unrestricted", "tier1_restricted", "tier2", "tier3")
    ],
    "own_funds.eligible_scr": [],
    "scr.total": [],
    "coverage.scr": [],
    "own_funds.eligible_mcr": [],
    "mcr.total": ["mcr.linear", "mcr.absolute_floor"],
    "coverage.mcr": [],
}
AFTER_BASIC_SCR = ("scr.operational", "scr.adj_tp", "scr.adj_dt", "scr.total", "mcr.total")
COVERAGE = ("own_funds.eligible_scr", "own_funds.eligible_mcr", "coverage.mcr", "coverage.scr")
_GROSS_CHARGES = (
    " A gross charge is the net one plus the fall in bonuses. It includes the lapses that lower "
    "bonuses bring, so it can exceed the fall in assets. What profit sharing absorbs takes that "
    "excess out again, unless it is capped."
)
_CHECKS = (
    "These are shares of the assets. Leakage is the assets less the value of all that leaves them, "
    "before any control variate; its limit is what sampling noise explains. The accounting gap is "
    "the largest imbalance of the book balance sheet on any path, in any year. The command "
    "“alm scenarios” tests the scenarios themselves."
)
_TRACE_STEPS = {1: "1 Earn", 2: "2 Pay", 3: "3 Rebalance", 4: "4 Share", 5: "5 Close"}
_TRACE_UNITS = {"amount": Unit.AMOUNT, "rate": Unit.FINE_RATE, "factor": Unit.FACTOR}
_YEARS_IN_TERMINAL = 4


# alm run and alm aggregate


def run(result: Result, scale: Scale) -> Iterator[Block]:
    checks, has_scr = _checks(result), "scr.total" in result.figures
    headlines = _HEADLINES if has_scr else ("best_estimate.total", "assets.market_value")
    yield tiles(result, scale, *headlines)
    yield Paragraph(" ".join(_verdict(result, scale, checks)))
    yield from _balance_sheet(result)
    yield from _requirement(result)
    yield OnPage(_projection(result))
    yield OnPage(_asset_mix(result))
    yield Heading("Validation")
    yield Table(checks, [LABEL, "value", "limit", "passed"], name="checks")
    yield OnPage([Paragraph(_CHECKS)])
    yield Defaults()
    yield InTerminal([figure_table(result, COVERAGE, "Coverage")])
    yield from _worst_paths(result)


def aggregate(result: Result, scale: Scale) -> Iterator[Block]:
    yield tiles(result, scale, *_HEADLINES)
    yield OnPage(_requirement(result))
    yield Heading("Figures")
    given = [name for name in result.figures if name in result.run["given"]]
    computed = [name for name in result.figures if name not in given]
    yield figure_table(result, given, "Given", by_name=True)
    title = f"Computed under the {result.run['rules']} rules"
    yield figure_table(result, computed, title, by_name=True)
    if not computed:
        yield Paragraph("Nothing more follows.")


def _verdict(result: Result, scale: Scale, checks: list[Line]) -> Iterator[str]:
    figures, settings = result.figures, result.run["settings"]["run"]
    if "scr.total" not in figures:
        yield "There is no SCR: see the warnings."
    for name in ("scr", "mcr") if "scr.total" in figures else ():
        surplus = figures[f"own_funds.eligible_{name}"] - figures[f"{name}.total"]
        if name == "scr" or surplus < 0.0:
            verb = "exceed" if surplus >= 0.0 else "fall short of"
            yield f"Eligible own funds {verb} the {name.upper()} by {scale.words(abs(surplus))}."
        if f"coverage.{name}" not in figures:
            yield f"There is no {name.upper()} coverage ratio: the requirement is zero."
    yield (
        f"The figures rest on {settings['scenarios']:,} risk-neutral scenarios of up to "
        f"{settings['horizon']} years, with seed {settings['seed']}."
    )
    if failed := sum(not check.cells["passed"] for check in checks):
        yield f"{failed} of the {len(checks)} checks on the projection FAIL: see Validation."
    else:
        yield f"The {len(checks)} checks on the projection pass."


def _balance_sheet(result: Result) -> Iterator[Block]:
    given = [name for name, value in result.figures.items() if value]
    lines, totals = [], {"assets": 0.0, "liabilities": 0.0}
    for one in lines_of(Statement.BALANCE_SHEET, given):
        side = "assets" if one.sign is Sign.ASSET else "liabilities"
        depth, is_total = int(bool(one.part_of)), one.name == "own_funds.basic"
        lines.append(figure_line(result, "", depth, is_total, **{side: one.name}))
        totals[side] += 0.0 if one.part_of else result.figures[one.name]
    if "own_funds.basic" in given:
        lines.append(Line({LABEL: "Total", **totals}, Unit.AMOUNT, total=True))
    yield Heading("Balance sheet")
    yield Table(
        lines,
        [LABEL, "assets", Column("liabilities", "Liabilities and own funds")],
        "At market value",
    )
    funds = [
        figure_line(result, "", int(name != whole), name.startswith("coverage."), value=name)
        for whole, parts in _OWN_FUNDS.items()
        for name in (whole, *parts)
        if name in given
    ]
    yield OnPage([Table(funds, [LABEL, Column("value", "")], "Own funds and coverage")])
    memoranda = [one.name for one in lines_of(Statement.MEMORANDUM, given)]
    yield figure_table(result, memoranda, "For the record")
    nonlife = [
        {"line": row.pop("id"), **row, "segment": label_of(row["segment"], "segment")}
        for row in map(dict, table_of(result, "nonlife_lines"))
    ]
    yield OnPage([Table(nonlife, title="Non-life lines", name="nonlife_lines")])


def _requirement(result: Result) -> Iterator[Block]:
    """As far as the figures go."""
    if "scr.bscr" not in (figures := result.figures):
        return
    line = partial(figure_line, result)
    lines = [
        line(risk.label, risk.depth, gross=f"scr.gross.{risk.node}", net=f"scr.net.{risk.node}")
        for risk in charts.charged_risks(result)
    ]
    if figures.get("scr.intangibles"):
        lines.append(line(gross="scr.intangibles", net="scr.intangibles"))
    lines.append(line(total=True, gross="scr.bscr", net="scr.net_bscr"))
    lines += [line(total=n == "scr.total", gross=n) for n in AFTER_BASIC_SCR if figures.get(n)]
    columns: Columns = [LABEL, "gross", *[Column("net", "Net")] * ("scr.net_bscr" in figures)]
    note = "Net charges are after profit sharing. Charges of zero are left out."
    note += _GROSS_CHARGES * bool(figures.get("scr.adj_tp") and table_of(result, "shocks"))
    yield Heading("Solvency capital requirement")
    yield Charts(charts.requirement)
    yield Table(lines, columns, "Charges", note, name="charges")
    yield Charts(charts.contributions)


def _projection(result: Result) -> Iterator[Block]:
    if table_of(result, "cash_flows"):
        yield Heading("Cash flows")
        yield Paragraph(
            "Each year's flow is the mean of its deflated values over today's discount factor, so "
            "that discounting on today's curve gives its present value. Outgo is positive."
        )
        yield Charts(charts.cash_flows)
    series = column(fans := table_of(result, "rate_fans"), "series")
    if "credited_rate" in series or "lapse_rate" in series:
        yield Heading("Crediting and lapses" if "lapse_rate" in series else "Crediting")
        yield Paragraph(
            f"Quantiles of {max(column(fans, 'paths')):,} risk-neutral paths. A path counts in a "
            "year if it has such contracts left."
        )
        yield Charts(charts.rate_fans)


def _asset_mix(result: Result) -> Iterator[Block]:
    mix, shares = charts.mix_and_targets(result)
    if not mix:
        return
    total = {key: sum(column(mix, key)) for key in ("market_value", "book_value", *shares)}
    rows: list[Any] = [*mix, {"class": "Total", **total}]
    lines = [
        Line(row | {"gains": row["market_value"] - row["book_value"]}, total=row is rows[-1])
        for row in rows
    ]
    gains = Column("gains", "Unrealised gains", Unit.AMOUNT)
    note = "Without derivatives and the units of unit-linked contracts, which are not rebalanced."
    note += " The projection keeps today's mix." * (len(shares) == 1)
    yield Heading("Asset mix")
    yield Charts(charts.asset_mix)
    columns: Columns = ["class", "market_value", "book_value", gains, *shares]
    yield Table(lines, columns, "Investments", note, "asset_mix")


def _checks(result: Result) -> list[Line]:
    from alm.balance_sheet.warnings import ACCOUNTING_TOLERANCE, leakage_bound

    error, settings = result.standard_errors["checks.leakage"], result.run["settings"]["run"]
    limits = {"checks.leakage": leakage_bound(error, settings["batches"])}
    limits["checks.deterministic_leakage"] = limits["checks.accounting_gap"] = ACCOUNTING_TOLERANCE
    lines = []
    for name, limit in limits.items():
        verdict = {"limit": limit, "passed": abs(result.figures[name]) <= limit}
        line = figure_line(result, value=name)
        lines.append(line._replace(cells={**line.cells, **verdict}))
    return lines


def _worst_paths(result: Result) -> Iterator[Block]:
    yield Heading("Worst paths")
    if worst := table_of(result, "worst_paths"):
        details = ("worst_year", "worst_result", "lowest_rate", "highest_rate")
        columns: Columns = [
            "path",
            "pvfp",
            "best_estimate",
            *(Column(key, detail=True) for key in details),
        ]
        note = (
            "These risk-neutral paths serve to price, and are not forecasts. "
            f"The option --trace {worst[0]['path']} sets out the first of them, year by year."
        )
        title = "By the value of the flows to shareholders"
        yield Table(worst, columns, title, note, "worst_paths", brief=5)
    if (path := result.run.get("trace")) is not None:
        yield OnPage([Paragraph(f"Path {path} is set out on the workbook's sheet “trace”.")])


def trace(result: Result) -> Iterator[Block]:
    """Its first years, for the terminal of a run that writes no workbook."""
    if tables := trace_tables(result):
        yield Heading(f"Path {result.run['trace']}. --json and --out give every year.")
        yield from tables


def trace_tables(result: Result) -> list[Table]:
    """A table for each account, with years across."""
    rows = table_of(result, "trace")
    years = [key for row in rows[:1] for key in row if key.startswith(("year_", "winding_up"))]
    columns = [Column(LABEL, "Line"), Column("step"), Column("unit", detail=True)] + [
        Column(year, detail=place >= _YEARS_IN_TERMINAL) for place, year in enumerate(years)
    ]

    def line(row: dict[str, Any]) -> Line:
        unit, step = _TRACE_UNITS[row["unit"]], _TRACE_STEPS.get(row["step"])
        symbol = currency_of(result) if unit is Unit.AMOUNT else unit.symbol
        cells = row | {LABEL: row["line"], "step": step, "unit": symbol}
        return Line(cells, unit, total=row["kind"] == "total")

    return [
        Table([line(row) for row in own], columns, account, name="trace")
        for account, own in grouped(rows, "account").items()
    ]


# alm check and alm import


def check(result: Result, scale: Scale) -> Iterator[Block]:
    yield Paragraph("There is no problem in the inputs.")
    yield _totals(result, "totals", "Totals")
    yield Defaults()
    yield OnPage([Heading("Figures"), figure_table(result, result.figures, by_name=True)])
    yield OnPage(plain_tables(result, "totals"))


def conversion(result: Result, folder: Path | None) -> Iterator[Block]:
    """`folder` holds the portfolio, if it was written."""
    from alm.io.importing import NOTES_FILE  # the converters are slow to import

    yield _totals(result, "source_totals", "Totals of the source")
    yield _totals(result, "totals", f"Totals of {folder or 'the portfolio'}")
    counts = Counter(column(table_of(result, "notes"), "kind"))
    notes = ", ".join(f"{kind}: {count}" for kind, count in counts.items())
    yield Paragraph(f"Read {folder / NOTES_FILE if folder else 'the table `notes`'} ({notes}).")
    if folder:
        yield Paragraph(f"Next: alm run {folder}")


def _totals(result: Result, name: str, title: str) -> Table:
    rows = [row for row in table_of(result, name) if row["rows"] or name != "totals"]
    return Table(rows, title=title, name=name, scale=Scale(label=currency_of(result)))
