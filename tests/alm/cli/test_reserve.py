"""`alm reserve`."""

import json
from dataclasses import replace
from typing import get_args

import pytest
from pytest import approx

from alm.cli.closing import MethodName
from alm.report import front
from alm.studies.reserving import ReservingSettings, reserve_study
from liabilities import estimate_reserve
from liabilities.reserving.methods import Method
from tests.insurers import command, json_of, set_options
from tests.triangles import SAMPLES, sample, small, wide_text

TAYLOR_ASHE = SAMPLES / "genins.csv"


def test_taylor_ashe_with_no_option():
    result = json_of("reserve", TAYLOR_ASHE)
    figures, tables = result["figures"], result["tables"]
    assert figures["reserve.total"] == approx(18_680_856, abs=0.5)
    assert figures["reserve.mack_se"] == approx(2_447_095, abs=0.5)
    assert figures["reserve.one_year_se"] == approx(1_778_968, abs=0.5)
    assert sum(row["reserve"] for row in tables["origins"]) == approx(figures["reserve.total"])
    assert sum(row["amount"] for row in tables["cash_flows"]) == approx(figures["reserve.total"])
    methods = {row["method"]: row for row in tables["methods"]}
    assert list(methods) == ["chain_ladder", "odp", "gamma", "lognormal"]
    assert methods["odp"]["prediction_error"] == approx(2_945_646, abs=0.5)
    assert result["run"]["triangle"]["valuation_date"] == "2010-12-31"
    assert list(result["run"]["inputs"]) == ["genins.csv"]
    first_step = [row["residual"] for row in tables["residuals"] if row["age_months"] == 24]
    assert sum(residual**2 for residual in first_step) == approx(9 - 1)
    assert "18,680,856" in command("reserve", TAYLOR_ASHE).stdout


def test_the_bootstrap_and_its_page(tmp_path):
    arguments = "reserve", TAYLOR_ASHE, "--method", "bootstrap", "--set", "run.seed=3"
    outcome = command(*arguments, "--threads", 2, "--out", tmp_path)
    assert "Distribution of 10,000 draws" in outcome.stdout
    result = json.loads((tmp_path / "result.json").read_text())
    assert result == json_of(*arguments, "--threads", 1)
    library = estimate_reserve(sample("genins"), "bootstrap", seed=3)
    assert result["figures"]["reserve.prediction_error"] == library.prediction_error
    for name in ("prediction_error", "one_year_se", "quantile_995", "mean"):
        assert (
            0
            < result["standard_errors"][f"reserve.{name}"]
            < 0.02 * result["figures"][f"reserve.{name}"]
        )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Standardised residuals by diagonal" in page
    assert "Bootstrap distribution" in page
    assert "<script src" not in page


def test_settings_reach_the_library(tmp_path):
    (path := tmp_path / "claims.csv").write_text(wide_text())
    settings = {"tail": "105%", "average": "simple", "excluded": "2022:12", "factors": "{36=1.1}"}
    settings |= {"past_inflation": "3%", "loss_ratio": "80%", "premiums": str([3000] * 5)}
    result = json_of("reserve", path, "--method", "bornhuetter_ferguson", *set_options(settings))
    options = {"tail": 1.05, "average": "simple", "excluded": [(2022, 12)], "factors": {36: 1.1}}
    triangle = small(premiums=[3000] * 5).restated(0.03)
    expected = estimate_reserve(triangle, "bornhuetter_ferguson", loss_ratio=0.8, **options)
    assert result["figures"]["reserve.total"] == approx(expected.total)
    notes = {row["method"]: row["note"] for row in result["tables"]["methods"]}
    assert (notes["cape_cod"], notes["odp"]) == ("", "without average, excluded, factors")


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 0, 0], [0, 0], [0]],
        [[1, 2], [1]],
        [[100, 90, 80, 80], [100, 95, 85], [100, 80], [100]],
        [[0, 0, 5, 6], [0, 0, 4], [0, 0], [0]],
        [[100, 200, 300], [50, 100], [10]],
    ],
)
def test_degenerate_triangles_print(rows):
    result = reserve_study("claims", small(rows), ReservingSettings())
    assert json.loads(result.to_json())["figures"]["reserve.latest"] == sum(row[-1] for row in rows)
    assert "nan" not in front.summary(replace(result, run=result.run | {"command": "reserve"}))


@pytest.mark.parametrize(
    ("file", "arguments", "message"),
    [
        ("raa", ["--method", "gamma"], "raa.csv: the Gamma GLM cannot take zero or negative"),
        ("raa", ["--set", "tial=1.05"], "did you mean 'tail'"),
        ("raa", ["--set", "tail=long"], "neither a factor nor exponential"),
        ("raa", ["--set", "past_inflation=2.5"], "write 2.5% or 0.025"),
        ("raa", ["--set", "excluded=1982"], "such as 2019:12"),
        ("raa", ["--set", "files.decimal=dot"], "setting files.decimal"),
        ("raa", ["--incremental", "--cumulative"], "contradicts"),
        ("quarterly", [], "choose one with --column"),
        ("absent", [], "cannot be read"),
    ],
)
def test_refusals(file, arguments, message):
    outcome = command("reserve", SAMPLES / f"{file}.csv", *arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_one_line_must_be_chosen(tmp_path):
    rows = "".join(
        f"{line},2024,10,{paid}\n{line},2025,20,\n" for line, paid in (("a", 15), ("b", 12))
    )
    (path := tmp_path / "claims.csv").write_text("line,origin,1,2\n" + rows)
    assert "holds 2 triangles (a, b): choose one" in command("reserve", path).stderr
    assert json_of("reserve", path, "--line", "b")["figures"]["reserve.total"] == approx(4)


def test_the_command_offers_every_method():
    assert list(get_args(MethodName)) == list(Method)


def test_an_odd_triangle_does_not_hide_the_choice_of_a_company(tmp_path):
    rows = (
        "a,2023,100,200,220\na,2024,100,200,\na,2025,100,,\nb,2023,9,3,1\nb,2024,9,3,\nb,2025,9,,"
    )
    (path := tmp_path / "claims.csv").write_text(f"company,origin,12,24,36\n{rows}")
    refusal = command("reserve", path).stderr
    assert "holds 2 triangles (a, b): choose one with --company" in refusal
    assert "incremental" not in refusal
    assert json_of("reserve", path, "--company", "a")["figures"]["reserve.total"] == approx(140)
    assert "looks incremental" in command("reserve", path, "--company", "b").stderr
