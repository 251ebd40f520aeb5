"""Evenly spaced observations, and how series of different steps and spans are lined up."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Floats, Integers
from esg.real_world.short_rates import MONTHS


class Series(NamedTuple):
    """Months are counted as 12 * year + month - 1."""

    last_month: int
    step_months: int
    values: Floats

    @property
    def months(self) -> Integers:
        return self.last_month - self.step_months * np.arange(self.values.size)[::-1]

    @property
    def step_years(self) -> float:
        return self.step_months / MONTHS

    def holding(self, values: Floats) -> "Series":
        """Other values, with the same step and the same end."""
        return self._replace(values=values)

    def at(self, months: Integers) -> Floats:
        return self.values[np.searchsorted(self.months, months)]

    def log_changes(self) -> "Series":
        return self.holding(np.diff(np.log(self.values)))

    def yearly_log_changes(self) -> "Series":
        """Over the twelve months to each date."""
        logs, steps = np.log(self.values), MONTHS // self.step_months
        return self.holding(logs[steps:] - logs[:-steps])

    def averages(self, window_months: int) -> "Series":
        """By the trapezoid rule, over the window that ends at each date."""
        if window_months < self.step_months:
            raise ValueError(
                f"a rate every {self.step_months} months cannot give the return on cash "
                f"every {window_months}"
            )
        steps = window_months // self.step_months
        totals = np.cumsum(self.values) - self.values / 2.0
        return self.holding((totals[steps:] - totals[:-steps]) / steps)

    def yearly_sums(self, year_end_month: int) -> dict[int, float]:
        """For each complete year that ends in the same month of the calendar."""
        years = (self.months - year_end_month - 1) // MONTHS
        found, counts = np.unique(years, return_counts=True)
        complete = found[counts * self.step_months == MONTHS]
        return {int(year): float(self.values[years == year].sum()) for year in complete}


def aligned(*several: Series, step_months: int = 1) -> list[Series]:
    """On the months that all share, at least `step_months` apart, counted back from the last."""
    shared = set.intersection(*(set(series.months.tolist()) for series in several))
    if not shared:
        raise ValueError("the series that this estimate needs have no date in common")
    step, last = max(step_months, *(series.step_months for series in several)), max(shared)
    months = np.arange(last, min(shared) - 1, -step)[::-1]
    return [Series(last, step, series.at(months)) for series in several]
