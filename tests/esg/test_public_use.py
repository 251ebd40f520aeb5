"""Calibrating, simulating and testing from the public names of `esg` alone."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import esg
from alm.model.settings.models import EsgSettings
from esg import Curve, RiskNeutralEconomy, calibrate, real_world, validate
from tests.insurers import ROOT

TODAY = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
ECONOMY = RiskNeutralEconomy()
SWAPTION = {"expiry": [1, 5], "tenor": [5, 5], "volatility": [0.008, 0.007]}
FLOOR = {"maturity": 5, "strike": 0.0, "kind": "floor", "style": "zero_coupon", "price": 0.001}


def simulate(economy=ECONOMY, **options):
    options = {"scenarios": 512, "years": 5, **TODAY} | options
    return economy.simulate(np.random.default_rng(1), **options)


def caplet_volatility(speed, volatility, expiry):
    """Hull-White's normal volatility of the one-year rate, to first order, on the flat 3% curve."""
    duration = (1 - np.exp(-speed)) / speed
    return (
        1.03
        * volatility
        * duration
        * np.sqrt((1 - np.exp(-2 * speed * expiry)) / (2 * speed * expiry))
    )


def test_from_quotes_to_tested_paths():
    expiries = np.array([1, 2, 5, 10])
    quotes = pd.DataFrame({"expiry": expiries, "tenor": 1})
    quotes["volatility"] = caplet_volatility(0.1, 0.012, expiries)
    fit = calibrate(ECONOMY, swaptions=quotes, starts=1, **TODAY)
    expected = {"hull_white.mean_reversion": 0.1, "hull_white.volatility": 0.012}
    assert fit.parameters == approx(expected, rel=1e-3)
    assert fit.economy.rates.volatility == fit.parameters["hull_white.volatility"]
    assert fit.rmse_bp["swaptions"] < 0.01
    assert fit.warnings == []

    paths = simulate(fit.economy, scenarios=2048)
    found = validate(paths, economy=fit.economy, swaptions=quotes, **TODAY)
    assert found.passed
    assert found.warnings == ["Swaptions that expire after year 5 are not repriced: 1."]
    table = found.tables["repricing"]
    assert table.market.tolist() == quotes.volatility[:3].tolist()
    assert ((table.paths - table.market).abs() < 4 * table.paths_error).all()
    assert not validate(paths, economy=ECONOMY, **TODAY).passed  # its options are cheaper


def test_each_stage_takes_the_earlier_ones_as_fixed():
    """The floor is at the forward, with Black's price for a deviation of 3%."""
    start = RiskNeutralEconomy(rates=esg.HullWhite(), inflation=esg.MeanRevertingInflation())
    price = (1.02 / 1.03) ** 5 * (2 * norm.cdf(0.03 / 2) - 1)
    fit = calibrate(
        start,
        caps={"maturity": [2], "strike": 0.03, "volatility": caplet_volatility(0.03, 0.02, 1)},
        inflation_options=FLOOR | {"strike": 0.02, "price": price},
        equity_options={"maturity": 5, "volatility": 0.2},
        starts=1,
        **TODAY,
    )
    assert list(fit.tables) == ["caplets", "inflation_options", "equity_options"]
    assert max(fit.rmse_bp.values()) < 0.1
    assert fit.warnings == ["There are fewer quotes than the 2 parameters of hull_white."]
    paths = simulate(fit.economy, scenarios=4096)
    assert np.log(paths.price_index[:, 5]).std() == approx(0.03, rel=0.03)
    assert np.log(paths.equity[:, 5]).std() == approx(0.2 * 5**0.5, rel=0.02)
    assert fit.economy.equity_volatility[5] < 0.198  # rates give the rest


def test_fitted_correlations_reach_the_economy():
    fit = calibrate(ECONOMY, inflation_options=FLOOR, starts=1, **TODAY)
    paths = simulate(fit.economy, scenarios=1)
    assert paths.pricer.index_options(0, [5], [1.0], esg.OptionKind.PUT) == approx(0.001, abs=1e-6)
    for name in ("rates_real_rates", "rates_price_index", "real_rates_price_index"):
        assert fit.economy.correlations[name] == fit.parameters[f"correlations.{name}"]


