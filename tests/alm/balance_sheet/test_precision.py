import pytest

import alm
from alm.balance_sheet import solvency_run as precision
from tests.insurers import LIFE, command

SMALL = {"run.scenarios": 128, "run.horizon": 15, "market.volatility_adjustment": 0}


def run(settings, **options):
    return alm.run(alm.load(LIFE, SMALL | settings), **options)


@pytest.fixture(scope="module")
def first_error():
    return run({}).standard_errors["coverage.scr"]


@pytest.mark.slow
def test_batches_are_added_until_the_error_is_met_and_the_run_can_be_repeated(first_error):
    result = run({"run.precision": 0.9 * first_error}, paths=True, trace=129)
    sample = result.run["settings"]["run"]
    assert result.standard_errors["coverage.scr"] <= 0.9 * first_error
    assert sample["scenarios"] == 16 * sample["batches"] > 128
    assert not [warning for warning in result.warnings if "run.precision" in warning]
    again = run({f"run.{name}": sample[name] for name in ("scenarios", "batches")}, paths=True)
    assert again.figures == result.figures
    assert again.tables["worst_paths"].equals(result.tables["worst_paths"])


def test_a_precision_already_met_adds_nothing(first_error):
    assert run({"run.precision": first_error * 1.01}).run["settings"]["run"]["scenarios"] == 128


def test_a_precision_out_of_reach_stops_at_the_limit_with_a_warning(monkeypatch):
    monkeypatch.setattr(precision, "MOST_SCENARIOS", 256)
    result = run({"run.precision": "0.0001%"})
    assert any("On 256 scenarios" in warning for warning in result.warnings)


@pytest.mark.parametrize("value", ["0", "-1%", "0.5"])
def test_a_precision_that_cannot_be_meant_is_refused(value):
    outcome = command("run", LIFE, "--set", f"run.precision={value}")
    assert outcome.exit_code == 2
    assert "run.precision" in outcome.stderr
