"""The summary of `alm capital`."""

from collections.abc import Iterator
from typing import Any

from alm.model.result import Result, rows_of
from alm.report.terminal import Sheet, defaults_used, heading

CAUSES = {
    "central_year": "A central year",
    "inflation": "Inflation and breakevens",
    "rates_and_inflation": "Rates and inflation",
    "real_rates": "Real rates",
    "equity": "Equity",
    "property": "Property",
    "longevity": "Longevity trend",
    "sampling": "Chance in the year's deaths",
}
_UNWRITTEN = {
    "capital.expected_underwriting_result": "Result on new non-life business",
    "capital.expected_sharing_effect": "Its effect on profit sharing",
}
_PROXY = {
    "capital.proxy_error": "Proxy's error on nested points",
    "capital.proxy_bias": "  its mean near the quantile",
}
SIDE_BY_SIDE = {
    "Market": ("capital.market", "scr.net.market"),
    "Counterparty default": ("scr.net.default", "scr.net.default"),
    "Life": ("capital.life", "scr.net.life"),
    "Health": ("scr.net.health", "scr.net.health"),
    "Non-life": ("scr.net.nonlife", "scr.net.nonlife"),
    "Basic capital": ("capital.basic", "scr.net_bscr"),
    "Operational risk": ("scr.operational", "scr.operational"),
    "Absorbed by deferred tax": ("capital.adj_dt", "scr.adj_dt"),
    "Capital": ("capital.total", "scr.total"),
}


def capital_summary(result: Result) -> str:
    return "\n".join(_lines(result))


def _lines(result: Result) -> Iterator[str]:
    figures, settings = result.figures, result.run["settings"]
    sheet, capital = Sheet(result, figures["assets.market_value"]), settings["capital"]
    yield heading(result.run)
    yield (
        f"{capital['scenarios']:,} real-world years by the method `{capital['method']}`, seed "
        f"{result.run['seed']}. {sheet.units()}"
    )
    yield from defaults_used(result.run["defaults"])
    yield from ("", f"One-year value at risk, at {100 * capital['level']:g}%")
    rows: Any = rows_of(result)["capital_contributions"]
    for row in rows:
        if abs(row["capital"]) > 1e-9 * figures["assets.market_value"]:
            amount = sheet.shown(row["capital"], row["capital_error"])
            yield f"  {CAUSES[row['risk']]:<40}{amount}".rstrip()
    yield sheet.line("Modelled loss", "capital.modelled")
    yield from sheet.lines(_PROXY)
    if unwritten := sheet.lines(_UNWRITTEN):
        yield from ("", "Expected, and left out of the loss and of the capital", *unwritten)
    if "next_year_coverage" in rows_of(result):
        yield from ("", "SCR coverage ratio in a year, before dividends")
        rows = rows_of(result)["next_year_coverage"]
        for row in rows[:6]:
            text = f"Under this in {100 * row['level']:g}% of years"
            yield f"  {text:<40}{row['coverage.scr']:>14.1%} ± {row['coverage.scr_error']:.1%}"
        chance = sheet.ratio("next_year.breach_probability", 2).split(" ", 1)
        yield f"  {'Chance that it is under 100%':<40}{chance[0]:>14} {chance[1]}"
    yield from (
        "",
        f"{'With the risks that are not modelled':<42}{'model':>14}{'standard formula':>24}",
    )
    for label, names in SIDE_BY_SIDE.items():
        if label == "Capital" or any(figures[name] for name in names):
            yield sheet.line(label, *names)
