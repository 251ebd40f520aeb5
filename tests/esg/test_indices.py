"""The models of equity and property, net of rates."""

from itertools import product

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx
from scipy.stats import poisson

from esg import Curve
from esg.economy import Index
from esg.models.indices import Heston, Lognormal, Merton, RegimeSwitching
from tests.esg.economies import quantlib_curve, quantlib_date, within_four_errors
from tests.esg.market_models import draws, june_2022, within_noise

# Gauthier (2011)
REGIMES = RegimeSwitching(crisis_ratio=6.9 / 3.3, calm_to_crisis=0.0616, crisis_to_calm=0.0315)
STRIKES = [0.5, 0.8, 1.0, 1.25, 2.0]


def put(strike, variance, forward=1.0):
    return ql.blackFormula(ql.Option.Put, strike, forward, variance**0.5)


def puts(model, volatilities):
    return [model._deflated_put(np.array(volatilities), strike) for strike in STRIKES]


def test_each_volatility_holds_up_to_its_term():
    expected = [0.3, 0.2, 0.2, 0.1, 0.1, 0.1, 0.1]
    assert Index(Lognormal(), {1: 0.3, 3: 0.2, 5: 0.1}).by_year(7).tolist() == expected
    assert Index(Lognormal(), {5: 0.1, 1: 0.3, 3: 0.2}).by_year(7).tolist() == expected


@pytest.mark.parametrize("volatilities", [[0.3, 0.2, 0.1], [0.2] * 50, [0.05], [0.01], [0.0]])
def test_lognormal_puts_are_blacks(volatilities):
    expected = [put(strike, np.square(volatilities).sum()) for strike in STRIKES]
    assert puts(Lognormal(), volatilities) == approx(expected, abs=1e-9)


@pytest.mark.parametrize(("years", "volatility"), [(5, 0.15), (1, 0.05)])
def test_merton_puts_are_his_series(years, volatility):
    model = Merton(jumps_a_year=0.5, jump_mean=-0.2, jump_deviation=0.15)
    growth, counts = np.exp(-0.2 + 0.15**2 / 2), np.arange(40)
    forwards = growth**counts * np.exp(-0.5 * years * (growth - 1))
    variances = volatility**2 * years + counts * 0.15**2
    expected = [
        poisson.pmf(counts, 0.5 * years) @ np.vectorize(put)(strike, variances, forwards)
        for strike in STRIKES
    ]
    assert puts(model, [volatility] * years) == approx(expected, abs=1e-9)


@pytest.mark.usefixtures("quantlib_today")
@pytest.mark.parametrize("years", [1, 5, 30])
@pytest.mark.parametrize(
    ("speed", "volatility", "correlation"), [(1.5, 0.3, -0.7), (0.3, 1.0, -0.9), (4.0, 0.6, 0.5)]
)
def test_heston_puts_agree_with_quantlib(years, speed, volatility, correlation):
    flat, spot = quantlib_curve(Curve.flat(0.0)), ql.QuoteHandle(ql.SimpleQuote(1.0))
    process = ql.HestonProcess(flat, flat, spot, 0.04, speed, 0.05, volatility, correlation)
    engine, expected = ql.AnalyticHestonEngine(ql.HestonModel(process), 1e-12, 100_000), []
    for strike in STRIKES:
        payoff = ql.PlainVanillaPayoff(ql.Option.Put, strike)
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(quantlib_date(years)))
        option.setPricingEngine(engine)
        expected.append(option.NPV())
    model = Heston(
        mean_reversion=speed,
        variance_volatility=volatility,
        correlation=correlation,
        opening_ratio=0.8,
    )
    assert puts(model, [0.05**0.5] * years) == approx(expected, abs=1e-8)


def test_worked_heston_call_of_june_2022(reference):
    strike = float(june_2022(reference).discount(5))
    price = Heston(opening_ratio=0.8)._deflated_put(np.full(5, 0.05**0.5), strike)
    assert 100 * (price + 1 - strike) == approx(22.440641, abs=1e-5)


def test_worked_regimes():
    assert REGIMES._stationary[0] == approx(0.338346, abs=1e-6)
    assert 0.21 * REGIMES._scales == approx([0.1168, 0.2443], abs=5e-5)


def every_year_of_regimes():
    """The chance and the number of crisis months of each of the 4,096 sequences."""
    months = np.array(list(product([0, 1], repeat=12)))
    steps = np.array([[0.9384, 0.0616], [0.0315, 0.9685]])[months[:, :-1], months[:, 1:]]
    return np.array([0.0315, 0.0616])[months[:, 0]] / 0.0931 * steps.prod(axis=1), months.sum(
        axis=1
    )


def test_regime_puts_are_a_mixture_of_blacks():
    chances, counts = every_year_of_regimes()
    variances = 3.3**2 * (12 - np.arange(13)) + 6.9**2 * np.arange(13)
    weights = np.bincount(counts, chances)
    variances *= 0.21**2 / (weights @ variances)
    expected = [weights @ np.vectorize(put)(strike, variances) for strike in STRIKES]
    assert puts(REGIMES, [0.21]) == approx(expected, abs=1e-9)


def test_crisis_months_have_the_law_and_the_memory_of_the_chain():
    months = REGIMES._crisis_months(np.random.default_rng(1).standard_normal((100_000, 2, 1)))
    chances, counts = every_year_of_regimes()
    for count, chance in enumerate(np.bincount(counts, chances)):
        assert within_four_errors(months[:, 0] == count, chance)
        assert within_four_errors(months[:, 1] == count, chance)
    share, lags = 0.0616 / 0.0931, np.arange(12, 24)[:, None] - np.arange(12)
    covariance = share * (1 - share) * ((1 - 0.0931) ** lags).sum()
    assert within_four_errors((months - 12 * share).prod(axis=1), covariance)


@pytest.mark.parametrize("model", [Lognormal(), REGIMES, Merton(), Heston(opening_ratio=0.5)])
def test_paths_are_martingales_and_reprice_puts(model):
    index = Index(model, {1: 0.25, 3: 0.2, 5: 0.15})
    normals = draws(512, 6, (1.0, *model._extra_draws()))
    deflated = index.deflated(normals[..., 0], normals[..., 1:])
    for year in (1, 6):
        assert within_noise(deflated[:, year], 1.0)
        for strike in (0.8, 1.0):
            price = model._deflated_put(index.by_year(year), strike)
            payoffs = np.maximum(strike - deflated[:, year], 0)
            assert within_noise(payoffs, price, model._price_tolerance)


@pytest.mark.parametrize(
    ("model", "volatility"),
    [
        (Heston(), 0.08),
        (Heston(variance_volatility=1.0, mean_reversion=0.3), 0.2),
        (Heston(variance_volatility=1.0, mean_reversion=6.0, correlation=0.5), 0.2),
        (Heston(variance_volatility=0.001, opening_ratio=0.0), 0.2),
        (Heston(), 0.0),
    ],
)
def test_heston_paths_hold_when_the_variance_nears_zero(model, volatility):
    normals = draws(512, 1, (1.0, *model._extra_draws()))
    deflated = Index(model, {1: volatility}).deflated(normals[..., 0], normals[..., 1:])[:, 1]
    assert deflated.mean() == approx(1, abs=1e-12) or within_noise(deflated, 1.0)
    price, payoffs = model._deflated_put(np.array([volatility])), np.maximum(1 - deflated, 0)
    assert payoffs.mean() == approx(price, rel=model._price_tolerance)
