"""Expected figures are published ones, QuantLib's, or closed forms written out here."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx
from scipy import stats

from esg import Curve, OptionKind
from esg.real_world import (
    AhlgrimInflation,
    AhlgrimRates,
    Correlations,
    CoxIngersollRoss,
    Kaufmann,
    Lognormal,
    OptionVolatilities,
    RealWorldEconomy,
    Regime,
    RegimeSwitching,
    RentedProperty,
    Vasicek,
    Wilkie,
)
from esg.real_world.rates_and_inflation import LONG, SHORT, Cascade

NOMINAL = Curve(np.array([1.0, 10.0, 30.0]), np.array([-0.004, 0.025, 0.03]))
BREAKEVEN = Curve(np.array([1.0, 10.0]), np.array([0.04, 0.022]))
PAIRS = {
    "vasicek-kaufmann": (Vasicek(), Kaufmann()),
    "vasicek-wilkie": (Vasicek(), Wilkie(start=0.06, volatility=0.03)),
    "cir-kaufmann": (CoxIngersollRoss(), Kaufmann(slope=1.3)),
    "cir-wilkie": (CoxIngersollRoss(start=0.06), Wilkie(persistence=-0.3)),
    "ahlgrim": (AhlgrimRates(), AhlgrimInflation(short_correlation=-0.6, long_correlation=-0.7)),
}
pairs = pytest.mark.parametrize(("rates", "inflation"), PAIRS.values(), ids=PAIRS)


def simulate(scenarios=1, years=0, start_from_curves=False, **models):
    today = {"nominal": NOMINAL, "breakeven": BREAKEVEN} if start_from_curves else {}
    return RealWorldEconomy(**models).simulate(
        np.random.default_rng(1), scenarios=scenarios, years=years, **today
    )


def prices_today(**models):
    return simulate(**models).pricer.nominal_prices(0, 150)[0]


def assert_mean(sample, expected):
    """On independent paths, 4.5 errors fail one of a hundred right means once in 1,500 runs."""
    assert sample.mean() == approx(expected, abs=4.5 * sample.std() / np.sqrt(sample.size))


def real_rates(*values, **others):
    names = "short_mean_reversion short_volatility long_mean_reversion long_volatility mean"
    return AhlgrimRates(**dict(zip(names.split(), values, strict=True)), **others)


def test_cir_on_the_parameters_of_amewunu_and_dabre():
    model = CoxIngersollRoss(mean_reversion=0.30305, mean=0.04788, volatility=0.0073, start=0.02974)
    prices = prices_today(rates=model)
    assert prices[[1, 10]] == approx([0.96828327, 0.65588471], abs=1e-8)
    assert 5 * prices[1:6].sum() + 100 * prices[5] == approx(104.90283, abs=1e-5)
    generator = np.random.default_rng(1)
    rates, _ = model._simulate(generator.standard_normal((10_000, 1)), generator)
    assert (rates[:, 1].mean(), rates[:, 1].std()) == approx((0.03448, 0.00114), abs=1e-4)


def test_cir_on_the_parameters_of_gauthier():
    model = CoxIngersollRoss(mean_reversion=0.5503, mean=0.0263, volatility=0.02, start=0.012)
    yields = -np.log(prices_today(rates=model)[[1, 10, 30]]) / [1, 10, 30]
    assert yields == approx([0.01530157, 0.02370099, 0.02541861], abs=1e-8)


def test_cir_follows_its_non_central_chi_square():
    generator = np.random.default_rng(1)
    model = CoxIngersollRoss(mean_reversion=0.2, mean=0.03, volatility=0.1, start=0.005)
    rates, _ = model._simulate(generator.standard_normal((20_000, 2)), generator)
    scale = 0.1**2 * (1 - np.exp(-0.4)) / 0.8
    law = stats.ncx2(2.4, 0.005 * np.exp(-0.4) / scale, scale=scale)
    assert stats.kstest(rates[:, 2], law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("model", "oracle"),
    [
        (Vasicek(term_premium=0.01), ql.Vasicek(0.02, 0.1, 0.035, 0.008)),
        (CoxIngersollRoss(term_premium=0.025), ql.CoxIngersollRoss(0.02, 0.05, 0.05, 0.05)),
    ],
)
def test_bond_prices_with_a_term_premium_match_quantlib(model, oracle):
    expected = [oracle.discountBond(0.0, float(term), 0.02) for term in range(151)]
    assert prices_today(rates=model) == approx(expected, rel=1e-10)


def test_two_factor_prices_and_step_on_the_parameters_of_gauthier():
    start = {"short_start": 0.005, "long_start": 0.03, "correlation": 0.0}
    rates = real_rates(0.42, 0.0128, 0.8771, 0.01, 0.0471, **start)
    for model, terms, expected in [
        (rates, [1, 10, 30], [0.98971856, 0.70471052, 0.27821494]),
        (replace(rates, correlation=0.32), [30], [0.27901028]),
        (real_rates(1.0, 0.01, 0.1, 0.0165, 0.028, **start), [30], [0.53277288]),
    ]:
        prices = simulate(rates=model, inflation=AhlgrimInflation()).pricer.real_prices(0, 30)
        assert prices[0, terms] == approx(expected, abs=1e-8)
    carry, added = Cascade(rates, AhlgrimInflation()).factors().step(1.0)
    found = [carry[SHORT, LONG], added[SHORT, SHORT], added[SHORT, LONG], added[LONG, LONG]]
    assert found == approx([0.221494, 1.131640e-4, 8.160907e-6, 4.714140e-5], rel=1e-5)


def test_the_cascade_on_the_parameters_of_guibert():
    start = {"short_start": 0.022, "long_start": 0.019, "correlation": 0.0}
    paths = simulate(
        20_000,
        30,
        rates=real_rates(0.442, 0.01, 0.092, 0.03, 0.078, **start),
        inflation=AhlgrimInflation(mean_reversion=0.656, mean=0.018, volatility=0.002, start=0.025),
    )
    real, nominal = paths.pricer.real_prices(0, 30), paths.pricer.nominal_prices(0, 30)
    assert real[0, [10, 30]] == approx([0.74802380, 0.39518036], abs=1e-8)
    assert nominal[0, [10, 30]] == approx([0.61820186, 0.22787570], abs=1e-8)
    assert_mean(paths.price_index[:, 10], 1.21008607)
    assert_mean(paths.price_index[:, 30], 1.73463936)


def test_equal_speeds_are_no_special_case():
    equal, near = (
        prices_today(rates=AhlgrimRates(long_mean_reversion=speed), inflation=AhlgrimInflation())
        for speed in (0.4, 0.4 + 1e-9)
    )
    assert equal == approx(near, rel=1e-8)


def test_regimes_on_the_parameters_of_gauthier():
    means, deviations = np.array([0.012, -0.003]), np.array([0.033, 0.069])
    model = RegimeSwitching._from_monthly(means, deviations, 1 - 0.9384, 1 - 0.9685)
    assert 1 - model._crisis_share == approx(0.338346, abs=1e-6)
    assert np.array(model._monthly_moments()) == approx(np.array([means, deviations]))
    generator = np.random.default_rng(1)
    returns = model._excess_returns(generator.standard_normal((50_000, 2)), generator)
    assert_mean(returns[:, 1], 12 * 0.002075)


def test_a_year_that_starts_in_crisis_on_the_parameters_of_guibert():
    moments = np.array([[0.0132, -0.0234], [0.0424, 0.0727]])
    equity = RegimeSwitching._from_monthly(*moments, 0.0829, 0.1523)
    rates = Vasicek(mean=0.046, start=0.046, volatility=0.0)
    paths = simulate(100_000, 1, rates=rates, equity=replace(equity, first_month=Regime.CRISIS))
    returns = paths.equity[:, 1] - 1
    found = [returns.mean(), returns.std(), np.quantile(returns, 0.005)]
    assert found == approx([-0.01659, 0.23970, -0.52645], abs=0.008)


@pairs
@pytest.mark.parametrize("start_from_curves", [False, True])
def test_without_premia_deflated_prices_are_martingales(rates, inflation, start_from_curves):
    paths = simulate(
        10_000,
        12,
        rates=rates,
        inflation=inflation,
        equity=RegimeSwitching(risk_premium=0.0, crisis_shortfall=0.0),
        property=RentedProperty(risk_premium=0.0, rent_volatility=0.0),
        correlations=Correlations(rates_equity=0.3),
        start_from_curves=start_from_curves,
    )
    deflator, pricer = paths.deflator[:, 12], paths.pricer
    for index, prices in (
        (1, pricer.nominal_prices),
        (paths.price_index[:, 12], pricer.real_prices),
    ):
        for term in (0, 20):
            assert_mean(deflator * index * prices(12, 20)[:, term], prices(0, 32)[0, 12 + term])
    assert_mean(deflator * paths.equity[:, 12], 1.0)
    assert_mean(deflator * paths.property[:, 12], 1.0)


@pairs
def test_todays_curves_are_fitted_and_come_true_without_volatility(rates, inflation):
    terms = np.arange(301)
    nominal, index = NOMINAL.discount(terms), 1 / BREAKEVEN.discount(terms)
    today = simulate(rates=rates, inflation=inflation, start_from_curves=True).pricer
    assert today.nominal_prices(0, 150)[0] == approx(nominal[:151], rel=1e-12)
    assert today.real_prices(0, 150)[0] == approx((nominal * index)[:151], rel=1e-12)
    still = {"rates": rates.without_volatility(), "inflation": inflation.without_volatility()}
    paths = simulate(1, 150, **still, start_from_curves=True)
    assert paths.deflator[0] == approx(nominal[:151], rel=1e-10)
    assert paths.price_index[0] == approx(index[:151], rel=1e-10)
    assert paths.pricer.nominal_prices(150, 150)[0] == approx(nominal[150:] / nominal[150])


@pairs
def test_bond_premia_put_the_future_below_the_forwards(rates, inflation):
    rates, inflation = rates.without_volatility(), inflation.without_volatility()
    for models, path, forward, premium in [
        (
            (replace(rates, term_premium=0.01), inflation),
            "deflator",
            (1.025**10 / 1.03**30) ** (1 / 20),
            0.01,
        ),
        (
            (rates, replace(inflation, risk_premium=0.004)),
            "price_index",
            (1.022**10 / 1.04) ** (1 / 9),
            -0.004,
        ),
    ]:
        paths = simulate(1, 150, rates=models[0], inflation=models[1], start_from_curves=True)
        before, last = getattr(paths, path)[0, -2:]
        assert np.log(last / before / forward) == approx(premium, abs=1e-5)


def test_premia_rent_and_correlations_show_in_the_returns():
    paths = simulate(
        40_000,
        1,
        equity=Lognormal(risk_premium=0.05),
        property=RentedProperty(risk_premium=0.02, rent_start=0.07, rent_volatility=0.0),
        correlations=Correlations(rates_equity=-0.4, equity_property=0.6),
    )
    equity, buildings = (
        (paths.deflator * paths.equity)[:, 1],
        (paths.deflator * paths.property)[:, 1],
    )
    assert_mean(equity, np.exp(0.05))
    assert_mean(buildings, np.exp(0.02 + 0.03 * (1 - np.exp(-0.3)) / 0.3))
    yields = -np.log(paths.pricer.nominal_prices(1, 1)[:, 1])
    found = np.corrcoef([np.log(equity), yields, np.log(buildings)])[0, 1:]
    assert found == approx([-0.4, 0.6], abs=0.02)


@pytest.mark.parametrize("kind", OptionKind)
def test_options_match_quantlib(kind):
    stated = OptionVolatilities(rates=0.007, price_index=0.03)
    pricer = simulate(2, 3, option_volatilities=stated).pricer
    nominal, real = pricer.nominal_prices(3, 10)[1], pricer.real_prices(3, 10)[1]
    for years in (0, 9):
        rate, forward = nominal[years] / nominal[years + 1] - 1, real[years] / nominal[years]
        caplet = ql.bachelierBlackFormula(kind, 0.02, rate, 0.007 * years**0.5, nominal[years + 1])
        option = ql.blackFormula(kind, 1.1, forward, 0.03 * years**0.5, nominal[years])
        assert pricer.rate_options(3, np.array([years]), 0.02, kind)[1, 0] == approx(caplet)
        assert pricer.index_options(3, [years], [1.1], kind)[1, 0] == approx(option)


def test_changing_one_model_leaves_the_draws_of_the_others():
    first, second = simulate(5, 4), simulate(5, 4, rates=CoxIngersollRoss())
    assert np.array_equal(first.equity, simulate(5, 4).equity)
    assert first.deflator * first.equity == approx(second.deflator * second.equity)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: simulate(rates=AhlgrimRates()), "sound pairs are vasicek or cir with"),
        (lambda: simulate(inflation=AhlgrimInflation()), "ahlgrim with ahlgrim"),
        (
            lambda: simulate(
                rates=CoxIngersollRoss(volatility=0.07), inflation=Kaufmann(slope=3.0)
            ),
            "no finite price",
        ),
        (lambda: CoxIngersollRoss(volatility=0.08), "Feller"),
        (lambda: simulate(correlations=Correlations(rates_equity=0.9)), "positive definite"),
        (lambda: simulate().pricer.index_options(0, [1.5], [1.0], OptionKind.PUT), "got 1.5"),
        (lambda: simulate(years=151), "over 0 to 150 years"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize("year", [-1, 3])
def test_a_year_outside_the_paths_is_refused(year):
    with pytest.raises(ValueError, match=f"to year 2, got {year}"):
        simulate(1, 2).pricer.nominal_prices(year, 10)
