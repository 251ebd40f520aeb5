"""The report of a run: the ratio, the balance sheet, the SCR, the projection and the checks."""

from collections.abc import Iterator
from typing import Any

from alm.balance_sheet.warnings import ACCOUNTING_TOLERANCE, leakage_bound
from alm.model.result import Result, Row
from alm.report import charts
from alm.report.blocks import (
    Block,
    Chart,
    Column,
    Heading,
    Paragraph,
    Table,
    Tiles,
    figure_table,
    label_of,
)
from alm.report.labels import BALANCE_SHEET, MEMORANDUM
from alm.report.pages.common import column, scale_of, table_of, tiles
from alm.report.pages.projection import projection_blocks
from alm.report.pages.requirement import COVERAGE, requirement_blocks
from alm.report.units import Scale, Unit, shown

_ASSETS = ("assets.market_value", "recoverables.total", "assets.other", "assets.intangible")
_OWN_FUNDS = {
    "own_funds.basic": "Basic own funds",
    "own_funds.tier1_unrestricted": "  Tier 1, unrestricted",
    "own_funds.tier1_restricted": "  Tier 1, restricted",
    "own_funds.tier2": "  Tier 2",
    "own_funds.tier3": "  Tier 3",
    "own_funds.eligible_scr": "Eligible for the SCR",
    "scr.total": "SCR",
    "coverage.scr": "SCR coverage ratio",
    "own_funds.eligible_mcr": "Eligible for the MCR",
    "mcr.total": "MCR",
    "mcr.linear": "  Linear MCR",
    "mcr.absolute_floor": "  Absolute floor",
    "coverage.mcr": "MCR coverage ratio",
}


def run_blocks(result: Result) -> Iterator[Block]:
    scale, checks = scale_of(result), _checks(result)
    yield from _headline(result, scale, checks)
    yield from _balance_sheet(result, scale)
    yield from requirement_blocks(result, scale)
    yield from projection_blocks(result, scale)
    yield from _asset_mix(result, scale)
    yield Heading("Validation")
    yield Table(
        checks,
        [Column("check"), Column("value"), Column("limit"), Column("passed", "Verdict")],
        note="As shares of the assets. Leakage is the assets less the value of all that leaves "
        "them, before any control variate; its limit is what sampling noise explains. The "
        "accounting gap is the largest imbalance of the book balance sheet on any path, in any "
        "year. The command “alm scenarios” tests the scenarios themselves.",
        row_units={0: Unit.FINE_RATE, 1: Unit.GAP, 2: Unit.GAP},
    )


def _headline(result: Result, scale: Scale, checks: list[Row]) -> Iterator[Block]:
    figures, run = result.figures, result.run["settings"]["run"]
    sentences = []
    if "scr.total" in figures:
        yield Tiles(tiles(result, COVERAGE, scale))
        for name in ("scr", "mcr"):
            surplus = figures[f"own_funds.eligible_{name}"] - figures[f"{name}.total"]
            if name == "scr" or surplus < 0.0:
                verb = "exceed" if surplus >= 0.0 else "fall short of"
                amount = f"{shown(abs(surplus), Unit.AMOUNT, scale.divisor)} {scale.label}"
                sentences.append(f"Eligible own funds {verb} the {name.upper()} by {amount}.")
    else:
        labels = {"best_estimate.total": "Best estimate", "assets.market_value": "Assets"}
        yield Tiles(tiles(result, labels, scale))
        sentences.append("There is no SCR: see the warnings.")
    failed = sum(not check["passed"] for check in checks)
    sentences += [
        f"The figures rest on {run['scenarios']:,} risk-neutral scenarios of up to "
        f"{run['horizon']} years, with seed {run['seed']}; ± is one standard error.",
        f"{failed} of the {len(checks)} checks on the projection FAIL: see Validation."
        if failed
        else f"The {len(checks)} checks on the projection pass.",
    ]
    yield Paragraph(" ".join(sentences))


