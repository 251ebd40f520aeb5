"""Time in years, and moving flows to year ends, since the engine steps a year at a time."""

import datetime
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers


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


class Split(NamedTuple):
    """For each flow, the year end before it, and what 1 becomes there and a year later."""

    earlier: Integers
    earlier_weight: Floats
    later_weight: Floats

    def onto_year_ends(self, amounts: Floats, last_year: int) -> Floats:
        """From shape (line, payment) to shape (line, year end from 0)."""
        width = last_year + 2
        cells = (np.arange(len(amounts))[:, None] * width + self.earlier).ravel()
        size = len(amounts) * width
        moved = np.bincount(cells, (amounts * self.earlier_weight).ravel(), size)
        moved += np.bincount(cells + 1, (amounts * self.later_weight).ravel(), size)
        return moved.astype(np.float64).reshape(-1, width)[:, :-1]


def split(years: Floats, discount: Callable[[Floats], Floats]) -> Split:
    """Share each flow between the two nearest year ends, keeping its value and its duration.

    `years` has shape (line, payment), and `discount` may have a curve for each line.

    >>> split(np.array([[1.25]]), np.ones_like).onto_year_ends(np.array([[100.0]]), 2)
    array([[ 0., 75., 25.]])
    """
    earlier = years.astype(np.int64)
    late, value = years - earlier, discount(years)
    at_ends = discount(np.arange(earlier.max(initial=0) + 2.0)[None])
    return Split(
        earlier,
        (1.0 - late) * value / np.take_along_axis(at_ends, earlier, axis=1),
        late * value / np.take_along_axis(at_ends, earlier + 1, axis=1),
    )


def by_year_end(rows: Floats, length: int = 0) -> Floats:
    """From one amount for each row of a ledger. The winding-up belongs to the last year."""
    return np.bincount(np.minimum(np.arange(rows.size), rows.size - 2), rows, length) + 0.0


def from_next_year(by_year: Floats) -> Floats:
    """The last year's value goes on."""
    return np.concatenate([by_year[1:], by_year[-1:]])
