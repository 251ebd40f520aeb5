"""The functions that need no portfolio: `aggregate`, `curve` and `reserve`."""

import datetime
import math
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import ValidationError

from alm.api.arguments import Changes, Number, PathLike, as_mapping, as_table, changes, one_of
from alm.api.result import Result, command, published
from alm.balance_sheet.contributions import scr_contributions
from alm.io.formats.curves import (
    CurveFile,
    adjustment_warnings,
    curve_warnings,
    market_rates,
    read_curve,
)
from alm.io.formats.triangle_cells import TriangleOptions
from alm.io.formats.triangles import find_triangles
from alm.io.grids.frames import Frame
from alm.io.results import KnownFigures, read_figures
from alm.io.settings import SettingsSource, explain, setting_names
from alm.model.limits import not_covered
from alm.model.problems import Findings, Serious, refusal, some, unknown
from alm.model.result import Row, describe_run, provisional_warning
from alm.model.settings.core import FileSettings, Settings
from alm.model.settings.values import number
from alm.registry.catalogue import declared
from alm.studies.curves import curve_figures
from alm.studies.reserving import ReservingSettings, reserve_study
from esg.curves import LONGEST_TERM_YEARS
from liabilities import ReservingError
from solvency import Direction, MarketRates, RuleSet
from solvency.figures import (
    BENEFITS,
    LINES,
    TOTAL,
    derivable,
    figure_names,
    sign_problem,
    with_derived,
)
from solvency.rules_2027 import RULE_SETS
from solvency.term_structure import SmithWilsonCurves

if TYPE_CHECKING:
    import pandas as pd

_BESIDE_THE_STATEMENTS = ("future_tax", "book_net_assets", "volatility_adjustment", "checks.")
_OTHER_BASES = ("statutory.", "solvency1.", "ias19.", "capital.", "next_year.")
"""The beginnings of the names of a result that nothing follows from, and that are passed on."""
_KEPT = (
    "What follows from --set by formula is computed again. What needs a projection, such as the "
    "best estimate, the other charges, the risk margin and deferred tax, is kept as saved."
)
_GIVEN = "--figures"  # never seen as a flag: the command line always gives a file
_Entry = tuple[str, float, int | None]
"""A name, its value, and its row if it comes from a table."""
_UNDATED = datetime.date(2026, 12, 31)  # the last year end under the 2015 rules
_CURVE_SETTINGS = (
    "valuation_date rules currency files market.ufr market.last_liquid_point market.alpha "
    "market.llfr_weights market.llfr_start market.credit_risk_adjustment "
    "market.volatility_adjustment market.adjustment_2027"
)
_NOT_BASIC = (
    "curve.csv includes the volatility adjustment. As market.curve it would be taken for the "
    "basic curve, and the adjustment added twice: write one without it for that."
)
_AS_IN_A_RUN = {"run.seed": "seed", "run.scenarios": "draws"}


# Known figures


@command
def aggregate(
    figures: "Mapping[str, object] | Result | pd.DataFrame | PathLike",
    *,
    rules: int | str | None = None,
    settings: Changes | None = None,
    strict: bool = False,
) -> Result:
    """From known figures, such as the charges of sub-modules, those that follow by formula.

    `figures` is a dict by name, a table of `figure` and `value`, a result, or a file of any of
    these. `settings` add figures or change them; in a result, what follows is computed again.

    >>> import alm
    >>> known = {"scr.gross.market.equity": 300, "scr.gross.market.property": 200}
    >>> round(alm.aggregate(known).figures["scr.gross.market"], 2)  # they correlate at 75%
    469.04
    """
    given, findings = changes(settings, {"rules": rules}), Findings()
    options = {key: one for key, one in given.items() if key.split(".")[0] in ("rules", "files")}
    placeholders = {"valuation_date": "2016-01-01", "market": {"curve": ""}}
    if (read := SettingsSource.of_changes(placeholders, options, findings).validated()) is None:
        raise findings.refusal()
    source, found = _known_figures(figures, read.files, findings)
    rule_set = _rule_set(source, found, read)
    if isinstance(serious := found.run.get("serious"), list):  # the figures still rest on them
        findings.warnings += map(Serious, serious)
    added = _entries("--set", {key: given[key] for key in sorted(given.keys() - options)}, findings)
    saved = _checked(source, found.entries, rule_set, findings)
    changed = _checked("--set", added, rule_set, findings)
    if not (known := saved | changed) and not findings.problems:
        findings.refuse(source, "has no figures")
    findings.stop_if_refused()

    try:
        if found.is_result and changed:
            first = found.run["given"] if isinstance(found.run.get("given"), list) else saved
            known, more = _with_changes(saved, first, changed, rule_set)
            findings.warnings += more
        derived, warnings = with_derived(known, rule_set)
    except ValueError as error:
        raise refusal(source, str(error)) from None
    rows: list[Row] = [
        {"risk": risk, **amounts} for risk, amounts in scr_contributions(derived, rule_set).items()
    ]
    return Result(
        figures=derived,
        warnings=[*findings.warnings, *warnings, *provisional_warning(rule_set)],
        run=describe_run(rules=rule_set) | {"given": list(known), "inputs": findings.hashes},
        _rows={"contributions": rows},
    )


