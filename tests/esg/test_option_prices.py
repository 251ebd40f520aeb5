"""Prices that need no model. Worked figures are for Hassine (2024) and Gauthier (2011)."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx
from scipy.integrate import simpson
from scipy.optimize import brentq
from scipy.stats import norm

from esg import Curve, OptionKind
from esg.curves import bootstrap
from esg.options import (
    bachelier,
    bachelier_deviation,
    black,
    black_deviation,
    forward_swaps,
    normal_volatilities,
    shifted_black,
    strip_caplets,
)
from tests.esg.economies import QIS5
from tests.esg.market_models import CURVE, swaption_prices

CALL, PUT = OptionKind.CALL, OptionKind.PUT
TEN = np.array([10, 10])


@pytest.mark.parametrize("kind", OptionKind)
@pytest.mark.parametrize("strike", [0.004, 0.02, 0.05])
def test_formulas_and_inverses_agree_with_quantlib(kind, strike):
    normal = ql.bachelierBlackFormula(int(kind), strike, 0.02, 0.012)
    lognormal = ql.blackFormula(int(kind), strike, 0.02, 0.6)
    shifted = ql.blackFormula(int(kind), strike, -0.005, 0.3, 1.0, 0.03)
    assert bachelier(0.02, strike, 0.012, kind) == approx(normal, abs=1e-15)
    assert black(0.02, strike, 0.6, kind) == approx(lognormal, abs=1e-15)
    assert shifted_black(-0.005, strike, 0.3, kind, 0.03) == approx(shifted, abs=1e-15)
    assert bachelier_deviation(normal, 0.02, strike, kind) == approx(0.012, rel=1e-10)
    assert black_deviation(lognormal, 0.02, strike, kind) == approx(0.6, rel=1e-10)


def test_the_normal_inverse_holds_far_out_of_the_money():
    """By quadrature, since QuantLib's normal distribution loses digits at six deviations."""
    strikes, gains = 0.01 * np.arange(9.0), np.linspace(0, 0.1, 20_001)
    prices = simpson(gains * norm.pdf(strikes[:, None] + gains, scale=0.01), x=gains)
    assert bachelier_deviation(prices, 0.0, strikes, CALL) == approx(0.01, rel=1e-8)


@pytest.mark.parametrize("formula", [black, bachelier])
def test_no_deviation_gives_the_payoff(formula):
    assert formula(2.0, [1.0, 2.0, 3.0], 0.0, CALL) == approx([1, 0, 0], abs=1e-100)
    assert formula(2.0, [1.0, 2.0, 3.0], 0.0, PUT) == approx([0, 0, 1], abs=1e-100)


def test_no_time_value_gives_no_deviation():
    assert bachelier_deviation([1.0, 0.0, 0.0], 2.0, [1.0, 2.0, 3.0], CALL).tolist() == [0, 0, 0]
    assert black_deviation(1.0, 2.0, 1.0, CALL) == 0.0


def test_a_strike_that_a_lognormal_forward_cannot_reach_leaves_no_option():
    strikes = [-0.03, -0.05]
    assert shifted_black(0.01, strikes, 0.3, CALL, 0.03) == approx([0.04, 0.06], abs=1e-15)
    assert shifted_black(0.01, strikes, 0.3, PUT, 0.03) == approx([0, 0], abs=1e-15)


def test_a_price_that_no_deviation_gives_is_refused():
    with pytest.raises(ValueError, match=r"no volatility .* 2\.5"):
        black_deviation(2.5, 2.0, 1.0, CALL)


def test_worked_caplet():
    assert 100 * 0.8 * black(0.04, 0.04, 0.2 * 5**0.5, CALL) == approx(0.566198, abs=1e-6)


