"""Time in years."""

import datetime


def years_between(start: datetime.date, end: datetime.date) -> float:
    """Whole years to the last anniversary, plus the part of the next year that has gone by.

    >>> years_between(datetime.date(2025, 12, 31), datetime.date(2030, 12, 31))
    5.0
    """
    years = end.year - start.year
    years -= anniversary(start, years) > end
    last, following = anniversary(start, years), anniversary(start, years + 1)
    return years + (end - last) / (following - last)


def anniversary(date: datetime.date, years: int) -> datetime.date:
    try:
        return date.replace(year=date.year + years)
    except ValueError:  # 29 February
        return date.replace(year=date.year + years, day=28)
