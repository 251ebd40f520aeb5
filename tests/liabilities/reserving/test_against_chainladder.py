"""Our figures beside those of the chainladder package, on its own samples."""

import chainladder as cl
import numpy as np
import pytest
from pytest import approx

from liabilities import ReservingError, estimate_reserve
from liabilities.reserving.diagnostics import calendar_test, correlation_test
from liabilities.reserving.reserve import workings_of
from tests.triangles import SAMPLES, read_all, sample

pytestmark = pytest.mark.filterwarnings("ignore:::chainladder")


def flat(theirs):
    return np.nan_to_num(theirs.values).ravel()


@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [
        *((name, {}, {}) for name in ("genins", "raa", "ukmotor", "mw2008")),
        ("genins", {"last_variance": "log_linear"}, {"sigma_interpolation": "log-linear"}),
        ("raa", {"average": "simple"}, {"average": "simple"}),
        ("raa", {"average": "regression"}, {"average": "regression"}),
        ("genins", {"last_diagonals": 4}, {"n_periods": 4}),
        ("raa", {"excluded": [(1982, 12), (1985, 36)]}, {"drop": [("1982", 12), ("1985", 36)]}),
    ],
)
def test_mack(name, ours, theirs):
    development = cl.Development(**{"sigma_interpolation": "mack"} | theirs)
    model = cl.MackChainladder().fit(development.fit_transform(cl.load_sample(name)))
    reserve = estimate_reserve(sample(name), **ours)
    assert reserve.by_origin == approx(flat(model.ibnr_), rel=1e-9)
    assert reserve.prediction_error == approx(model.total_mack_std_err_.values.item(), rel=1e-9)
    by_origin = np.nan_to_num(model.mack_std_err_.values[0, 0, :, -1])
    assert workings_of(reserve).at_ultimate.by_origin == approx(by_origin, rel=1e-9)


@pytest.mark.parametrize("column", ["paid", "incurred"])
def test_yearly_origins_with_quarterly_development(column):
    triangle, theirs = sample("quarterly", column), cl.load_sample("quarterly")[column]
    assert triangle.ages_months.tolist() == theirs.development.tolist()
    assert triangle.valuation_date == theirs.valuation_date.date()
    assert triangle.basis == column
    reserve = estimate_reserve(triangle)
    assert reserve.by_origin == approx(flat(cl.Chainladder().fit(theirs).ibnr_), abs=1e-8)
    assert any("2006 is not over" in warning for warning in reserve.warnings)


@pytest.mark.parametrize("curve", ["exponential", "inverse_power"])
def test_fitted_tails(curve):
    theirs = cl.TailCurve(curve=curve).fit_transform(cl.load_sample("genins"))
    reserve = estimate_reserve(sample("genins"), tail=curve)
    assert reserve.by_origin == approx(flat(cl.Chainladder().fit(theirs).ibnr_), rel=1e-9)
    assert reserve.payments_by_year.sum() == approx(reserve.total)
    assert reserve.pattern_by_year.sum() == approx(1.0)


@pytest.mark.parametrize(
    ("method", "model"),
    [("bornhuetter_ferguson", cl.BornhuetterFerguson(apriori=0.7)), ("cape_cod", cl.CapeCod())],
)
def test_methods_on_premiums(method, model):
    theirs, premiums = cl.load_sample("genins"), np.linspace(6e6, 9e6, 10)
    weights = theirs.latest_diagonal.copy()
    weights.values = premiums.reshape(1, 1, -1, 1)
    model.fit(cl.TailConstant(1.05).fit_transform(theirs), sample_weight=weights)
    reserve = estimate_reserve(
        sample("genins"), method, premiums=premiums, loss_ratio=0.7, tail=1.05
    )
    assert reserve.by_origin == approx(flat(model.ibnr_), rel=1e-9)


@pytest.mark.parametrize("name", ["raa", "genins"])
def test_macks_tests(name):
    theirs = cl.load_sample(name)
    calendar = theirs.valuation_correlation(total=True)
    expected = [
        one.values.item() for one in (calendar.z, calendar.z_expectation, calendar.z_variance)
    ]
    assert calendar_test(sample(name))[1:] == approx(expected)
    correlation, ours = theirs.development_correlation(), correlation_test(sample(name))
    assert ours.statistic == approx(correlation.t_expectation.values.item())
    assert ours.variance == approx(correlation.t_variance)


@pytest.fixture(scope="module")
def schedule_p():
    options = {"column": "CumPaidLoss", "premium_column": "EarnedPremNet", "incremental": False}
    return read_all(SAMPLES / "clrd.csv", **options)


CAUSES = (
    "is not positive|need a factor from|too few increments|negative increments|does not converge|"
    "tail curve|premiums are negative|has a premium"
)


@pytest.mark.parametrize(
    ("method", "options", "fewest"),
    [
        ("chain_ladder", {}, 750),
        ("chain_ladder", {"average": "simple", "last_variance": "log_linear"}, 740),
        ("chain_ladder", {"average": "regression", "tail": "exponential"}, 500),
        ("bornhuetter_ferguson", {"loss_ratio": 0.7}, 700),
        ("cape_cod", {}, 700),
        ("odp", {}, 630),
        ("gamma", {}, 70),
        ("glm", {"variance_power": 1.5}, 270),
        ("lognormal", {}, 70),
        ("bootstrap", {"draws": 200}, 630),
    ],
)
@pytest.mark.slow
def test_every_real_triangle_gives_finite_figures_or_a_cause(schedule_p, method, options, fewest):
    assert len(schedule_p) == 779
    reserved = 0
    for triangle in schedule_p.values():
        try:
            reserve = estimate_reserve(triangle, method, **options)
        except ReservingError as error:
            refusal = str(error)
        else:
            refusal, reserved = None, reserved + 1
        if refusal is not None:
            assert any(cause in refusal for cause in CAUSES.split("|")), refusal
            continue
        errors = [reserve.prediction_error or 0.0, reserve.one_year_error or 0.0]
        assert np.isfinite([*reserve.by_origin, *errors]).all()
        assert reserve.payments_by_year.sum() == approx(reserve.total, abs=1e-6)
        assert reserve.pattern_by_year.sum() == approx(1.0)
        if method == "chain_ladder" and reserve.prediction_error is None:
            assert any("no Mack" in warning for warning in reserve.warnings)
    assert reserved >= fewest
