"""The regressions, against statsmodels' formula interface and the delta method."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.formula import api as formulas
from statsmodels.genmod import families

from liabilities import estimate_reserve
from liabilities.reserving.reserve import workings_of
from tests.triangles import rows_of, sample, small

MODEL = "amount ~ C(origin) + C(age)"


def cells_of(rows):
    origins, ages = np.indices(rows.shape).reshape(2, -1)
    amounts = np.diff(rows, prepend=0.0).ravel()
    cells = pd.DataFrame({"origin": origins, "age": ages, "amount": amounts})
    return cells.dropna(), cells[origins + ages >= len(rows)]


def design_of(cells):
    origins, ages = np.eye(10)[cells["origin"]], np.eye(10)[cells["age"]]
    return np.c_[np.ones(len(cells)), origins[:, 1:], ages[:, 1:]]


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("power", [0.0, 1.0, 1.5, 2.0, 3.0])
def test_glm(power, holes):
    rows = rows_of(sample("genins")) / 1e6
    if holes:
        rows[0, :2] = rows[1, 0] = rows[3, 3] = np.nan
    past, future = cells_of(rows)
    named = {0: families.Gaussian, 1: families.Poisson, 2: families.Gamma}
    named[3] = families.InverseGaussian
    log = families.links.Log()
    family = named[power](log) if power in named else families.Tweedie(log, var_power=power)
    fit = formulas.glm(MODEL, past, family=family).fit(
        scale="X2", tol=1e-11, tol_criterion="params", maxiter=500
    )
    means = fit.predict(future).to_numpy()
    gradient = means @ design_of(future)
    variance = fit.scale * np.sum(means**power) + gradient @ fit.cov_params().to_numpy() @ gradient
    reserve = estimate_reserve(small(rows), "glm", variance_power=power)
    assert reserve.by_origin == approx(np.bincount(future["origin"], means), rel=1e-7)
    assert reserve.prediction_error == approx(variance**0.5, rel=1e-7)
    assert any("known increments only" in warning for warning in reserve.warnings) == holes


def test_lognormal():
    past, future = cells_of(rows_of(sample("genins")))
    fit = formulas.ols(MODEL, past.assign(amount=np.log(past["amount"]))).fit()
    means = np.exp(fit.predict(future).to_numpy() + fit.scale / 2)
    gradient = means @ design_of(future)
    variance = (
        np.expm1(fit.scale) * means @ means + gradient @ fit.cov_params().to_numpy() @ gradient
    )
    reserve = estimate_reserve(sample("genins"), "lognormal")
    assert reserve.by_origin == approx(np.bincount(future["origin"], means))
    assert reserve.prediction_error == approx(variance**0.5)


def test_the_poisson_error_with_a_negative_column_is_that_of_chain_ladder():
    rows = [[100, 50, 15, -5], [90, 55, 9, -2], [110, 48, 12], [95, 60], [120]]
    triangle = small(rows, incremental=True)
    reserve = estimate_reserve(triangle, "odp")
    workings = workings_of(reserve)
    means, variance = workings.residuals.fitted, np.abs(workings.future).sum()
    for origin, age in np.argwhere(triangle.observed):
        moved = [list(row) for row in rows]
        moved[origin][age] += 1e-6
        slope = (estimate_reserve(small(moved, incremental=True)).total - reserve.total) / 1e-6
        variance += slope**2 * abs(means[origin, age])
    assert reserve.prediction_error == approx(
        (workings.statistics["scale"] * variance) ** 0.5, 1e-5
    )
