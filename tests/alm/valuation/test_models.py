"""Every model on the example: its own tests, and the engine's leakage."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import alm
from alm.balance_sheet.solvency_run import base_only_result
from alm.studies.scenario_validation import check_scenarios, for_testing, scenario_blocks
from alm.valuation.valuer import Valuer
from esg.models.registry import INDEX_MODELS, INFLATION_MODELS, RATE_MODELS
from esg.validation import noise_bound
from tests.insurers import LIFE

ECONOMIES = {
    "hull_white": {},
    "g2": {"esg.rates": "g2", "esg.equity": "regime_switching", "esg.property": "merton"},
    "vasicek2": {"esg.rates": "vasicek2", "esg.equity": "merton", "esg.inflation": "deterministic"},
    "lmm": {"esg.rates": "lmm"},
    "black_karasinski": {"esg.rates": "black_karasinski", "esg.equity": "heston"},
}


def failures(settings, change=lambda scenarios: scenarios):
    portfolio = for_testing(alm.load(LIFE, settings))
    tests = check_scenarios(portfolio, map(change, scenario_blocks(portfolio))).tables["tests"]
    return list(tests["name"][~tests["passed"]])


def test_these_economies_use_every_model():
    economies = [alm.load(LIFE, one).settings.esg.economy() for one in ECONOMIES.values()]
    used = {model.name for e in economies for model in (e.rates, e.inflation, e.equity.model)}
    assert used == {*RATE_MODELS, *INFLATION_MODELS, *INDEX_MODELS}


@pytest.mark.parametrize("name", ECONOMIES)
@pytest.mark.parametrize(("paths", "years"), [(1024, 50), (16384, 10)])
def test_every_model_passes_its_own_tests(name, paths, years):
    assert failures(ECONOMIES[name] | {"run.scenarios": paths, "run.horizon": years}) == []


@pytest.mark.parametrize("draws", ["plain", "antithetic", "torus"])
def test_every_kind_of_draw_passes(draws):
    assert failures({"run.draws": draws, "run.horizon": 20}) == []


@pytest.mark.parametrize("drift", [0.001, -0.001])
def test_a_drift_in_the_deflator_fails(drift):
    def planted(scenarios):
        return replace(scenarios, deflator=scenarios.deflator * np.exp(drift * np.arange(11)))

    failed = failures({"run.scenarios": 16384, "run.horizon": 10}, planted)
    assert {"deflator at year 1", "deflator at year 10"} <= set(failed)


@pytest.mark.parametrize("name", ECONOMIES)
def test_nothing_leaks_under_any_model(name):
    result = base_only_result(alm.load(LIFE, ECONOMIES[name]), Valuer(None))
    error = result.standard_errors["checks.leakage"]
    assert error < 1e-3
    assert result.figures["checks.leakage"] == approx(0, abs=noise_bound(error, batches=8))
    assert result.figures["checks.deterministic_leakage"] == approx(0, abs=1e-9)


@pytest.mark.parametrize("rates", RATE_MODELS)
def test_a_fixed_flow_has_the_same_charges_under_any_model(insurer, rates):
    insurer.set({"esg.rates": rates, "run.scenarios": 128, "run.horizon": 12}).tables(
        assets="class,market_value\ncash,2000", cashflows="year,amount\n10,1000"
    )
    expected = 1000 * (1.0207**-10 - 1.03**-10)
    assert insurer.figures()["scr.net.market.interest_down"] == approx(expected)


def test_an_unsound_pair_is_refused_with_the_sound_ones(insurer):
    insurer.tables(assets="class,market_value\ncash,1")
    (problem,) = insurer.set({"esg.rates": "lmm", "esg.inflation": "jarrow_yildirim"}).problems()
    assert "market_model, mean_reverting, deterministic" in problem
