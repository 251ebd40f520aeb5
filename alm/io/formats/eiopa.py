"""EIOPA's monthly workbook of risk-free term structures.

Only the two sheets of spot rates are read. The shocked sheets hold formulas whose
stored values are wrong in many releases.
"""

import datetime
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.io.grids.frames import Frame
from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.sources import Source, read_bytes
from alm.io.grids.workbook import Book, Sheet, is_workbook
from alm.model.cells import Cell, plain
from alm.model.problems import Findings
from esg.curves import Curve

_SPOT_SHEET, _ADJUSTED_SHEET = "rfr_spot_no_va", "rfr_spot_with_va"
_IDENTIFIER = re.compile(r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_", re.IGNORECASE)
_PARAMETERS = {"llp", "convergence", "ufr", "alpha"}
_OTHER_CODES = {"EUR": ("EUR",), "GBP": ("GB", "UK")}
_NATIONAL_CURRENCIES = (  # each begins with the code of its country
    "AUD BGN BRL CAD CHF CLP CNY COP CZK DKK HKD HRK HUF INR ISK JPY KRW MXN MYR NOK NZD PLN RON "
    "RUB SEK SGD THB TRY TWD USD ZAR"
)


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
    for row, cells in sheet.rows:
        first, label = next(one for one in enumerate(cells) if one[1] is not None)
        value = cells[column] if column < len(cells) else None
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
    for _, cells in grid.rows:
        for column, cell in enumerate(cells):
            if (match := _identifier(cell)) and match[1].upper() in codes:
                return column, datetime.date(int(match[4]), int(match[3]), int(match[2]))
    raise UnreadableFileError(f"has no curve for the currency {currency}")


def _identifier(cell: Cell) -> re.Match[str] | None:
    return _IDENTIFIER.match(cell) if isinstance(cell, str) else None
