import json
import subprocess
import sys

import pandas as pd
import pytest

import alm
from tests.insurers import LIFE, command, json_of

CONTRACT_FIGURES = """
    assets.market_value assets.book_value best_estimate.total best_estimate.guaranteed
    best_estimate.discretionary best_estimate.savings best_estimate.unit_linked
    best_estimate.annuities best_estimate.cashflows best_estimate.claims best_estimate.premiums
    tvog pvfp risk_margin deferred_tax scr.total scr.bscr scr.operational scr.adj_tp scr.adj_dt
    mcr.total mcr.linear own_funds.basic own_funds.tier1_unrestricted own_funds.tier1_restricted
    own_funds.tier2 own_funds.tier3 own_funds.eligible_scr own_funds.eligible_mcr coverage.scr
    coverage.mcr checks.leakage checks.accounting_gap
"""
CONTRACT_NODES = """
    market default life health nonlife market.interest market.interest_up market.interest_down
    market.equity market.property market.spread market.concentration market.currency
    life.mortality life.longevity life.disability life.expense life.revision life.lapse
    life.lapse_up life.lapse_down life.lapse_mass life.catastrophe nonlife.premium_reserve
    nonlife.lapse nonlife.catastrophe
"""


def test_every_promised_name_is_in_the_result(life_result):
    nodes = [f"scr.{side}.{node}" for side in ("gross", "net") for node in CONTRACT_NODES.split()]
    assert {*CONTRACT_FIGURES.split(), *nodes} <= set(life_result.figures)


@pytest.mark.slow
def test_init_then_run_gives_the_figures_of_python(tmp_path, life_result):
    assert command("init", "life", tmp_path / "mine").exit_code == 0
    outcome = command("run", tmp_path / "mine", "--out", tmp_path / "out", "--threads", 1)
    stored = json.loads((tmp_path / "out" / "result.json").read_text())
    assert list(stored) == ["format", "figures", "standard_errors", "tables", "warnings", "run"]
    assert stored == json.loads(life_result.to_json())
    assert stored["run"]["rules"] == "2015"
    assert stored["run"]["inputs"]["savings.csv"].startswith("sha256:")
    assert f"{life_result.figures['coverage.scr']:.1%} ±" in outcome.stdout
    shocks = pd.read_csv(tmp_path / "out" / "shocks.csv")
    pd.testing.assert_frame_equal(shocks, life_result.tables["shocks"])


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "assets.csv").write_text("mine")
    assert command("init", "life", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_set_takes_the_type_of_the_setting():
    changes = [
        "name=2030",
        "rules=2015",
        "run.seed=7",
        "company.tax_rate=30%",
        "market.inflation=0.03",
    ]
    changes += ["profit_sharing.legal_minimum=false", "valuation_date=2025-06-30"]
    result = json_of("check", LIFE, *(f"--set={change}" for change in changes))
    settings = result["run"]["settings"]
    assert (settings["name"], settings["run"]["seed"]) == ("2030", 7)
    assert (settings["company"]["tax_rate"], settings["market"]["inflation"]) == (0.3, 0.03)
    assert settings["profit_sharing"]["legal_minimum"] is False


def test_the_recorded_settings_load_again():
    settings = json_of("check", LIFE)["run"]["settings"]
    assert alm.load(LIFE, settings).settings == alm.load(LIFE).settings


def test_a_changed_file_is_found_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "other.csv").write_text("maturity,rate\n1,0.01\n")
    monkeypatch.chdir(tmp_path)
    assert "other.csv" in json_of("check", LIFE, "--set", "market.curve=other.csv")["run"]["inputs"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "absent"),
        ("run", LIFE, "--set", "seed"),
        ("run", LIFE, "--threads", "0"),
        ("run", LIFE, "--out", LIFE / "curve.csv"),
        ("init", "lief", "absent"),
    ],
)
def test_refusals_exit_with_2(arguments):
    outcome = command(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")


@pytest.mark.parametrize(
    ("arguments", "libraries"),
    [
        (["--help"], "numpy"),
        (["check", str(LIFE)], "numba scipy.optimize scipy.stats openpyxl pandas"),
        (["run", str(LIFE), "--json", "--set=run.scenarios=8"], "openpyxl pandas plotly jinja2"),
    ],
)
def test_commands_do_not_wait_for_libraries_that_they_do_not_use(arguments, libraries):
    words = [sys.executable, "-X", "importtime", "-m", "alm", *arguments]
    imports = subprocess.run(words, capture_output=True, text=True, check=True).stderr
    assert " typer\n" in imports
    assert [name for name in libraries.split() if f" {name}\n" in imports] == []


def test_compilation_is_announced_once(capsys):
    import numba

    from alm.engine.kernel.compiling import on_first_compilation
    from alm.report.terminal import announce_compilation

    with on_first_compilation(announce_compilation):
        numba.njit(lambda: 1)()
        numba.njit(lambda: 2)()
    assert capsys.readouterr().err.count("Compiling") == 1


@pytest.mark.parametrize(
    "words",
    [
        "curve FILE --ufr 3% --set market.ufr=4%",
        "aggregate FILE --rules 2015 --set rules=2027",
        "reserve FILE --method odp --set method=gamma",
        "capital FILE --method proxy --set capital.method=nested",
        "allocate FILE --turnover 10% --set allocation.turnover=20%",
    ],
)
def test_an_option_and_a_setting_may_not_disagree(words):
    outcome = command(*words.split())
    assert outcome.exit_code == 2
    assert "is already given by an option" in outcome.stderr
