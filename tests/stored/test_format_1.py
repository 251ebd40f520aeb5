"""The files of `format_1` were written or read by release 0.1.0. They never change, and every
later release must open them, whole."""

import json
from pathlib import Path

import pytest
from pytest import approx

import alm
from tests.insurers import json_of

STORED = Path(__file__).parent / "format_1"
FOLDER = STORED / "folder"
SAVED = json.loads((STORED / "result.json").read_text(encoding="utf-8"))
# What the files say, whatever the scenarios and the reading of the law.
EXACT = (
    "assets.market_value",
    "assets.book_value",
    "assets.other",
    "liabilities.other",
    "liabilities.subordinated",
    "best_estimate.annuities",
    "best_estimate.cashflows",
    "best_estimate.claims",
    "best_estimate.premiums",
    "recoverables.total",
    "statutory.provisions",
    "book_net_assets",
    "scr.gross.nonlife",
)


@pytest.mark.parametrize("name", ["folder", "portfolio.xlsx"])
def test_a_portfolio_opens_whole(name):
    result = alm.run(alm.load(STORED / name))
    for figure in EXACT:
        assert result.figures[figure] == approx(SAVED["figures"][figure], rel=1e-9), figure
    error = SAVED["standard_errors"]["best_estimate.total"]
    total = SAVED["figures"]["best_estimate.total"]
    assert result.figures["best_estimate.total"] == approx(total, abs=3 * error)
    assert set(SAVED["figures"]) <= set(result.figures)
    for table, rows in SAVED["tables"].items():
        assert set(rows[0]) <= set(result.tables[table]), table
    assert not [one for one in result.warnings if "not used" in one or "not read" in one]


def test_the_workbook_and_the_folder_are_one_insurer():
    folder, workbook = (alm.run(alm.load(STORED / one)) for one in ("folder", "portfolio.xlsx"))
    assert workbook.figures == approx(folder.figures, rel=1e-12)


def test_parameters_replace_those_of_the_portfolio():
    run = json_of("check", FOLDER, "--set", "esg.parameters=../parameters.toml")["run"]
    assert run["settings"]["esg"]["hull_white"] == {
        "mean_reversion": 0.018325717502405532,
        "volatility": 0.006733644654227823,
    }


@pytest.mark.parametrize("base", ["scenarios_base.csv", "scenarios_base.parquet"])
def test_exported_scenarios_give_the_figures_that_they_gave(base):
    sets = {"base": base, "up": "scenarios_up.csv", "down": "scenarios_down.csv"}
    settings = {f"esg.imported.{name}": f"../{file}" for name, file in sets.items()}
    figures = alm.run(alm.load(FOLDER, settings)).figures
    assert figures["best_estimate.total"] == approx(52_396_977.43, rel=1e-9)
    assert figures["scr.net.market.interest_up"] > 0.0


def test_a_saved_result_is_compared_and_aggregated():
    saved = STORED / "result.json"
    compared = json_of("compare", saved, FOLDER)
    assert {name: compared["figures"][f"a.{name}"] for name in SAVED["figures"]} == SAVED["figures"]
    assert compared["run"]["a"]["settings"] == SAVED["run"]["settings"]
    assert all(any(one in said for said in compared["warnings"]) for one in SAVED["warnings"])
    again = json_of("aggregate", saved, "--set", "scr.operational=0")["figures"]
    expected = SAVED["figures"]["scr.total"] - SAVED["figures"]["scr.operational"]
    assert again["scr.total"] == approx(expected, rel=1e-12)
