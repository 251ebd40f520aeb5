"""The kinds of value that a column can hold. Each turns a cell into a value, or says why not."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeVar

from alm.model.notation import Percentage, date_readings, number_readings, plain
from alm.model.problems import unknown
from alm.model.settings.values import check_rate


class Unreadable(NamedTuple):
    reason: str


Cell = str | float | bool | datetime.date | Unreadable | None


Value = TypeVar("Value")

_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_FIRST_EXCEL_DAY, _LAST_EXCEL_DAY = 20_000, 110_000  # 1954 to 2201


class Conventions(NamedTuple):
    """How a column writes numbers and dates; None when nothing tells."""

    decimal: str | None = None
    date_order: str | None = None


Kind = Callable[[Cell, Conventions], Any]


def _choose(readings: Mapping[str, Value], convention: str | None, text: str, key: str) -> Value:
    if convention is not None and convention in readings:
        return readings[convention]
    values = list(dict.fromkeys(readings.values()))
    if len(values) == 1:
        return values[0]
    raise ValueError(
        f"{text!r} could be {values[0]} or {values[1]}; "
        f"say which with the setting files.{key} ({' or '.join(readings)})"
    )


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(number_readings(cell)))


def number(cell: Cell, conventions: Conventions) -> float:
    if isinstance(cell, str) and (readings := number_readings(cell)):
        cell = _choose(readings, conventions.decimal, cell, "decimal")
    if not isinstance(cell, float) or not math.isfinite(cell):
        raise ValueError(f"{text(cell, conventions)!r} is not a number")
    return cell


def text(cell: Cell, _: Conventions) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


@dataclass(frozen=True)
class Quantity:
    """An amount, a count or an age."""

    lowest: float = 0.0
    highest: float = 1e18
    whole: bool = False

    def __call__(self, cell: Cell, conventions: Conventions) -> float:
        value = number(cell, conventions)
        if isinstance(value, Percentage):
            raise ValueError(f"{100 * value:g}% is a percentage, but this column is not a rate")
        if value < self.lowest:
            raise ValueError(f"{value:g} must be at least {self.lowest:g}")
        if value > self.highest:
            raise ValueError(f"{value:g} must be at most {self.highest:g}")
        if self.whole and not value.is_integer():
            raise ValueError(f"{value:g} must be a whole number")
        return value


signed = Quantity(lowest=-1e18)


@dataclass(frozen=True)
class Rate:
    """A decimal or a percentage. Above `usual`, only a percent sign shows that it is meant."""

    lowest: float = 0.0
    usual: float = 1.0
    highest: float = 1.0

    def __call__(self, cell: Cell, conventions: Conventions) -> float:
        if isinstance(cell, str) and (points := re.fullmatch(r"(.+?) ?(bps?|pb)", cell.lower())):
            cell = Percentage(number(points[1], conventions) / 10_000.0)
        value = number(cell, conventions)
        marked = isinstance(value, Percentage)
        highest = self.highest if marked else self.usual
        return float(check_rate(value, self.lowest, highest, percent_sign=marked))


@dataclass(frozen=True)
class NameOrRate:
    rate: Rate

    def __call__(self, cell: Cell, conventions: Conventions) -> str | float:
        return self.rate(cell, conventions) if is_number(cell) else text(cell, conventions)


@dataclass(frozen=True)
class Choice:
    """`spellings` maps every accepted word, in plain form, to its value."""

    what: str
    spellings: Mapping[str, object]

    @classmethod
    def among(cls, what: str, values: Iterable[object]) -> Self:
        """With one spelling for each."""
        return cls(what, {str(value): value for value in values})

    def __call__(self, cell: Cell, conventions: Conventions) -> object:
        word = f"{number(cell, conventions):g}" if is_number(cell) else plain(str(cell))
        if word not in self.spellings:
            raise ValueError(unknown(self.what, word or text(cell, conventions), self.spellings))
        return self.spellings[word]


flag = Choice(
    "truth value",
    dict.fromkeys(("true", "yes", "vrai", "oui", "t", "y", "1"), True)
    | dict.fromkeys(("false", "no", "faux", "non", "f", "n", "0"), False),
)


def term(cell: Cell, conventions: Conventions) -> float:
    """Years, also written as 10Y or 6M."""
    if isinstance(cell, str) and (match := re.fullmatch(r"(\d+) ?([YAM])", cell.upper())):
        cell = int(match[1]) / (12.0 if match[2] == "M" else 1.0)
    return Quantity(highest=150.0)(cell, conventions)


def date(cell: Cell, conventions: Conventions) -> datetime.date:
    if (found := _date_in(cell, conventions)) is None:
        raise ValueError(f"{text(cell, conventions)!r} is not a date, such as 2030-12-31")
    return found


def date_or_term(cell: Cell, conventions: Conventions) -> datetime.date | float:
    if (found := _date_in(cell, conventions)) is not None:
        return found
    try:
        return term(cell, conventions)
    except ValueError as error:
        raise ValueError(f"{error}; give years from now, or a date such as 2030-12-31") from None


def _date_in(cell: Cell, conventions: Conventions) -> datetime.date | None:
    """As a workbook holds it, as text, or as Excel's count of days."""
    if not isinstance(cell, datetime.date) and (readings := date_readings(text(cell, conventions))):
        cell = _choose(readings, conventions.date_order, str(cell), "date_order")
    if isinstance(cell, datetime.date):
        if not 1900 < cell.year < 2300:
            raise ValueError(f"{cell} is too far away; give a perpetual bond its call date")
        return cell
    if (
        is_number(cell)
        and _FIRST_EXCEL_DAY <= (days := number(cell, conventions)) <= _LAST_EXCEL_DAY
    ):
        return _EXCEL_DAY_ZERO + datetime.timedelta(days=int(days))
    return None
