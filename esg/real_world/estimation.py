"""Every parameter of an economy that a history can give. The others stay, with a warning.

The series of a history may differ in step and span, and are lined up for each estimate.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from statistics import correlation
from typing import Any, NamedTuple

import numpy as np

from esg.arrays import Floats, Integers
from esg.parameters import parameters_of
from esg.real_world.economy import Correlations, RealWorldEconomy
from esg.real_world.estimators import (
    estimate_ahlgrim,
    estimate_cir,
    estimate_kaufmann,
    estimate_lognormal,
    estimate_regime_switching,
    estimate_term_premium,
    estimate_vasicek,
    estimate_wilkie,
)
from esg.real_world.inference import FEWEST_OBSERVATIONS, Fit
from esg.real_world.rates_and_inflation import (
    MONTHS,
    AhlgrimInflation,
    AhlgrimRates,
    Cascade,
    Kaufmann,
    Vasicek,
)
from esg.real_world.returns import Lognormal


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


@dataclass
class Estimation:
    """`history` holds series under the names used below, with continuously compounded rates.

    Estimates are named "model.parameter". `refusals` pair a series with what is wrong with it.
    """

    economy: RealWorldEconomy
    history: Mapping[str, Series]
    estimates: dict[str, float] = field(default_factory=dict)
    standard_errors: dict[str, float] = field(default_factory=dict)
    statistics: dict[str, float] = field(default_factory=dict)
    residuals: dict[str, Series] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    refusals: list[tuple[str, str]] = field(default_factory=list)

    def attempt(self, what: str, step: Callable[["Estimation"], None], *needs: str) -> None:
        if missing := [name for name in needs if name not in self.history]:
            self.warnings.append(f"Not estimated, for want of {', '.join(missing)}: {what}.")
        elif not any(name in needs for name, _ in self.refusals):
            try:
                step(self)
            except ValueError as error:
                self.refusals.append((needs[0], f"cannot estimate {what}: {error}"))

    def keep(self, role: str, fit: Fit, dates: Series | None = None, prefix: str = "") -> None:
        """Put the estimates into one model of the economy, which checks them."""
        values = {prefix + name: value for name, value in fit.estimates.items()}
        model = replace(getattr(self.economy, role), **values)
        self.economy = replace(self.economy, **{role: model})
        for kept, found in (
            (self.estimates, fit.estimates),
            (self.standard_errors, fit.standard_errors),
            (self.statistics, fit.statistics),
        ):
            kept.update({f"{model.name}.{prefix}{name}": value for name, value in found.items()})
        label = f"{model.name} {prefix.rstrip('_')}".strip()
        self.warnings += [f"For {label}, {warning}." for warning in fit.warnings]
        for name, residuals in fit.residuals.items():
            assert dates is not None
            driver = prefix.rstrip("_") or (role if name == "returns" else name)
            self.residuals[driver] = dates.holding(residuals)


def estimate_economy(economy: RealWorldEconomy, history: Mapping[str, Series]) -> Estimation:
    # Estimated correlations must agree with each other, not with those that they replace.
    unlinked: Any = dict.fromkeys(parameters_of(Correlations), 0.0)
    found = Estimation(replace(economy, correlations=Correlations(**unlinked)), history)
    if isinstance(economy.rates, AhlgrimRates):
        needs: tuple[str, ...] = ("long_rate", "short_rate", "price_index")
        found.attempt("the Ahlgrim cascade", _cascade, *needs)
    else:
        needs = ("long_rate", "short_rate")
        found.attempt(f"the {economy.rates.name} rates", _short_rate, "short_rate")
        if isinstance(economy.inflation, Kaufmann):
            found.attempt("kaufmann inflation", _kaufmann, "price_index", "short_rate")
        else:
            found.attempt("wilkie inflation", _wilkie, "price_index")
    found.attempt("the term premium", _term_premium, *needs)
    found.attempt("equity", _equity, "equity_index")
    found.attempt("the rent yield", _rent, "rent_yield")
    found.attempt("property prices", _property, "property_index")
    _correlations(found, economy.correlations)
    return found


def _short_rate(found: Estimation) -> None:
    rates = found.history["short_rate"]
    estimator = estimate_vasicek if isinstance(found.economy.rates, Vasicek) else estimate_cir
    found.keep("rates", estimator(rates.values, rates.step_years), rates)


def _cascade(found: Estimation) -> None:
    history = found.history
    inflation = history["price_index"].yearly_log_changes()
    inflation, short, long = aligned(
        inflation, history["short_rate"], history["long_rate"], step_months=MONTHS
    )
    real_short, real_long = short.values - inflation.values, long.values - inflation.values
    rates_fit, inflation_fit = estimate_ahlgrim(real_short, inflation.values, real_long, 1.0)
    # The three correlations change together, so the old ones must not meet the new.
    found.economy = replace(
        found.economy,
        inflation=AhlgrimInflation(risk_premium=found.economy.inflation.risk_premium),
    )
    found.keep("rates", rates_fit, inflation)
    found.keep("inflation", inflation_fit, inflation)


def _kaufmann(found: Estimation) -> None:
    inflation, rates = aligned(
        found.history["price_index"].yearly_log_changes(),
        found.history["short_rate"].averages(MONTHS),
        step_months=MONTHS,
    )
    found.keep("inflation", estimate_kaufmann(inflation.values, rates.values), inflation)


def _wilkie(found: Estimation) -> None:
    (index,) = aligned(found.history["price_index"], step_months=MONTHS)
    found.keep("inflation", estimate_wilkie(index.log_changes().values), index)


def _term_premium(found: Estimation) -> None:
    long, short = aligned(found.history["long_rate"], found.history["short_rate"])
    rates, inflation = found.economy.rates, found.economy.inflation
    spreads = long.values - short.values
    if isinstance(rates, AhlgrimRates):
        assert isinstance(inflation, AhlgrimInflation)
        found.keep("rates", estimate_term_premium(Cascade(rates, inflation), spreads))
    else:
        found.keep("rates", estimate_term_premium(rates, spreads))


def _excess_returns(found: Estimation, name: str) -> Series:
    returns = found.history[name].log_changes()
    if "short_rate" not in found.history:
        found.warnings.append(
            f"Without short_rate, {name} gives no risk premium, and its returns are taken whole."
        )
        return returns
    shared, cash = aligned(returns, found.history["short_rate"].averages(returns.step_months))
    if shared.values.size < returns.values.size:
        found.warnings.append(
            f"Only the {shared.values.size} of the {returns.values.size} returns of {name} "
            "that short_rate covers are used."
        )
    return shared.holding(shared.values - cash.values * cash.step_years)


def _keep_returns(found: Estimation, role: str, fit: Fit, dates: Series) -> None:
    if "short_rate" not in found.history:
        del fit.estimates["risk_premium"]
        fit.standard_errors.pop("risk_premium", None)
    found.keep(role, fit, dates)


def _equity(found: Estimation) -> None:
    returns = _excess_returns(found, "equity_index")
    if isinstance(found.economy.equity, Lognormal):
        fit = estimate_lognormal(returns.values, returns.step_years)
    elif returns.step_months == 1:
        fit = estimate_regime_switching(returns.values)
    else:
        raise ValueError("regime_switching needs monthly values; choose lognormal for these")
    _keep_returns(found, "equity", fit, returns)


def _rent(found: Estimation) -> None:
    yields = found.history["rent_yield"]
    found.keep("property", estimate_vasicek(yields.values, yields.step_years), yields, "rent_")


def _property(found: Estimation) -> None:
    returns = _excess_returns(found, "property_index")
    fit = estimate_lognormal(returns.values, returns.step_years)
    fit.estimates["risk_premium"] += found.economy.property.rent_mean
    rent_error = found.standard_errors.get("rented_property.rent_mean", 0.0)
    errors = fit.standard_errors
    errors["risk_premium"] = float(np.hypot(errors["risk_premium"], rent_error))
    _keep_returns(found, "property", fit, returns)


def _correlations(found: Estimation, given: Correlations) -> None:
    """Of residuals summed over years, each pair on the years that it shares."""
    coarsest = max(found.residuals.values(), key=lambda one: one.step_months, default=None)
    year_end = coarsest.last_month if coarsest else 0
    sums = {name: one.yearly_sums(year_end) for name, one in found.residuals.items()}
    estimates, errors = {}, {}
    for pair in parameters_of(given):
        first, second = (sums.get(driver, {}) for driver in pair.split("_"))
        if len(years := sorted(first.keys() & second.keys())) >= FEWEST_OBSERVATIONS:
            columns = ([one[year] for year in years] for one in (first, second))
            estimates[pair] = correlation(*columns)
            errors[pair] = (1.0 - estimates[pair] ** 2) / (len(years) - 1) ** 0.5
    if others := [pair for pair in parameters_of(given) if pair not in estimates]:
        found.warnings.append(
            f"Not estimated, for want of {FEWEST_OBSERVATIONS} years in common: "
            f"the correlations {', '.join(others)}."
        )
    try:
        found.economy = replace(found.economy, correlations=replace(given, **estimates))
    except ValueError as error:
        found.refusals.append(("", f"with the estimates, {error}; give the series the same span"))
    else:
        found.keep("correlations", Fit(estimates=estimates, standard_errors=errors))
