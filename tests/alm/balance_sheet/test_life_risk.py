"""Whom the life shocks hit, and how their charges run off in the risk margin."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from esg.validation import noise_bound
from tests.insurers import NO_VOLATILITY

YEARS = np.arange(1, 11)
ONLY_EQUITY_MOVES = {"esg.hull_white.volatility": 0, "run.scenarios": 2048, "run.batches": 32}


def put(strike, fee):
    """On 1,000 of units that pay `fee` each year, at 20% volatility, for each of `YEARS`."""
    forward, deviation = 1000 * (1.03 * (1 - fee)) ** YEARS, 0.2 * np.sqrt(YEARS)
    upper = np.log(forward / strike) / deviation + deviation / 2
    return (strike * norm.cdf(deviation - upper) - forward * norm.cdf(-upper)) * 1.03**-YEARS


def assert_within_noise(result, name, expected):
    bound = noise_bound(result["standard_errors"][name], batches=32)
    assert bound < 0.3 * expected
    assert result["figures"][name] == approx(expected, abs=bound)


def test_a_death_floor_at_the_money_is_harmed_by_more_deaths(insurer):
    """With no fees and no shortfall today, only the floor's time value tells."""
    insurer.set(ONLY_EQUITY_MOVES).tables(
        savings="unit_linked_reserve,death_floor,maturity,mortality\n1000,1000,10,0.04"
    )

    def claims(rate):
        return rate * (1 - rate) ** (YEARS - 1) @ put(1000, 0)

    result = insurer.result()
    assert_within_noise(result, "scr.net.life.mortality", claims(0.046) - claims(0.04))
    assert result["figures"]["scr.net.life.longevity"] == 0


def test_a_maturity_floor_can_be_harmed_by_lapses_today_and_by_fewer_later(insurer):
    insurer.set(ONLY_EQUITY_MOVES).tables(
        savings="unit_linked_reserve,maturity_floor,fee,maturity,lapse,mortality\n"
        "1000,1000,0.018,10,0.05,0"
    )

    def strain(lapse):
        fees = 1000 * 0.018 * ((1 - lapse) * 0.982) ** (YEARS - 1)
        return (1 - lapse) ** 10 * put(1000, 0.018)[-1] - fees.sum()

    result = insurer.result()
    assert_within_noise(result, "scr.net.life.lapse_mass", -0.4 * strain(0.05))
    assert_within_noise(result, "scr.net.life.lapse_down", strain(0.025) - strain(0.05))


def test_the_risk_margin_follows_the_fees_that_a_mass_lapse_would_lose(insurer):
    insurer.set(NO_VOLATILITY).tables(
        savings="unit_linked_reserve,fee,maturity,mortality\n1000,0.01,10,0"
    )
    years = YEARS - 1
    fees_to_come = 1000 * 1.03**years * (0.99**years - 0.99**10)
    catastrophe = 0.0015 * 1000 * 1.03**years * (0.99**YEARS - 0.99**10)
    lapse = 0.4 * fees_to_come
    life = np.sqrt(lapse**2 + 0.5 * lapse * catastrophe + catastrophe**2)
    assert insurer.figures()["risk_margin"] == approx(0.06 * life @ 1.03**-YEARS, rel=1e-9)


@pytest.mark.parametrize(
    "trifle",
    [
        {"cashflows": "year,amount\n30,1e-6"},
        {"annuities": "age,sex,amount\n40,F,1e-6"},
        {"annuities": "age,sex,amount\n95,M,1e-6"},
    ],
)
@pytest.mark.parametrize("contract", ["70,M,1000,0.045,0,", "50,F,1000,0,0.9,5"])
def test_a_trifling_liability_changes_nothing(insurer, contract, trifle):
    """Neither the sharing of final gains nor the longevity driver may hinge on it."""
    insurer.set(NO_VOLATILITY).tables(
        assets="class,market_value,book_value,diversified\nequity,1500,1200,true",
        savings=f"age,sex,reserve,guaranteed_rate,profit_share,maturity\n{contract}",
    )
    before, after = insurer.figures(), insurer.tables(**trifle).figures()
    for name in ("best_estimate.total", "risk_margin", "scr.total"):
        assert after[name] == approx(before[name], abs=1e-4)  # the annuity is worth some 3e-5


def test_a_horizon_that_cuts_off_the_business_is_reported(insurer):
    insurer.tables(savings="age,sex,unit_linked_reserve,fee,lapse\n30,F,1000,0.005,0.01")
    assert any("in force at run.horizon" in warning for warning in insurer.result()["warnings"])
