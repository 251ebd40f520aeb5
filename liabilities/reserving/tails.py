"""Development after the last age of the triangle."""

from typing import NamedTuple

import numpy as np

from liabilities.arrays import Floats
from liabilities.reserving.choices import TailCurve, one_of
from liabilities.reserving.errors import ReservingError

SMALLEST_TAIL, LARGEST_TAIL = 0.5, 10.0
EXTRAPOLATED_YEARS = 100
LONGEST_PAYMENT_YEARS = 30
_LEAST_GROWTH = 1e-5  # the logarithm of anything smaller would rule the fit


class Tail(NamedTuple):
    payments: Floats
    """By later period, for 1 at the last age."""
    warnings: tuple[str, ...] = ()

    @property
    def factor(self) -> float:
        return 1.0 + float(self.payments.sum())


def tail_of(tail: float | str, years: int, factors: Floats, development_months: int) -> Tail:
    """A given factor is paid in equal parts over `years`; a fitted one follows its curve.

    >>> tail_of(1.06, 3, np.array([1.5, 1.1]), 12).payments
    array([0.02, 0.02, 0.02])
    """
    periods_a_year = 12 // development_months
    if isinstance(tail, str):
        return _fitted(one_of(TailCurve, tail, "tail curve"), factors, periods_a_year)
    if not SMALLEST_TAIL <= tail <= LARGEST_TAIL:
        raise ReservingError(
            f"a tail of {tail:g} is outside the range from {SMALLEST_TAIL:g} to {LARGEST_TAIL:g}; "
            "it is a factor, so 5% more is 1.05"
        )
    if not 1 <= years <= LONGEST_PAYMENT_YEARS:
        raise ReservingError(f"tail_years is from 1 to {LONGEST_PAYMENT_YEARS}, not {years}")
    periods = 0 if tail == 1.0 else years * periods_a_year
    return Tail(np.full(periods, (tail - 1.0) / max(periods, 1)))


def _fitted(curve: TailCurve, factors: Floats, periods_a_year: int) -> Tail:
    """ln(f - 1) is a line in the number of the step (exponential) or in its logarithm."""
    growing = np.flatnonzero(factors > 1.0 + _LEAST_GROWTH)
    if growing.size < 3:
        raise ReservingError(
            f"a tail curve needs three factors above 1, not {growing.size}; give a tail factor"
        )
    steps = np.arange(1.0, factors.size + EXTRAPOLATED_YEARS * periods_a_year + 1)
    times, limit = (steps, 0.0) if curve is TailCurve.EXPONENTIAL else (np.log(steps), -1.0)
    slope, level = np.polyfit(times[growing], np.log(factors[growing] - 1.0), 1)
    if slope >= limit - 1e-9:
        raise ReservingError(
            f"the {curve} tail curve does not decay to a finite total: its slope is {slope:z.3g}, "
            f"and must be below {limit:g}; give a tail factor"
        )
    log_growth = np.cumsum(np.log1p(np.exp(level + slope * times[factors.size :])))
    if log_growth[-1] > np.log(LARGEST_TAIL):
        raise ReservingError(
            f"the {curve} tail curve decays so slowly that its factor passes {LARGEST_TAIL:g}; "
            "give a tail factor"
        )
    kept = np.append(log_growth[: LONGEST_PAYMENT_YEARS * periods_a_year - 1], log_growth[-1])
    payments = np.diff(np.expm1(kept), prepend=0.0)
    if left_out := factors.size - growing.size:
        warning = f"The tail curve leaves out {left_out} of {factors.size} factors, not above 1."
        return Tail(payments, (warning,))
    return Tail(payments)
