"""The Lee-Carter model: projected mortality tables, and how one more year can change them."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arrays import Flags, Floats, Integers
from liabilities.mortality import Cohort, MortalityTable

Method = Literal["svd", "poisson"]
JumpOff = Literal["fitted", "observed"]

PLATEAU_AGE = 110
"""From this age the force of mortality is 1, in every year."""
FINAL_AGE = 120
"""Whoever reaches it dies within the year."""
FEWEST_AGES, FEWEST_YEARS = 2, 5

_MOST_ROUNDS = 5000
_SETTLED = 1e-11  # the largest move of a log rate in a round
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LeeCarter:
    """ln m(x, t) = level(x) + sensitivity(x) * index(t), where the index is a random walk.

    m is the central death rate, taken as the constant force of mortality of that age and year.
    Above the last fitted age, ln m runs in a straight line to 0 at age 110, and stays there.
    Build one with `LeeCarter.fit`.

    >>> index = np.array([4.0, 2.5, 0.0, -2.5, -4.0])
    >>> rates = np.exp([[-4.0], [-3.9]] + np.outer([0.01, 0.01], index))
    >>> model = LeeCarter.fit(1e5 * rates, np.full((2, 5), 1e5), first_age=70, first_year=2015)
    >>> round(model.drift, 6)
    -0.04
    >>> model.projected_table("ours").death_rates(70, 2019, 2).round(5)
    array([0.0171 , 0.01851])
    """

    ages: Integers
    years: Integers
    deaths: Floats  # (age, year)
    exposures: Floats  # (age, year), in years lived
    level: Floats  # a, by age
    sensitivity: Floats  # b, by age; adds up to 1
    index: Floats  # k, by year; adds up to 0
    method: Method
    jump_off: JumpOff
    valuation_year: int  # future year 1 is the calendar year after this one

    @classmethod
    def fit(
        cls,
        deaths: ArrayLike,
        exposures: ArrayLike,
        *,
        first_age: int,
        first_year: int,
        method: Method = "svd",
        jump_off: JumpOff = "fitted",
        valuation_year: int | None = None,
    ) -> Self:
        """Fit to arrays of shape (age, year), over consecutive ages and years.

        `method` is least squares on log rates, or Poisson likelihood, which accepts cells with no
        deaths. Projections start from the `jump_off` rates of the last year. `valuation_year` is
        by default that year.
        """
        if method not in ("svd", "poisson"):
            raise ValueError(f"method must be 'svd' or 'poisson', got {method!r}")
        if jump_off not in ("fitted", "observed"):
            raise ValueError(f"jump_off must be 'fitted' or 'observed', got {jump_off!r}")
        died, lived = (np.array(values, dtype=np.float64) for values in (deaths, exposures))
        if died.ndim != 2 or died.shape != lived.shape:
            raise ValueError(
                "deaths and exposures must have one shape (age, year), "
                f"got {died.shape} and {lived.shape}"
            )
        ages, years = first_age + np.arange(len(died)), first_year + np.arange(died.shape[1])
        _check_span(ages, years, valuation_year)
        _check_cells(died, lived, ages, years, method, jump_off)
        fitted = _by_singular_values if method == "svd" else _by_poisson_likelihood
        level, sensitivity, index = fitted(died, lived)
        for values in (ages, years, died, lived, level, sensitivity, index):
            values.flags.writeable = False
        return cls(
            ages=ages,
            years=years,
            deaths=died,
            exposures=lived,
            level=level,
            sensitivity=sensitivity,
            index=index,
            method=method,
            jump_off=jump_off,
            valuation_year=int(years[-1]) if valuation_year is None else valuation_year,
        )

    @property
    def drift(self) -> float:
        """The mean yearly change in the index."""
        return float(np.diff(self.index).mean())

    @property
    def volatility(self) -> float:
        """The sample standard deviation of those changes."""
        return float(np.diff(self.index).std(ddof=1))

    @property
    def drift_standard_error(self) -> float:
        return self.volatility / math.sqrt(self.years.size - 1)

    @property
    def fitted_rates(self) -> Floats:
        """Central death rates, (age, year)."""
        rates: Floats = np.exp(self.level[:, None] + np.outer(self.sensitivity, self.index))
        return rates

    def projected_table(self, name: str) -> MortalityTable:
        """The central projection by generation, from the first fitted age; q = 1 - exp(-m).

        A life aged x at the end of year t was born in t - x, and meets next the rate of age x in
        year t + 1. The table serves from the end of the last fitted year.
        """
        last_year = int(self.years[-1])
        if self.jump_off == "observed":
            start = np.log(self.deaths[:, -1] / self.exposures[:, -1])
        else:
            start = np.log(self.fitted_rates[:, -1])
        cohorts: dict[int | None, Cohort] = {}
        for born in range(last_year - FINAL_AGE, self.valuation_year + 1):
            first_age = max(int(self.ages[0]), last_year - born)
            ages = np.arange(first_age, FINAL_AGE)
            years_ahead = born + ages + 1 - last_year
            trend = self._at(ages, self.sensitivity) * self.drift * years_ahead
            forces = np.exp(self._at(ages, start) + trend)
            cohorts[born] = Cohort(first_age, np.append(-np.expm1(-forces), 1.0))
        return MortalityTable(name, cohorts)

    def one_year_log_changes(self, ages: ArrayLike, years: int) -> Floats:
        """Changes in the log force of mortality per standard normal shock, (age, future year).

        A life now aged x meets age x + h - 1 in future year h. One more year of data moves the
        index by a surprise, and the drift, estimated again from n + 1 changes, by surprise /
        (n + 1). The surprise holds the error of today's drift as well as the year's own noise.
        A positive shock raises mortality wherever the sensitivity is positive.

        Ages below those fitted take the first one's sensitivity; above them it falls in a straight
        line to 0 at age 110, as in the projected table. Broken ages are interpolated.
        """
        now = np.asarray(ages, dtype=np.float64)
        if now.ndim != 1 or not (np.isfinite(now) & (now >= 0.0)).all():
            raise ValueError(f"ages must be a list of numbers, none negative, got {ages!r}")
        if years < 0:
            raise ValueError(f"years must not be negative, got {years}")
        changes_seen, elapsed = self.years.size - 1, np.arange(years)
        surprise = math.hypot(self.volatility, self.drift_standard_error)
        years_past_new_data = self.valuation_year - self.years[-1] + elapsed
        index_changes = surprise * (1.0 + years_past_new_data / (changes_seen + 1))
        log_changes: Floats = self._at(now[:, None] + elapsed, self.sensitivity) * index_changes
        return log_changes

    def _at(self, ages: Floats | Integers, by_fitted_age: Floats) -> Floats:
        """Flat below the fitted ages; above them, a straight line to 0 at the plateau."""
        knots = np.append(self.ages, PLATEAU_AGE)
        values: Floats = np.interp(ages, knots, np.append(by_fitted_age, 0.0))
        return values

    def __repr__(self) -> str:
        return (
            f"<LeeCarter by {self.method}: ages {self.ages[0]} to {self.ages[-1]}, "
            f"years {self.years[0]} to {self.years[-1]}, drift {self.drift:.4g}>"
        )


def shock_correlation(first: LeeCarter, second: LeeCarter) -> float:
    """Of the yearly changes in two indices; 1 when either has no shocks at all."""
    if not np.array_equal(first.years, second.years):
        raise ValueError(f"{first} and {second} are not fitted to the same years")
    if first.volatility * second.volatility == 0.0:
        return 1.0
    return float(np.corrcoef(np.diff(first.index), np.diff(second.index))[0, 1])


def _check_span(ages: Integers, years: Integers, valuation_year: int | None) -> None:
    if ages.size < FEWEST_AGES or years.size < FEWEST_YEARS:
        raise ValueError(
            f"a fit needs {FEWEST_AGES} ages and {FEWEST_YEARS} years or more, "
            f"got {ages.size} and {years.size}"
        )
    if ages[0] < 0 or ages[-1] >= PLATEAU_AGE:
        raise ValueError(f"ages must lie from 0 to {PLATEAU_AGE - 1}, got {ages[0]} to {ages[-1]}")
    if valuation_year is not None and valuation_year < years[-1]:
        raise ValueError(f"the data run to {years[-1]}, past the valuation year {valuation_year}")


def _check_cells(
    deaths: Floats,
    exposures: Floats,
    ages: Integers,
    years: Integers,
    method: Method,
    jump_off: JumpOff,
) -> None:
    def refuse(wrong: Flags, fault: str) -> None:
        if cells := [f"age {ages[age]} in {years[year]}" for age, year in np.argwhere(wrong)]:
            rest = f" and {len(cells) - 5} more" if len(cells) > 5 else ""
            raise ValueError(f"{fault}: {', '.join(cells[:5])}{rest}")

    for name, values in (("deaths", deaths), ("exposures", exposures)):
        refuse(~np.isfinite(values) | (values < 0.0), f"{name} are missing or negative")
    none = deaths == 0.0
    refuse(~none & (exposures == 0.0), "there are deaths without exposure")
    if method == "svd":
        refuse(none, "svd needs deaths in every cell, though poisson does not; there are none at")
    if jump_off == "observed":
        refuse(none & (years == years[-1]), "an observed jump-off needs deaths; there are none at")
    refuse(none & none.all(axis=1, keepdims=True), "an age has no deaths in any year")
    refuse(none & none.all(axis=0), "a year has no deaths at any age")
    exposed = exposures > 0.0
    refuse(exposed & (exposed.sum(axis=1, keepdims=True) < 2), "an age is exposed in one year only")


def _by_singular_values(deaths: Floats, exposures: Floats) -> tuple[Floats, Floats, Floats]:
    """Least squares on log rates, with no second stage."""
    log_rates = np.log(deaths / exposures)
    level = log_rates.mean(axis=1)
    by_age, values, by_year = np.linalg.svd(log_rates - level[:, None], full_matrices=False)
    return _normalised(level, by_age[:, 0], values[0] * by_year[0])


def _by_poisson_likelihood(deaths: Floats, exposures: Floats) -> tuple[Floats, Floats, Floats]:
    """Deaths are Poisson with mean exposure * m. Newton steps on a, k and b in turn."""
    level = np.log(deaths.sum(axis=1) / exposures.sum(axis=1))
    sensitivity, index = np.ones(len(deaths)), np.zeros(deaths.shape[1])

    def log_rates() -> Floats:
        logs: Floats = level[:, None] + np.outer(sensitivity, index)
        return logs

    for _ in range(_MOST_ROUNDS):
        before = log_rates()
        index = index + _newton_step(deaths.T, (exposures * np.exp(before)).T, sensitivity)
        level, index = level + sensitivity * index.mean(), index - index.mean()
        _check_movement(index)
        sensitivity = sensitivity + _newton_step(deaths, exposures * np.exp(log_rates()), index)
        level = level + np.log(deaths.sum(axis=1) / (exposures * np.exp(log_rates())).sum(axis=1))
        if np.abs(log_rates() - before).max() < _SETTLED:
            return _normalised(level, sensitivity, index)
        if np.ptp(log_rates(), axis=1).max() > 50.0:  # a rate is on its way to zero
            break
    raise ValueError(
        "the Poisson fit does not converge, as happens when an age or a year has very few deaths; "
        "fit fewer ages or years"
    )


def _newton_step(deaths: Floats, expected: Floats, loadings: Floats) -> Floats:
    """For one parameter a row, shortened so that no log rate moves by more than 1."""
    step = (deaths - expected) @ loadings / (expected @ loadings**2)
    shortened: Floats = step / np.maximum(1.0, np.abs(step) * np.abs(loadings).max())
    return shortened


def _check_movement(index: Floats) -> None:
    if np.abs(index).max() < _NEGLIGIBLE:
        raise ValueError("the death rates are the same in every year, so there is no trend to fit")


def _normalised(level: Floats, sensitivity: Floats, index: Floats) -> tuple[Floats, Floats, Floats]:
    _check_movement(index)
    total = sensitivity.sum()
    if abs(total) < _NEGLIGIBLE * np.abs(sensitivity).sum():
        raise ValueError("rises at some ages cancel falls at others, so the ages share no trend")
    return level, sensitivity / total, index * total
