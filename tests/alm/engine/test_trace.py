"""The trace of a path, and the tables that the report draws from all the paths."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import alm
from alm import simulation
from alm.engine.trace.table import PRESENT_VALUES, trace_rows
from alm.valuation import by_path
from alm.valuation.deterministic import DeterministicRun
from alm.valuation.valuer import Valuer
from tests.insurers import COMPOSITE, LIFE, NONLIFE, PENSION, command, json_of, set_options

FEW = {"run.scenarios": 4, "run.batches": 2}
SAVINGS = "reserve,mortality,lapse,guaranteed_rate,profit_share,fee\n1000,0.02,0.05,0.01,0.9,0.005"


def traced(portfolio, path):
    return pd.DataFrame(trace_rows(portfolio, path)).set_index(["account", "line"])


def amounts(table):
    return table.loc[:, "year_0":].to_numpy(dtype=float)


def check_accounts(trace, size):
    """Add the lines up as an auditor would, and return the names of the accounts."""
    accounts = trace[trace["kind"] != "memo"].groupby("account", sort=False)
    for name, account in accounts:
        parts, (total,) = (
            account[account["kind"] == "part"],
            amounts(account.query("kind == 'total'")),
        )
        assert amounts(parts).sum(axis=0) == approx(total, abs=1e-11 * size), name
        assert np.abs(amounts(account.query("kind == 'gap'"))).max(initial=0) < 1e-11 * size
        assert parts["step"].dropna().is_monotonic_increasing
        if (name, "Opening") in account.index:
            assert amounts(account)[0, 1:].tolist() == total[:-1].tolist()
            assert total[-1] == 0
    return set(accounts.groups)


@pytest.mark.parametrize(
    ("folder", "changes", "reserves"),
    [
        (LIFE, {}, {"Euro savings reserve", "Reserve for other flows", "Profit-sharing reserve"}),
        (
            LIFE,
            {
                "profit_sharing.policy": "competitive",
                "profit_sharing.share_capitalisation_reserve": True,
                "company.tax_losses": 5e6,
                "company.liquidity_risk_reserve": 1e6,
                "company.unbooked_gains": 2e6,
                "company.unbooked_bond_gains": -1e6,
                "run.horizon": 6,
            },
            {"Capitalisation reserve", "Liquidity-risk reserve", "Unit-linked reserve and assets"},
        ),
        (PENSION, {}, {"Annuity reserve", "Reinsurers' share of the reserves"}),
        (NONLIFE, {}, {"Non-life provisions", "Reinsurers' share of the reserves"}),
        (COMPOSITE, {}, {"Euro savings reserve", "Annuity reserve", "Non-life provisions"}),
    ],
)
def test_every_account_adds_up_and_the_flows_give_the_best_estimate(folder, changes, reserves):
    portfolio, values = alm.load(folder, FEW | {"run.scenarios": 2} | changes), []
    for path in range(3):
        trace = traced(portfolio, path)
        names = check_accounts(trace, portfolio.market_value)
        assert names >= {"Assets at market value", "Assets at book value", "Result", *reserves}
        deflator, outgo = amounts(
            trace.loc[[("The path", "Deflator"), ("Liability flows, at the year end", "Net outgo")]]
        )
        values.append(deflator @ outgo)
        shown = trace.loc[(PRESENT_VALUES, "Best estimate of the path"), "winding_up"]
        assert shown == approx(values[-1], rel=1e-12)
    assert values[0] == approx(DeterministicRun.of(portfolio).best_estimate, rel=1e-12)
    assert len(set(values)) == 3
    worst = pd.DataFrame(by_path.path_tables(portfolio, 1)["worst_paths"])
    assert worst.sort_values("path")["best_estimate"].tolist() == approx(values[1:], rel=1e-12)


def test_the_first_year_by_hand(insurer):
    insurer.tables(assets="class,market_value\ncash,1100", savings=SAVINGS)
    insurer.set({"profit_sharing.policy": "contractual", "profit_sharing.legal_minimum": False})
    year = traced(insurer.load(), 0)["year_1"]
    staying, credited = 1000 * 0.98 * 0.95, 0.9 * 0.03 - 0.005
    assert year["Assets at market value", "Total return: cash"] == approx(33)
    assert year["Euro savings reserve", "Savings paid on death"] == approx(-20 * 1.01)
    assert year["Euro savings reserve", "Savings surrendered"] == approx(-980 * 0.05 * 1.01)
    assert year["Euro savings reserve", "Closing"] == approx(staying * (1 + credited))
    assert year["Rates and memoranda", "Lapse rate of euro savings"] == approx(0.05)
    assert year["Rates and memoranda", "Credited rate, before any final bonus"] == approx(credited)
    assert year["Result", "Result before tax"] == approx(33 - 10 - staying * (credited - 0.01))


def test_a_reserve_with_nobody_to_credit_is_paid_out(insurer):
    insurer.tables(assets="class,market_value\ncash,2000", cashflows="year,amount\n0.5,80\n3,900")
    trace = traced(insurer.set({"company.profit_sharing_reserve": 80}).load(), 3)
    check_accounts(trace, 2000)
    assert trace.loc[("Assets at market value", "Opening"), "year_0"] == 2000
    paid = -trace.loc[("Profit-sharing reserve", "Bonuses credited"), "year_1"]
    assert paid == approx(80 * (1 + 0.85 * 0.03))  # with the legal share of its income


def test_the_paths_are_those_of_the_valuation_in_every_block(insurer, monkeypatch):
    monkeypatch.setattr(simulation, "BLOCK_PATHS", 4)
    monkeypatch.setattr(by_path, "FAN_PATHS", 6)
    insurer.tables(assets="class,market_value\ncash,700\nequity,400", savings=SAVINGS)
    portfolio = insurer.set({"run.scenarios": 13, "run.batches": 4, "run.horizon": 8}).load()
    (valued,), tables = Valuer().value([portfolio]), by_path.path_tables(portfolio, 2)
    assert tables == by_path.path_tables(portfolio, 1)
    ends = pd.DataFrame(
        {n: traced(portfolio, n)["winding_up"][PRESENT_VALUES] for n in range(1, 14)}
    )
    assert ends.loc["Best estimate of the path"].mean() == approx(valued.total[0], rel=1e-12)
    lowest = ends.loc["Flows to shareholders (PVFP)"].nsmallest(10)
    assert [row["path"] for row in tables["worst_paths"]] == lowest.index.tolist()
    assert [row["pvfp"] for row in tables["worst_paths"]] == approx(lowest.tolist())

    flows = pd.DataFrame(tables["cash_flows"])
    assert flows["savings"] @ 1.03 ** -flows["year"] == approx(valued.total[0], rel=1e-12)
    fans = pd.DataFrame(tables["rate_fans"]).set_index(["series", "year"])
    assert fans.loc["lapse_rate", ["mean", "p01", "p99"]].to_numpy() == approx(0.05)
    line = ("Rates and memoranda", "Credited rate, before any final bonus")
    rates = [traced(portfolio, path).loc[line, "year_4"] for path in range(1, 14)]
    fan = fans.loc["credited_rate", 4]
    assert fan[["mean", "median", "paths"]].tolist() == approx(
        [np.mean(rates), np.median(rates[:6]), 6]
    )


def test_the_command_traces_the_path_that_the_scenarios_export(insurer, tmp_path):
    insurer.tables(assets="class,market_value\ncash,1100", savings=SAVINGS)
    options = set_options(insurer.set(FEW | {"run.horizon": 3}).settings)
    command("scenarios", insurer.folder, *options, "--export", "csv", "--out", tmp_path / "out")
    paths = pd.read_csv(tmp_path / "out" / "scenarios.csv").set_index(["scenario", "year"])
    result = json_of("run", insurer.folder, *options, "--trace", 3)
    assert result["tables"]["trace"][0]["year_2"] == approx(paths.loc[(3, 2), "deflator"])
    assert result["figures"] == insurer.figures()
    assert "Savings surrendered" in command("run", insurer.folder, *options, "--trace", 4).stdout
    for path in (5, -1):
        outcome = command("run", insurer.folder, *options, "--trace", path)
        assert (outcome.exit_code, "give 1 to 4" in outcome.stderr) == (2, True)
