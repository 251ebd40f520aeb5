"""Reading a date as people write it: in figures or words, or as Excel's count of days."""

import datetime
import re
from contextlib import suppress
from functools import lru_cache

from alm.io.tables.numbers import is_numeric, one_reading, read_number
from alm.model import cells
from alm.model.cells import Cell, plain

_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_FIRST_EXCEL_DAY, _LAST_EXCEL_DAY = 20_000, 110_000  # 1954 to 2201
_MONTH_NAMES = (
    "january janvier,february fevrier,march mars,april avril,may mai,june juin,july juillet,"
    "august aout,september septembre,october octobre,november novembre,december decembre"
)
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M|Z|[-+]00:?00)?$")


def read_date(cell: Cell, order: str | None, decimal: str | None) -> datetime.date | None:
    """None if the cell is not written as one.

    >>> str(read_date("31 déc. 2030", None, None)), str(read_date(47848.0, None, None))
    ('2030-12-31', '2030-12-31')
    """
    if not isinstance(cell, datetime.date) and (readings := date_readings(cells.text(cell))):
        cell = one_reading(readings, order, str(cell), "date_order")
    if isinstance(cell, datetime.date):
        if not 1900 < cell.year < 2300:
            raise ValueError(f"{cell} is too far away; give a perpetual bond its call date")
        return cell
    days = read_number(cell, decimal) if is_numeric(cell) else 0.0
    if _FIRST_EXCEL_DAY <= days <= _LAST_EXCEL_DAY:
        return _EXCEL_DAY_ZERO + datetime.timedelta(days=int(days))
    return None


def read_years(cell: Cell, decimal: str | None) -> float:
    """
    >>> read_years("10Y", None), read_years("6M", None)
    (10.0, 0.5)
    """
    if isinstance(cell, str) and (match := re.fullmatch(r"(\d+) ?([YAM])", cell.upper())):
        cell = int(match[1]) / (12.0 if match[2] == "M" else 1.0)
    return read_number(cell, decimal)


@lru_cache(maxsize=65536)
def date_readings(text: str) -> dict[str, datetime.date]:
    """The date under each order of day and month that the text allows. Years have four digits.

    >>> [str(date) for date in date_readings("03/04/2030").values()]
    ['2030-04-03', '2030-03-04']
    """
    text = _TIME_OF_DAY.sub("", text)
    orders: dict[str, tuple[str, ...]] = {}
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        parts = tuple(filter(None, match.groups()))
        orders = {"day_first": parts, "month_first": parts}
    elif match := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", text):
        first, second, year = match.groups()
        orders = {"day_first": (year, second, first), "month_first": (year, first, second)}
    elif match := re.fullmatch(r"(?:(\d\d?)_([a-z]{3,})|([a-z]{3,})_(\d\d?))_(\d{4})", plain(text)):
        months = [
            str(month)
            for month, names in enumerate(_MONTH_NAMES.split(","), start=1)
            if any(name.startswith(match[2] or match[3]) for name in names.split())
        ]
        if len(months) == 1:
            parts = (match[5], months[0], match[1] or match[4])
            orders = {"day_first": parts, "month_first": parts}
    readings = {}
    for order, parts in orders.items():
        with suppress(ValueError):
            readings[order] = datetime.date(*map(int, parts))
    return readings
