"""Development factors, the triangle that they complete, and the tail after its last age."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Flags, Floats
from liabilities.reserving.methods import Choices, TailCurve, one_of
from liabilities.reserving.triangle import Grid, ReservingError, listed

ROUNDING = 1e-12
"""A sum below this share of its terms is zero."""

SMALLEST_TAIL, LARGEST_TAIL = 0.5, 10.0
EXTRAPOLATED_YEARS = 100
LONGEST_PAYMENT_YEARS = 30
_LEAST_GROWTH = 1e-5  # the logarithm of anything smaller would rule the fit


@dataclass(frozen=True, kw_only=True)
class Development:
    """Step j leads from column j to column j + 1."""

    factors: Floats
    """Those applied: the user's own, or else the averages."""
    averages: Floats
    used: Flags
    """(origin, step): the pairs of cells in the averages."""
    power: int
    unbounded: Flags
    """Steps that rise from a total of zero. They have no factor, and `factors` holds 1."""
    warnings: tuple[str, ...]

    @property
    def to_last_age(self) -> Floats:
        """By column, the product of the factors that follow it."""
        return np.append(np.cumprod(self.factors[::-1])[::-1], 1.0)

    @property
    def developed(self) -> Floats:
        """By column, its share of the amount at the last age."""
        before_any = np.logical_or.accumulate(np.append(self.unbounded, False)[::-1])[::-1]
        return np.where(before_any, 0.0, 1.0 / self.to_last_age)

    @property
    def shares(self) -> Floats:
        return np.diff(self.developed, prepend=0.0)


def ratio(top: Floats, bottom: Floats, otherwise: float | Floats = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is zero."""
    return np.where(bottom != 0.0, top / np.where(bottom != 0.0, bottom, 1.0), otherwise)


def net_sum(terms: Floats, axis: int) -> Floats:
    """Terms that cancel give exactly zero."""
    total = terms.sum(axis=axis)
    return np.where(np.abs(total) > ROUNDING * np.abs(terms).sum(axis=axis), total, 0.0)


def end_weights(starts: Floats, power: int) -> Floats:
    """f = sum(w C') / sum(w C), with w = C^(power - 1). A zero stays in a sum of volumes."""
    return ratio(starts**power, starts, float(power == 1))


def development_of(grid: Grid, choices: Choices) -> Development:
    ages, power = grid.ages_months[:-1], choices.average.power
    used = _used_pairs(grid, choices)
    starts, ends = grid.cumulative[:, :-1], grid.cumulative[:, 1:]
    weights = used * end_weights(starts, power)
    volumes = net_sum(weights * starts, axis=0)
    averages = ratio(net_sum(weights * ends, axis=0), volumes, 1.0)
    averages[np.abs(averages - 1.0) < ROUNDING] = 1.0
    factors, estimated = averages.copy(), np.ones(ages.size, dtype=bool)
    for age, factor in choices.factors.items():
        if not 0.0 < factor < np.inf:
            raise ReservingError(f"the factor from {age} months must be positive, not {factor:g}")
        step = _step_from(grid, age)
        factors[step], estimated[step] = factor, False
    if (empty := estimated & ~used.any(axis=0)).any():
        raise ReservingError(
            f"no pair of cells is left for the factor from {listed(ages[empty])} months"
        )
    if (wrong := factors <= 0.0).any():
        raise ReservingError(
            f"the factor from {listed(ages[wrong])} months is not positive, since cumulative "
            "amounts change sign or fall to zero; Chain-Ladder can take factors of your own"
        )
    undefined = estimated & (volumes == 0.0)
    unbounded = undefined & (net_sum(used * ends, axis=0) != 0.0)
    warnings = []
    if (idle := undefined & ~unbounded).any():
        warnings.append(f"The factor from {listed(ages[idle])} months is 0/0, and is taken as 1.")
    if unbounded.any():
        warnings.append(
            f"There is no factor from {listed(ages[unbounded])} months, where amounts rise from a "
            "total of zero. The pattern has nothing paid by then."
        )
    return Development(
        factors=factors,
        averages=averages,
        used=used,
        power=power,
        unbounded=unbounded,
        warnings=tuple(warnings),
    )


def expected_increments(grid: Grid, development: Development) -> Floats:
    """(origin, age), past and future: each origin's latest amount, spread by the pattern."""
    developed = development.developed[grid.latest_column]
    if (stuck := (developed == 0.0) & (grid.latest != 0.0)).any():
        raise ReservingError(
            f"origins {grid.named_origins(stuck)} need a factor from "
            f"{listed(grid.ages_months[:-1][development.unbounded])} months, where the older "
            "ones rise from a total of zero; Chain-Ladder can take factors of your own"
        )
    return np.outer(ratio(grid.latest, developed), development.shares)


def _step_from(grid: Grid, age_months: int) -> int:
    ages: list[int] = grid.ages_months[:-1].tolist()
    if age_months not in ages:
        raise ReservingError(
            f"no step starts at {age_months} months; they start at {listed(ages)} months"
        )
    return ages.index(age_months)


def _used_pairs(grid: Grid, choices: Choices) -> Flags:
    used = grid.pairs.copy()
    if choices.last_diagonals is not None:
        used &= grid.diagonals_back[:, 1:] < choices.last_diagonals
    for origin, age in choices.excluded:
        step = _step_from(grid, age)
        row = grid.origins.index(origin) if origin in grid.origins else None
        if row is None or not grid.pairs[row, step]:
            raise ReservingError(f"there is no link ratio of {origin} from {age} months to exclude")
        used[row, step] = False
    return used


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


def with_tail(future: Floats, latest: Floats, tail: Tail) -> Floats:
    """The future increments, followed by the tail of each origin's amount at the last age."""
    return np.column_stack([future, np.outer(latest + future.sum(axis=1), tail.payments)])
