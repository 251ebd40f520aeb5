"""The origin and the development of a triangle, as people write them."""

import datetime
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from alm.io.tables.columns import Notation
from alm.io.tables.dates import date_readings
from alm.model import cells
from alm.model.cells import Cell, Conventions, plain

FIRST_YEAR, LAST_YEAR = 1900, 2200
LARGEST_COUNT = 1200
_UNITS = {
    1: "m mo mos mth mths month months mois",
    3: "q t quarter quarters trimestre trimestres",
    12: "y a yr yrs year years an ans annee annees",
}
_UNIT_MONTHS = {word: months for months, words in _UNITS.items() for word in words.split()}
_FILLERS = (
    "x n d j ay uy cy dy dev devel development developpement lag delay delai age period periode "
    "de origin accident"
)
_PART_OF_YEAR = re.compile(r"(?P<a>\d{4})_?([qths])([1-4])|([qths])([1-4])_?(?P<b>\d{4})")


class Period(NamedTuple):
    """A calendar period. Months are counted from January of year 0."""

    first_month: int
    months: int
    on_first_day: bool = False
    """Written as the first day of a month, which may also stand for the end of the one before."""
    on_last_day: bool = False


class Count(NamedTuple):
    """A lag, an age or the number of an origin."""

    number: int
    unit_months: int | None = None


@lru_cache(maxsize=4096, typed=True)
def period(cell: Cell, conventions: Conventions) -> Period | Count:
    """
    >>> [period(cell, Notation()) for cell in ("T2 2020", "24 months")]  # doctest: +ELLIPSIS
    [Period(first_month=24243, months=3, ...), Count(number=24, unit_months=1)]
    """
    written = cells.text(cell)
    if isinstance(cell, datetime.date) or date_readings(written):
        return _of_date(cell if isinstance(cell, datetime.date) else written, conventions)
    if conventions.is_number(cell):
        return _of_number(cells.Quantity(whole=True)(cell, conventions), None)
    word = plain(written)
    if match := _PART_OF_YEAR.fullmatch(word):
        months = 3 if (match[2] or match[4]) in "qt" else 6
        if (start := months * (int(match[3] or match[5]) - 1)) < 12:
            return Period(12 * int(match["a"] or match["b"]) + start, months)
    for day in (f"{written}-01", f"01/{written}"):  # a month: 2020-03, 03/2020 or March 2020
        if date := date_readings(day).get("day_first"):
            return Period(12 * date.year + date.month - 1, 1)
    numbers = re.findall(r"\d+", word) or ["0"] * (word == "n")  # N, N+1, N+2
    words = set(re.findall(r"[a-z]+", word)) - set(_FILLERS.split())
    if len(numbers) == 1 and len(words) < 2 and words <= set(_UNIT_MONTHS):
        if re.search(r"\b[Nn] ?-", written):
            raise ValueError(f"{written!r} counts backwards: write the year")
        return _of_number(float(numbers[0]), _UNIT_MONTHS[words.pop()] if words else None)
    raise ValueError(
        f"{written!r} is not a period: write a year, 2020Q1, 2020-03, a date, or a whole number"
    )


@lru_cache(maxsize=4096, typed=True)
def as_period(cell: Cell) -> Period | Count | None:
    """Under any convention. It tells a header or a label from something else."""
    for conventions in (Notation("point", "day_first"), Notation("comma", "month_first")):
        with suppress(ValueError):
            return None if cell is None else period(cell, conventions)
    return None


def unit_named(header: str) -> int | None:
    """Months or quarters, if the header says so. "Year" also heads columns that hold neither."""
    units = {_UNIT_MONTHS.get(word, 12) for word in plain(header).split("_") if len(word) > 2}
    return min(units - {12}, default=None)


def _of_number(number: float, unit_months: int | None) -> Period | Count:
    whole = int(number)
    if whole <= LARGEST_COUNT:
        return Count(whole, unit_months)
    if FIRST_YEAR <= whole <= LAST_YEAR:
        return Period(12 * whole, 12)
    year, month = divmod(whole, 100)
    if FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12:
        return Period(12 * year + month - 1, 1)
    with suppress(ValueError):
        return _of_date(number, Notation())
    raise ValueError(f"{whole} is neither a year, a lag, nor the first or last day of a month")


def _of_date(cell: Cell, conventions: Conventions) -> Period:
    date = cells.date(cell, conventions)
    first, last = date.day == 1, (date + datetime.timedelta(days=1)).day == 1
    if not (first or last):
        raise ValueError(f"{date} is neither the first nor the last day of a month")
    return Period(12 * date.year + date.month - 1, 1, first, last)
