"""`curve`: one curve on its own, read, extrapolated, adjusted and shocked."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from alm.api.arguments import Changes, Number, PathLike, as_table, changes, one_of
from alm.api.result import Result, command, published
from alm.io.formats.curves import (
    CurveFile,
    adjustment_warnings,
    curve_warnings,
    market_rates,
    read_curve,
)
from alm.io.grids.frames import Frame
from alm.io.settings import SettingsSource
from alm.model.problems import Findings, refusal
from alm.model.result import Row, describe_run, provisional_warning
from alm.model.settings.core import Settings
from alm.studies.curves import curve_figures
from esg.curves import LONGEST_TERM_YEARS
from solvency import Direction, MarketRates, RuleSet
from solvency.term_structure import SmithWilsonCurves

if TYPE_CHECKING:
    import pandas as pd

_UNDATED = datetime.date(2026, 12, 31)  # the last year end under the 2015 rules
_SETTINGS = (
    "valuation_date rules currency files market.ufr market.last_liquid_point market.alpha "
    "market.llfr_weights market.llfr_start market.credit_risk_adjustment "
    "market.volatility_adjustment market.adjustment_2027"
)
_NOT_BASIC = (
    "curve.csv includes the volatility adjustment. As market.curve it would be taken for the "
    "basic curve, and the adjustment added twice: write one without it for that."
)


@command
def curve(
    table: "pd.DataFrame | PathLike",
    *,
    currency: str | None = None,
    va: bool = False,
    shock: Literal["up", "down"] | None = None,
    ufr: Number | None = None,
    llp: int | str | None = None,
    alpha: Number | None = None,
    rules: int | str | None = None,
    settings: Changes | None = None,
    strict: bool = False,
) -> Result:
    """A risk-free curve to 150 years, from spot or swap rates, or from an EIOPA workbook.

    `currency` picks the workbook's column, and `va` adds its volatility adjustment. `shock` applies
    the standard formula's. Any of `ufr` (the ultimate forward rate), `llp` (the last liquid point)
    and `alpha` extrapolates again from the liquid part.

    >>> import alm, pandas as pd
    >>> rates = pd.DataFrame({"maturity": [1, 10, 20], "rate": [0.02, 0.025, 0.03]})
    >>> round(alm.curve(rates, shock="up").figures["spot.10"], 6)  # 42% higher
    0.0355
    """
    options = {"currency": currency and str(currency).upper(), "rules": rules, "market.ufr": ufr}
    options |= {"market.last_liquid_point": llp, "market.alpha": alpha}
    direction = None if shock is None else Direction(one_of("--shock", shock, Direction))
    return _curve_result(
        as_table("table", table, "curve"), changes(settings, options), va, direction
    )


def _curve_result(
    table: Path | Frame, given: Changes, adjusted: bool, shock: Direction | None
) -> Result:
    findings = Findings()
    source = SettingsSource.of_changes(
        {"valuation_date": _UNDATED, "market": {"curve": table.name}}, given, findings
    )
    settings = source.validated()
    prefixes = tuple(f"{name}." for name in _SETTINGS.split())
    for key in given:
        if not findings.problems and not f"{key}.".startswith(prefixes):
            source.refuse(key, "has no bearing on a curve")
    quotes = None if settings is None else read_curve(table, settings, findings)
    if settings is None or quotes is None or findings.problems:
        raise findings.refusal()
    if quotes.published is not None and "valuation_date" not in given:
        settings = settings.model_copy(update={"valuation_date": quotes.published.date})
    rules = settings.rule_set
    try:
        rates = market_rates(quotes, settings, settings.valuation_date, rules)
        adjustment = _adjustment(quotes, settings, rules, adjusted)
        figures, rates = curve_figures(rates, settings, adjustment, shock, quotes.as_published)
    except ValueError as error:
        raise refusal(table.name, f"gives no curve: {error}") from None
    spots = [figures[f"spot.{term}"] for term in range(1, LONGEST_TERM_YEARS + 1)]
    rows: list[Row] = [{"maturity": term, "rate": rate} for term, rate in enumerate(spots, start=1)]
    is_dated = quotes.published is not None or "valuation_date" in given
    result = Result(
        figures=figures,
        warnings=[
            *findings.warnings,
            *([] if is_dated else _date_warnings(table.name, quotes, rates, settings)),
            *curve_warnings(quotes, rates, settings, rules),
            *_adjustment_warnings(adjustment, settings),
            *provisional_warning(rules),
        ],
        run=describe_run(rules=rules)
        | {
            "settings": {
                "valuation_date": str(settings.valuation_date) if is_dated else None,
                "currency": settings.currency,
                "shock": shock,
            },
            "inputs": findings.hashes,
        },
        _rows={"curve": rows},
    )
    return published(result, saving_warnings=[_NOT_BASIC] * bool(adjustment))


def _date_warnings(
    file: str, quotes: CurveFile, rates: MarketRates, settings: Settings
) -> list[str]:
    """A table's own date does not choose the rules or the UFR, as it would in a portfolio."""
    for date in sorted(quotes.dates):
        rules = settings.model_copy(update={"valuation_date": date}).rule_set
        ultimate_rate = market_rates(quotes, settings, date, rules).ultimate_forward_rate
        if rules is not settings.rule_set or ultimate_rate != rates.ultimate_forward_rate:
            return [
                f"{file} bears the date {date}, but is taken with the {settings.rule_set.name} "
                f"rules and a UFR of {rates.ultimate_forward_rate:.2%}. "
                f"--set valuation_date={date} gives those of that day."
            ]
    return []


def _adjustment(quotes: CurveFile, settings: Settings, rules: RuleSet, wanted: bool) -> float:
    """The settings' if they give one, or else the workbook's if it is wanted."""
    market = settings.market
    if market.model_fields_set & {"volatility_adjustment", "adjustment_2027"}:
        return market.adjustment_under(rules)
    if not wanted:
        return 0.0
    if quotes.published is None:
        raise ValueError("--va needs a workbook, or --set market.volatility_adjustment=X")
    return quotes.published.with_adjustment().adjustment


def _adjustment_warnings(adjustment: float, settings: Settings) -> list[str]:
    rules, market = settings.rule_set, settings.market
    source = "The workbook's volatility adjustment"
    if "volatility_adjustment" in market.model_fields_set:
        source = "market.volatility_adjustment"
    warnings = adjustment_warnings(source, adjustment, settings, rules)
    if adjustment and market.alpha is not None and isinstance(rules.curves, SmithWilsonCurves):
        warnings.append(
            "The alpha given extrapolates the basic curve. The effect of the volatility adjustment "
            "is extrapolated with solved ones, as in a run."
        )
    return warnings
