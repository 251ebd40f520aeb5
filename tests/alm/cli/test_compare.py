import shutil

import numpy as np
import pytest
from pytest import approx

from tests.insurers import LIFE, command, json_of, set_options

QUICK = ("--set", "run.scenarios=128")
STEPS = ["2015 rules", "curve", "volatility adjustment", "risk margin", "rate shock"]
STEPS += ["correlation", "the rest"]


@pytest.mark.slow
def test_the_bridge_joins_the_two_runs_exactly():
    result = json_of("compare", LIFE, *QUICK)
    before, after = (
        json_of("run", LIFE, *QUICK, "--set", f"rules={rules}")["figures"] for rules in (2015, 2027)
    )
    bridge = result["tables"]["bridge"]
    assert [row["step"] for row in bridge] == STEPS
    assert {name: bridge[0][name] for name in before} == before
    assert {name: bridge[-1][name] for name in after} == after
    change = after["coverage.scr"] - before["coverage.scr"]
    assert sum(row["change"] for row in bridge) == approx(change, abs=1e-14)
    assert result["figures"]["change.coverage.scr"] == change
    errors = result["standard_errors"]
    assert errors["change.best_estimate.total"] < errors["a.best_estimate.total"] / 2


def test_each_step_moves_what_it_names(insurer):
    insurer.tables(
        assets="class,market_value,nominal,coupon,maturity,rating,holding,diversified\n"
        "corporate_bond,2000,2000,0.03,4,A,,true\nequity,500,,,,,long_term_2027,true",
        annuities="age,sex,amount\n60,F,100",
    )
    result = json_of(
        "compare", insurer.folder, "--rules", "2015,2027", *set_options(insurer.settings)
    )
    bridge = result["tables"]["bridge"]
    names = ["best_estimate.total", "risk_margin", "scr.net.market.interest", "scr.net.market"]
    names += ["scr.net.market.equity"]
    moved = np.diff([[row[name] for name in names] for row in bridge], axis=0) != 0
    assert moved.tolist() == [
        [True, True, True, True, False],
        [False, True, False, False, False],
        [False, False, True, True, False],
        [False, False, False, True, False],
        [False, False, False, True, True],
    ]


def test_two_portfolios_and_their_saved_results(insurer, tmp_path):
    insurer.tables(assets="class,market_value\ncash,2000", cashflows="year,amount\n10,1000")
    other = shutil.copytree(insurer.folder, tmp_path / "other")
    (other / "cashflows.csv").write_text("year,amount\n10,1500")
    direct = json_of("compare", insurer.folder, other)
    assert direct["figures"]["change.best_estimate.total"] == approx(500 * 1.03**-10)
    assert "bridge" not in direct["tables"]
    for name, folder in (("a", insurer.folder), ("b", other)):
        command("run", folder, "--out", tmp_path / name)
    saved = json_of("compare", tmp_path / "a", tmp_path / "b" / "result.json")
    assert saved["figures"] == direct["figures"]
    assert "SCR coverage ratio" in command("compare", tmp_path / "a", other).stdout
    assert command("compare", tmp_path / "a").exit_code == 2


@pytest.mark.parametrize("content", ["[]", '{"figures": {}}', '{"format": 9, "figures": {}}', "{"])
def test_what_is_not_a_saved_result_is_refused(tmp_path, content):
    (tmp_path / "result.json").write_text(content)
    assert command("compare", tmp_path, tmp_path).exit_code == 2


def test_a_new_volatility_adjustment_is_a_step_of_its_own(insurer):
    insurer.set({"market.volatility_adjustment": 0.001, "run.scenarios": 128}).tables(
        assets="class,market_value\ncash,2000", cashflows="year,amount\n10,1000"
    )
    inputs = {"asset_sensitivity": 1, "liability_sensitivity": 1}
    for kind in ("government", "corporate"):
        parts = {"share": 0.4, "spread": 0.01, "average_spread": 0.01}
        inputs |= {f"currency.{kind}_{name}": value for name, value in parts.items()}
    insurer.set({f"market.adjustment_2027.{name}": value for name, value in inputs.items()})
    bridge = json_of("compare", insurer.folder, *set_options(insurer.settings))["tables"]["bridge"]
    assert [row["step"] for row in bridge] == STEPS
    old, new = bridge[0]["volatility_adjustment"], bridge[-1]["volatility_adjustment"]
    assert [row["volatility_adjustment"] for row in bridge[:3]] == [old, old, new]
    assert bridge[1]["best_estimate.total"] == approx(1000 * 1.031**-10, rel=1e-3)
    assert bridge[2]["best_estimate.total"] == bridge[-1]["best_estimate.total"]


def test_a_symmetric_adjustment_that_one_side_refuses_says_how_to_proceed():
    outcome = command("compare", LIFE, "--set", "market.symmetric_adjustment=0.12")
    assert "compare the two results" in outcome.stderr
