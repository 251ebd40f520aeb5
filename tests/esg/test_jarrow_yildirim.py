"""Parameters and expected values are those worked for Sagazan (2023), as corrected."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from esg import Curve, OptionKind
from esg.draws import sobol_normals
from esg.economy import PAIRS, InflationPrices
from esg.models.hull_white import G2, HullWhite, Vasicek2
from tests.esg import market_models
from tests.esg.economies import BREAKEVEN, ECONOMY
from tests.esg.market_models import CURVE, draws, within_noise

DRAW_IMPORTANCE = ECONOMY.draw_importance()


def simulate(curve):
    return ECONOMY.simulate(curve, BREAKEVEN, draws(512, 30, DRAW_IMPORTANCE))


def prices_today(curve, economy=ECONOMY):
    return economy.simulate(curve, BREAKEVEN, np.zeros((1, 0, len(DRAW_IMPORTANCE)))).pricer


@pytest.fixture(scope="module")
def scenarios():
    return simulate(CURVE)


@pytest.fixture(scope="module")
def june_2022(reference):
    return market_models.june_2022(reference)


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
    later = pricer.rate_options(5, np.array([4]), 0.03, OptionKind.CALL)[:, 0]
    today = pricer.rate_options(0, np.array([9]), 0.03, OptionKind.CALL)[0, 0]
    assert within_noise(deflator * later, today)


def test_indices_have_their_volatilities_and_correlation(scenarios):
    returns = np.log([scenarios.equity[:, 1], scenarios.property[:, 1]] * scenarios.deflator[:, 1])
    assert returns.std(axis=1) == approx([0.2, 0.08], rel=0.02)  # four errors of a plain sample
    assert np.corrcoef(returns)[0, 1] == approx(0.5, abs=0.025)


@pytest.mark.parametrize("mean_reversion", [1e-4, 0.03, 0.5])
def test_caplets_agree_with_quantlib(mean_reversion):
    flat = ql.FlatForward(0, ql.NullCalendar(), float(np.log(1.02)), ql.Actual365Fixed())
    oracle = ql.HullWhite(ql.YieldTermStructureHandle(flat), mean_reversion, 0.01)
    economy = replace(ECONOMY, rates=HullWhite(mean_reversion=mean_reversion, volatility=0.01))
    pricer = prices_today(Curve.flat(0.02), economy)
    expected = 1.03 * oracle.discountBondOption(ql.Option.Put, 1 / 1.03, 9, 10)
    assert pricer.rate_options(0, np.array([9]), 0.03, OptionKind.CALL)[0] == approx(
        expected, abs=1e-9
    )


def test_no_mean_reversion_is_ho_lee():
    model = HullWhite(mean_reversion=0.0, volatility=0.01)
    assert model._integrated_variance(100) == approx(0.01**2 * 100**3 / 3, rel=1e-13)
    deviation = model._durations(np.array(5.0))[0] * np.sqrt(model._factor_covariance(9)[0, 0])
    assert deviation == approx(0.01 * 5 * 3, rel=1e-13)


def test_without_volatility_every_forward_comes_true():
    path = ECONOMY.without_volatility().simulate(
        CURVE, BREAKEVEN, np.ones((1, 30, len(DRAW_IMPORTANCE)))
    )
    years = np.arange(31)
    assert path.deflator[0] == approx(CURVE.discount(years), rel=1e-13)
    assert path.price_index[0] == approx(1.025**years, rel=1e-13)
    assert path.equity[0] == approx(1 / CURVE.discount(years), rel=1e-13)


def test_worked_prices(june_2022):
    pricer = prices_today(june_2022)
    real = pricer.real_prices(0, 10)[0]
    floor = pricer.index_options(0, [10], [1.0], OptionKind.PUT)[0, 0]
    linker = 0.001 * real[1:].sum() + real[10]
    caplet = pricer.rate_options(0, np.array([9]), 0.02, OptionKind.CALL)[0, 0]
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
    with pytest.raises(ValueError, match="positive definite"):
        replace(ECONOMY, correlations=dict.fromkeys(PAIRS, -0.5))


def test_draws_are_independent_standard_normals():
    normals = sobol_normals(np.random.default_rng(1), 16384, 5, DRAW_IMPORTANCE).reshape(16384, -1)
    assert np.cov(normals.T) == approx(np.eye(normals.shape[1]), abs=4 * np.sqrt(2 / 16384))


def test_worked_swaps_caps_and_floors(june_2022):
    market, years = InflationPrices(ECONOMY, june_2022, BREAKEVEN), [0, 9, 29]
    caplets = market.year_on_year_options(0.02, OptionKind.CALL)
    floorlets = market.year_on_year_options(0.01, OptionKind.PUT)
    assert caplets[years] == approx([0.0086299082, 0.0103951282, 0.0078447216], abs=1e-9)
    assert floorlets[years] == approx([0.0011479975, 0.0037784770, 0.0037676823], abs=1e-9)
    assert caplets[:10].sum() == approx(0.0999286238, abs=1e-9)
    growth = np.average(
        market.year_on_year_forwards()[:10], weights=june_2022.discount(range(1, 11))
    )
    assert growth - 1 == approx(0.0247808240, abs=1e-9)  # the rate of the ten-year swap
    cap = market.zero_coupon_options(np.array([10]), np.array([0.02]), OptionKind.CALL)
    assert cap == approx(0.0887221913, abs=1e-9)


def test_worked_year_on_year_moments_hold_on_any_curve():
    years = np.array([1, 10, 30])
    forwards = InflationPrices(ECONOMY, CURVE, BREAKEVEN).year_on_year_forwards()
    assert forwards[years - 1] == approx([1.025, 1.0245123339, 1.0240826617], abs=1e-9)
    drivers = ECONOMY.inflation_drivers()
    _, deviations = ECONOMY.inflation._year_on_year(ECONOMY.rates, CURVE, drivers, years)
    assert deviations == approx([0.0143584168, 0.0254299819, 0.0328908709], abs=1e-9)


def test_a_zero_coupon_cap_less_the_floor_is_the_swap():
    market = InflationPrices(ECONOMY, CURVE, BREAKEVEN)
    cap, floor = (
        market.zero_coupon_options(np.array([10]), np.array([0.02]), kind)[0] for kind in OptionKind
    )
    swap = CURVE.discount(10) * (1.025**10 - 1.02**10)
    assert cap - floor == approx(swap, abs=1e-14)


@pytest.mark.parametrize("rates", [ECONOMY.rates, HullWhite(mean_reversion=0.0), G2(), Vasicek2()])
def test_the_law_of_the_paths_gives_the_formulas_on_any_gaussian_rates(rates):
    """Logarithms are linear in the draws, so unit draws give their moments without noise."""
    economy = replace(ECONOMY, rates=rates)
    size = 12 * len(economy.draw_importance())
    units = np.vstack([np.zeros(size), np.eye(size)]).reshape(size + 1, 12, -1)
    paths = economy.simulate(CURVE, BREAKEVEN, units)

    def variance(values):
        return (np.log(values[1:] / values[0]) ** 2).sum()

    def mean(values):
        return values[0] * np.exp(variance(values) / 2)

    deflator, index = paths.deflator[:, 12], paths.price_index[:, 12]
    real = paths.pricer.real_prices(12, 8)[:, 8]
    assert mean(deflator * index * real) == approx(CURVE.discount(20) * 1.025**20, rel=1e-9)
    growth, market = index / paths.price_index[:, 11], InflationPrices(economy, CURVE, BREAKEVEN)
    for ratio, strike, price in [
        (growth, 1.02, market.year_on_year_options(0.02, OptionKind.CALL)[11]),
        (index, 1.3, paths.pricer.index_options(0, [12], [1.3], OptionKind.CALL)[0, 0]),
    ]:
        expected = ql.blackFormula(
            ql.Option.Call, strike * mean(deflator), mean(deflator * ratio), variance(ratio) ** 0.5
        )
        assert price == approx(expected, abs=1e-9)
