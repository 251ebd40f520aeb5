"""The summaries of `alm run` and `alm check`."""

from collections.abc import Iterator
from textwrap import wrap

from alm.model.result import Result, has_life_business, rows_of
from alm.report.labels import (
    BALANCE_SHEET,
    ELIGIBLE_FUNDS,
    GROSS_CHARGES,
    MEMORANDUM,
    MODULES,
    REQUIREMENTS,
)
from alm.report.terminal import Sheet, defaults_used, heading


def run_summary(result: Result) -> str:
    return "\n".join(_run_lines(result))


def _run_lines(result: Result) -> Iterator[str]:
    figures, settings = result.figures, result.run["settings"]
    sheet = Sheet(result, max(figures["assets.market_value"], figures["best_estimate.total"]))
    run = settings["run"]
    yield heading(result.run)
    yield (
        f"{run['scenarios']:,} scenarios, up to {run['horizon']} years, seed {run['seed']}. "
        f"{sheet.units()}"
    )
    yield from ("", "Balance sheet", *sheet.lines(BALANCE_SHEET), "", *sheet.lines(MEMORANDUM))
    if "scr.total" not in figures:
        yield from (
            "",
            f"  Leakage {sheet.ratio('checks.leakage', 3)}",
            "",
            "No SCR: see the warning.",
        )
        return
    yield from ("", f"{'Solvency capital requirement':<42}{'gross':>14}{'net':>24}")
    shown = {"life": has_life_business(result), "health": figures["scr.gross.health"] > 0.0}
    shown["nonlife"] = bool(rows_of(result)["nonlife_lines"])
    for node, label in MODULES.items():
        if shown.get(node.split(".")[0], True):
            yield sheet.line(label, f"scr.gross.{node}", f"scr.net.{node}")
    yield from sheet.lines({"scr.intangibles": "Intangible assets"})
    yield sheet.line("Basic SCR", "scr.bscr", "scr.net_bscr")
    yield from sheet.lines(REQUIREMENTS)
    if figures["scr.adj_tp"]:
        yield from wrap(GROSS_CHARGES, 92, initial_indent="  ", subsequent_indent="  ")
    yield from ("", "Checks")
    yield (
        f"  Leakage {sheet.ratio('checks.leakage', 3)}, "
        f"{figures['checks.deterministic_leakage']:.0e} on the deterministic path; "
        f"accounting gap {figures['checks.accounting_gap']:.0e}"
    )
    yield from defaults_used(result.run["defaults"])
    yield from ("", "Coverage", *sheet.lines(ELIGIBLE_FUNDS))
    for name in ("mcr", "scr"):
        ratio = sheet.percentage(f"coverage.{name}") if f"coverage.{name}" in figures else "none"
        yield f"  {f'{name.upper()} coverage ratio':<40}{ratio:>14}".rstrip()


def check_summary(result: Result) -> str:
    totals = [
        f"  {row['table']:<12}{row['rows']:>9,} rows   {row['column']:<20}{row['total']:>22,.2f}"
        for row in rows_of(result)["totals"]
        if row["rows"]
    ]
    title = f"{heading(result.run)}: no problem in the inputs"
    return "\n".join([title, "", "Totals", *totals, *defaults_used(result.run["defaults"])])