def test_worked_swaptions_of_september_2022(reference):
    table = pd.read_csv(reference / "reference/hassine-2024/eur_curve_2022-09-30_no_va.csv")
    curve = Curve(table.maturity, table.spot_rate)
    annuities, rates = forward_swaps(curve, TEN, TEN)
    assert annuities == approx(6.291796, abs=1e-6)
    assert rates == approx(0.02590576, abs=1e-8)
    prices = swaption_prices(curve, TEN, TEN, rates + np.array([0, 0.01]), np.full(2, 0.01))
    assert prices == approx([0.0793752, 0.0518522], abs=1e-7)
    assert annuities * black(rates, rates, 0.3 * 10**0.5, CALL) == approx(0.0594510, abs=1e-7)


def test_worked_swaps_and_normal_volatilities_of_2009():
    expiries, tenors = np.array([10, 5, 5, 1, 1]), np.array([10, 5, 10, 10, 1])
    annuities, rates = forward_swaps(QIS5, expiries, tenors)
    assert annuities == approx([5.342458, 3.807931, 6.794061, 8.122368, 0.957353], abs=1e-6)
    assert rates == approx([0.049415, 0.046482, 0.049013, 0.040438, 0.032012], abs=1e-6)
    payers = np.array([11.483, 5.578, 10.612, 5.907, 0.521]) / 200
    assert normal_volatilities(QIS5, expiries, tenors, rates, payers) == approx(
        [0.008519, 0.008210, 0.008755, 0.009115, 0.006821], abs=1e-6
    )


def quantlib_cap(maturity, strike, volatilities, kind=CALL):
    prices = CURVE.discount(np.arange(maturity + 1))
    return sum(
        ql.bachelierBlackFormula(
            int(kind),
            strike,
            prices[year] / prices[year + 1] - 1,
            one * year**0.5,
            prices[year + 1],
        )
        for year, one in enumerate(np.broadcast_to(volatilities, maturity - 1), start=1)
    )


@pytest.mark.parametrize("kind", OptionKind)
def test_caps_and_floors_agree_with_quantlib(kind):
    expected = quantlib_cap(10, 0.02, 0.008, kind)
    ones = np.ones(9, dtype=int)
    caplets = swaption_prices(CURVE, ones.cumsum(), ones, 0.02 * ones, 0.008 * ones, kind)
    assert caplets.sum() == approx(expected, abs=1e-14)


def test_stripping_finds_the_caplets_behind_flat_quotes():
    caplets = np.repeat([0.006, 0.011, 0.009, 0.007], [1, 3, 5, 10])
    maturities = np.array([2, 5, 10, 20])

    def excess(flat, maturity):
        price = quantlib_cap(maturity, 0.02, caplets[: maturity - 1])
        return quantlib_cap(maturity, 0.02, flat) - price

    flat = np.array([brentq(excess, 1e-4, 0.1, args=(one,), xtol=1e-15) for one in maturities])
    assert strip_caplets(CURVE, maturities, 0.02, flat) == approx(caplets, abs=1e-11)


def test_quotes_that_need_a_negative_time_value_are_refused():
    with pytest.raises(ValueError, match="11-year cap"):
        strip_caplets(CURVE, np.array([10, 11]), 0.02, np.array([0.012, 0.004]))


def test_worked_bootstrap():
    curve = bootstrap([1, 2, 3, 4], [0.01, 0.02, 0.03, 0.035])
    assert curve.discount([1, 2, 3, 4]) == approx(
        [0.99009901, 0.96097845, 0.91404629, 0.86929533], abs=1e-8
    )


def test_the_bootstrap_reprices_negative_and_distant_swaps():
    terms, rates = [1, 2, 5, 20, 50], [-0.006, -0.005, -0.002, 0.012, 0.009]
    prices = bootstrap(terms, rates).discount(np.arange(1, 51))
    assert ((1 - prices) / prices.cumsum())[np.array(terms) - 1] == approx(rates, abs=1e-13)
    assert np.diff(np.log(prices[19:]), 2) == approx(0, abs=1e-13)


def test_a_swap_that_no_curve_reprices_is_refused():
    with pytest.raises(ValueError, match="11-year swap"):
        bootstrap([10, 11], [0.01, 0.2])
