"""Time in years, and scheduled flows: on year ends, as the engine takes them, and on the curves.

Payments have shape (indexation, year from 0, timing), and are in today's money.
"""

import datetime
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.model.market import Market
from esg.curves import LONGEST_TERM_YEARS
from liabilities.indexation import LINEAR, Indexation
from liabilities.timing import FRACTIONS, within_years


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


YEAR_ENDS = np.arange(LONGEST_TERM_YEARS + 1.0)
PAYMENT_DATES = np.maximum(YEAR_ENDS[:, None] - 1.0 + FRACTIONS, 0.0)
"""In years from today, shape (year, timing)."""


def no_payments(indexations: int = len(LINEAR)) -> Floats:
    return np.zeros((indexations, *PAYMENT_DATES.shape))


def levels_by_timing(price_index: Floats, indexations: Sequence[Indexation]) -> Floats:
    """Shape (..., year end) becomes (..., indexation, year, timing)."""
    return within_years(np.stack([one.levels(price_index) for one in indexations], axis=-2))


def prices_by_timing(nominal: Floats, real: Floats, indexations: Sequence[Indexation]) -> Floats:
    """The same, from zero-coupon prices. A floor or a cap is applied to forward inflation."""
    forward_index = real / nominal
    prices = np.stack([nominal * one.levels(forward_index) for one in indexations], axis=-2)
    return within_years(prices)


def curve_prices(market: Market, indexations: Sequence[Indexation] = LINEAR) -> Floats:
    nominal, real = market.discount(YEAR_ENDS), market.discount(YEAR_ENDS, indexed=True)
    return prices_by_timing(nominal, real, indexations)


def discounted(payments: Floats, prices: Floats) -> Floats:
    """Today's value of each year's payments, shape (..., year), for the indexations of both."""
    shared = min(payments.shape[-3], len(prices))
    values: Floats = np.einsum("...iyt,iyt->...y", payments[..., :shared, :, :], prices[:shared])
    return values


def value_of_later(discounted_flows: Floats, discount: Floats) -> Floats:
    """At each year end, the forward value of the flows after it, along the last axis."""
    later = np.zeros_like(discounted_flows)
    later[..., :-1] = np.cumsum(discounted_flows[..., :0:-1], axis=-1)[..., ::-1]
    values: Floats = later / discount
    return values


def last_year(*amounts: Any) -> int:
    """Of arrays, or nested tuples of them, whose second axis is the year."""
    last = 0
    for one in amounts:
        if isinstance(one, tuple):
            last = max(last, last_year(*one))
        else:
            in_use = np.any(one, axis=(0, *range(2, one.ndim)))
            last = max(last, int(np.flatnonzero(in_use).max(initial=0)))
    return last


class Schedule(NamedTuple):
    """Flows without profit sharing, and their statutory reserves, shape (indexation, year)."""

    payments: Floats
    reserves: Floats


def later_values(discounted_flows: Floats, market: Market) -> Floats:
    """`value_of_later`, on the best-estimate curve."""
    return value_of_later(discounted_flows, market.discount(YEAR_ENDS))
