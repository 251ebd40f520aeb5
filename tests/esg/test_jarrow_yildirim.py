"""Parameters and expected values are those worked for Sagazan (2023), as corrected."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from esg import Curve, OptionKind, SmithWilson
from esg.draws import sobol_normals
from esg.models.hull_white import HullWhite
from esg.models.jarrow_yildirim import DRAW_IMPORTANCE, Driver, JarrowYildirim
from esg.validation import noise_bound

BATCHES = 32
BREAKEVEN = Curve.flat(0.025)
CURVE = SmithWilson(ultimate_forward_rate=0.033, last_liquid_point=20).from_zero_rates(
    [1, 5, 10, 20], [-0.004, 0.01, 0.02, 0.024]
)


def correlations():
    matrix = np.eye(5)
    for first, second, value in [
        (Driver.RATES, Driver.REAL_RATES, 0.6),
        (Driver.RATES, Driver.PRICE_INDEX, 0.1),
        (Driver.REAL_RATES, Driver.PRICE_INDEX, -0.3),
        (Driver.RATES, Driver.EQUITY, 0.3),
        (Driver.EQUITY, Driver.PROPERTY, 0.5),
    ]:
        matrix[first, second] = matrix[second, first] = value
    return matrix


ECONOMY = JarrowYildirim(
    rates=HullWhite(mean_reversion=0.03, volatility=0.01),
    real_rates=HullWhite(mean_reversion=0.06, volatility=0.008),
    index_volatility=0.012,
    equity_volatility=0.2,
    property_volatility=0.08,
    correlations=correlations(),
)


def simulate(curve):
    batches = [
        sobol_normals(np.random.default_rng([1, batch]), 512, 30, DRAW_IMPORTANCE)
        for batch in range(BATCHES)
    ]
    return ECONOMY.simulate(curve, BREAKEVEN, np.concatenate(batches))


def within_noise(samples, expected, tests=30):
    means = samples.reshape(BATCHES, -1).mean(axis=1)
    error = means.std(ddof=1) / np.sqrt(BATCHES)
    return abs(means.mean() - expected) <= noise_bound(error, BATCHES, tests)


def prices_today(curve, economy=ECONOMY):
    return economy.simulate(curve, BREAKEVEN, np.zeros((1, 0, 7))).pricer


@pytest.fixture(scope="module")
def scenarios():
    return simulate(CURVE)


@pytest.fixture(scope="module")
def june_2022(reference):
    table = pd.read_csv(reference / "reference/optimind-inflation/eiopa_eur_2022-06-30.csv")
    return Curve(table.maturity, table.spot_no_va)


@pytest.mark.parametrize("year", [1, 10, 30])
def test_deflated_prices_are_martingales(scenarios, year):
    deflator, index = scenarios.deflator[:, year], scenarios.price_index[:, year]
    nominal = scenarios.pricer.nominal_prices(year, 10)[:, 10]
    real = scenarios.pricer.real_prices(year, 10)[:, 10]
    assert within_noise(deflator, CURVE.discount(year))
    assert within_noise(deflator * index, CURVE.discount(year) * 1.025**year)
    assert within_noise(deflator * scenarios.equity[:, year], 1)
    assert within_noise(deflator * scenarios.property[:, year], 1)
    assert within_noise(deflator * nominal, CURVE.discount(year + 10))
    assert within_noise(deflator * index * real, CURVE.discount(year + 10) * 1.025 ** (year + 10))


def test_a_small_drift_in_the_deflator_would_be_caught(scenarios):
    assert not within_noise(scenarios.deflator[:, 10] * 1.0001**10, CURVE.discount(10))


def test_option_prices_on_a_path_are_martingales(scenarios):
    pricer, deflator, index = (
        scenarios.pricer,
        scenarios.deflator[:, 5],
        scenarios.price_index[:, 5],
    )
    today = pricer.index_options(0, [12], [1.25], OptionKind.PUT)[0, 0]
    later = index * pricer.index_options(5, [7], 1.25 / index[:, None], OptionKind.PUT)[:, 0]
    assert within_noise(deflator * later, today)
    payoff = np.maximum(1.25 - scenarios.price_index[:, 12], 0)
    assert within_noise(scenarios.deflator[:, 12] * payoff, today)
    later = pricer.bond_options(5, 4, 1, 0.97, OptionKind.PUT)
    assert within_noise(deflator * later, pricer.bond_options(0, 9, 1, 0.97, OptionKind.PUT)[0])


def test_indices_have_their_volatilities_and_correlation(scenarios):
    returns = np.log([scenarios.equity[:, 1], scenarios.property[:, 1]] * scenarios.deflator[:, 1])
    assert returns.std(axis=1) == approx([0.2, 0.08], rel=0.02)  # four errors of a plain sample
    assert np.corrcoef(returns)[0, 1] == approx(0.5, abs=0.025)


@pytest.mark.parametrize("mean_reversion", [1e-4, 0.03, 0.5])
def test_bond_options_agree_with_quantlib(mean_reversion):
    flat = ql.FlatForward(0, ql.NullCalendar(), float(np.log(1.02)), ql.Actual365Fixed())
    oracle = ql.HullWhite(ql.YieldTermStructureHandle(flat), mean_reversion, 0.01)
    economy = replace(ECONOMY, rates=HullWhite(mean_reversion=mean_reversion, volatility=0.01))
    price = prices_today(Curve.flat(0.02), economy).bond_options(0, 9, 5, 0.9, OptionKind.PUT)[0]
    assert price == approx(oracle.discountBondOption(ql.Option.Put, 0.9, 9, 14), abs=1e-9)


def test_no_mean_reversion_is_ho_lee():
    model = HullWhite(mean_reversion=0.0, volatility=0.01)
    assert model.integrated_variance(100) == approx(0.01**2 * 100**3 / 3, rel=1e-13)
    assert model.bond_deviation(9, 5) == approx(0.01 * 5 * 3, rel=1e-13)


def test_without_volatility_every_forward_comes_true():
    path = ECONOMY.without_volatility().simulate(CURVE, BREAKEVEN, np.ones((1, 30, 7)))
    years = np.arange(31)
    assert path.deflator[0] == approx(CURVE.discount(years), rel=1e-13)
    assert path.price_index[0] == approx(1.025**years, rel=1e-13)
    assert path.equity[0] == approx(1 / CURVE.discount(years), rel=1e-13)


def test_worked_prices(june_2022):
    pricer = prices_today(june_2022)
    real = pricer.real_prices(0, 10)[0]
    floor = pricer.index_options(0, [10], [1.0], OptionKind.PUT)[0, 0]
    linker = 0.001 * real[1:].sum() + real[10]
    caplet = 1.02 * pricer.bond_options(0, 9, 1, 1 / 1.02, OptionKind.PUT)[0]
    cap = pricer.index_options(0, [10], [1.02**10], OptionKind.CALL)[0, 0]
    assert [real[10], caplet, cap, linker, linker + floor] == approx(
        [1.04099623, 0.01196516, 0.08872219, 1.05136253, 1.05421565], abs=1e-8
    )


def test_paths_reprice_the_worked_options(june_2022):
    paths = simulate(june_2022)
    deflator, index = paths.deflator, paths.price_index
    for year, caplet, floorlet in [
        (1, 0.0086299082, 0.0011479975),
        (10, 0.0103951282, 0.0037784770),
        (30, 0.0078447216, 0.0037676823),
    ]:
        growth = index[:, year] / index[:, year - 1]
        assert within_noise(deflator[:, year] * np.maximum(growth - 1.02, 0), caplet)
        assert within_noise(deflator[:, year] * np.maximum(1.01 - growth, 0), floorlet)
    bonds = paths.pricer.nominal_prices(10, 10)
    swap = 1 - bonds[:, 10] - 0.0227893334 * bonds[:, 1:].sum(axis=1)
    assert within_noise(deflator[:, 10] * np.maximum(swap, 0), 0.0699063084)
    one_year = paths.pricer.nominal_prices(9, 1)[:, 1]
    assert within_noise(deflator[:, 9] * np.maximum(1 - 1.02 * one_year, 0), 0.0119651552)


def test_impossible_correlations_are_refused():
    matrix = np.full((5, 5), -0.5) + 1.5 * np.eye(5)
    with pytest.raises(ValueError, match="positive definite"):
        replace(ECONOMY, correlations=matrix)


def test_draws_are_independent_standard_normals():
    draws = sobol_normals(np.random.default_rng(1), 16384, 5, DRAW_IMPORTANCE).reshape(16384, -1)
    assert np.cov(draws.T) == approx(np.eye(35), abs=4 * np.sqrt(2 / 16384))
