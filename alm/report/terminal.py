"""The summary of a run, as plain text that survives a pipe or an email."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from alm.valuation.result import Result, has_life_business, rows_of

WIDTH = 96
_SPACES = "\n\u00a0\u202f"  # French text has spaces that do not break

BALANCE_SHEET = {
    "assets.market_value": "Assets at market value",
    "recoverables.total": "Recoverables from reinsurers",
    "assets.other": "Receivables",
    "assets.intangible": "Intangible assets",
    "best_estimate.total": "Best estimate",
    "best_estimate.savings": "  Euro savings",
    "best_estimate.unit_linked": "  Unit-linked",
    "best_estimate.annuities": "  Annuities",
    "best_estimate.cashflows": "  Other flows",
    "best_estimate.claims": "  Non-life claims",
    "best_estimate.premiums": "  Non-life premiums",
    "risk_margin": "Risk margin",
    "deferred_tax": "Deferred tax",
    "liabilities.other": "Other debts, not subordinated",
    "own_funds.foreseeable_dividends": "Foreseeable dividends",
    "own_funds.basic": "Basic own funds",
    "liabilities.subordinated": "  of which subordinated debt",
    "own_funds.surplus_funds": "  of which surplus funds",
}
MEMORANDUM = {
    "best_estimate.guaranteed": "Guaranteed best estimate",
    "best_estimate.discretionary": "Future discretionary benefits",
    "tvog": "Time value of options and guarantees",
    "pvfp": "Value of flows to shareholders (PVFP)",
    "assets.book_value": "Assets at book value",
    "statutory.provisions": "Statutory provisions",
    "solvency1.life_margin": "Solvency I life margin",
    "ias19.obligation.earned": "IAS 19 obligation, on rights earned",
    "ias19.obligation.service": "  prorated on service",
    "ias19.obligation.accrual": "  prorated on the accrual period",
}
MODULES = {
    "market": "Market",
    "market.interest": "  Interest rates",
    "market.interest_up": "    up",
    "market.interest_down": "    down",
    "market.equity": "  Equity",
    "market.property": "  Property",
    "market.spread": "  Spread",
    "market.concentration": "  Concentration",
    "market.currency": "  Currency",
    "default": "Counterparty default",
    "life": "Life",
    "life.mortality": "  Mortality",
    "life.longevity": "  Longevity",
    "life.expense": "  Expenses",
    "life.lapse": "  Lapses",
    "life.lapse_up": "    up",
    "life.lapse_down": "    down",
    "life.lapse_mass": "    mass",
    "life.catastrophe": "  Catastrophe",
    "health": "Health",
    "nonlife": "Non-life",
    "nonlife.premium_reserve": "  Premiums and reserves",
    "nonlife.lapse": "  Lapses",
    "nonlife.catastrophe": "  Catastrophe",
}
_REQUIREMENTS = {
    "scr.operational": "Operational risk",
    "scr.adj_tp": "Absorbed by profit sharing",
    "scr.adj_dt": "Absorbed by deferred tax",
    "scr.total": "SCR",
    "mcr.total": "MCR",
}
_COVERAGE = {
    "own_funds.eligible_scr": "Own funds eligible for the SCR",
    "own_funds.eligible_mcr": "Own funds eligible for the MCR",
}
HEADLINES = {
    **BALANCE_SHEET,
    **{f"scr.net.{node}": f"{label} (net)" for node, label in MODULES.items()},
    "scr.bscr": "Basic SCR (gross)",
    **_REQUIREMENTS,
    **_COVERAGE,
    "coverage.mcr": "MCR coverage ratio",
    "coverage.scr": "SCR coverage ratio",
}


class Sheet:
    """Formats the figures of a result in one unit, each with its standard error."""

    def __init__(self, result: Result, size: float) -> None:
        self.result = result
        thousands = min(2, max(0, int(math.log10(max(abs(size), 1.0)) - 1) // 3))
        self.divisor = 1000.0**thousands
        self.unit = ("", " thousand", " million")[thousands]

    def units(self) -> str:
        currency = self.result.run["settings"]["currency"]
        return f"Amounts in {currency}{self.unit}, ± one standard error."

    def amount(self, name: str) -> str:
        return self.shown(self.result.figures[name], self.result.standard_errors.get(name, 0.0))

    def shown(self, value: float, error: float = 0.0) -> str:
        value, error = value / self.divisor, error / self.divisor
        return f"{value:>z14,.2f}{f' ± {error:,.2f}' if error >= 0.005 else '':<10}"

    def percentage(self, name: str) -> str:
        value, _, error = self.ratio(name).partition(" ")
        return f"{value:>14} {error:<9}"

    def plain(self, name: str) -> str:
        return f"{self.result.figures[name]:>z14.8g}{'':<10}"

    def ratio(self, name: str, decimals: int = 1) -> str:
        value, error = self.result.figures[name], self.result.standard_errors.get(name, 0.0)
        return f"{value:z.{decimals}%} ± {error:.{decimals}%}"

    def line(self, label: str, *names: str) -> str:
        return (f"  {label:<40}" + "".join(map(self.amount, names))).rstrip()

    def lines(self, labels: Mapping[str, str]) -> list[str]:
        """Of the figures that are not zero."""
        return [
            self.line(label, name)
            for name, label in labels.items()
            if self.result.figures.get(name)
        ]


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
    yield from (*sheet.lines(_REQUIREMENTS), "", "Checks")
    yield (
        f"  Leakage {sheet.ratio('checks.leakage', 3)}, "
        f"{figures['checks.deterministic_leakage']:.0e} on the deterministic path; "
        f"accounting gap {figures['checks.accounting_gap']:.0e}"
    )
    yield from defaults_used(result.run["defaults"])
    yield from ("", "Coverage", *sheet.lines(_COVERAGE))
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


def heading(run: Mapping[str, Any]) -> str:
    """Whose figures these are, as far as the record of the run tells."""
    settings = run.get("settings") or {}
    if triangle := run.get("triangle"):
        date = f" at {triangle['valuation_date']}" if triangle["valuation_date"] else ""
        claims = f"{triangle['name']}: {triangle['basis']} claims{date}"
        return printable(f"{claims}, by {settings['method']}")
    date = f" at {settings['valuation_date']}" if settings.get("valuation_date") else ""
    rules = f", {run['rules']} rules" if "rules" in run else ""
    return printable(
        f"{settings.get('name') or ', '.join(run.get('inputs', ())) or 'Figures'}{date}{rules}"
    )


def defaults_used(defaults: Mapping[str, Any]) -> list[str]:
    if not defaults:
        return []
    # Spaces are hidden from the wrapping, to keep each default on one line.
    items = [f"{name} = {_short(value)}".replace(" ", "\0") for name, value in defaults.items()]
    lines = textwrap.wrap(
        "; ".join(items),
        WIDTH,
        initial_indent="  ",
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return ["", "Defaults used", *(line.replace("\0", " ") for line in lines)]


def printable(text: str) -> str:
    """A user's text, without the control characters that would drive a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() or letter in _SPACES else "?" for letter in text)


def _short(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_short(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return _short(value[0]) if len(value) == 1 else f"[{', '.join(map(_short, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else str(value)
