"""Serious warnings stand above the figures in every report, and `--strict` refuses them."""

import json

import openpyxl
import pytest
import typer

import alm
from alm.cli import app
from tests.insurers import COMPOSITE, LIFE, NONLIFE, PENSION, command, json_of, set_options

SYMMETRIC = "market.symmetric_adjustment is not given"
FEW = {"run.scenarios": 16, "run.horizon": 5, "plan.years": 1, "plan.scenarios": 64}


@pytest.fixture
def shareholder(insurer):
    return insurer.tables(
        assets="""
        id,class,market_value,diversified,holding
        Shares,equity,1000000,true,
        Stake,equity,500000,true,strategic
        """,
        cashflows="year,amount\n3,500000",
    ).set(FEW)


def serious_of(insurer):
    return json_of("check", insurer.folder, *set_options(insurer.settings))["run"]["serious"]


@pytest.mark.parametrize(("rules", "fall"), [("2015", "100,000"), ("2027", "130,000")])
def test_a_missing_symmetric_adjustment_is_serious_and_sized(shareholder, rules, fall):
    result = shareholder.set({"rules": rules}).result()
    (warning,) = result["run"]["serious"]
    assert warning == result["warnings"][0]
    assert warning.startswith(SYMMETRIC)
    assert f"here is {fall} of equities" in warning


def test_a_written_zero_needs_no_warning(shareholder):
    assert serious_of(shareholder.set({"market.symmetric_adjustment": 0})) == []


def test_only_equity_that_bears_the_adjustment_counts_and_units_do(shareholder):
    shareholder.tables(assets="class,market_value,holding\nequity,1e6,strategic")
    assert serious_of(shareholder) == []
    shareholder.tables(savings="unit_linked_reserve,mortality,expense_rate\n2e6,0,0.1%")
    assert "here is 200,000 of equities" in serious_of(shareholder)[0]


def test_it_stands_above_the_figures_in_every_report(shareholder, tmp_path):
    out = tmp_path / "out"
    done = command("run", shareholder.folder, *set_options(FEW), "--out", out)
    assert done.stdout.startswith(f"Serious warning: {SYMMETRIC}")
    assert done.stderr.startswith(f"Serious warning: {SYMMETRIC}")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.index(SYMMETRIC) < page.index('<div class="tiles">')
    for name in ("results.xlsx", "qrt.xlsx"):
        for sheet in openpyxl.load_workbook(out / name):
            assert sheet["A3"].value.startswith(f"Serious warning: {SYMMETRIC}"), sheet.title
    assert openpyxl.load_workbook(out / "results.xlsx")["figures"]["A4"].value == "figure"
    shown = alm.run(shareholder.load())._repr_html_()
    assert shown.index(SYMMETRIC) < shown.index("<table>")
    assert shown.count(SYMMETRIC) == 1


STUDIES = {
    "check": [],
    "run": [],
    "compare": [],
    "sweep": ["--vary", "run.seed=1,2"],
    "sensitivity": [],
    "linkers": ["--replace", "equity", "--shares", "0,0.1", "--inflation-shock", "0"],
    "allocate": ["--test", "equity=1", "--set", "allocation.scenarios=1024"],
    "scenarios": [],
    "project": ["--set", "plan.orsa=false"],
}


@pytest.mark.parametrize("name", [*STUDIES, "capital"])
def test_strict_refuses_it_and_writes_nothing(shareholder, tmp_path, name):
    words = [name, shareholder.folder, *set_options(FEW), *STUDIES.get(name, [])]
    done = command(*words, "--strict", "--out", tmp_path / "out")
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"--strict: {SYMMETRIC}" in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", STUDIES)
def test_every_command_lists_it(shareholder, name):
    result = json_of(name, shareholder.folder, *set_options(FEW), *STUDIES[name])
    assert SYMMETRIC in result["run"]["serious"][0]
    assert result["warnings"][: len(result["run"]["serious"])] == result["run"]["serious"]


def test_every_command_that_gives_figures_takes_strict():
    commands = typer.main.get_command(app).commands
    lacking = [n for n, one in commands.items() if "strict" not in [p.name for p in one.params]]
    assert sorted(lacking) == ["import", "init"]


def test_python_can_be_strict(shareholder):
    with pytest.raises(alm.InputError, match=SYMMETRIC):
        alm.load(shareholder.folder, strict=True)
    assert alm.load(shareholder.folder, {"market.symmetric_adjustment": 0}, strict=True)


def test_a_saved_result_keeps_it(shareholder, tmp_path):
    doubtful, sound = tmp_path / "doubtful.json", tmp_path / "sound.json"
    doubtful.write_text(json.dumps(shareholder.result()))
    sound.write_text(json.dumps(shareholder.set({"market.symmetric_adjustment": 0}).result()))
    (compared,) = json_of("compare", sound, doubtful)["run"]["serious"]
    assert compared.startswith(f"B: {SYMMETRIC}")
    assert json_of("aggregate", doubtful)["run"]["serious"][0].startswith(SYMMETRIC)
    assert command("aggregate", doubtful, "--strict").exit_code == 2
    assert command("aggregate", sound, "--strict").exit_code == 0


@pytest.mark.parametrize("example", [LIFE, PENSION, NONLIFE, COMPOSITE], ids=lambda one: one.name)
def test_no_example_has_one(example):
    assert json_of("run", example, "--strict", "--set", "run.scenarios=16")["run"]["serious"] == []