def _known_figures(
    figures: object, files: FileSettings, findings: Findings
) -> tuple[str, KnownFigures]:
    """With their name in a message."""
    if isinstance(figures, Result):
        entries = _entries(_GIVEN, figures.figures, findings)
        return _GIVEN, KnownFigures(entries, figures.run, is_result=True)
    if hasattr(figures, "items") and not hasattr(figures, "columns"):  # a dict or a series
        entries = _entries(_GIVEN, as_mapping("figures", figures, "a dict"), findings)
        return _GIVEN, KnownFigures(entries, {})
    table = as_table("figures", figures, others="a dict, an alm.Result, ")
    return table.name, read_figures(table, files, findings)


def _entries(source: str, values: Mapping[str, object], findings: Findings) -> list[_Entry]:
    """Nested dicts give dotted names."""
    entries: list[_Entry] = []
    for name, value in values.items():
        if isinstance(value, Mapping):
            entries += _entries(source, {f"{name}.{key}": value[key] for key in value}, findings)
            continue
        try:
            if not math.isfinite(amount := number(value)):
                raise ValueError(f"{value!r} is not a number")
            entries.append((name, amount, None))
        except ValueError as error:
            findings.refuse(source, str(error), column=name)
    return entries


def _rule_set(source: str, found: KnownFigures, settings: Settings) -> RuleSet:
    """A result keeps its own."""
    own = found.run.get("rules")
    name = str(settings.rules or own or settings.rule_set.name)
    if name not in RULE_SETS:
        raise refusal(source, unknown("rule set", name, RULE_SETS))
    if found.is_result and name != str(own or name):
        raise refusal(
            source,
            f"was worked out under the {own} rules, and its figures do not hold under the "
            f"{name} rules: `alm compare PORTFOLIO` values an insurer under both",
        )
    return RULE_SETS[name]


def _checked(
    source: str, entries: Iterable[_Entry], rules: RuleSet, findings: Findings
) -> dict[str, float]:
    """Each must be a figure of the rule set, given once, with a sign that it can have."""
    of_a_run = (
        one.name
        for one in declared()
        if not (one.table or "{" in one.name)
        and (one.statement or one.name.startswith((*_BESIDE_THE_STATEMENTS, *_OTHER_BASES)))
    )
    names, known = dict.fromkeys([*figure_names(rules), *of_a_run]), {}
    for name, value, row in entries:
        column = name if row is None else "figure"
        if name in known:
            findings.refuse(source, f"{name} is given twice", row, column)
        if name not in names and not name.startswith(_OTHER_BASES):
            findings.refuse(
                source, not_covered(name) or unknown("figure", name, names), row, column
            )
        elif problem := sign_problem(name, value):
            findings.refuse(source, f"{name} {problem}", row, name if row is None else "value")
        known[name] = value
    return known


