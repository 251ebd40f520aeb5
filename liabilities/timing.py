"""Payments within a year, placed at its start, middle and end.

The three weights keep the sum, the mean date and its variance. On a curve at 5%, that keeps the
value of any payment within one part in a million, and of a monthly annuity within three in 10^8.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arrays import Floats


class Timing(IntEnum):
    START = 0
    MIDDLE = 1
    END = 2


FRACTIONS = np.array([0.0, 0.5, 1.0])
"""The part of the year that has gone by at each timing."""


def timing_weights(fraction: ArrayLike) -> Floats:
    """Of a payment made after `fraction` of a year. The timing is a new first axis.

    >>> timing_weights(0.25)
    array([ 0.375,  0.75 , -0.125])
    """
    gone = np.asarray(fraction, dtype=np.float64)
    early, late = gone - 1.0, gone - 0.5
    return np.array([2.0 * late * early, -4.0 * gone * early, 2.0 * gone * late])


def within_years(at_year_ends: Floats) -> Floats:
    """A price or an index at each timing, growing at a constant rate within each year.

    Shape (..., year end) becomes (..., year, timing). Year 0 stands for the valuation date.
    """
    starts = np.concatenate([at_year_ends[..., :1], at_year_ends[..., :-1]], axis=-1)
    return np.stack([starts, np.sqrt(starts * at_year_ends), at_year_ends], axis=-1)
