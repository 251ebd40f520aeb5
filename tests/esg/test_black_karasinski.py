"""Expected values are the curve, quadrature of the model's equations, or its Gaussian limit."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

from esg import Curve, OptionKind, SmithWilson
from esg.draws import sobol_normals
from esg.models.black_karasinski import BlackKarasinski
from esg.validation import noise_bound

BATCHES = 32
MODEL = BlackKarasinski()
CURVE = SmithWilson(ultimate_forward_rate=0.033, last_liquid_point=20).from_zero_rates(
    [1, 5, 10, 20], [-0.007, 0.01, 0.02, 0.024]
)


def simulate(draws, model=MODEL, curve=CURVE):
    return model._simulate(curve, draws[:, :, 0], draws[:, :, 1:])


def within_noise(samples, expected, allowance=0.0):
    means = samples.reshape(BATCHES, -1).mean(axis=1)
    error = means.std(ddof=1) / np.sqrt(BATCHES)
    return abs(means.mean() - expected) <= noise_bound(error, BATCHES, 40) + allowance * expected


def swaption(expiry, tenor, strike, model=MODEL, curve=CURVE):
    return model._swaptions(curve, np.array([expiry]), np.array([tenor]), np.array([strike]))[0]


def responses(model, lag):
    """Move of the logarithm `lag` years after a unit move of each Brownian motion."""
    fast, slow = model.mean_reversion, model.target_mean_reversion
    pulled = fast * (np.exp(-slow * lag) - np.exp(-fast * lag)) / (fast - slow)
    return np.array([model.volatility * np.exp(-fast * lag), model.target_volatility * pulled])


@pytest.fixture(scope="module")
def paths():
    importance = (1.0, *MODEL._extra_draws())
    batches = [
        sobol_normals(np.random.default_rng([1, batch]), 1024, 50, importance)
        for batch in range(BATCHES)
    ]
    return simulate(np.concatenate(batches))


def test_today_is_the_curve():
    today = simulate(np.zeros((1, 0, 2)))
    assert today.deflator.tolist() == [[1.0]]
    assert today.nominal_prices(0, 150)[0] == approx(CURVE.discount(np.arange(151)), rel=1e-15)


@pytest.mark.parametrize(("year", "tolerance"), [(0, 1e-7), (1, 1e-7), (10, 1e-6), (49, 1e-5)])
def test_one_step_by_quadrature_reprices_every_bond(year, tolerance):
    nodes, weights = hermegauss(12)
    weights = np.outer(weights, weights).ravel() / (2 * np.pi)
    draws = np.tile(np.random.default_rng(2).standard_normal((year + 1, 2)), (144, 1, 1))
    draws[:, year] = np.column_stack([nodes.repeat(12), np.tile(nodes, 12)])
    fan = simulate(draws)
    later = (weights * fan.deflator[:, year + 1]) @ fan.nominal_prices(year + 1, 149)
    now = fan.deflator[0, year] * fan.nominal_prices(year, 150)[0, 1:]
    assert later == approx(now, rel=tolerance)


@pytest.mark.parametrize("year", [1, 10, 30, 50])
def test_deflated_prices_are_martingales(paths, year):
    deflated = paths.deflator[:, year, None] * paths.nominal_prices(year, 150)
    for term in (0, 1, 10, 40, 150):
        assert within_noise(deflated[:, term], CURVE.discount(year + term), allowance=1e-12)


def test_a_small_drift_in_the_deflator_would_be_caught(paths):
    assert not within_noise(paths.deflator[:, 10] * 1.00002**10, CURVE.discount(10))


@pytest.mark.parametrize(
    ("expiry", "tenor", "strike"), [(1, 1, 0.0), (5, 20, 0.01), (10, 10, 0.028), (30, 30, 0.05)]
)
def test_paths_reprice_swaptions(paths, expiry, tenor, strike):
    bonds = paths.nominal_prices(expiry, tenor)
    payoff = np.maximum(1 - bonds[:, -1] - strike * bonds[:, 1:].sum(axis=1), 0)
    assert within_noise(paths.deflator[:, expiry] * payoff, swaption(expiry, tenor, strike))


@pytest.mark.parametrize("kind", OptionKind)
def test_paths_reprice_caplets_and_floorlets(paths, kind):
    today = simulate(np.zeros((1, 0, 2))).rate_options(0, np.array([20]), 0.02, kind)[0, 0]
    rate = paths.deflator[:, 20] / paths.deflator[:, 21] - 1
    assert within_noise(paths.deflator[:, 21] * np.maximum(kind * (rate - 0.02), 0), today)
    for year in (5, 20):
        later = paths.rate_options(year, np.array([20 - year]), 0.02, kind)[:, 0]
        assert within_noise(paths.deflator[:, year] * later, today)


@pytest.mark.parametrize("strike", [-0.06, 0.01, 0.03, 0.045])
def test_first_caplet_agrees_with_direct_integration(strike):
    deviation = quad(lambda lag: (responses(MODEL, lag) ** 2).sum(), 0, 1)[0] ** 0.5

    def price(payoff, level):
        def integrand(draw):
            rate = level * np.exp(deviation * draw) - MODEL.shift
            return payoff(rate) / (1 + rate) / 1.03 * norm.pdf(draw)

        return quad(integrand, -9, 9, epsabs=1e-11, limit=200)[0]

    level = brentq(lambda level: price(lambda _: 1, level) - 1.03**-2, 0.07, 0.09)
    expected = price(lambda rate: max(rate - strike, 0), level)
    flat = Curve.flat(0.03)
    assert swaption(1, 1, strike, curve=flat) == approx(expected, rel=MODEL._price_tolerance)
    today = simulate(np.zeros((1, 0, 2)), curve=flat)
    caplet = today.rate_options(0, np.array([1]), strike, OptionKind.CALL)[0, 0]
    assert caplet == approx(expected, rel=1e-4)


@pytest.mark.parametrize(("expiry", "tenor"), [(1, 1), (5, 10), (20, 20)])
@pytest.mark.parametrize("volatilities", [(1e-3, 1e-3), (1e-3, 0.0), (0.0, 1e-3)])
def test_small_volatility_gives_gaussian_swaptions(expiry, tenor, volatilities):
    model = replace(MODEL, volatility=volatilities[0], target_volatility=volatilities[1])
    # On a flat curve the swap gains each rate's move, discounted from its payment date.
    gains = (0.03 + model.shift) * 1.03 ** -(expiry + 1.0 + np.arange(tenor))

    def variance(lag):
        return ((responses(model, lag + np.arange(tenor)) @ gains) ** 2).sum()

    expected = np.sqrt(quad(variance, 0, expiry, epsabs=0)[0] / (2 * np.pi))
    assert swaption(expiry, tenor, 0.03, model, Curve.flat(0.03)) == approx(expected, rel=1e-4)


def test_without_volatility_every_forward_comes_true():
    model = MODEL.without_volatility()
    path = simulate(np.ones((1, 50, 2)), model)
    assert path.deflator[0] == approx(CURVE.discount(np.arange(51)), rel=1e-13, abs=0)
    for year in (1, 20, 50):
        forwards = CURVE.discount(year + np.arange(151)) / CURVE.discount(year)
        assert path.nominal_prices(year, 150)[0] == approx(forwards, rel=1e-13, abs=0)
    intrinsic = CURVE.discount(10) - 1.01 * CURVE.discount(11)
    caplet = path.rate_options(0, np.array([10]), 0.01, OptionKind.CALL)[0, 0]
    assert [swaption(10, 1, 0.01, model), caplet] == approx([intrinsic] * 2, abs=1e-13)


def test_the_main_shock_carries_the_ten_year_rate():
    draws = np.array([[[0.0, 0.0]], [[1.0, 0.0]], [[0.0, 1.0]]])
    still, shocked, extra = -np.log(simulate(draws).nominal_prices(1, 10)[:, 10]) / 10
    assert abs(extra - still) < 0.05 * (shocked - still)


def test_extreme_paths_have_positive_prices():
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])[:, None]
    steady, sudden = np.full(50, 8 / np.sqrt(50)), 8.0 * (np.arange(50) == 0)
    sizes = (steady, 2 * steady, sudden, sudden[::-1])
    extreme = simulate(np.concatenate([directions * size[:, None] for size in sizes]))
    for year in (1, 2, 25, 50):
        prices = extreme.deflator[:, year, None] * extreme.nominal_prices(year, 150)
        assert np.all(np.isfinite(prices) & (prices > 0))
        assert np.all(prices[:, 1] / prices[:, 0] < 1 / (1 - MODEL.shift))
        assert np.all(extreme.rate_options(year, np.arange(10), 0.03, OptionKind.CALL) >= 0)


def test_a_curve_below_the_shift_is_refused():
    with pytest.raises(ValueError, match=r"year 1 is -0\.7000%.*shift of 0\.5000%"):
        simulate(np.zeros((1, 0, 2)), replace(MODEL, shift=0.005))


def test_explosive_parameters_are_refused():
    with pytest.raises(ValueError, match="lower the volatilities"):
        simulate(np.zeros((1, 1, 2)), replace(MODEL, target_mean_reversion=0, target_volatility=1))
