"""Calibration to the euro quotes of the Open Source Risk Engine's examples."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import alm
from benchmarks.fits import economy_of
from benchmarks.market_quotes import MarketDay
from esg import Curve
from esg.fitting import fit_inflation, fit_rates, model_prices, with_inflation
from esg.models.hull_white import HullWhite
from esg.models.registry import RATE_MODELS
from esg.options import strip_caplets
from tests.insurers import LIFE

LIMITS_BP = {"hull_white": 4.5, "g2": 4.2, "lmm": 3.2}


def error_bp(name, market):
    quotes = market.at_the_money()
    fit = fit_rates(RATE_MODELS[name](), market.curve(), quotes, starts=4)
    return 1e4 * np.sqrt(np.mean((fit.model_values - quotes.volatilities) ** 2))


@pytest.mark.parametrize(
    ("day", "discounts", "quotes"),
    [
        ("2016-02-05", [0.961300, 0.832232, 0.741559], 121),
        ("2024-06-10", [0.768711, 0.587744, 0.479516], 196),
        ("2025-02-10", [0.805094, 0.635778, 0.539602], 196),
    ],
)
def test_the_whole_grid_is_read_with_its_curve(reference, day, discounts, quotes):
    market = MarketDay.read(reference, day)
    assert market.curve().discount([10, 20, 30]) == approx(discounts, abs=5e-7)
    assert market.at_the_money().volatilities.size == quotes


@pytest.mark.parametrize("day", ["2024-06-10", "2025-02-10"])
@pytest.mark.parametrize("name", LIMITS_BP)
def test_grids_at_the_money_are_fitted(reference, name, day):
    assert error_bp(name, MarketDay.read(reference, day)) <= LIMITS_BP[name]


@pytest.mark.parametrize(("name", "limit_bp"), [("hull_white", 9.2), ("g2", 4.1), ("lmm", 3.4)])
def test_negative_rates_calibrate(reference, name, limit_bp):
    """The limits are the measured fits. One factor cannot follow this grid's low short expiries."""
    market = MarketDay.read(reference, "2016-02-05")
    assert market.curve().spot_annual(2) < 0.0
    assert error_bp(name, market) <= limit_bp


def test_the_inflation_fit_gets_past_the_edge_of_valid_correlations(reference):
    """A search on the plain correlations stalls there, with an error of 116 bp."""
    market = MarketDay.read(reference, "2016-02-05")
    quotes = market.inflation_options(year_on_year=False)
    economy = economy_of(HullWhite(mean_reversion=0.0022, volatility=0.007), "jarrow_yildirim")
    economy = replace(economy, correlations={"rates_equity": 0.1, "equity_property": 0.5})
    curves = market.curve(), market.breakeven()
    fit = fit_inflation(economy, *curves, quotes, starts=1)
    prices = model_prices(with_inflation(economy, fit.parameters), *curves, quotes)
    assert prices == approx(fit.model_values)
    assert 1e4 * np.sqrt(np.mean((prices - quotes.prices) ** 2)) <= 21.0


def test_the_command_reads_the_quotes_once_their_keys_are_split(reference, tmp_path):
    market = MarketDay.read(reference, "2024-06-10")
    rows = [
        ",".join([*key.split("/")[3:5], str(value)])
        for key, value in market.values.items()
        if key.endswith("/ATM")
    ]
    (file := tmp_path / "swaptions.csv").write_text("\n".join(["expiry,tenor,volatility", *rows]))
    result = alm.calibrate(LIFE, settings={"market.swaptions": str(file)})
    assert result.figures["swaptions.rmse_bp"] <= LIMITS_BP["hull_white"]
    assert any("84 quotes are left out" in warning for warning in result.warnings)


def test_caps_deep_in_the_money_are_stripped():
    """Real cap tables go down to strikes of -1%, here 12 deviations from the first forward."""
    caplets = strip_caplets(Curve.flat(0.025), np.array([2, 3, 5]), -0.01, np.full(3, 0.003))
    assert caplets == approx(0.003, abs=1e-10)
