"""Each command once, with its files. `make test-lowest` runs this on the oldest dependencies."""

import json
import shlex
import shutil

import openpyxl
import pytest
import typer

from alm.cli import app
from tests.alm.cli.test_import import OSEM
from tests.insurers import ROOT, command, set_options
from tests.pins.commands import ALLOCATION, CAPITAL, FEW, PLAN, QUOTES
from tests.studies import saver
from tools.lowest_versions import lowest, lowest_versions

COMMANDS = typer.main.get_command(app).commands
BRIEF = FEW | {"run.horizon": 5}
LINES = {
    "init": ("composite new --excel", {}),
    "import": ("osem", {}),
    "check": ("portfolios/pension", {}),
    "run": ("portfolios/composite --trace 1", BRIEF),
    "compare": ("insurer", BRIEF),
    "sweep": ("insurer --vary company.tax_rate=0.2,0.3", BRIEF),
    "sensitivity": ("insurer", BRIEF | {"sensitivity.key_rates": "[2, 10]"}),
    "linkers": ("insurer --shares 0,0.1", BRIEF),
    "allocate": ("insurer", ALLOCATION | BRIEF | {"allocation.frontier_points": 1}),
    "curve": ("portfolios/life/curve.csv --shock down", {}),
    "aggregate": (shlex.quote(str(ROOT / "tests/stored/format_1/result.json")), {}),
    "calibrate": ("portfolios/life", QUOTES),
    "scenarios": ("insurer --export parquet", BRIEF),
    "reserve": ("portfolios/nonlife/motor.csv --method gamma", {}),
    "project": ("portfolios/nonlife", PLAN | {"plan.named_stresses": "[]"}),
    "capital": ("insurer", CAPITAL | BRIEF),
}


@pytest.fixture
def inputs(insurer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saver(insurer)
    shutil.copytree(ROOT / "portfolios", tmp_path / "portfolios")
    (tmp_path / "osem").mkdir()
    for name, text in OSEM.items():
        (tmp_path / "osem" / f"{name}.csv").write_text(text)


def test_no_command_is_left_out():
    assert set(LINES) == set(COMMANDS)


@pytest.mark.slow
@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("name", LINES)
def test_it_runs_and_writes_its_files(name, tmp_path):
    line, settings = LINES[name]
    out = ["--out", "new"] if any("--out" in one.opts for one in COMMANDS[name].params) else []
    assert "Usage" in command(name, "--help").stdout
    outcome = command(name, *shlex.split(line), *set_options(settings), *out)
    assert outcome.exit_code == 0, outcome.stderr
    if name in ("init", "import"):
        assert command("check", "new").exit_code == 0
        return
    written = tmp_path / "new"
    assert json.loads((written / "result.json").read_text("utf-8"))["figures"]
    assert "</html>" in (written / "report.html").read_text("utf-8")
    assert openpyxl.load_workbook(written / "results.xlsx").sheetnames


def test_the_lowest_versions_are_the_declared_bounds():
    assert lowest("dask[distributed]>=2024.8") == "dask[distributed]==2024.8"
    with pytest.raises(ValueError, match="no lower bound"):
        lowest("numpy")
    names = {one.partition("==")[0] for one in lowest_versions(["parquet"])}
    assert {"numpy", "typer", "pyarrow"} <= names
