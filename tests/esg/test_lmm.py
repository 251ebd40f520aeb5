"""The market model against identities: today's curve, its own paths, and Black's formula."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from esg import Curve, OptionKind
from esg.models.lmm import LiborMarketModel
from tests.esg.market_models import CURVE, deflated_payer, simulate, swaps, within_noise

MODELS = {
    "constant": LiborMarketModel(),
    "random": LiborMarketModel(stochastic_variance=1, variance_correlation=0.5, optimised_angles=1),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def on_equal_draws(model, curve, years, value):
    extras = np.full((2, years, len(model._extra_draws())), value)
    return model._simulate(curve, np.full((2, years), value), extras)


@pytest.fixture(scope="module", params=MODELS)
def economy(request):
    model = MODELS[request.param]
    return model, simulate(model, CURVE, 128, 30)


@pytest.mark.parametrize("year", [1, 10, 30])
def test_deflated_bonds_are_martingales(economy, year):
    _, paths = economy
    deflated = paths.deflator[:, year, None] * paths.nominal_prices(year, 150)
    for term in (0, 1, 10, 50, 150):
        assert within_noise(deflated[:, term], CURVE.discount(year + term))


def test_a_small_drift_would_be_caught(economy):
    assert not within_noise(economy[1].deflator[:, 10] * 1.0003**10, CURVE.discount(10))


def test_one_large_step_has_no_drift_at_all():
    model = LiborMarketModel(factors=1, steps_per_year=1, volatility_long=0.2)
    points, weights = np.polynomial.hermite_e.hermegauss(60)
    paths = model._simulate(CURVE, points[:, None], np.zeros((60, 1, 0)))
    means = weights / weights.sum() @ (paths.deflator[:, 1:] * paths.nominal_prices(1, 150))
    assert means == approx(CURVE.discount(np.arange(1, 152)), rel=1e-12)


@pytest.mark.parametrize(("expiry", "tenor"), [(1, 1), (1, 30), (5, 5), (10, 10), (30, 30)])
def test_paths_reprice_swaptions(economy, expiry, tenor):
    model, paths = economy
    strike, _ = swaps(CURVE, expiry, tenor)
    price = model._swaptions(CURVE, np.array([expiry]), np.array([tenor]), np.array([strike]))[0]
    allowance = model._price_tolerance if expiry > 10 else 0.01
    assert within_noise(deflated_payer(paths, expiry, tenor, strike), price, allowance)


@pytest.mark.parametrize("kind", OptionKind)
def test_caplets_and_floorlets_keep_their_value_along_paths(economy, kind):
    model, paths = economy
    today = paths.rate_options(0, np.array([10]), 0.03, kind)[0, 0]
    # With random variance, later prices are Black's and ignore the smile.
    for year, allowance in [(5, 0.01 * model.stochastic_variance), (10, 0.0)]:
        later = paths.rate_options(year, np.array([10 - year]), 0.03, kind)[:, 0]
        assert within_noise(paths.deflator[:, year] * later, today, allowance)


def test_the_shock_explains_the_ten_year_rate(economy):
    model, _ = economy
    normals = np.random.default_rng(1).standard_normal((2000, 1, 1 + len(model._extra_draws())))
    paths = model._simulate(CURVE, normals[:, :, 0], normals[:, :, 1:])
    rate = -np.log(paths.nominal_prices(1, 10)[:, 10])
    assert np.corrcoef(rate, normals[:, 0, 0])[0, 1] > 0.99


@each_model
def test_todays_caplets_are_swaptions_on_one_year(model):
    paths, expiries = on_equal_draws(model, CURVE, 0, 0.0), np.array([0, 1, 7, 40])
    caplets = paths.rate_options(0, expiries, 0.01, OptionKind.CALL)
    floorlets = paths.rate_options(0, expiries, 0.01, OptionKind.PUT)
    assert caplets.shape == (2, 4)
    assert caplets[0] == approx(
        model._swaptions(CURVE, expiries, np.ones(4, int), np.full(4, 0.01))
    )
    swaplets = CURVE.discount(expiries) - 1.01 * CURVE.discount(expiries + 1)
    assert caplets[0] - floorlets[0] == approx(swaplets, abs=1e-14)
    assert floorlets[0, 0] == approx(0.017 / 0.993)


@each_model
def test_without_volatility_every_forward_comes_true(model):
    model = model.without_volatility()
    paths = on_equal_draws(model, CURVE, 60, 1.0)
    assert paths.deflator[0] == approx(CURVE.discount(np.arange(61)), rel=1e-13)
    forwards = CURVE.discount(np.arange(60, 211)) / CURVE.discount(60)
    assert paths.nominal_prices(60, 150)[0] == approx(forwards, rel=1e-13)
    ten = np.array([10])
    rate, annuity = swaps(CURVE, ten, ten)
    assert model._swaptions(CURVE, ten, ten, rate - 0.01) == approx(0.01 * annuity)


@each_model
def test_a_strike_below_the_floor_gives_the_swap(model):
    ten = np.array([10])
    rate, annuity = swaps(CURVE, ten, ten)
    assert model._swaptions(CURVE, ten, ten, np.array([-0.2])) == approx(annuity * (rate + 0.2))


def test_defaults_give_usual_volatilities():
    curve, expiries, tenors = Curve.flat(0.025), np.array([1, 5, 10]), np.array([10, 5, 1])
    rates, annuities = swaps(curve, expiries, tenors)
    prices = LiborMarketModel()._swaptions(curve, expiries, tenors, rates)
    assert prices / annuities / np.sqrt(expiries / 2 / np.pi) == approx([0.00775] * 3, abs=2.5e-4)


@pytest.mark.parametrize("level", [-0.007, 0.025])
def test_fifty_years_stay_between_the_floor_and_an_explosion(level):
    paths = simulate(LiborMarketModel(), Curve.flat(level), 16, 50)
    rates = np.array([1 / paths.nominal_prices(year, 1)[:, 1] - 1 for year in range(51)])
    assert -0.1 < rates.min() < rates.max() < 1.0


def test_only_parameters_with_an_effect_are_fitted():
    plain = set(LiborMarketModel().fitted_parameters())
    added = set(MODELS["random"].fitted_parameters()) - plain
    assert added == {
        f"variance_{end}" for end in ("reversion", "level", "volatility", "correlation")
    }
    removed = plain - set(LiborMarketModel(factors=1).fitted_parameters())
    assert removed == {"correlation_farthest", "correlation_curvature"}


def test_bad_inputs_are_refused():
    model, one = LiborMarketModel(), np.array([1])
    with pytest.raises(ValueError, match=r"year 0 is -0\.7000%.*raise the shift"):
        on_equal_draws(replace(model, shift=0.005), CURVE, 1, 0.0)
    with pytest.raises(ValueError, match="extras must have the shape"):
        model._simulate(CURVE, np.zeros((1, 1)), np.zeros((1, 1, 1)))
    with pytest.raises(ValueError, match="tenors at 1"):
        model._swaptions(CURVE, one, one - 1, np.array([0.01]))
