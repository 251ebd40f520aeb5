"""Known answers on third-party triangles."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from liabilities import estimate_reserve
from liabilities.reserving.reserve import workings_of
from tests.triangles import read_all, read_one

SCHEDULE_P = {
    "schedule_p_353_comauto_paid": ("353", "CumPaidLoss"),
    "schedule_p_353_comauto_case_incurred": ("353", "IncurLoss - BulkLoss"),
    "schedule_p_86_wkcomp_paid": ("86", "CumPaidLoss"),
    "schedule_p_8427_ppauto_paid": ("8427", "CumPaidLoss"),
}


@pytest.fixture
def folder(reference):
    return reference / "data" / "triangles"


def named(folder, name):
    if name not in SCHEDULE_P:
        return read_one(folder / f"{name}.csv")
    company, column = SCHEDULE_P[name]
    return read_one(folder / "schedule_p_extract.csv", company=company, column=column)


def test_reserves_and_errors_by_origin(folder):
    groups = pd.read_csv(folder / "expected_reserves.csv").groupby("triangle")
    assert len(groups) == 10
    for name, rows in groups:
        reserve = estimate_reserve(named(folder, name))
        workings = workings_of(reserve)
        assert [*reserve.origins, "total"] == rows["origin"].tolist()
        assert [*reserve.by_origin, reserve.total] == approx(rows["reserve"].tolist(), abs=1e-4)
        for errors, column in (
            (workings.at_ultimate, "mack_se"),
            (workings.over_one_year, "cdr_se"),
        ):
            assert [*errors.by_origin, errors.total] == approx(rows[column].tolist(), abs=1e-4)


def test_factors_and_sigmas(folder):
    groups = pd.read_csv(folder / "expected_factors.csv").groupby("triangle")
    assert len(groups) == 10
    for name, rows in groups:
        workings = workings_of(estimate_reserve(named(folder, name)))
        developed = workings.shares.cumsum()
        assert developed[1:] / developed[:-1] == approx(rows["factor"].tolist(), abs=1e-8)
        assert workings.sigmas == approx(rows["sigma"].tolist(), abs=1e-8)


@pytest.mark.parametrize(
    ("name", "scale", "error"),
    [
        ("genins", 52_601.36, 2_945_646),
        ("raa", 983.64, 17_613),
        ("mw2008", 3_558.57, 129_305),
        ("ukmotor", 21.60, 1_708),
    ],
)
def test_over_dispersed_poisson(folder, name, scale, error):
    reserve = estimate_reserve(named(folder, name), "odp")
    assert workings_of(reserve).statistics["scale"] == approx(scale, abs=0.005)
    assert reserve.prediction_error == approx(error, abs=0.5)


def test_quarterly_and_defective_triangles(folder):
    for column, total in (("paid", 3_182.27), ("incurred", 2_775.89)):
        triangle = read_one(folder / "quarterly.csv", column=column)
        assert estimate_reserve(triangle).total == approx(total, abs=0.005)
    paid = read_all(folder / "schedule_p_extract.csv", column="CumPaidLoss", incremental=False)
    totals = {"11231/ppauto": 27_474.62, "669/othliab": 10.09, "5940/othliab": 6_661.05}
    for key, total in (totals | {"655/comauto": 0.0}).items():
        reserve = estimate_reserve(paid[key])
        assert reserve.total == approx(total, abs=0.005)
        assert reserve.warnings
    dropped = estimate_reserve(paid["11231/ppauto"], excluded=[(1989, 12)])
    assert (dropped.total, dropped.prediction_error) == approx((27_369.68, 9_194.84), abs=0.005)


@pytest.fixture
def motor(reference):
    """The case of Amewunu and Dabre (2014): its triangle, and a reader of its other tables."""
    folder = reference / "reference" / "amewunu-dabre-2014"
    return read_one(folder / "triangle_paid.csv"), lambda name: pd.read_csv(folder / f"{name}.csv")


def test_the_motor_case_by_chain_ladder(motor):
    triangle, table = motor
    reserve, development = estimate_reserve(triangle), table("development")
    assert (reserve.total, reserve.prediction_error) == approx((1_021_593.17, 171_212.56), abs=0.01)
    assert 1.10 * reserve.total * 1000 == approx(1_123_752_000, abs=1000)
    assert reserve.payments_by_year == approx(
        table("runoff")["expected_payment"].tolist(), abs=1e-3
    )
    assert reserve.pattern_by_year == approx(development["payment_pattern"].tolist(), abs=1e-8)
    developed = reserve.pattern_by_year.cumsum()
    assert (developed[1:] / developed[:-1])[[0, 8]] == approx([8.519351, 1.190013], abs=1e-6)
    variances = development["mack_sigma2"].tolist()[:-1]
    assert workings_of(reserve).sigmas ** 2 == approx(variances, abs=1e-4)


@pytest.mark.parametrize(
    ("method", "column", "scale", "error", "tolerance"),
    [
        ("odp", "odp_glm", 718.7556, 224_300.5, 1e-6),
        ("gamma", "gamma_glm", 0.1435813, 125_932.5, 1e-5),
        ("lognormal", "lognormal", 0.1664411, None, 1e-6),
    ],
)
def test_the_motor_case_by_regression(motor, method, column, scale, error, tolerance):
    triangle, table = motor
    reserve = estimate_reserve(triangle, method)
    expected = table("reserves")[column].tolist()
    assert [*reserve.by_origin, reserve.total] == approx(expected, rel=tolerance)
    assert workings_of(reserve).statistics["scale"] == approx(scale, rel=tolerance)
    assert error is None or reserve.prediction_error == approx(error, rel=tolerance)
    logs, terms = np.log(workings_of(reserve).residuals.fitted), table("glm_coefficients")[method]
    ours = [*(logs[1:, 0] - logs[0, 0]), *(logs[0, 1:] - logs[0, 0])]
    assert ours == approx(terms.tolist()[1:19], abs=2e-6)


@pytest.mark.parametrize("variant", ["plain", "full"])
def test_the_motor_case_by_bootstrap(motor, variant):
    triangle, table = motor
    reserve = estimate_reserve(triangle, "bootstrap", process_error=variant == "full")
    sample = workings_of(reserve).simulation.ultimate
    rows = table("bootstrap_quantiles").query("variant == @variant")
    assert len(rows) == 5
    stated = {"plain": {0.5: 0.01, 0.95: 0.02}, "full": {0.5: 0.012, 0.95: 0.025, 0.995: 0.12}}
    for _, level, expected, noise in rows.itertuples(index=False):
        quantile = sample.quantile(level)
        assert quantile.value == approx(expected, rel=stated[variant].get(level, 4 * noise))
        assert 0.5 < quantile.standard_error / (noise * expected) < 2.0
