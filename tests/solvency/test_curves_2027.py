"""The curve, the rate shocks and the volatility adjustment of the 2027 rules."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from esg import Curve
from solvency import RULES_2015, RULES_2027, Direction, MarketRates
from solvency.term_structure import ReferencePortfolio

MARKET = MarketRates(
    rates=Curve(
        [1, 2, 3, 5, 7, 10, 12, 15, 19, 20, 25, 30],
        np.array([220, 215, 218, 228, 239, 254, 262, 271, 273, 273, 268, 262]) / 1e4,
    ),
    ultimate_forward_rate=0.033,
    last_liquid_point=20,
    llfr_weights={20: 0.4, 25: 0.1, 30: 0.5},
)


def test_worked_values():
    basic = RULES_2027.curves.basic(MARKET)
    down = RULES_2027.interest.shock(basic, Direction.DOWN, MARKET)
    forward = RULES_2027.curves.method(MARKET).last_liquid_forward(MARKET.rates)
    assert [forward, basic.spot_annual(60), down.spot_annual(60)] == approx(
        [0.02508357, 0.02995777, 0.02018000], abs=5e-9
    )


def test_worked_curves_to_120_years(reference):
    expected = pd.read_csv(reference / "reference/regulation/worked_curves.csv")
    basic, smith_wilson = (
        RULES_2027.curves.basic(MARKET),
        Curve(expected.maturity, expected.sw_basic),
    )
    for column, curve in {
        "r2027_basic": basic,
        "r2027_down": RULES_2027.interest.shock(basic, Direction.DOWN, MARKET),
        "sw_up": RULES_2015.interest.shock(smith_wilson, Direction.UP),
        "sw_down": RULES_2015.interest.shock(smith_wilson, Direction.DOWN),
    }.items():
        assert curve.spot_annual(expected.maturity) == approx(expected[column].values, abs=1e-8)


def test_the_euro_example_of_eiopas_workbook():
    """As given by open-source-modelling/EIOPA_constant_forward_methodology, a port of it.

    The first forward rate starts at 15 years. From 19, the rate shocked up is 2.9 bp lower.
    """
    percent = [2.176, 2.2621, 2.3795, 2.48, 2.569, 2.651, 2.732, 2.8, 2.8631, 2.927, 2.979, 3.027]
    percent += [3.0779, 3.143, 3.233, 3.25, 3.2431, 3.206, 3.131]
    swaps = Curve([*range(1, 14), 15, 20, 25, 30, 40, 50], np.array(percent) / 100 - 0.001)
    market = MarketRates(
        rates=swaps, par_swaps=True, ultimate_forward_rate=0.033, last_liquid_point=20
    )
    curves = RULES_2027.curves
    forward = curves.method(market).last_liquid_forward(curves.zero_rates(market))
    basic = curves.basic(market)
    shocked = [RULES_2027.interest.shock(basic, way, market) for way in Direction]
    assert forward == approx(0.0322488713, abs=1e-10)
    assert [curve.spot_annual(60) for curve in (basic, *shocked)] == approx(
        [0.03266, 0.04030, 0.02144], abs=5e-6
    )


def test_the_adjustment_enters_the_liquid_forwards_and_the_first_term():
    basic, adjusted = (RULES_2027.curves.adjusted(MARKET, va) for va in (0, 0.002))
    assert adjusted.spot_annual(10) == approx(1.0254 * 1.002 - 1)
    extra = 20 + 0.4 * (1 - np.exp(-0.11 * 40)) / 0.11
    assert adjusted.discount(60) / basic.discount(60) == approx(1.002**-extra)


@pytest.mark.parametrize(
    ("rate", "term", "way", "expected"),
    [(0.03, 10, "down", 0.0119), (-0.005, 1, "down", -0.0125), (0.03, 10, "up", 0.0495)],
)
def test_rate_shocks(rate, term, way, expected):
    market = MarketRates(rates=Curve.flat(rate), ultimate_forward_rate=0.033, last_liquid_point=20)
    shocked = RULES_2027.interest.shock(RULES_2027.curves.basic(market), Direction(way), market)
    assert shocked.spot_annual(term) == approx(expected)


def test_the_floor_holds_for_extrapolated_rates():
    market = MarketRates(
        rates=Curve.flat(-0.015), ultimate_forward_rate=0.033, last_liquid_point=20
    )
    down = RULES_2027.interest.shock(RULES_2027.curves.basic(market), Direction.DOWN, market)
    assert down.spot_annual([20, 21, 25]) == approx([-0.00893] * 3)


def reference_portfolio(government, corporate):
    return ReferencePortfolio(
        government_share=0.3,
        government_spread=government,
        government_average_spread=0.004,
        corporate_share=0.4,
        corporate_spread=corporate,
        corporate_average_spread=0.01,
    )


def test_the_volatility_adjustment():
    def adjustment(currency, liabilities=10, **options):
        return RULES_2027.volatility_adjustment.adjustment(
            currency, asset_sensitivity=6, liability_sensitivity=liabilities, **options
        )

    euro = reference_portfolio(0.006, 0.025)
    spread = 0.3 * (0.006 - 0.0012 - 0.0004) + 0.4 * (0.025 - 0.005 - 0.004 - 0.0015)
    assert RULES_2027.volatility_adjustment.risk_corrected_spread(euro) == approx(spread)
    assert adjustment(euro) == round(0.85 * 0.6 * spread, 4)
    assert adjustment(euro, liabilities=0) == adjustment(euro, liabilities=3)
    assert adjustment(euro, liabilities=3) == round(0.85 * spread, 4)
    stressed = reference_portfolio(0.02, 0.03)  # the government correction is at its cap
    national = 0.3 * (0.02 - 0.65 * 0.004) + 0.4 * (0.03 - 0.012)
    assert RULES_2027.volatility_adjustment.risk_corrected_spread(stressed) == approx(national)
    weight = (0.7 * national - 0.006) / 0.003
    assert 0 < weight < 1
    expected = 0.85 * 0.6 * (spread + weight * (national - 1.3 * spread))
    assert adjustment(euro, country=stressed) == round(expected, 4)


@pytest.mark.parametrize(
    ("spread", "country", "expected"),
    [
        (0.01, {"country": 0.014, "debt_share": 0.5}, 0.0044),  # the example of EIOPA's workbook
        (0.01, {"country": 0.014, "debt_share": 0.4}, 0.0043),  # 56 bp is below the threshold
        (0.01, {"country": 0.03, "debt_share": 0.5}, 0.0115),  # the factor is held at 1
        (0.01, {}, 0.0043),  # 42.5 bp
        (-0.01, {}, -0.0043),
        (0.002, {}, 0.0009),  # 8.5 bp
    ],
)
def test_the_adjustment_from_published_spreads(spread, country, expected):
    found = RULES_2027.volatility_adjustment.adjustment(
        spread, asset_sensitivity=1, liability_sensitivity=2, **country
    )
    assert found == expected