def _with_changes(
    saved: Mapping[str, float], given: Collection[str], changes: Mapping[str, float], rules: RuleSet
) -> tuple[dict[str, float], list[str]]:
    """The figures to aggregate, and warnings. `given` names those that the result started from."""
    known = {name: value for name, value in saved.items() if name in given}
    for name in derivable(known, rules):
        del known[name]
    lines = [name for name in LINES if name in changes]
    if lines and set(BENEFITS) <= set(known) and not {TOTAL, *BENEFITS} & set(changes):
        raise ValueError(f"a change in {lines[0]} needs {' or '.join(BENEFITS)} to be set with it")
    if "deferred_tax" in changes and "own_funds.tier3" in known:
        before, after = (max(0.0, -side.get("deferred_tax", 0.0)) for side in (known, changes))
        known["own_funds.tier3"] = max(0.0, known["own_funds.tier3"] - before) + after

    warnings = [_KEPT]
    for name in changes:
        for side, other in (("scr.gross.", "scr.net."), ("scr.net.", "scr.gross.")):
            twin = name.replace(side, other)
            if name.startswith(side) and twin in saved and twin not in changes:
                warnings.append(f"{twin} is not set with {name}, so scr.adj_tp takes the gap.")
    return known | dict(changes), warnings


# A curve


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
    prefixes = tuple(f"{name}." for name in _CURVE_SETTINGS.split())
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


# A triangle


class _ReserveSettings(ReservingSettings, TriangleOptions):
    """How to read the file, and how to reserve it."""


@command
def reserve(
    triangle: "pd.DataFrame | PathLike",
    *,
    method: str | None = None,
    incremental: bool = False,
    cumulative: bool = False,
    column: str | None = None,
    company: str | None = None,
    line: str | None = None,
    development: Literal["calendar", "lag", "years", "quarters", "months"] | None = None,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
) -> Result:
    """Non-life claims reserves from a triangle, wide or long, with errors and diagnostics.

    `method` is `chain_ladder` (the default), `bornhuetter_ferguson`, `cape_cod`, `odp`, `gamma`,
    `glm`, `lognormal` or `bootstrap`. `settings` are the method's own, such as `tail` or `seed`.

    The amounts are cumulative unless they are said to be `incremental`; `cumulative` insists, even
    if most rows fall. In a long table, `column` names the amounts, and `company` and `line` the
    triangle. `development` says what the development counts, if the table does not show it.

    >>> import alm, pandas as pd
    >>> by_age = {12: [100, 200, 400], 24: [150, 300, None], 36: [165, None, None]}
    >>> paid = pd.DataFrame(by_age, index=[2023, 2024, 2025])
    >>> round(alm.reserve(paid).figures["reserve.total"])  # 300 * 0.1 + 400 * (1.5 * 1.1 - 1)
    290
    """
    if incremental and cumulative:
        raise refusal("--incremental", "contradicts --cumulative")
    options: dict[str, object] = {"method": method, "column": column, "development": development}
    options |= {"company": company, "line": line}
    options["incremental"] = incremental if incremental or cumulative else None
    table = as_table("triangle", triangle)
    return _reserve_result(table, changes(settings, options), threads)


def _reserve_result(table: Path | Frame, given: Changes, threads: int | None) -> Result:
    findings = Findings()
    settings = _reserve_settings(given, findings)
    found = find_triangles(table, settings, findings)
    findings.stop_if_refused()
    if len(found) > 1:
        raise refusal(
            table.name,
            f"holds {len(found)} triangles ({some(found, 12)}): choose one with "
            "--company and --line, or with the setting sheet or select",
        )
    [(key, build)] = found.items()
    if (triangle := build()) is None:
        raise findings.refusal()
    name = f"{table.name} {key}".strip()
    try:
        result = reserve_study(name, triangle, settings, threads or os.cpu_count() or 1)
    except ReservingError as error:
        raise refusal(table.name, str(error)) from None
    return replace(
        published(result),
        warnings=findings.warnings + result.warnings,
        run=result.run | {"inputs": findings.hashes},
    )


def _reserve_settings(given: Changes, findings: Findings) -> _ReserveSettings:
    named = {_AS_IN_A_RUN.get(key, key): value for key, value in given.items()}
    source = SettingsSource.of_changes({}, named, findings)
    try:
        settings = _ReserveSettings.model_validate(source.written)
    except ValidationError as failure:
        known = list(setting_names(_ReserveSettings))
        for error in failure.errors():
            key = ".".join(map(str, error["loc"][: 1 + (error["loc"][0] == "files")]))
            key = next((name for name in named if name.startswith(f"{key}.")), key)
            is_unknown = error["type"] == "extra_forbidden"
            source.refuse(key, unknown("key", key, known) if is_unknown else explain(error, key))
    findings.stop_if_refused()
    return settings
