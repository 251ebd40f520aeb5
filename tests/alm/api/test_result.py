"""Saving a result, reading it back, and what it hands on."""

import json
import shutil

import pandas as pd
import pytest
from pytest import approx

import alm
from tests.alm.cli.test_import import OSEM
from tests.insurers import LIFE, ROOT
from tests.populations import history_rows
from tests.studies import saver

STORED = ROOT / "tests/stored/format_1/result.json"
BRIEF = {"run.scenarios": 16, "run.batches": 2, "run.horizon": 5}


def test_a_run_is_saved_with_its_paths_and_read_back_whole(insurer, tmp_path):
    portfolio = saver(insurer).set(BRIEF).load()
    shutil.rmtree(insurer.folder)
    (result := alm.run(portfolio)).save(tmp_path / "out")
    read = alm.read_result(tmp_path / "out")
    assert read == result
    assert read.run["serious"]
    assert read.portfolio is result.portfolio is None
    assert "worst_paths" not in result.tables
    worst = alm.run(portfolio, paths=True).tables["worst_paths"]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out/worst_paths.csv"), worst)
    charts = {name: chart.to_json() for name, chart in result.charts.items()}
    assert {name: chart.to_json() for name, chart in read.charts.items()} == charts
    assert set(alm.read_result(tmp_path / "out/result.json").charts) < set(charts)


def test_a_result_of_the_first_release_is_read_whole_and_drawn():
    result = alm.read_result(STORED)
    saved = json.loads(STORED.read_text(encoding="utf-8"))
    saved["run"] |= {"command": "run", "serious": []}
    assert json.loads(result.to_json()) == saved
    assert "scr" in result.charts
    assert f"{result.figures['coverage.scr']:.1%}" in result._repr_html_()
    assert alm.compare(result, STORED).figures["change.coverage.scr"] == 0.0


def test_what_is_no_result_is_refused(tmp_path):
    with pytest.raises(alm.InputError, match=r"result\.json: cannot be read"):
        alm.read_result(tmp_path)


def test_a_result_is_saved_neither_over_a_portfolio_nor_as_one_file(insurer, tmp_path):
    result = alm.aggregate({"scr.bscr": 1})
    with pytest.raises(alm.InputError, match="holds a portfolio"):
        result.save(insurer.folder)
    with pytest.raises(alm.InputError, match=r"folder: .* names a file"):
        result.save(tmp_path / "results.xlsx")


def test_what_the_command_says_of_its_files_is_a_warning(tmp_path):
    adjusted = alm.curve(LIFE / "curve.csv", settings={"market.volatility_adjustment": 0.002})
    with pytest.warns(UserWarning, match="added twice"):
        adjusted.save(tmp_path)


def test_exported_paths_are_a_table_and_can_be_saved_twice(insurer, tmp_path):
    result = alm.scenarios(saver(insurer).set(BRIEF).load(), export="csv")
    for _ in range(2):
        result.save(tmp_path / "out")
    paths = result.tables["scenarios"]
    assert len(paths) == 16 * 6
    pd.testing.assert_frame_equal(alm.read_result(tmp_path / "out").tables["scenarios"], paths)


def test_a_calibration_hands_on_its_portfolio():
    fit = alm.calibrate(LIFE, settings={"market.equity_options": "equity_options.csv"})
    fitted = alm.check(fit.portfolio).run["settings"]["esg"]["equity_volatility"]
    assert fitted == fit.run["parameters"]["esg.equity_volatility"]
    assert fitted["10"] == fit.figures["esg.equity_volatility.10"]


def test_projected_mortality_is_a_table(insurer):
    deaths = "\n".join(["year,age,sex,exposure,deaths", *history_rows("M")])
    insurer.tables(deaths=deaths, annuities="age,amount,mortality\n65,1,lee_carter_male")
    fit = alm.calibrate(insurer.set({"longevity.history": "deaths.csv"}).load(), longevity=True)
    assert list(fit.tables["projected_mortality"]) == ["table", "birth_year", "age", "rate"]


@pytest.mark.slow
def test_the_optimum_is_a_portfolio_that_gives_the_optimal_figures(insurer, tmp_path):
    search = {"allocation.search_scenarios": 16, "allocation.frontier_points": 1}
    loaded = saver(insurer).set(BRIEF | search | {"allocation.scenarios": 1024}).load()
    result = alm.allocate(loaded.with_tables(assets=loaded.tables["assets"]))
    result.save(tmp_path / "out")
    for optimum in (result.portfolio, alm.read_result(tmp_path / "out").portfolio):
        ratio = alm.run(optimum).figures["coverage.scr"]
        assert ratio == approx(result.figures["optimal.coverage.scr"], rel=1e-9)


def test_a_conversion_hands_on_its_portfolio(tmp_path):
    for name, text in OSEM.items():
        (tmp_path / f"{name}.csv").write_text(text)
    result = alm.convert(tmp_path)
    assert result.portfolio.tables["assets"]["market_value"].tolist() == [490, 30, 10, 70]
    result.save(tmp_path / "new")
    read = alm.read_result(tmp_path / "new")
    assert read == result
    assert alm.check(read.portfolio).figures == result.figures
    with pytest.raises(alm.InputError, match="already in use"):
        result.save(tmp_path / "new")


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_exported_paths_become_a_table_without_the_disk(insurer, form, tmp_path, monkeypatch):
    result = alm.scenarios(saver(insurer).set(BRIEF).load(), export=form)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    assert (
        result.tables["scenarios"]["scenario"].max() == result.run["settings"]["run"]["scenarios"]
    )


def test_save_spares_a_file_that_no_result_wrote(tmp_path):
    result = alm.aggregate({"scr.gross.market": 300})
    (mine := tmp_path / "figures.csv").write_text("mine")
    with pytest.raises(alm.InputError, match="is not part of an earlier result"):
        result.save(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [mine.name]
    assert mine.read_text() == "mine"
