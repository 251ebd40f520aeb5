"""EIOPA's monthly workbook of risk-free term structures.

Only the two sheets of spot rates are read. The shocked sheets hold formulas whose
stored values are wrong in many releases.
"""

import datetime
import re
from dataclasses import dataclass, field

import numpy as np

from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.text import is_workbook
from alm.io.grids.workbook import Book
from alm.model.cells import Cell
from alm.model.notation import plain
from esg.curves import Curve

SPOT_SHEET, _ADJUSTED_SHEET = "rfr_spot_no_va", "rfr_spot_with_va"
_IDENTIFIER = re.compile(r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_", re.IGNORECASE)
_OTHER_CODES = {"EUR": ("EUR",), "GBP": ("GB", "UK")}
_NATIONAL_CURRENCIES = (  # each begins with the code of its country
    "AUD BGN BRL CAD CHF CLP CNY COP CZK DKK HKD HRK HUF INR ISK JPY KRW MXN MYR NOK NZD PLN RON "
    "RUB SEK SGD THB TRY TWD USD ZAR"
)


@dataclass(frozen=True, kw_only=True)
class PublishedCurve:
    date: datetime.date
    curve: Curve
    last_liquid_point: int
    convergence_point: float
    ultimate_forward_rate: float
    alpha: float
    adjustment: float
    workbook: bytes = field(repr=False)
    currency: str

    def with_adjustment(self) -> "PublishedCurve":
        adjusted = read_published_curve(self.workbook, self.currency, _ADJUSTED_SHEET)
        if adjusted is None:
            raise UnreadableFileError("the workbook has no sheet RFR_spot_with_VA")
        return adjusted


def read_published_curve(
    content: bytes, currency: str, sheet: str = SPOT_SHEET
) -> PublishedCurve | None:
    """None if `content` is not such a workbook."""
    if not is_workbook(content):
        return None
    book = Book(content)
    sheets = [name for name in book.titles if plain(name) == sheet]
    if not sheets:
        return None
    grid = book.grid(sheets[0])
    column, date = _find_currency(grid, currency)

    parameters: dict[str, float] = {}
    rates: dict[float, float] = {}
    for row, cells in grid.rows:
        label = next(cell for cell in cells if cell is not None)
        value = cells[column] if column < len(cells) else None
        if isinstance(label, float):
            if not isinstance(value, float) or not -0.2 < value < 2.0:
                raise UnreadableFileError(f"{value!r} is not a {currency} rate", row)
            rates[label] = value
        elif isinstance(value, float):
            parameters[plain(str(label))] = value
    if missing := {"llp", "convergence", "ufr", "alpha"} - set(parameters):
        raise UnreadableFileError(f"gives no {', '.join(sorted(missing))} for {currency}")
    if list(rates) != list(range(1, len(rates) + 1)) or not rates:
        raise UnreadableFileError(f"does not list the maturities 1, 2, 3, ... on {sheets[0]}")
    return PublishedCurve(
        date=date,
        curve=Curve(np.array(list(rates)), np.array(list(rates.values()))),
        last_liquid_point=int(parameters["llp"]),
        convergence_point=parameters["llp"] + parameters["convergence"],
        ultimate_forward_rate=round(parameters["ufr"] / 100.0, 10),
        alpha=round(parameters["alpha"], 6),
        adjustment=parameters.get("va", 0.0) / 10_000.0,
        workbook=content,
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
