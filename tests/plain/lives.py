"""The expected flows of annuities, instalment by instalment, from docs/pensions.md."""

import numpy as np

from tests.plain.economy import LONGEST


def timed(dates, amounts):
    """Spread payments over the start, middle and end of their year: shape (year, 3).

    `dates` is a pair: the year, from 1, and the part of it that has gone by.
    """
    years, gone = dates
    powers = np.vander([0.0, 0.5, 1.0], increasing=True).T
    weights = np.linalg.solve(powers, np.array([gone**0, gone, gone**2])) * amounts
    return np.array([np.bincount(years, one, LONGEST + 1) for one in weights]).T


def survival(rates, dates):
    """Exits are spread evenly within each year."""
    return np.interp(dates, np.arange(rates.size + 1), np.append(1, np.cumprod(1 - rates)))
