"""What the Lee-Carter models say: their fit, and one year's longevity risk on an annuity."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import NormalDist

import numpy as np
from scipy.optimize import brentq

from alm.arrays import Floats
from alm.model.result import Row, rows_from_columns
from alm.model.settings.core import Settings
from liabilities import lee_carter_checks as checks
from liabilities.lee_carter import FINAL_AGE, LeeCarter, shock_correlation
from solvency.underwriting import LifeShocks

CONFIDENCE = 0.995
AGE_STEP = 5


def fit_figures(models: Mapping[str, LeeCarter]) -> tuple[dict[str, float], dict[str, float]]:
    """The figures and their standard errors, which take yearly changes as independent normals."""
    figures, errors = {}, {}
    for sex, model in models.items():
        name, freedom = f"longevity.{sex}", model.years.size - 2
        figures[f"{name}.drift"] = model.drift
        errors[f"{name}.drift"] = model.drift_standard_error
        figures[f"{name}.volatility"] = model.volatility
        errors[f"{name}.volatility"] = model.volatility / math.sqrt(2 * freedom)
        if (share := checks.variance_explained(model)) is not None:
            figures[f"{name}.variance_explained"] = share
        figures[f"{name}.deviance_explained"] = checks.deviance_explained(model)
    if len(models) == 2:
        correlation = figures["longevity.correlation"] = shock_correlation(*models.values())
        errors["longevity.correlation"] = (1.0 - correlation**2) / math.sqrt(freedom)
    return figures, errors


def fit_tables(models: Mapping[str, LeeCarter], settings: Settings) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = defaultdict(list)
    law, rate = settings.rule_set.life, settings.longevity.annuity_rate
    for sex, model in models.items():
        found = {"longevity_factors": list(_factors(model, rate, law)), **_fit_rows(model)}
        for name, rows in found.items():
            tables[name] += [{"sex": sex, **row} for row in rows]
    return dict(tables)


def _fit_rows(model: LeeCarter) -> dict[str, list[Row]]:
    expected, residuals = checks.expected_deaths(model), checks.deviance_residuals(model)

    def summed_over(axis: int) -> dict[str, Floats]:
        exposed_cells = np.count_nonzero(model.exposures, axis=axis)
        return {
            "deaths": model.deaths.sum(axis),
            "actual_over_expected": model.deaths.sum(axis) / expected.sum(axis),
            "residual_rms": np.sqrt((residuals**2).sum(axis) / exposed_cells),
        }

    by_age = {"age": model.ages, "level": model.level, "sensitivity": model.sensitivity}
    shocked = np.append(False, checks.shock_years(model))
    by_year = {"year": model.years, "index": model.index, "shock_year": shocked}
    by_cell = {
        "age": np.repeat(model.ages, model.years.size),
        "year": np.tile(model.years, model.ages.size),
        "deaths": model.deaths.ravel(),
        "expected": expected.ravel(),
        "residual": residuals.ravel(),
    }
    return {
        "longevity_by_age": rows_from_columns(by_age | summed_over(1)),
        "longevity_by_year": rows_from_columns(by_year | summed_over(0)),
        "longevity_residuals": rows_from_columns(by_cell),
    }


def _factors(model: LeeCarter, annual_rate: float, law: LifeShocks) -> Iterator[Row]:
    """At the first fitted age, and at each multiple of five among the others."""
    table, years = model.projected_table("projected"), FINAL_AGE + 1
    discounts = (1.0 + annual_rate) ** -np.arange(1.0, years + 1)
    ages = model.ages[(model.ages % AGE_STEP == 0) | (model.ages == model.ages[0])]
    for age, changes in zip(ages.tolist(), model.one_year_log_changes(ages, years), strict=True):
        rates = table.death_rates(age, model.valuation_year, years)
        yield {"age": age, **_annuity_risk(rates, changes, discounts, law)}


def _annuity_risk(rates: Floats, log_changes: Floats, discounts: Floats, law: LifeShocks) -> Row:
    """For 1 a year in arrears. The adverse shock is the negative one unless sensitivities are."""

    def value(death_rates: Floats) -> float:
        return float(np.cumprod(1.0 - death_rates) @ discounts)

    def value_after_cut(cut: float) -> float:
        return value(np.where(rates < 1.0, np.minimum(rates * (1.0 - cut), 1.0), 1.0))

    quantile = NormalDist().inv_cdf(CONFIDENCE)
    shocked = max(
        value(1.0 - (1.0 - rates) ** np.exp(log_changes * shock)) for shock in (-quantile, quantile)
    )
    return {
        "life_expectancy": float(np.cumprod(1.0 - rates).sum()),
        "annuity": value(rates),
        "rise": shocked / value(rates) - 1.0,
        "equivalent_cut": brentq(lambda cut: value_after_cut(cut) - shocked, -1.0, 1.0),
        "standard_rise": value(law.longevity(rates)) / value(rates) - 1.0,
        "standard_cut": law.longevity_fall,
    }