def _balance_sheet(result: Result, scale: Scale) -> Iterator[Block]:
    figures, errors = result.figures, result.standard_errors

    def given(labels: dict[str, str]) -> dict[str, str]:
        return {name: label for name, label in labels.items() if figures.get(name)}

    yield Heading("Balance sheet")
    labels = given(BALANCE_SHEET)
    table: list[Row] = [
        {"item": label, side: figures[name], f"{side}_error": errors[name]}
        for name, label in labels.items()
        for side in ["assets" if name in _ASSETS else "liabilities"]
    ]
    totals = [place for place, name in enumerate(labels) if name == "own_funds.basic"]
    if totals:
        table.append({"item": "Total"} | _sides(result))
    columns = [Column("item", ""), Column("assets")]
    columns.append(Column("liabilities", "Liabilities and own funds", Unit.AMOUNT))
    yield Table(table, columns, "At market value", scale=scale, totals=[*totals, -1] * bool(totals))
    ratios = ("coverage.scr", "coverage.mcr")
    title = "Own funds and coverage"
    yield figure_table(result, given(_OWN_FUNDS), title=title, scale=scale, totals=ratios)
    yield figure_table(result, given(MEMORANDUM), title="For the record", scale=scale)
    columns = [
        Column("id", "Line"),
        Column("segment"),
        Column("statutory_provisions"),
        Column("claims", "Claims provision"),
        Column("premiums", "Premium provision"),
        Column("claims_recoverables", "Ceded claims"),
        Column("premiums_recoverables", "Ceded premiums"),
        Column("risk_margin"),
    ]
    lines = [
        row | {"segment": label_of(row["segment"])} for row in table_of(result, "nonlife_lines")
    ]
    yield Table(lines, columns, "Non-life lines", scale=scale)


def _sides(result: Result) -> dict[str, float]:
    """Each from its own lines."""
    lines = {n: result.figures.get(n, 0.0) for n, text in BALANCE_SHEET.items() if text[0] != " "}
    return {
        "assets": sum(value for name, value in lines.items() if name in _ASSETS),
        "liabilities": sum(value for name, value in lines.items() if name not in _ASSETS),
    }


def _asset_mix(result: Result, scale: Scale) -> Iterator[Block]:
    mix = [
        row | {"class": label_of(row["class"]).replace("type2", "type 2")}
        for row in table_of(result, "asset_mix")
        if row["share"] is not None
    ]
    if not mix:
        return
    shares = {"share": "Today", "first_target": "Target in year 1", "last_target": "Final target"}
    for key, earlier in (("last_target", "first_target"), ("first_target", "share")):
        if all(abs(row[key] - row[earlier]) < 1e-9 for row in mix):
            del shares[key]
    yield Heading("Asset mix")
    series = {label: column(mix, key) for key, label in shares.items()}
    figure = charts.bars(column(mix, "class"), series, "", "", ".0%", horizontal=True)
    yield Chart(figure, "Shares of the market value")
    keys = ("market_value", "book_value", *shares)
    total: dict[str, Any] = {"class": "Total", **{key: sum(column(mix, key)) for key in keys}}
    table = [row | {"gains": row["market_value"] - row["book_value"]} for row in (*mix, total)]
    columns = [Column("class"), Column("market_value"), Column("book_value")]
    columns += [Column("gains", "Unrealised gains", Unit.AMOUNT)]
    columns += [Column(key, label) for key, label in shares.items()]
    note = "Without derivatives and the units of unit-linked contracts, which are not rebalanced."
    note += " The projection keeps today's mix." * (len(shares) == 1)
    yield Table(table, columns, "Investments", note, scale, totals=[-1])


def _checks(result: Result) -> list[Row]:
    error = result.standard_errors["checks.leakage"]
    bound = leakage_bound(error, result.run["settings"]["run"]["batches"])
    return [
        {
            "check": label,
            "value": result.figures[f"checks.{name}"],
            "value_error": result.standard_errors[f"checks.{name}"],
            "limit": limit,
            "passed": abs(result.figures[f"checks.{name}"]) <= limit,
        }
        for name, label, limit in (
            ("leakage", "Leakage", bound),
            ("deterministic_leakage", "Leakage on the deterministic path", ACCOUNTING_TOLERANCE),
            ("accounting_gap", "Accounting gap", ACCOUNTING_TOLERANCE),
        )
    ]
