"""Cumulative claims by origin and age: the `Triangle` that users give, and the `Grid` of its cells.

The grid knows which cells are past, missing or still to come, and in which future year each falls.
"""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arrays import Flags, Floats, Integers

PERIOD_MONTHS = (12, 6, 3, 1)
LOWEST_RATE, HIGHEST_RATE = -0.5, 1.0


class ReservingError(ValueError):
    """The triangle or an option does not allow the method. The message names the cause.

    >>> try:
    ...     Triangle.from_rows([[100, 150], [110]], premiums=[200])
    ... except ReservingError as error:
    ...     print(error)
    premiums: give one for each of the 2 origins, not 1
    """


def listed(names: Iterable[object], most: int = 8) -> str:
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)


@contextmanager
def finite_arithmetic() -> Iterator[None]:
    """Turn an overflow or a 0/0 into a refusal, so that neither can reach a figure."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
            yield
    except FloatingPointError as error:
        raise ReservingError(f"the amounts are too extreme to compute with ({error})") from None


@dataclass(frozen=True, kw_only=True, eq=False)
class Triangle:
    """Origins are consecutive periods, oldest first. Zero is data; a missing cell is masked.

    >>> rows = [[100, 150, 165], [0, 120], [110]]
    >>> triangle = Triangle.from_rows(rows, first_origin=2023)
    >>> triangle.origins, triangle.ages_months.tolist(), str(triangle.valuation_date)
    (('2023', '2024', '2025'), [12, 24, 36], '2025-12-31')
    """

    cumulative: Floats
    """(origin, age); zero where nothing was observed."""
    observed: Flags
    first_origin: datetime.date | int = 1
    """The first day of the oldest origin, its year or, below 1000, a mere number."""
    origin_months: int = 12
    development_months: int = 12
    first_age_months: int | None = None
    """From the start of an origin to its first column. By default, one development period."""
    basis: Literal["paid", "incurred"] = "paid"
    premiums: Floats | None = None
    """By origin."""

    def __post_init__(self) -> None:
        observed, amounts = np.array(self.observed, bool), np.array(self.cumulative, float)
        if amounts.ndim != 2 or amounts.shape != observed.shape or not observed.any():
            raise ReservingError("a triangle needs origins by ages, a mask alike, and one amount")
        if not np.isfinite(amounts[observed]).all():
            raise ReservingError("an observed amount is not a finite number")
        periods = self.origin_months, self.development_months
        if not set(periods) <= set(PERIOD_MONTHS) or periods[0] < periods[1]:
            raise ReservingError(
                f"origins of {periods[0]} months cannot develop in steps of {periods[1]}: each is "
                "a year, a half-year, a quarter or a month, and a step is no longer than an origin"
            )
        if self.first_age_months is not None and self.first_age_months < 1:
            raise ReservingError(f"the first age must be positive, not {self.first_age_months}")
        if self.basis not in ("paid", "incurred"):
            raise ReservingError(f"the basis is 'paid' or 'incurred', not {self.basis!r}")
        if isinstance(self.first_origin, datetime.date):
            if self.first_origin.day != 1:
                raise ReservingError(f"an origin starts a month, unlike {self.first_origin}")
        elif self.first_origin >= 1000:
            object.__setattr__(self, "first_origin", datetime.date(self.first_origin, 1, 1))
        width = np.flatnonzero(observed.any(axis=0))[-1] + 1
        self._freeze("cumulative", np.where(observed, amounts, 0.0)[:, :width])
        self._freeze("observed", observed[:, :width])
        if self.premiums is not None:
            self._freeze("premiums", self._grid.one_for_each_origin(self.premiums, "premiums"))

    def _freeze(self, name: str, array: Floats | Flags) -> None:
        array.flags.writeable = False
        object.__setattr__(self, name, array)

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[Iterable[float | None]],
        *,
        incremental: bool = False,
        first_origin: datetime.date | int = 1,
        origin_months: int = 12,
        development_months: int = 12,
        first_age_months: int | None = None,
        basis: Literal["paid", "incurred"] = "paid",
        premiums: ArrayLike | None = None,
    ) -> Self:
        """One row for each origin. None and NaN are missing, as is the end of a short row."""
        lists = [list(row) for row in rows]
        width = max(map(len, lists), default=0)
        amounts = np.array([row + [None] * (width - len(row)) for row in lists], dtype=float)
        triangle = cls(
            cumulative=amounts,
            observed=~np.isnan(amounts),
            first_origin=first_origin,
            origin_months=origin_months,
            development_months=development_months,
            first_age_months=first_age_months,
            basis=basis,
            premiums=None if premiums is None else np.asarray(premiums, dtype=np.float64),
        )
        if not incremental:
            return triangle
        if (gaps := triangle._grid.past & ~triangle.observed).any():
            raise ReservingError(
                f"increments cannot be added up past a missing cell: {triangle._grid.named(gaps)}"
            )
        return replace(triangle, cumulative=triangle.cumulative.cumsum(axis=1))

    @cached_property
    def origins(self) -> tuple[str, ...]:
        places, months = range(len(self.cumulative)), self.origin_months
        if isinstance(self.first_origin, int):
            return tuple(str(self.first_origin + place) for place in places)
        return tuple(_period_name(self._first_month + place * months, months) for place in places)

    @cached_property
    def ages_months(self) -> Integers:
        first = self.first_age_months or self.development_months
        return first + self.development_months * np.arange(self.cumulative.shape[1])

    @property
    def valuation_date(self) -> datetime.date | None:
        """The end of the latest diagonal; None when the origins are mere numbers."""
        if isinstance(self.first_origin, int):
            return None
        year, month = divmod(self._first_month + self._grid.elapsed_months, 12)
        return datetime.date(year, month + 1, 1) - datetime.timedelta(days=1)

    def restated(self, past_inflation: float | Mapping[int, float]) -> Self:
        """In the money of the valuation date, at one yearly rate or at a rate by calendar year.

        Payments fall evenly within their period, and so do premiums. The amount that follows
        missing cells is shared among their periods as the other origins' payments are.
        """
        if self.basis != "paid":
            raise ReservingError(
                "only payments can be restated: case estimates already hold future prices"
            )
        if isinstance(past_inflation, Mapping) and self.valuation_date is None:
            raise ReservingError("inflation by year needs origins that are calendar periods")
        amounts, earning = _restated_amounts(self._grid, past_inflation, self._first_month)
        premiums = None if self.premiums is None else self.premiums * earning
        return replace(self, cumulative=amounts, premiums=premiums)

    @property
    def _first_month(self) -> int:
        first = self.first_origin
        return 0 if isinstance(first, int) else 12 * first.year + first.month - 1

    @cached_property
    def _grid(self) -> "Grid":
        return Grid(
            cumulative=self.cumulative,
            observed=self.observed,
            origins=self.origins,
            ages_months=self.ages_months,
            origin_months=self.origin_months,
            development_months=self.development_months,
            basis=self.basis,
        )


def grid_of(triangle: Triangle) -> "Grid":
    return triangle._grid


def _period_name(first_month: int, months: int) -> str:
    year, month = divmod(first_month, 12)
    if months == 1 or month % months:
        return f"{year}-{month + 1:02}"
    return (
        str(year) if months == 12 else f"{year}{'Q' if months == 3 else 'H'}{month // months + 1}"
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """A triangle as the methods see it. The `Triangle` has checked these fields."""

    cumulative: Floats
    observed: Flags
    origins: tuple[str, ...]
    ages_months: Integers
    origin_months: int
    development_months: int
    basis: str

    @cached_property
    def months_of_cells(self) -> Integers:
        """(origin, age): from the start of the oldest origin to each cell's valuation."""
        return self.origin_months * np.arange(len(self.cumulative))[:, None] + self.ages_months

    @cached_property
    def elapsed_months(self) -> int:
        return int(self.months_of_cells[self.observed].max())

    @cached_property
    def diagonals_back(self) -> Integers:
        """(origin, age): 0 on the latest diagonal, 1 on the one before, negative in the future."""
        return (self.elapsed_months - self.months_of_cells) // self.development_months

    @cached_property
    def past(self) -> Flags:
        """Up to each origin's latest observation, missing cells included."""
        return np.logical_or.accumulate(self.observed[:, ::-1], axis=1)[:, ::-1]

    @cached_property
    def present(self) -> Flags:
        """The origins that have an observation."""
        return self.past[:, 0]

    @cached_property
    def running(self) -> Flags:
        """The origins that are not over at the valuation date."""
        ends = self.origin_months * np.arange(1, len(self.origins) + 1)
        return self.present & (ends > self.elapsed_months)

    @cached_property
    def future(self) -> Flags:
        return ~self.past & self.present[:, None]

    @cached_property
    def overdue(self) -> Flags:
        """After an origin's latest observation, yet no later than the valuation date."""
        return self.future & (self.diagonals_back >= 0)

    @cached_property
    def latest_column(self) -> Integers:
        columns: Integers = np.maximum(self.past.sum(axis=1) - 1, 0)
        return columns

    @cached_property
    def latest(self) -> Floats:
        return self.cumulative[np.arange(len(self.cumulative)), self.latest_column]

    @cached_property
    def pairs(self) -> Flags:
        """(origin, step): both ends of the step were observed."""
        return self.observed[:, :-1] & self.observed[:, 1:]

    @cached_property
    def has_increment(self) -> Flags:
        return np.column_stack([self.observed[:, 0], self.pairs])

    @cached_property
    def increments(self) -> Floats:
        return np.where(self.has_increment, np.diff(self.cumulative, prepend=0.0), 0.0)

    def named(self, cells: Flags) -> str:
        return listed(
            f"{self.origins[origin]} at {self.ages_months[age]} months"
            for origin, age in np.argwhere(cells)
        )

    def named_origins(self, chosen: Flags) -> str:
        return listed(self.origins[origin] for origin in np.flatnonzero(chosen))

    def one_for_each_origin(self, values: Any, name: str) -> Floats:
        array = np.array(values, dtype=float)
        if array.shape != (len(self.cumulative),):
            raise ReservingError(
                f"{name}: give one for each of the {len(self.cumulative)} origins, not {array.size}"
            )
        if not np.isfinite(array).all():
            raise ReservingError(f"{name}: missing for {self.named_origins(~np.isfinite(array))}")
        return array


