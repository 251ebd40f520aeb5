"""The growth of claims prices from a past period to the valuation date."""

from collections.abc import Mapping

import numpy as np

from liabilities.arrays import Floats, Integers
from liabilities.reserving.errors import ReservingError, listed

LOWEST_RATE, HIGHEST_RATE = -0.5, 1.0


def average_growth(
    inflation: float | Mapping[int, float],
    first_month: int,
    valuation: int,
    starts: Integers,
    ends: Integers,
) -> Floats:
    """Prices at `valuation` over prices in the middle of each period.

    Times are months after `first_month`, itself counted from January of year 0. A year's rate is
    the growth from its first day to its last. What is not yet past is left as it is.

    >>> average_growth(0.21, 0, 24, np.array([0, 12]), np.array([12, 24]))
    array([1.331, 1.1  ])
    """
    years = ((first_month + np.arange(valuation)) // 12).tolist()
    by_year = inflation if isinstance(inflation, Mapping) else dict.fromkeys(years, inflation)
    if missing := sorted(set(years) - set(by_year)):
        raise ReservingError(f"past inflation is missing for {listed(missing)}")
    for rate in by_year.values():
        if not LOWEST_RATE <= rate < HIGHEST_RATE:
            raise ReservingError(
                f"past inflation of {rate:g} is outside the range from {LOWEST_RATE:g} to "
                f"{HIGHEST_RATE:g}; rates are decimals, so 2.5% is 0.025"
            )
    log_index = np.r_[0.0, np.cumsum(np.log1p([by_year[year] for year in years]) / 12.0)]
    middles = np.interp((starts + ends) / 2.0, np.arange(valuation + 1), log_index)
    growth: Floats = np.exp(log_index[-1] - middles)
    return growth
