"""Worked values are those for Sagazan (2023), as corrected."""

import numpy as np
import pytest
from pytest import approx

from esg import Curve, OptionKind
from esg.models.inflation_market_model import (
    InflationMarketModel,
    year_on_year_moments,
)
from esg.models.interfaces import InflationDrivers, InflationShocks, RateModel
from esg.models.lmm import LiborMarketModel
from esg.options import black
from tests.esg.market_models import CURVE, draws, humped_volatilities, june_2022, within_noise

BREAKEVEN = Curve.flat(0.025)
DRIVERS = InflationDrivers(rates_real_rates=0.0, rates_price_index=0.6, real_rates_price_index=0.0)
MODEL = InflationMarketModel()
WORKED_VOLATILITIES = 0.01 + 0.001 * np.arange(30)
WORKED_CORRELATION = 0.6 + 0.4 * np.exp(-0.1)


def simulate(model, rates, normals):
    """Draws are the rate shock, the index's own, its extra, and those of the rates."""
    paths = rates._simulate(CURVE, normals[:, :, 0], normals[:, :, 3:])
    index = 0.6 * normals[:, :, 0] + 0.8 * normals[:, :, 1]
    shocks = InflationShocks(normals[:, :, 0], np.zeros_like(index), index, normals[:, :, 2:3])
    return paths, model._simulate(rates, paths, CURVE, BREAKEVEN, DRIVERS, shocks)


@pytest.fixture(scope="module", params=[0, 1], ids=["constant", "random"])
def economy(request):
    rates = LiborMarketModel(stochastic_variance=request.param)
    normals = draws(128, 30, (1.0, 0.3, *MODEL._extra_draws(), *rates._extra_draws()))
    return rates, *simulate(MODEL, rates, normals)


@pytest.mark.parametrize("year", [1, 10, 30])
def test_deflated_indexed_bonds_are_martingales(economy, year):
    _, nominal, real = economy
    terms = np.array([0, 1, 10, 50, 150])
    deflated = (
        nominal.deflator[:, year] * real.price_index[:, year] * real.real_prices(year, terms).T
    )
    for samples, maturity in zip(deflated, year + terms, strict=True):
        assert within_noise(samples, CURVE.discount(maturity) * 1.025**maturity)


def test_a_year_leaves_next_to_no_drift():
    points, weights = np.polynomial.hermite_e.hermegauss(8)
    nodes = np.indices((8,) * 4).reshape(4, -1).T
    rates = LiborMarketModel(factors=1, steps_per_year=2)
    nominal, real = simulate(MODEL, rates, points[nodes][:, None])
    terms = np.arange(151)
    deflated = nominal.deflator[:, 1:] * real.price_index[:, 1:] * real.real_prices(1, terms)
    means = (weights / weights.sum())[nodes].prod(axis=1) @ deflated
    assert means == approx(CURVE.discount(terms + 1) * 1.025 ** (terms + 1), rel=1e-6)


@pytest.mark.parametrize("year", [1, 10, 30])
def test_paths_reprice_options(economy, year):
    rates, nominal, real = economy
    deflator, index = nominal.deflator[:, year], real.price_index
    discount, years = CURVE.discount(year), np.array([year])
    cap = black(1.025**year, 1.02**year, real.index_deviations(0, years)[0], OptionKind.CALL)
    assert within_noise(deflator * np.maximum(index[:, year] - 1.02**year, 0), discount * cap)

    (convexity,), (deviation,) = MODEL._year_on_year(rates, CURVE, DRIVERS, years)
    growth = index[:, year] / index[:, year - 1]
    for kind, strike in [(OptionKind.CALL, 1.02), (OptionKind.PUT, 1.01)]:
        price = discount * black(1.025 * convexity, strike, deviation, kind)
        payoff = np.maximum(kind * (growth - strike), 0)
        assert within_noise(deflator * payoff, price, MODEL._price_tolerance)


def test_the_convexity_is_needed(economy):
    rates, nominal, real = economy
    (convexity,), _ = MODEL._year_on_year(rates, CURVE, DRIVERS, np.array([20]))
    growth = real.price_index[:, 20] / real.price_index[:, 19]
    assert within_noise(nominal.deflator[:, 20] * (growth - 1.025 * convexity), 0.0)
    assert not within_noise(nominal.deflator[:, 20] * (growth - 1.025), 0.0)


def test_a_floor_keeps_its_value_along_paths(economy):
    _, nominal, real = economy

    def floor(year):
        term = np.array([12 - year])
        indexed = real.price_index[:, year] * real.real_prices(year, term)[:, 0]
        strike = 1.3 * nominal.nominal_prices(year, 12 - year)[:, -1]
        return black(indexed, strike, real.index_deviations(year, term), OptionKind.PUT)

    assert within_noise(nominal.deflator[:, 5] * floor(5), floor(0)[0])


@pytest.mark.parametrize("years", [0, 30])
def test_without_volatility_the_breakevens_come_true(years):
    _, real = simulate(MODEL.without_volatility(), LiborMarketModel(), np.ones((1, years, 8)))
    assert real.price_index[0] == approx(1.025 ** np.arange(years + 1), rel=1e-13)
    terms = np.arange(151)
    assert real.real_prices(0, terms)[0] == approx(CURVE.discount(terms) * 1.025**terms, rel=1e-13)


def test_worked_year_on_year_caplet(reference):
    discount = june_2022(reference).discount(np.arange(31))
    forwards = discount[:-1] / discount[1:] - 1
    covariances = 0.2 * (forwards + 0.02) / (1 + forwards) * humped_volatilities(30, 30).sum(axis=0)
    moments = year_on_year_moments(WORKED_VOLATILITIES, WORKED_CORRELATION, covariances)
    mean, deviation = 1.025 * moments[0][9], moments[1][9]
    caplet = discount[10] * black(mean, 1.02, deviation, OptionKind.CALL)
    assert [mean - 1, deviation, caplet] == approx([0.02519284, 0.02458309, 0.01044034], abs=1e-8)


def test_it_pairs_with_the_market_model_of_rates_only():
    assert InflationMarketModel._pairs_with(LiborMarketModel)
    assert not InflationMarketModel._pairs_with(RateModel)
