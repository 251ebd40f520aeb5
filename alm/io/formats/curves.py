"""Risk-free rates and inflation swaps, from a table or EIOPA's workbook, and their market.

Only the workbook's two sheets of spot rates are read. The shocked sheets hold formulas whose
stored values are wrong in many releases.
"""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.io.grids.frames import OWN_TITLE, Frame
from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.sources import Source, read_bytes
from alm.io.grids.workbook import Book, Sheet, is_workbook
from alm.io.tables.dates import date_readings
from alm.io.tables.reader import read_table
from alm.model import cells
from alm.model.cells import Cell, Rate, plain
from alm.model.market import Market
from alm.model.problems import Findings, Serious
from alm.model.schema import Column, Schema, Table, repeated
from alm.model.settings.core import Settings
from alm.model.settings.market import AdjustmentInputs
from esg.curves import Curve, breakeven_curve, extrapolation_start
from solvency import MarketRates, RuleSet
from solvency.term_structure import SmithWilsonCurves

_RATE = Rate(-0.05, usual=0.2)
# fmt: off
_MATURITY = Column("maturity", cells.term, "In years.",
                   aliases=("maturite", "term", "tenor", "echeance"))
_DATE = Column("date", cells.date_or_term, "Of the rates, to check against the valuation date.",
               "not checked", ("curve_date", "valuation_date", "date_de_valeur"))
CURVE = Schema("curve", "Risk-free rates, without volatility adjustment.", (
    _MATURITY,
    Column("rate", _RATE, "Annually compounded spot rate.", "required without `swap_rate`",
           ("taux", "spot", "spot_rate", "zero_rate")),
    Column("swap_rate", _RATE, "Par rate of an annual swap, in place of `rate`.", "none",
           ("par_rate", "par_swap", "swap", "taux_swap")),
    _DATE,
))
INFLATION = Schema("inflation", "Zero-coupon inflation swap rates.", (
    _MATURITY, Column("rate", _RATE, "Annually compounded.", aliases=("taux",)), _DATE,
))
# fmt: on

_WRITTEN_DATE = r"(?<!\d)(?:\d{4}[-_/.]?\d\d[-_/.]?\d\d|\d\d?[-_/.]\d\d?[-_/.]\d{4})(?!\d)"

