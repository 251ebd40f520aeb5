"""Histories are simulated here by plain recursions, apart from the models under test."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter

from esg.real_world import Vasicek
from esg.real_world.estimators import (
    estimate_ahlgrim,
    estimate_cir,
    estimate_kaufmann,
    estimate_lognormal,
    estimate_regime_switching,
    estimate_term_premium,
    estimate_vasicek,
    estimate_wilkie,
    hamilton_filter,
    reverting_parameters,
)
from esg.real_world.inference import autocorrelation, ljung_box, regression, residual_tests


@pytest.fixture
def generator():
    return np.random.default_rng(1)


def assert_recovered(fit, **truth):
    for name, value in truth.items():
        assert fit.estimates[name] == approx(value, abs=4 * fit.standard_errors[name]), name
        assert fit.standard_errors[name] < abs(value) / 2, name


def autoregression(generator, size, mean, slope, deviation):
    return mean + lfilter([deviation], [1, -slope], generator.standard_normal(size))


def test_published_regressions_in_continuous_time():
    guibert = reverting_parameters(0.009730, 0.487892, 0.006079, 1.0)
    assert list(guibert.values()) == approx([0.71766, 0.01900, 0.00834], abs=1e-5)
    gauthier = reverting_parameters(0.0, 1 - 0.4417, 0.0065, 1.0)
    assert (gauthier["mean_reversion"], gauthier["volatility"]) == approx((0.58286, 0.008459), 1e-4)


def test_the_filter_on_the_parameters_of_gauthier():
    returns = np.array([0.02, -0.01, 0.03, -0.12, -0.08, 0.05])
    moments = np.array([[0.012, -0.003], [0.033, 0.069]])
    found = hamilton_filter(returns, *moments, 1 - 0.9384, 1 - 0.9685)
    assert (found.log_likelihood, found.last) == approx((7.827296, 0.951006), abs=1e-6)


def test_kaufmann_on_the_series_of_amewunu_and_dabre(reference):
    table = pd.read_csv(reference / "reference/amewunu-dabre-2014/rates_inflation.csv")
    fit = estimate_kaufmann(table.inflation_pct.to_numpy(), table.interest_pct.to_numpy())
    found = [*fit.estimates.values(), fit.statistics["r_squared"], fit.statistics["durbin_watson"]]
    assert found == approx([-1.3956, 0.7557, 1.5397, 0.4765, 1.6836], abs=1e-4)


def test_known_answers_on_french_series(reference):
    def series(name):
        return pd.read_csv(reference / f"data/history/{name}.csv", index_col=0).iloc[:, -1]

    yields = series("france_10y_yield_monthly")["1999-01-01":"2024-12-01"].to_numpy() / 100
    line = regression(yields[:-1], yields[1:])
    assert line[:3] == approx((0.000128, 0.994390, 0.001713), abs=5e-7)
    assert "random walk" in estimate_vasicek(yields, 1 / 12).warnings[0]
    for name, step, mean, volatility in [
        ("cac40_monthly", 1 / 12, 0.01355, 0.1940),
        ("france_house_prices_quarterly", 1 / 4, 0.05454, 0.0390),
    ]:
        returns = np.diff(np.log(series(name).to_numpy()))
        found = estimate_lognormal(returns, step).estimates
        assert found["volatility"] == approx(volatility, abs=5e-5)
        assert found["risk_premium"] - found["volatility"] ** 2 / 2 == approx(mean, abs=5e-6)
    assert np.corrcoef(returns[1:], returns[:-1])[0, 1] == approx(0.462, abs=5e-4)
    assert not residual_tests(returns)[1].passed


def test_vasicek_is_recovered_and_its_errors_are_the_spread_of_its_estimates(generator):
    slope = np.exp(-0.5 / 4)
    histories = (
        autoregression(generator, 4000, 0.03, slope, 0.01 * np.sqrt(1 - slope**2))
        for _ in range(200)
    )
    fits = [estimate_vasicek(history, 0.25) for history in histories]
    assert_recovered(fits[0], mean_reversion=0.5, mean=0.03, volatility=0.01)
    for name, error in fits[0].standard_errors.items():
        assert np.std([fit.estimates[name] for fit in fits]) == approx(error, rel=0.2)


def test_cir_is_recovered(generator):
    decay, rates = np.exp(-0.4), [0.04]
    scale = 0.08**2 * (1 - decay) / 1.6
    for _ in range(3000):
        rates.append(scale * generator.noncentral_chisquare(10.0, rates[-1] * decay / scale))
    fit = estimate_cir(np.array(rates), 1.0)
    assert_recovered(fit, mean_reversion=0.4, mean=0.04, volatility=0.08)


def test_wilkie_is_recovered(generator):
    fit = estimate_wilkie(autoregression(generator, 2000, 0.0575, 0.6, 0.05))
    assert_recovered(fit, mean=0.0575, persistence=0.6, volatility=0.05)


@pytest.mark.slow
def test_regimes_are_recovered(generator):
    crisis = [False]
    for draw in generator.random(3000):
        crisis.append(draw < (0.85 if crisis[-1] else 0.05))
    returns = generator.normal(np.where(crisis, -0.02, 0.013), np.where(crisis, 0.08, 0.035))
    fit = estimate_regime_switching(returns)
    calm, stressed = 12 * (0.013 + 0.035**2 / 2), 12 * (-0.02 + 0.08**2 / 2)
    assert_recovered(
        fit,
        risk_premium=0.75 * calm + 0.25 * stressed,
        crisis_shortfall=calm - stressed,
        calm_volatility=0.035 * 12**0.5,
        crisis_volatility=0.08 * 12**0.5,
        entry_probability=0.05,
        exit_probability=0.15,
    )
    assert all(test.p_value > 1e-3 for test in residual_tests(fit.residuals["returns"]))
    assert not fit.warnings
    assert "one regime" in estimate_regime_switching(generator.normal(0, 0.05, 240)).warnings[-1]


def test_the_cascade_is_recovered(generator):
    steps = 200
    correlations = [[1, -0.4, 0.5], [-0.4, 1, -0.3], [0.5, -0.3, 1]]
    shocks = generator.multivariate_normal(np.zeros(3), correlations, 1500 * steps) / steps**0.5

    def euler(speed, inflow):
        return lfilter([1], [1, speed / steps - 1], inflow)

    long, inflation = euler(0.15, 0.008 * shocks[:, 2]), euler(0.5, 0.01 * shocks[:, 1])
    short = euler(0.6, 0.6 * long / steps + 0.012 * shocks[:, 0])
    yearly = np.array([short + 0.015, inflation + 0.02, long + 0.025])[:, ::steps]
    rates, prices = estimate_ahlgrim(*yearly, 1.0)
    assert_recovered(rates, short_mean_reversion=0.6, long_mean_reversion=0.15, mean=0.015)
    assert_recovered(rates, short_volatility=0.012, long_volatility=0.008, correlation=0.5)
    assert_recovered(prices, mean_reversion=0.5, mean=0.02, volatility=0.01)
    assert_recovered(prices, short_correlation=-0.4, long_correlation=-0.3)


def test_the_term_premium_explains_the_mean_spread():
    fit = estimate_term_premium(Vasicek(volatility=0.0), np.linspace(0.0, 0.02, 20))
    # At a speed of 0.1, the ten-year yield takes 1 - (1 - 1/e) of the premium.
    assert fit.estimates["term_premium"] == approx(0.01 * np.e)


def test_ljung_box_by_hand():
    series = np.array([1.0, 2.0, 3.0, 4.0])
    assert [autocorrelation(series, lag) for lag in (1, 2)] == approx([0.25, -0.3])
    statistic = 4 * 6 * (0.25**2 / 3 + 0.3**2 / 2)
    assert ljung_box(series, 2) == approx((statistic, np.exp(-statistic / 2)))


def test_residual_tests_keep_their_level_and_find_their_fault(generator):
    passed = [[t.passed for t in residual_tests(x)] for x in generator.normal(size=(500, 300))]
    assert np.mean(passed, axis=0) == approx(0.95, abs=0.035)
    faulty = [
        generator.standard_t(3, 1000),
        autoregression(generator, 1000, 0.0, 0.3, 1.0),
        generator.normal(0.0, np.repeat([1.0, 2.0], 500)),
    ]
    assert not any(residual_tests(one)[test].passed for test, one in enumerate(faulty))


@pytest.mark.parametrize(
    ("estimator", "rates", "message"),
    [
        (estimate_vasicek, np.arange(5.0), "needs 10 observations"),
        (estimate_vasicek, np.full(20, 0.02), "does not vary"),
        (estimate_vasicek, np.arange(20.0) ** 2, "between 0 and 1"),
        (estimate_vasicek, np.full(20, np.nan), "finite"),
        (estimate_cir, np.linspace(-0.01, 0.02, 20), "positive rates"),
    ],
)
def test_refusals(estimator, rates, message):
    with pytest.raises(ValueError, match=message):
        estimator(rates, 1.0)
