"""The example insurer: its checks on real curves, and what must not change its ratio."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pandas.api.types import is_numeric_dtype
from pytest import approx

import alm
from alm.model.replicates import standard_error
from alm.products.savings.surrender import after_surrenders
from alm.valuation.valuer import Valuer
from esg.validation import noise_bound
from tests.insurers import LIFE, NO_VOLATILITY, json_of

QUICK = {"run.scenarios": 128}
AMOUNTS = {
    "assets": ["market_value", "book_value", "nominal"],
    "savings": ["reserve", "unit_linked_reserve", "premium", "death_floor", "cost_per_policy"],
    "annuities": ["amount", "cost_per_policy"],
    "cashflows": ["amount"],
    "other_items": ["value", "book_value"],
}


def figures_of(folder=LIFE, settings=None, **options):
    return alm.run(alm.load(folder, QUICK | (settings or {})), **options).figures


@pytest.fixture(scope="module")
def quick():
    return figures_of()


def rewritten(folder, change):
    shutil.copytree(LIFE, folder)
    for name in AMOUNTS:
        table = pd.read_csv(folder / f"{name}.csv", comment="#")
        change(name, table).to_csv(folder / f"{name}.csv", index=False)
    return folder


def test_it_is_a_believable_insurer(life_result):
    figures = life_result.figures
    assert 0.9e9 < figures["assets.market_value"] < 1.1e9
    assert 1.5 < figures["coverage.scr"] < 2.5
    assert life_result.warnings == []


def test_its_figures_add_up(life_result):
    figures = life_result.figures

    def total(*names):
        return approx(sum(figures[name] for name in names), rel=1e-9)

    lines = [
        f"best_estimate.{line}" for line in ("savings", "unit_linked", "annuities", "cashflows")
    ]
    assert figures["best_estimate.total"] == total(*lines)
    assert figures["assets.market_value"] == total("best_estimate.total", "pvfp", "future_tax")
    debts = ["best_estimate.total", "risk_margin", "deferred_tax", "liabilities.other"]
    assert figures["assets.market_value"] + figures["assets.other"] == total(
        *debts, "own_funds.foreseeable_dividends", "own_funds.basic"
    )
    assert figures["scr.total"] == total("scr.bscr", "scr.operational", "scr.adj_tp", "scr.adj_dt")
    assert set(life_result.standard_errors) == set(figures)


@pytest.mark.parametrize("year", [2016, 2020, 2022, 2025])
@pytest.mark.slow
def test_it_runs_on_real_workbooks(reference, year):
    workbook = reference / f"data/eiopa/EIOPA_RFR_{year}1231_Term_Structures.xlsx"
    result = json_of("run", LIFE, "--set", f"market.curve={workbook}")
    figures = result["figures"]
    assert abs(figures["checks.leakage"]) < 0.0015
    assert figures["checks.accounting_gap"] < 1e-9
    assert abs(figures["checks.deterministic_leakage"]) < 1e-9
    assert any("is the curve of" in warning for warning in result["warnings"]) == (year != 2025)


@pytest.mark.slow
def test_leakage_is_statistically_zero_on_many_scenarios(life_result):
    (base,) = Valuer().value([alm.load(LIFE, {"run.scenarios": 32768})])
    error = float(standard_error(base.leakage))
    assert abs(base.leakage[0]) <= noise_bound(error, batches=32)
    assert error < life_result.standard_errors["checks.leakage"] / 3


@pytest.mark.slow
def test_standard_errors_match_the_spread_over_seeds():
    portfolios = [alm.load(LIFE, {"run.seed": seed, "run.scenarios": 512}) for seed in range(30)]
    totals = np.array([Valuer().value([portfolio])[0].total for portfolio in portfolios])
    stated = np.sqrt(np.mean(standard_error(totals.T) ** 2))
    assert 1 / 1.5 < totals[:, 0].std(ddof=1) / stated < 1.5


def test_without_volatility_the_run_is_the_deterministic_one():
    figures = figures_of(settings=NO_VOLATILITY)
    assert abs(figures["tvog"]) < 1e-9 * figures["assets.market_value"]
    assert abs(figures["checks.leakage"]) < 1e-9


@pytest.mark.parametrize("threads", [1, 3])
def test_threads_change_no_digit(quick, threads):
    assert figures_of(threads=threads) == quick


def test_the_currency_unit_changes_no_ratio(quick, tmp_path):
    def in_thousands(name, table):
        table[AMOUNTS[name]] /= 1000
        return table

    company = alm.load(LIFE).settings.company.model_dump()
    del company["tax_rate"]
    settings = {
        f"company.{key}": (np.array(value) / 1000).tolist() for key, value in company.items()
    }
    figures = figures_of(rewritten(tmp_path / "k", in_thousands), settings)
    for ratio in ("coverage.scr", "coverage.mcr"):
        assert figures[ratio] == approx(quick[ratio], rel=1e-9)


@pytest.mark.slow
def test_an_expense_factor_is_the_same_as_higher_costs(tmp_path):
    def doubled(name, table):
        for column in {"cost_per_policy", "expense_rate"} & set(table):
            if is_numeric_dtype(table[column]):
                table[column] *= 2
            else:
                table[column] = table[column].str.rstrip("%").astype(float) / 50
        return table

    portfolio = alm.load(LIFE, QUICK)
    scaled = alm.run(portfolio.with_fund(expense_factors=2 * portfolio.fund.expense_factors))
    costlier = alm.load(rewritten(tmp_path / "costlier", doubled), QUICK)
    assert alm.run(costlier).figures["risk_margin"] == approx(
        scaled.figures["risk_margin"], rel=1e-9
    )


def test_row_order_changes_nothing(quick, tmp_path):
    folder = rewritten(tmp_path / "shuffled", lambda _, table: table.sample(frac=1, random_state=1))
    assert figures_of(folder) == approx(quick, rel=1e-8, abs=1e-9)


def test_splitting_every_row_changes_nothing(quick, tmp_path):
    def split(name, table):
        totals = [column for column in [*AMOUNTS[name], "count"] if column in table]
        totals = [column for column in totals if column != "cost_per_policy"]
        first, second = (table.assign(**table[totals] * share) for share in (0.3, 0.7))
        return pd.concat(
            [first, second.assign(id=second.id + "b") if name == "savings" else second]
        )

    assert figures_of(rewritten(tmp_path / "split", split)) == approx(quick, rel=1e-8, abs=1e-9)


def test_the_risk_margin_ignores_the_volatility_adjustment(quick):
    figures = figures_of(settings={"market.volatility_adjustment": 0})
    assert figures["risk_margin"] == quick["risk_margin"]
    assert figures["best_estimate.total"] > quick["best_estimate.total"]


@pytest.mark.slow
def test_high_inflation_raises_provisions_and_lowers_the_ratio():
    high, low = (figures_of(settings={"market.inflation": rate}) for rate in (0.0565, 0.025))
    assert high["best_estimate.total"] > low["best_estimate.total"]
    assert high["coverage.scr"] < low["coverage.scr"]


def test_linkers_in_place_of_equities_lower_the_equity_charge_and_leak_nothing(quick, tmp_path):
    def replace_equities(name, table):
        if name == "assets":
            shares = table["class"] == "equity"
            table.loc[shares, ["class", "maturity", "currency"]] = (
                "inflation_linked_bond",
                "2040-07-25",
                "EUR",
            )
        return table

    folder = rewritten(tmp_path / "linkers", replace_equities)
    target = {"investment.target.equity": 0, "investment.target.inflation_linked_bond": 0.155}
    target["investment.target.government_bond"] = 0.335
    figures = figures_of(folder, target)
    assert figures["scr.gross.market.equity"] < quick["scr.gross.market.equity"] / 2
    (base,) = Valuer().value(
        [alm.load(folder, target | {"run.scenarios": 4096, "run.batches": 32})]
    )
    assert abs(base.leakage[0]) <= noise_bound(float(standard_error(base.leakage)), batches=32)


def test_the_loss_on_one_surrender_is_that_of_its_own_revaluation(life_result):
    """Comparing a with-profit best estimate with the surrender value is off by 2% to 8%."""
    portfolio, sample = alm.load(LIFE), np.arange(0, 100, 11)
    cases = [after_surrenders(portfolio, 0.4 * (np.arange(100) == row)) for row in sample]
    base, *shocked = Valuer().value([portfolio, *cases])
    revalued = np.array([base.net_assets[0] - case.net_assets[0] for case in shocked]) / 0.4
    table = life_result.tables["model_points"].iloc[sample]
    assert np.abs((table.surrender_loss - revalued) / table.surrender_value).max() < 0.01
