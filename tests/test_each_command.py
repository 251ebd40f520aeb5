"""Each command beside its function. `make test-lowest` runs this on the oldest dependencies."""

import inspect
import json
import pickle
import shlex
import shutil
from typing import NamedTuple

import openpyxl
import pytest
import typer

import alm
from alm.cli import app
from tests.alm.cli.test_import import OSEM
from tests.insurers import ROOT, Insurer, command, json_of, set_options
from tests.pins.commands import ALLOCATION, CAPITAL, FEW, PLAN, QUOTES
from tests.studies import saver
from tools.lowest_versions import lowest, lowest_versions

COMMANDS = typer.main.get_command(app).commands
BRIEF = FEW | {"run.horizon": 5}
RATES_ONLY = {"sensitivity.key_rates": [2]} | {
    f"sensitivity.{name}": 0 for name in ("spreads", "equity", "inflation", "volatilities", "ufr")
}
SAVED = ROOT / "tests/stored/format_1/result.json"


class Job(NamedTuple):
    """The same thing, asked of the command and of its function."""

    source: object
    flags: str = ""
    keywords: dict = {}  # noqa: RUF012
    settings: dict = BRIEF

    def words(self):
        return [self.source, *shlex.split(self.flags), *set_options(self.settings)]


JOBS = {
    "import": Job("osem", settings={}),
    "check": Job("portfolios/pension"),
    "run": Job("portfolios/composite", "--trace 1", {"trace": 1}),
    "compare": Job("plain", "--rules 2027,2015", {"rules": (2027, 2015)}),
    "sweep": Job(
        "insurer", "--vary company.tax_rate=0.2:0.3:0.1", {"vary": {"company.tax_rate": [0.2, 0.3]}}
    ),
    "sensitivity": Job("plain", settings=BRIEF | RATES_ONLY),
    "linkers": Job(
        "insurer",
        "--shares 0,10% --maturity 7 --inflation-shock 0",
        {"shares": [0, 0.1], "maturity": 7, "inflation_shock": 0},
    ),
    "allocate": Job("insurer", "--test equity=0.1", {"test": {"equity": 0.1}}, ALLOCATION | BRIEF),
    "curve": Job(
        "portfolios/life/curve.csv", "--shock down --ufr 3%", {"shock": "down", "ufr": 0.03}, {}
    ),
    "aggregate": Job(SAVED, "--rules 2015", {"rules": 2015}, {"scr.operational": 1e6}),
    "calibrate": Job("portfolios/life", settings={"market.equity_options": "equity_options.csv"}),
    "scenarios": Job("insurer", "--shock up", {"shock": "up"}),
    "reserve": Job("portfolios/nonlife/motor.csv", "--method gamma", {"method": "gamma"}, {}),
    "project": Job("insurer", settings=PLAN | BRIEF | {"plan.years": 1, "plan.named_stresses": []}),
    "capital": Job(
        "plain",
        "--method mixture",
        {"method": "mixture"},
        CAPITAL | BRIEF | {"capital.ratio_points": 0},
    ),
}
WITH_FILES = JOBS | {
    "allocate": Job(
        "insurer",
        "--bounds equity=10%:30% --turnover 10%",
        {"bounds": {"equity": (0.1, 0.3)}, "turnover": 0.1},
        ALLOCATION | BRIEF | {"allocation.frontier_points": 1},
    ),
    "sensitivity": Job("insurer", settings=BRIEF | {"sensitivity.key_rates": [2, 10]}),
    "calibrate": Job("portfolios/life", settings=QUOTES),
    "scenarios": Job("insurer", "--export parquet", {"export": "parquet"}),
    "project": Job("portfolios/nonlife", settings=PLAN | {"plan.named_stresses": []}),
    "capital": Job("insurer", settings=CAPITAL | BRIEF),
}


@pytest.fixture
def inputs(insurer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saver(insurer)
    Insurer(tmp_path / "plain").tables(
        assets="class,market_value,nominal,coupon,maturity\ngovernment_bond,100,100,3%,8",
        cashflows="year,amount\n4,80",
    )
    shutil.copytree(ROOT / "portfolios", tmp_path / "portfolios")
    (tmp_path / "osem").mkdir()
    for name, text in OSEM.items():
        (tmp_path / "osem" / f"{name}.csv").write_text(text)


def function_of(name):
    return getattr(alm, "convert" if name == "import" else name)


def called(name, job):
    return function_of(name)(job.source, **job.keywords, settings=job.settings)


def files_in(folder):
    """But for the cases, which a function keeps only in its `store`."""
    names = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
    return {name for name in names if not name.startswith("cases")}


def test_no_command_is_left_out():
    assert {"init", *JOBS} == set(COMMANDS)


@pytest.mark.parametrize("name", JOBS)
def test_each_option_is_a_keyword(name):
    flags = {flag for one in COMMANDS[name].params for flag in one.opts if flag.startswith("--")}
    wanted = {flag[2:].replace("-", "_") for flag in flags - {"--json", "--out", "--threads"}}
    wanted = {"settings" if one == "set" else one for one in wanted}
    parameters = inspect.signature(function_of(name)).parameters.values()
    assert wanted <= {one.name for one in parameters if one.kind is one.KEYWORD_ONLY}


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("name", JOBS)
def test_the_function_gives_what_the_command_prints(name, tmp_path):
    before = files_in(tmp_path)
    result = called(name, JOBS[name])
    assert files_in(tmp_path) == before
    assert type(result) is alm.Result
    assert result.run["command"] == function_of(name).__name__
    printed = json_of(name, *JOBS[name].words(), *["new"] * (name == "import"))
    assert printed["figures"]
    assert json.loads(result.to_json()) == printed
    (tmp_path / "printed.json").write_text(json.dumps(printed))
    assert alm.read_result("printed.json") == result == pickle.loads(pickle.dumps(result))


@pytest.mark.slow
@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("name", WITH_FILES)
def test_save_writes_the_files_of_the_command_and_they_are_read_back(name, tmp_path):
    assert "Usage" in command(name, "--help").stdout
    outcome = command(name, *WITH_FILES[name].words(), "--out", "new")
    assert outcome.exit_code == 0, outcome.stderr
    result = called(name, WITH_FILES[name])
    result.save("saved")
    read = alm.read_result("saved")
    read.save("again")
    assert read == result == alm.read_result("new")
    assert list(read.tables) == list(result.tables)
    assert list(read.charts) == list(result.charts)
    written = tmp_path / "new"
    assert files_in(written) == files_in(tmp_path / "saved") == files_in(tmp_path / "again")
    for file in [*written.glob("*.csv"), *written.glob("*.toml")]:
        for folder in ("saved", "again"):
            assert (tmp_path / folder / file.name).read_bytes() == file.read_bytes(), file.name
    if name == "import":
        assert command("check", "new").exit_code == 0
    else:
        assert "</html>" in (written / "report.html").read_text("utf-8")
        assert openpyxl.load_workbook(written / "results.xlsx").sheetnames


@pytest.mark.slow
def test_init_writes_a_workbook_that_is_accepted(tmp_path):
    assert command("init", "composite", tmp_path, "--excel").exit_code == 0
    assert command("check", tmp_path).exit_code == 0


def test_the_lowest_versions_are_the_declared_bounds():
    assert lowest("dask[distributed]>=2024.8") == "dask[distributed]==2024.8"
    with pytest.raises(ValueError, match="no lower bound"):
        lowest("numpy")
    names = {one.partition("==")[0] for one in lowest_versions(["parquet"])}
    assert {"numpy", "typer", "pyarrow"} <= names
