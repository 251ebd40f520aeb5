"""Scheduled flows as the engine takes them, and their prices on the curves.

Payments have shape (indexation, year from 0, timing), and are in today's money.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.model.market import Market
from esg.curves import LONGEST_TERM_YEARS
from liabilities.indexation import LINEAR, Indexation
from liabilities.timing import FRACTIONS, within_years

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