def _ages_months(grid: Grid, columns: int) -> Integers:
    ages: Integers = grid.ages_months[0] + grid.development_months * np.arange(columns)
    return ages


def payment_years(grid: Grid, tail_periods: int) -> Integers:
    """(origin, age and tail period): the future year of each cell, from 1; 0 for the past.

    A cell that is already due, but was never observed, falls in year 1.
    """
    origins, columns = grid.cumulative.shape
    ages = _ages_months(grid, columns + tail_periods)
    ahead = grid.origin_months * np.arange(origins)[:, None] + ages - grid.elapsed_months
    to_come = np.c_[grid.future, np.tile(grid.present[:, None], tail_periods)]
    return np.where(to_come, np.maximum(-(-ahead // 12), 1), 0)


def by_future_year(grid: Grid, future: Floats) -> Floats:
    years = payment_years(grid, future.shape[1] - grid.ages_months.size)
    return np.bincount(years.ravel(), future.ravel(), minlength=2)[1:].astype(float)


def yearly_pattern(grid: Grid, shares: Floats) -> Floats:
    """The share of a whole origin year's ultimate that falls in each of its development years.

    Shorter origins make up the year in equal parts. Between two ages the pattern is linear.
    """
    ages = _ages_months(grid, shares.size)
    starts = np.arange(0, 12, grid.origin_months)
    year_ends = np.arange(0, ages[-1] + starts[-1] + 12, 12)
    reached = np.interp(year_ends[:, None] - starts, np.r_[0, ages], np.r_[0.0, shares.cumsum()])
    return np.asarray(np.diff(reached.mean(axis=1)))


def _restated_amounts(
    grid: Grid, inflation: float | Mapping[int, float], first_month: int
) -> tuple[Floats, Floats]:
    """The cumulative amounts at the prices of the valuation date, and each premium's growth."""
    starts = grid.origin_months * np.arange(len(grid.cumulative))
    ends = grid.months_of_cells
    span = first_month, grid.elapsed_months
    growth = _average_growth(inflation, *span, np.c_[starts, ends[:, :-1]], ends)
    usual = np.abs(grid.increments).sum(axis=0) / np.maximum(grid.has_increment.sum(axis=0), 1)
    for origin, age in np.argwhere(grid.observed & ~grid.has_increment):
        gap = slice(np.flatnonzero(np.r_[True, grid.observed[origin, :age]])[-1], age + 1)
        weights = usual[gap] if usual[gap].any() else None
        growth[origin, age] = np.average(growth[origin, gap], weights=weights)
    amounts = np.zeros_like(grid.cumulative)
    for origin, known in enumerate(grid.observed):
        paid = np.diff(grid.cumulative[origin, known], prepend=0.0)
        amounts[origin, known] = np.cumsum(paid * growth[origin, known])
    return amounts, _average_growth(inflation, *span, starts, starts + grid.origin_months)


def _average_growth(
    inflation: float | Mapping[int, float],
    first_month: int,
    valuation: int,
    starts: Integers,
    ends: Integers,
) -> Floats:
    """Prices at `valuation` over prices in the middle of each period.

    Times are months after `first_month`, itself counted from January of year 0. A year's rate is
    the growth from its first day to its last. What is not yet past is left as it is.

    >>> _average_growth(0.21, 0, 24, np.array([0, 12]), np.array([12, 24]))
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
