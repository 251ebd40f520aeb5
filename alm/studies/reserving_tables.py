"""The tables of a reserve."""

import math
from statistics import NormalDist

import numpy as np

from alm.model.result import Row, rows_from_columns
from liabilities import Reserve, Triangle
from liabilities.reserving.diagnostics import AssumptionTest, BackTest
from liabilities.reserving.factors import ratio
from liabilities.reserving.reserve import Simulation, workings_of
from liabilities.reserving.triangle import grid_of

LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
_BINS = 60


def origin_rows(triangle: Triangle, reserve: Reserve) -> list[Row]:
    """An origin that the triangle lacks has no row."""
    workings, grid = workings_of(reserve), grid_of(triangle)
    columns = {
        "origin": np.array(triangle.origins),
        "age_months": triangle.ages_months[grid.latest_column],
        "latest": grid.latest,
        "ultimate": grid.latest + reserve.by_origin,
        "reserve": reserve.by_origin,
    }
    views = {"prediction_error": workings.at_ultimate, "one_year_se": workings.over_one_year}
    for view, (name, errors) in enumerate(views.items()):
        if errors is not None:
            columns[name] = errors.by_origin
        if workings.simulation is not None:
            sample = (workings.simulation.ultimate, workings.simulation.one_year)[view]
            columns[f"{name}_error"] = np.array(sample.deviation_by_origin)[:, 1]
    return rows_from_columns({name: found[grid.present] for name, found in columns.items()})


def factor_rows(triangle: Triangle, reserve: Reserve) -> list[Row]:
    """The factors that the pattern implies, and last the tail. None follows a share of zero."""
    workings = workings_of(reserve)
    developed = np.append(workings.shares.cumsum() / workings.tail.factor, 1.0)
    factors = ratio(developed[1:], developed[:-1], np.nan)
    factors[-1] = workings.tail.factor
    columns = {"age_months": triangle.ages_months, "factor": factors, "developed": developed[:-1]}
    if workings.sigmas is not None:
        columns["sigma"] = np.append(workings.sigmas, np.nan)
    return [
        {
            name: None if isinstance(cell, float) and math.isnan(cell) else cell
            for name, cell in row.items()
        }
        for row in rows_from_columns(columns)
    ]


def cash_flow_rows(triangle: Triangle, reserve: Reserve) -> list[Row]:
    date = triangle.valuation_date
    return [
        {
            "year": year,
            "ending": None if date is None else f"{date.year + year}-{date.month:02}",
            "amount": amount,
        }
        for year, amount in enumerate(reserve.payments_by_year.tolist(), start=1)
    ]


def lognormal_quantile(mean: float, deviation: float, level: float) -> float:
    """
    >>> round(lognormal_quantile(100.0, 20.0, 0.995), 2)
    163.32
    """
    variance = math.log1p((deviation / mean) ** 2)
    return mean * math.exp(NormalDist().inv_cdf(level) * math.sqrt(variance) - variance / 2.0)


def distribution_rows(reserve: Reserve) -> list[Row]:
    """The bootstrap's quantiles, or those of a log-normal law with the method's two moments."""
    if simulation := workings_of(reserve).simulation:
        columns = {"level": np.array(LEVELS)}
        for name, sample in (("ultimate", simulation.ultimate), ("one_year", simulation.one_year)):
            quantiles = np.array([sample.quantile(level) for level in LEVELS])
            columns[name], columns[f"{name}_error"] = quantiles.T
        return rows_from_columns(columns)
    if reserve.prediction_error is None or reserve.total <= 0.0:
        return []
    errors = {"ultimate": reserve.prediction_error, "one_year": reserve.one_year_error}
    return [
        {"level": level}
        | {
            name: lognormal_quantile(reserve.total, error, level)
            for name, error in errors.items()
            if error is not None
        }
        for level in LEVELS
    ]


def histogram_rows(simulation: Simulation) -> list[Row]:
    """Shares of all the draws. The bins leave out a thousandth at each end."""
    totals = {"ultimate": simulation.ultimate.totals, "one_year": simulation.one_year.totals}
    low, high = np.quantile(totals["ultimate"], [0.001, 0.999])
    if high - low <= 1e-9 * abs(high):
        return []
    edges = np.linspace(low, high, _BINS + 1)
    shares = {name: np.histogram(draws, edges)[0] / draws.size for name, draws in totals.items()}
    return rows_from_columns({"from": edges[:-1], "to": edges[1:]} | shares)


def residual_rows(triangle: Triangle, reserve: Reserve) -> list[Row]:
    """`diagonal` is 0 for the latest one, and negative before."""
    if (residuals := workings_of(reserve).residuals) is None:
        return []
    origins, ages = np.nonzero(residuals.cells)
    return rows_from_columns(
        {
            "origin": np.array(triangle.origins)[origins],
            "age_months": triangle.ages_months[ages],
            "diagonal": -grid_of(triangle).diagonals_back[origins, ages],
            "actual": grid_of(triangle).increments[origins, ages],
            "fitted": residuals.fitted[origins, ages],
            "residual": residuals.values[origins, ages],
        }
    )


def assumption_row(test: AssumptionTest) -> Row:
    return {
        "name": test.name,
        "statistic": test.statistic,
        "expected": test.expected,
        "deviation": math.sqrt(test.variance),
        "p_value": test.p_value,
        "passed": test.passed,
    }


def back_test_rows(triangle: Triangle, found: BackTest) -> list[Row]:
    columns = {
        "origin": np.array(triangle.origins),
        "expected": found.expected,
        "actual": found.actual,
        "difference": found.actual - found.expected,
    }
    return rows_from_columns({name: column[found.tested] for name, column in columns.items()})
