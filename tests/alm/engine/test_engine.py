"""What holds of the engine as a whole: ageing, hard corners, and the compiled code."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import alm
from alm import simulation
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import prepare
from alm.engine.adapter.projection import project
from alm.engine.adapter.reading import year_end_flows
from alm.engine.ageing import a_year_later
from alm.engine.kernel import compiling
from alm.model.best_estimate import Flow
from alm.model.cache import Cache
from esg.scenarios import continued
from tests.insurers import COMPOSITE, LIFE, ROOT
from tests.proofs.comparison import Comparison, rough_paths


def ledger_on(portfolio, scenarios, which):
    prepared = prepare(portfolio, scenarios)
    return project(prepared, PathSource(scenarios).paths_for(prepared), which).ledger


def draws(portfolio):
    return len(portfolio.settings.esg.economy().draw_importance())


EVERY_ANNUITY = """\
age,sex,amount,start_age,frequency,payment,reversion,married_share,early_reversion,indexation,\
indexation_floor,capital,contribution,turnover,expense_rate,cost_per_policy,ceded_share,\
reinsurer
60,M,1e6,62,12,advance,0.6,0.8,false,inflation,0.01,priced,,0.03,0.05,900,0.4,Reinsurer A
60,F,1e6,61.4,4,arrears,0.5,0.7,true,0.015,,3e6,1e6,0.03,0.05,900,0.2,Reinsurer B
50,F,1e6,64,1,advance,0.5,0.7,false,inflation,,,5e5,0.03,0.05,900,,
75,M,1e6,,12,arrears,1,0.9,,profit,,,,,0.05,900,,
"""


@pytest.fixture(scope="module")
def every_business(tmp_path_factory):
    folder = shutil.copytree(COMPOSITE, tmp_path_factory.mktemp("all") / "composite")
    (folder / "annuities.csv").write_text(EVERY_ANNUITY)
    return folder


@pytest.mark.parametrize("policy", ["contractual", "smoothed", "competitive", "every business"])
@pytest.mark.parametrize("path", range(4))
def test_ageing_loses_nothing(policy, path, every_business):
    folder, policy = (every_business, "smoothed") if " " in policy else (LIFE, policy)
    settings = {
        "market.volatility_adjustment": 0,
        "profit_sharing.policy": policy,
        "lapses.inflation": [[0.0, 0.0], [0.1, 0.05]],
        "run.horizon": 25,
    }
    portfolio = alm.load(folder, settings)
    normals = 1.5 * np.random.default_rng(1).standard_normal((4, 25, draws(portfolio)))
    scenarios = simulation.simulate(portfolio, normals)
    unbroken = ledger_on(portfolio, scenarios, range(path, path + 1))[0]

    later = continued(scenarios, year=0, path=path)
    for _ in range(3):
        portfolio, later = a_year_later(portfolio, later, 0), continued(later, year=1, path=0)
    resumed = ledger_on(portfolio, later, range(1))[0]

    def flows(ledger):  # the split between guaranteed and discretionary starts afresh
        by_kind = year_end_flows(ledger)
        by_kind[Flow.GUARANTEED_ANNUITIES] += by_kind[Flow.ANNUITY_BONUSES]
        return np.delete(by_kind, [Flow.ANNUITY_BONUSES, Flow.SAVINGS_BONUSES], axis=0)

    assert flows(resumed)[:, 1:] == approx(flows(unbroken)[:, 4:], abs=1e-9 * 1e9)
    assert portfolio.books.price_index == approx(scenarios.price_index[path, 3])
    assert str(portfolio.settings.valuation_date) == "2028-12-31"


def test_an_aged_portfolio_can_be_valued():
    portfolio = alm.load(LIFE, {"run.scenarios": 128})
    aged = a_year_later(portfolio, simulation.deterministic_path(portfolio), 0)
    figures = alm.run(aged).figures
    assert abs(figures["checks.deterministic_leakage"]) < 1e-9
    assert 1.5 < figures["coverage.scr"] < 2.5


def test_what_is_remembered_between_shocks_changes_no_digit(monkeypatch):
    settings = {"run.scenarios": 16, "run.horizon": 20}
    remembering = alm.run(alm.load(LIFE, settings)).figures
    monkeypatch.setattr(Cache, "get", lambda self, compute, **key: compute())
    assert alm.run(alm.load(LIFE, settings)).figures == remembering


def test_wild_paths_stay_finite_and_balanced():
    portfolio = alm.load(LIFE, {"run.horizon": 20})
    normals = 12 * np.random.default_rng(1).standard_normal((200, 20, draws(portfolio)))
    ledger = ledger_on(portfolio, simulation.simulate(portfolio, normals), range(200))
    assert ledger["reference_rate"].max() > 1
    assert np.isfinite(year_end_flows(ledger)).all()
    size = (
        np.abs(ledger["book_assets"])
        + np.abs(ledger["market_assets"])
        + ledger["unit_linked_assets"]
    )
    assert (ledger["accounting_gap"].max(axis=1) < 1e-9 * size.max(axis=1)).all()


SAVINGS = "age,sex,reserve,profit_share,guaranteed_rate,lapse,maturity\n"
CORNERS = {
    "no liabilities": {"assets": "class,market_value\nequity,100"},
    "no assets": {"savings": SAVINGS + "60,M,100,0.9,0.02,0.05,"},
    "assets run out": {
        "assets": "class,market_value,maturity\ngovernment_bond,30,20",
        "savings": SAVINGS + "60,M,100,0.9,0.04,0.2,",
    },
    "everybody lapses": {
        "assets": "class,market_value\ncash,130",
        "savings": SAVINGS + "60,M,100,0.9,0,1,",
    },
    "a zero reserve": {
        "assets": "class,market_value\ncash,20",
        "savings": SAVINGS + "60,M,0,0.9,0,0,",
    },
    "the last age of the tables": {
        "assets": "class,market_value\nproperty,150",
        "savings": SAVINGS + "110,M,100,0.9,0,0,",
        "annuities": "age,sex,amount,indexation\n114,F,10,profit",
    },
    "savers leave before annuitants": {
        "assets": "class,market_value,book_value\nequity,400,300",
        "savings": SAVINGS + "60,M,100,0.9,0,0,3",
        "annuities": "age,sex,amount\n70,F,10",
    },
    "odd bonds": {
        "assets": "class,market_value,book_value,nominal,coupon,maturity,index_ratio\n"
        "corporate_bond,50,100,100,0.05,0.01,\ncorporate_bond,0,20,100,0.05,5,\n"
        "inflation_linked_bond,99,0,100,0.01,0.5,0.9\nfloating_rate_bond,100,98,100,-0.002,1.5,\n"
        "government_bond,20,100,100,0.005,120,\ncash,-10,,,,,",
        "cashflows": "year,amount\n0,5\n0.2,5\n30,-20",
    },
}


@pytest.mark.parametrize("corner", CORNERS)
def test_corners_balance(insurer, corner):
    insurer.set(
        {
            "company.profit_sharing_reserve": 8,
            "company.tax_rate": 0.25,
            "lapses.dynamic": "acpr_upper",
            "run.timing": "mid_year",
        }
    )
    figures = insurer.tables(**CORNERS[corner]).figures()
    assert abs(figures["checks.deterministic_leakage"]) < 1e-9
    assert figures["checks.accounting_gap"] < 1e-9
    portfolio = insurer.load()
    assert Comparison(portfolio, rough_paths(portfolio, 1)).disagreements() == {}


def test_a_lost_coupon_shows_as_leakage_and_a_lost_reserve_as_an_accounting_gap():
    portfolio = alm.load(LIFE)
    path = simulation.deterministic_path(portfolio)
    prepared = prepare(portfolio, path)
    paths = PathSource(path).paths_for(prepared)

    def checks(case):
        ledger = project(case, paths, range(1)).ledger[0]
        outgo = (year_end_flows(ledger)[: Flow.TAX + 1] * ledger["deflator"]).sum()
        return portfolio.market_value - outgo, ledger["accounting_gap"].max()

    state = prepared.opening_state
    poorer = state._replace(vintages=np.append(state.vintages[:-1], 0))
    assert checks(replace(prepared, opening_state=poorer))[1] == approx(1.5e6)
    state.holdings.ladders.flows[0, 1] -= 1e6
    assert checks(prepared)[0] == approx(1e6 * path.deflator[0, 1])


def test_the_engine_is_compiled_for_one_signature_only(life_result):
    assert len(compiling.kernel().signatures) == 1


def test_the_cache_fingerprint_covers_all_that_the_kernel_imports():
    imported = {
        ROOT / f"{name.replace('.', '/')}.py"
        for source in ROOT.glob("alm/engine/kernel/*.py")
        for name in re.findall(r"^from ((?:alm|liabilities)\S*)", source.read_text("utf-8"), re.M)
    }
    only_types = {ROOT / "alm" / "arrays.py", ROOT / "alm" / "engine" / "kernel.py"}
    assert imported - set(compiling.compiled_sources()) == only_types
    assert compiling.source_fingerprint() in compiling.kernel().py_func.__qualname__


def test_the_fingerprint_changes_with_any_source_file(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_ROOT", tmp_path)
    (steps := tmp_path / "alm" / "engine" / "kernel").mkdir(parents=True)
    before = compiling.source_fingerprint()
    (steps / "inner.py").write_text("RATE = 2")
    assert compiling.source_fingerprint() != before