def test_a_poor_fit_is_told_and_a_quote_without_weight_is_left_out():
    quotes = {"expiry": [1, 10, 5], "tenor": 1, "volatility": [0.004, 0.012, 0.04]}
    fit = calibrate(ECONOMY, swaptions=quotes | {"weight": [1, 1, 0]}, starts=1, **TODAY)
    assert fit.tables["swaptions"].model.tolist() == approx([0.008, 0.008], abs=1e-5)
    assert fit.rmse_bp == approx({"swaptions": 40.0}, abs=0.1)
    assert "hull_white.mean_reversion" in fit.warnings[0]
    assert "50% of the mean quote" in fit.warnings[1]


@pytest.mark.parametrize(
    "models",
    [
        {"rates": esg.G2(), "equity": esg.Heston(), "property": esg.Merton()},
        {"rates": esg.Vasicek2(), "inflation": esg.DeterministicInflation()},
        {"rates": esg.LiborMarketModel(), "equity_volatility": {1: 0.1, 3: 0.3}},
        {"equity": esg.RegimeSwitching(), "crisis_correlations": {"equity_property": 0.8}},
        {"rates": esg.BlackKarasinski()},
    ],
)
def test_every_model_passes_its_tests(models):
    economy = RiskNeutralEconomy(**models)
    assert validate(simulate(economy, years=3), economy=economy, **TODAY).warnings == []
    still = simulate(economy.without_volatility(), scenarios=1)
    assert still.equity[0] == approx(1.03 ** np.arange(6))
    assert still.price_index[0] == approx(1.02 ** np.arange(6))


@pytest.mark.parametrize("rates", [esg.HullWhite, esg.LiborMarketModel, esg.BlackKarasinski])
def test_the_defaults_are_those_of_a_portfolio(rates):
    ours, theirs = (
        RiskNeutralEconomy(rates=rates())._resolved(),
        EsgSettings(rates=rates.name).economy(),
    )
    for name in ("rates", "inflation", "equity", "property"):
        assert getattr(ours, name) == getattr(theirs, name)
    assert np.array_equal(ours.matrix(), theirs.matrix())


def test_errors_come_from_the_batches_that_were_drawn():
    paths = simulate(scenarios=50, batches=5, years=1)
    found = validate(paths, **TODAY)
    means = 1.03 * paths.deflator[:, 1].reshape(5, 10).mean(axis=1)
    assert found.tables["tests"].standard_error[0] == approx(means.std(ddof=1) / 5**0.5)
    assert "fewer than 32 batches" in found.warnings[-1]
    with pytest.raises(ValueError, match="needs 2 batches"):
        validate(simulate(batches=1), **TODAY)


def test_real_world_paths_fail():
    paths = simulate(real_world.RealWorldEconomy(), scenarios=4000)
    tests = validate(paths, **TODAY).tables["tests"].set_index("name")
    assert not tests.passed["equity at year 5"]


@pytest.mark.parametrize("draws", ["sobol", "plain", "antithetic", "torus"])
def test_the_same_generator_gives_the_same_paths_after_pickling(draws):
    economy = pickle.loads(pickle.dumps(ECONOMY))
    first, second = (simulate(one, scenarios=37, draws=draws) for one in (ECONOMY, economy))
    assert np.unique(first.equity[:, 5]).size == 37
    assert np.array_equal(first.equity, second.equity)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"rates": esg.HullWhite},
            "rates must be an instance of HullWhite, .* the class HullWhite",
        ),
        ({"rates": "g2"}, "rates must be .* got 'g2'"),
        ({"equity": real_world.Lognormal()}, "got esg.real_world.Lognormal"),
        ({"inflation": esg.InflationMarketModel()}, "not sound on hull_white"),
        ({"equity_volatility": 20}, "equity_volatility must be a decimal from 0 to 1, got 20"),
        ({"property_volatility": {0.5: 0.1}}, "a term of property_volatility .* got 0.5"),
        ({"equity_volatility": {}}, "needs at least one term"),
        ({"correlations": {"rates_equity": "high"}}, "rates_equity must lie between"),
        ({"correlations": real_world.Correlations()}, "correlations must be .* Mapping"),
        ({"crisis_correlations": {"rates_equity": 0.1}}, "need an equity model with regimes"),
    ],
)
def test_a_bad_economy_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        RiskNeutralEconomy(**arguments)