_CARRIED = f"{OWN_TITLE} EIOPA's UFR, last liquid point, convergence point and alpha"
_LOST = f"{OWN_TITLE} this curve replaced EIOPA's, without its parameters"
EURO_LAST_LIQUID_POINT = 20
EURO_ULTIMATE_RATES = {2017: 0.042, 2018: 0.0405, 2019: 0.039, 2020: 0.0375, 2021: 0.036}
EURO_ULTIMATE_RATES |= {2022: 0.0345, 2023: 0.0345, 2024: 0.033, 2025: 0.033, 2026: 0.033}
"""As EIOPA set them. Earlier years take the first, and later years the last."""
_SPOT_SHEET, _ADJUSTED_SHEET = "rfr_spot_no_va", "rfr_spot_with_va"
_IDENTIFIER = re.compile(r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_", re.IGNORECASE)
_PARAMETERS = {"llp", "convergence", "ufr", "alpha"}
_OTHER_CODES = {"EUR": ("EUR",), "GBP": ("GB", "UK")}
_NATIONAL_CURRENCIES = (  # each begins with the code of its country
    "AUD BGN BRL CAD CHF CLP CNY COP CZK DKK HKD HRK HUF INR ISK JPY KRW MXN MYR NOK NZD PLN RON "
    "RUB SEK SGD THB TRY TWD USD ZAR"
)


# EIOPA's workbook


class Extrapolation(NamedTuple):
    ultimate_forward_rate: float
    last_liquid_point: int
    convergence_point: float
    alpha: float


@dataclass(frozen=True, kw_only=True)
class PublishedCurve:
    date: datetime.date
    curve: Curve
    extrapolation: Extrapolation
    adjustment: float
    workbook: Book
    currency: str

    def with_adjustment(self) -> "PublishedCurve":
        if not (sheets := self.workbook.sheets_named(_ADJUSTED_SHEET)):
            raise UnreadableFileError("the workbook has no sheet RFR_spot_with_VA")
        return read_published_curve(sheets[0], self.currency, Findings())


def spot_sheet(source: Source, findings: Findings) -> Sheet | None:
    """That of the rates without volatility adjustment, if `source` is such a workbook or sheet."""
    if isinstance(source, Frame):
        return None
    if isinstance(source, Sheet):
        return source if plain(source.title) == _SPOT_SHEET else None
    if not is_workbook(content := read_bytes(source, findings)):
        return None
    return next(iter(Book(content, source.name).sheets_named(_SPOT_SHEET)), None)


def read_published_curve(sheet: Sheet, currency: str, findings: Findings) -> PublishedCurve:
    findings.used.setdefault(sheet.key, [])
    column, date = _find_currency(sheet, currency)
    parameters: dict[str, float] = {}
    rates: dict[float, float] = {}
    for row, found in sheet.rows:
        first, label = next(one for one in enumerate(found) if one[1] is not None)
        value = found[column] if column < len(found) else None
        if isinstance(label, float):
            if not isinstance(value, float) or not -0.2 < value < 2.0:
                raise UnreadableFileError(f"{value!r} is not a {currency} rate", row)
            rates[label] = value
        elif isinstance(value, float):
            parameters[plain(str(label))] = value
        if isinstance(label, float) or plain(str(label)) in (*_PARAMETERS, "va"):
            sheet.mark_used(findings, [row], (first, column))
    if missing := _PARAMETERS - set(parameters):
        raise UnreadableFileError(f"gives no {', '.join(sorted(missing))} for {currency}")
    if list(rates) != list(range(1, len(rates) + 1)) or not rates:
        raise UnreadableFileError(f"does not list the maturities 1, 2, 3, ... on {sheet.title}")
    return PublishedCurve(
        date=date,
        curve=Curve(np.array(list(rates)), np.array(list(rates.values()))),
        extrapolation=Extrapolation(
            last_liquid_point=int(parameters["llp"]),
            convergence_point=parameters["llp"] + parameters["convergence"],
            ultimate_forward_rate=round(parameters["ufr"] / 100.0, 10),
            alpha=round(parameters["alpha"], 6),
        ),
        adjustment=parameters.get("va", 0.0) / 10_000.0,
        workbook=sheet.book,
        currency=currency,
    )


def _find_currency(grid: Grid, currency: str) -> tuple[int, datetime.date]:
    """By the code that opens each column's identifier, since countries' names change."""
    national = (currency[:2],) if currency in _NATIONAL_CURRENCIES.split() else ()
    codes = _OTHER_CODES.get(currency, (currency, *national))
    for _, found in grid.rows:
        for column, cell in enumerate(found):
            if (match := _identifier(cell)) and match[1].upper() in codes:
                return column, datetime.date(int(match[4]), int(match[3]), int(match[2]))
    raise UnreadableFileError(f"has no curve for the currency {currency}")


def _identifier(cell: Cell) -> re.Match[str] | None:
    return _IDENTIFIER.match(cell) if isinstance(cell, str) else None


# Curves as they are read


class CurveFile(NamedTuple):
    rates: Curve
    par_swaps: bool = False
    published: PublishedCurve | None = None
    dates: frozenset[datetime.date] = frozenset()  # any of which may be that of the rates
    extrapolation: Extrapolation | None = None  # EIOPA's, from its workbook or a table made of it

    def as_published(self, adjustment: float) -> tuple[Curve, float] | None:
        """The workbook's adjusted curve and its alpha, if that is its volatility adjustment."""
        found = self.published and self.published.with_adjustment()
        if found and found.adjustment == adjustment:
            return found.curve, found.extrapolation.alpha
        return None


def read_curve(path: Source, settings: Settings, findings: Findings) -> CurveFile | None:
    """None is returned after a problem."""
    try:
        sheet = spot_sheet(path, findings)
        published = read_published_curve(sheet, settings.currency, findings) if sheet else None
    except UnreadableFileError as error:
        findings.refuse(path.name, str(error), error.row)
        return None
    if published is not None:
        dates = frozenset([published.date])
        return CurveFile(published.curve, False, published, dates, published.extrapolation)
    return _read_rates(path, CURVE, settings, findings)


def _read_rates(
    path: Source, schema: Schema, settings: Settings, findings: Findings
) -> CurveFile | None:
    before = len(findings.problems)
    table = read_table(path, schema, settings.files, findings)
    swaps = "swap_rate" in table.cells and bool(table.given("swap_rate").any())
    name = "swap_rate" if swaps else "rate"
    table.refuse_where(~table.given(name), name, "is empty, and has no default")
    table.refuse_where(
        table.given("rate") & swaps, "rate", "and swap_rate are both given: keep one"
    )
    terms, rates = table.column("maturity"), table.column(name, 0.0, matters=False)
    table.refuse_where(repeated(terms), "maturity", "is listed twice")
    table.refuse_where(terms == 0.0, "maturity", "must be positive: remove the row for term zero")
    if table.complete and not len(table):
        findings.refuse(path.name, "has no rates")
    if len(findings.problems) > before:
        return None
    order = terms.argsort()
    carried = _carried(table, settings) if schema is CURVE else None
    return CurveFile(Curve(terms[order], rates[order]), swaps, None, _dates(table), carried)


def published_frame(published: PublishedCurve) -> Frame:
    """Its rates as the table `curve`, under a title that carries its parameters."""
    curve, parameters = published.curve, " ".join(map(repr, published.extrapolation))
    rows = np.column_stack([curve.terms_years, curve.spot_rates_annual]).tolist()
    title = f"{_CARRIED} for {published.currency} at {published.date}: {parameters}"
    return Frame.of_rows(CURVE.name, ["maturity", "rate"], rows, [title])


def in_place_of(earlier: Frame, curve: Frame) -> Frame:
    """With a title that says so, if it lacks EIOPA's parameters and the earlier curve had them."""
    if curve.titles or not any(_CARRIED in one or _LOST in one for one in earlier.titles):
        return curve
    return Frame(curve.name, curve.header, curve.columns, [_LOST], curve.labels)


def _carried(table: Table, settings: Settings) -> Extrapolation | None:
    """From the titles that the two functions above write."""
    titles, market = "\n".join(table.titles), settings.market
    numbers = r"(-?\d+\.\d+) (\d+) (\d+\.\d+) (\d+\.\d+)$"
    if match := re.search(rf"{_CARRIED} for {settings.currency} at \S+: {numbers}", titles, re.M):
        return Extrapolation(float(match[1]), int(match[2]), float(match[3]), float(match[4]))
    if (_CARRIED in titles or _LOST in titles) and None in (market.ufr, market.last_liquid_point):
        table.findings.warnings.append(
            Serious(
                f"{table.file} takes the place of EIOPA's curve, without its UFR, last liquid "
                "point and alpha, so the defaults apply. Set market.ufr and "
                "market.last_liquid_point, and market.alpha if it is not to be solved for."
            )
        )
    return None


def _dates(table: Table) -> frozenset[datetime.date]:
    """Those of the column `date` or, failing it, those in the table's titles and its name."""
    found = [cell for cell in table.cells["date"] if isinstance(cell, datetime.date)]
    if not found:
        name = table.file.rpartition(", sheet ")[2]
        written = re.findall(_WRITTEN_DATE, " ".join([name, *table.titles]))
        found = [day for text in written for day in date_readings(text.replace("_", "-")).values()]
    return frozenset(date for date in found if 1990 < date.year < 2100)


# The market


def market_rates(
    quotes: CurveFile, settings: Settings, date: datetime.date, rules: RuleSet
) -> MarketRates:
    """Each parameter is the setting's, or else the workbook's, or else the euro's."""
    market, published, rates = settings.market, quotes.extrapolation, quotes.rates
    alpha = convergence_point = None
    if published is not None:
        ultimate_rate, last_liquid_point = published[:2]
        if market.last_liquid_point in (None, last_liquid_point):
            convergence_point = published.convergence_point
            if isinstance(rules.curves, SmithWilsonCurves) and market.ufr in (None, ultimate_rate):
                alpha = published.alpha
    elif settings.currency != "EUR" and None in (market.ufr, market.last_liquid_point):
        raise ValueError(f"a {settings.currency} curve needs its ufr and its last liquid point")
    else:
        year = min(max(date.year, min(EURO_ULTIMATE_RATES)), max(EURO_ULTIMATE_RATES))
        first, last = rates.terms_years[[0, -1]]
        ultimate_rate = EURO_ULTIMATE_RATES[year]
        last_liquid_point = int(np.ceil(min(max(EURO_LAST_LIQUID_POINT, first), last)))
    if quotes.par_swaps:
        rates = Curve(rates.terms_years, rates.spot_rates_annual - market.credit_risk_adjustment)
    elif market.credit_risk_adjustment:
        raise ValueError("market.credit_risk_adjustment applies to par swaps, not to spot rates")
    return MarketRates(
        rates=rates,
        par_swaps=quotes.par_swaps,
        currency=settings.currency,
        ultimate_forward_rate=ultimate_rate if market.ufr is None else market.ufr,
        last_liquid_point=market.last_liquid_point or last_liquid_point,
        alpha=market.alpha or alpha,
        convergence_point=convergence_point,
        llfr_weights=market.llfr_weights,
        llfr_start=market.llfr_start,
    )


def curve_warnings(
    quotes: CurveFile, rates: MarketRates, settings: Settings, rules: RuleSet
) -> list[str]:
    terms, point, warnings = quotes.rates.terms_years, rates.last_liquid_point, []
    if quotes.par_swaps and "credit_risk_adjustment" not in settings.market.model_fields_set:
        warnings.append(
            "No market.credit_risk_adjustment is given, so none is taken off the swaps."
        )
    if isinstance(rules.curves, SmithWilsonCurves):
        if quotes.par_swaps and terms[-1] > point:
            warnings.append(f"Swaps past the last liquid point, {point} years, are not used.")
        elif quotes.published is None and rates.rates.terms_years[-1] < terms[-1]:
            warnings.append(f"Rates past the last liquid point, {point} years, are not used.")
        elif (start := extrapolation_start(rates.rates, point)) > point:
            warnings.append(
                f"Rates past {point} years are kept, so the extrapolation starts at {start:g}. Any "
                f"volatility adjustment is still added in full up to {point} years only."
            )
        return warnings
    later = sorted(term for term in rules.curves.method(rates).weights if term > point)
    # No market quotes a curve this far, so its rates past the liquid part come from a model.
    modelled = quotes.published is not None or terms[-1] > 60.0
    if extrapolated := [str(term) for term in later if modelled or term > terms[-1]]:
        warnings.append(
            f"The last liquid forward rate rests on rates at {', '.join(extrapolated)} years that "
            "were themselves extrapolated. Give market rates there for the legal curve."
        )
    if rates.currency != "EUR" and settings.market.last_liquid_point is None:
        warnings.append(f"The first smoothing point is taken to be the last liquid point, {point}.")
    return warnings


def adjustment_warnings(
    source: str, adjustment: float, settings: Settings, rules: RuleSet
) -> list[str]:
    """`source` says where the volatility adjustment was taken from."""
    inputs = settings.market.adjustment_2027
    if inputs is not None:
        return _debt_share_warnings(inputs, rules)
    if adjustment and rules.volatility_adjustment:
        return [
            f"{source} is used as given. Under the 2027 rules it depends on the insurer: "
            "[market.adjustment_2027] computes it."
        ]
    return []


def _debt_share_warnings(inputs: AdjustmentInputs, rules: RuleSet) -> list[str]:
    """Also under the 2015 rules, since the later years of a plan come under those of 2027."""
    if inputs.country is None or inputs.country.debt_share is not None:
        return []
    warning = (
        "market.adjustment_2027.country.debt_share is not given, so the 2027 rules take "
        "government_share + corporate_share in its place. Give the share that EIOPA publishes."
    )
    if (formula := rules.volatility_adjustment) is not None:
        rise = inputs.adjustment(formula) - inputs.adjustment(formula, with_country=False)
        if rise > 0.0:
            at_stake = f"{rise * 1e4:.0f} bp of the volatility adjustment rest on it."
            return [Serious(f"{warning} {at_stake}")]
    return [warning]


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
    findings.warnings += _date_warnings(path.name, quotes, settings)
    findings.warnings += _workbook_warnings(path.name, quotes, rates, settings, rules)
    findings.warnings += curve_warnings(quotes, rates, settings, rules)
    source = "market.volatility_adjustment"
    findings.warnings += adjustment_warnings(source, adjustment, settings, rules)
    if breakeven is None:
        return None
    return Market(
        rates=rates, basic=basic, adjusted=adjusted, adjustment=adjustment, breakeven=breakeven
    )


def _date_warnings(file: str, quotes: CurveFile, settings: Settings) -> list[str]:
    if not quotes.dates or settings.valuation_date in quotes.dates:
        return []
    dates = " or ".join(map(str, sorted(quotes.dates)[:3]))
    return [f"{file} is the curve of {dates}, but the valuation date is {settings.valuation_date}."]


def _workbook_warnings(
    file: str, quotes: CurveFile, rates: MarketRates, settings: Settings, rules: RuleSet
) -> list[str]:
    published, warnings = quotes.published, []
    if published is None:
        return []
    names = ("ultimate_forward_rate", "last_liquid_point", "alpha")
    changed = any(getattr(rates, name) != getattr(published.extrapolation, name) for name in names)
    if changed and isinstance(rules.curves, SmithWilsonCurves):
        warnings.append(
            f"The rates of {file} are used as published: market.ufr, last_liquid_point and alpha "
            "do not extrapolate them again. `alm curve --out` writes a curve that does."
        )
    return warnings


def _breakeven(
    settings: Settings, locate: Callable[[str], Source | None], findings: Findings
) -> Curve | None:
    market = settings.market
    if not isinstance(market.inflation, str):
        return Curve.flat(market.inflation)
    path = locate("market.inflation")
    if path is None or (quotes := _read_rates(path, INFLATION, settings, findings)) is None:
        return None
    findings.warnings += _date_warnings(path.name, quotes, settings)
    swaps = quotes.rates
    try:
        return breakeven_curve(
            swaps.terms_years, swaps.spot_rates_annual, ultimate_inflation=market.ultimate_inflation
        )
    except ValueError as error:
        findings.refuse(path.name, f"cannot be extrapolated: {error}")
        return None
