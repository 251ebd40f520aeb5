"""A portfolio's market: its curves under its rules, and its inflation swaps."""

from collections.abc import Callable

from alm.io.curves import (
    INFLATION,
    CurveFile,
    adjustment_cautions,
    curve_cautions,
    market_rates,
    read_curve,
    read_rates,
)
from alm.io.sources import Source
from alm.model.market import Market
from alm.model.problems import Findings
from alm.model.settings.core import Settings
from esg.curves import Curve, breakeven_curve
from solvency import MarketRates, RuleSet
from solvency.term_structure import SmithWilsonCurves


def read_market(
    settings: Settings, rules: RuleSet, locate: Callable[[str], Source | None], findings: Findings
) -> Market | None:
    """`locate` finds the file that a setting names. None is returned after a problem."""
    path, breakeven = locate("market.curve"), _breakeven(settings, locate, findings)
    if path is None or (quotes := read_curve(path, settings, findings)) is None:
        return None
    adjustment = settings.market.adjustment_under(rules)
    try:
        rates = market_rates(quotes, settings, settings.valuation_date, rules)
        basic = rules.curves.basic(rates)
        adjusted = rules.curves.adjusted(rates, adjustment) if adjustment else basic
        rules.curves.alpha(rates)
    except ValueError as error:
        findings.refuse(path.name, f"gives no curve: {error}")
        return None
    findings.warnings += _date_cautions(path.name, quotes, settings)
    findings.warnings += _workbook_cautions(path.name, quotes, rates, settings, rules)
    findings.warnings += curve_cautions(quotes, rates, settings, rules)
    source = "market.volatility_adjustment"
    findings.warnings += adjustment_cautions(source, adjustment, settings, rules)
    if breakeven is None:
        return None
    return Market(
        rates=rates, basic=basic, adjusted=adjusted, adjustment=adjustment, breakeven=breakeven
    )


def _date_cautions(file: str, quotes: CurveFile, settings: Settings) -> list[str]:
    if not quotes.dates or settings.valuation_date in quotes.dates:
        return []
    dates = " or ".join(map(str, sorted(quotes.dates)[:3]))
    return [f"{file} is the curve of {dates}, but the valuation date is {settings.valuation_date}."]


def _workbook_cautions(
    file: str, quotes: CurveFile, rates: MarketRates, settings: Settings, rules: RuleSet
) -> list[str]:
    published, cautions = quotes.published, []
    if published is None:
        return []
    names = ("ultimate_forward_rate", "last_liquid_point", "alpha")
    changed = any(getattr(rates, name) != getattr(published, name) for name in names)
    if changed and isinstance(rules.curves, SmithWilsonCurves):
        cautions.append(
            f"The rates of {file} are used as published: market.ufr, last_liquid_point and alpha "
            "do not extrapolate them again. `alm curve --out` writes a curve that does."
        )
    return cautions


def _breakeven(
    settings: Settings, locate: Callable[[str], Source | None], findings: Findings
) -> Curve | None:
    market = settings.market
    if not isinstance(market.inflation, str):
        return Curve.flat(market.inflation)
    path = locate("market.inflation")
    if path is None or (quotes := read_rates(path, INFLATION, settings, findings)) is None:
        return None
    findings.warnings += _date_cautions(path.name, quotes, settings)
    swaps = quotes.rates
    try:
        return breakeven_curve(
            swaps.terms_years, swaps.spot_rates_annual, ultimate_inflation=market.ultimate_inflation
        )
    except ValueError as error:
        findings.refuse(path.name, f"cannot be extrapolated: {error}")
        return None