def test_a_bad_parameter_is_refused():
    with pytest.raises(ValueError, match=r"factors must be a whole number, got 2\.5"):
        esg.LiborMarketModel(factors=2.5)
    with pytest.raises(ValueError, match="volatility must be a number, got '1%'"):
        replace(esg.HullWhite(), volatility="1%")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenarios": 1e3}, "scenarios must be a whole number from 1 on, got 1000.0"),
        ({"years": 0}, "years must be a whole number from 1 to 150"),
        ({"batches": 513}, "batches must be a whole number from 1 to 512"),
        ({"draws": "halton"}, "sobol, plain, antithetic, torus, got 'halton'"),
        ({"nominal": 0.03}, "nominal must be an instance of Curve, got 0.03"),
    ],
)
def test_a_bad_simulation_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(**options)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({}, "give swaptions, caps"),
        ({"swaptions": "swaptions.csv"}, "must be a data frame or a mapping"),
        ({"swaptions": SWAPTION | {"vol": 1}}, "no column 'vol'; it has expiry, tenor"),
        ({"swaptions": {"expiry": [1]}}, "lacks the columns tenor, volatility"),
        ({"swaptions": SWAPTION | {"tenor": [1, 2, 3]}}, "lists of one length"),
        ({"swaptions": SWAPTION | {"expiry": [0.5, 1]}}, "row 0, expiry: must be a whole number"),
        ({"swaptions": SWAPTION | {"volatility": [80, None]}}, r"0.05, got 80\n.*row 1.*got None"),
        (
            {"swaptions": pd.DataFrame(SWAPTION | {"weight": [1, np.nan]}, ["a", "b"])},
            "row b, weight",
        ),
        ({"swaptions": SWAPTION | {"weight": 0}}, "no quote with a weight"),
        ({"swaptions": SWAPTION | {"tenor": 99}}, "within 100 years, got 104"),
        ({"caps": {"maturity": [5, 5], "strike": 0.02, "volatility": 0.007}}, "quoted twice"),
        ({"inflation_options": FLOOR | {"kind": "put"}}, "must be cap or floor, got 'put'"),
        ({"inflation_options": FLOOR | {"price": 0}}, "no price above zero"),
        ({"inflation_options": FLOOR}, "breakeven must be an instance of Curve, got None"),
        ({"swaptions": SWAPTION, "starts": 0}, "starts must be a whole number from 1 to 100"),
    ],
)
def test_bad_quotes_are_refused(tables, message):
    with pytest.raises(ValueError, match=message):
        calibrate(ECONOMY, nominal=TODAY["nominal"], **tables)


def test_a_curve_does_not_wait_for_the_models():
    code = "import sys, esg; esg.Curve.flat(0.0); print('esg.models' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "False\n"


def test_quotes_are_never_paired_against_their_index():
    quotes = pd.DataFrame({"maturity": [1, 5], "volatility": [0.16, 0.19]})
    indexed = calibrate(
        ECONOMY, nominal=TODAY["nominal"], equity_options=quotes.set_index("maturity")
    )
    assert (
        indexed.economy
        == calibrate(ECONOMY, nominal=TODAY["nominal"], equity_options=quotes).economy
    )
    crossed = {"maturity": quotes["maturity"], "volatility": quotes["volatility"][::-1]}
    with pytest.raises(ValueError, match="different indexes"):
        calibrate(ECONOMY, nominal=TODAY["nominal"], equity_options=crossed)
