"""`alm scenarios`, and valuing on what it or a vendor wrote."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.insurers import command, json_of, set_options

SAVINGS = "age,sex,reserve,profit_share,guaranteed_rate,lapse,maturity\n50,M,900,0.9,0.01,0.05,12"
ASSETS = """class,market_value,nominal,coupon,maturity
government_bond,700,700,0.03,8
equity,200,,,
cash,100,,,"""


@pytest.fixture
def small(insurer):
    """Too few scenarios for control variates, which imported sets never use."""
    insurer.set({"run.scenarios": 64, "run.horizon": 12, "run.batches": 4})
    return insurer.tables(assets=ASSETS, savings=SAVINGS)


def scenarios(insurer, *options):
    return json_of("scenarios", insurer.folder, *set_options(insurer.settings), *options)


def exported(insurer, folder, suffix="csv", *options):
    scenarios(insurer, "--out", folder, "--export", suffix, *options)
    return folder / f"scenarios.{suffix}"


def test_the_report_has_verdicts_and_fans(small, tmp_path):
    outcome = command("scenarios", small.folder, "--set", "run.horizon=10", "--out", tmp_path / "o")
    assert "tests pass" in outcome.stdout
    fans = pd.read_csv(tmp_path / "o" / "fans.csv").set_index(["series", "year"])
    assert fans.loc[("deflator", 10), "mean"] == approx(1.03**-10, rel=1e-3)
    assert "<h3>Deflator</h3>" in (tmp_path / "o" / "report.html").read_text("utf-8")


def test_quotes_are_repriced_from_the_paths(small):
    small.tables(swaptions="expiry,tenor,volatility,strike_offset\n5,1,0.007,0\n5,1,0.007,-0.005")
    small.set({"market.swaptions": "swaptions.csv", "run.scenarios": 2048, "run.batches": 32})
    small.set({"esg.hull_white.mean_reversion": 0, "esg.hull_white.volatility": 0.01})
    for row in scenarios(small)["tables"]["repricing"]:
        assert row["paths"] == approx(0.01 * 1.03, abs=4 * row["paths_error"] + 3e-5)  # Ho-Lee


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_exported_sets_give_the_same_solvency_figures(small, tmp_path, suffix):
    own = small.figures()
    sets = {"esg.imported.base": exported(small, tmp_path / "base", suffix)}
    for way in ("up", "down"):
        sets[f"esg.imported.{way}"] = exported(small, tmp_path / way, suffix, "--shock", way)
    imported = small.set(sets).figures()
    for name in ("best_estimate.total", "scr.total", "risk_margin", "coverage.scr"):
        assert imported[name] == approx(own[name], rel=1e-7)


def test_without_shocked_sets_there_is_a_best_estimate_and_no_scr(small, tmp_path):
    own = small.figures()
    result = small.set({"esg.imported.base": exported(small, tmp_path / "base")}).result()
    assert result["figures"]["best_estimate.total"] == approx(own["best_estimate.total"])
    assert "scr.total" not in result["figures"]
    assert "esg.imported.up" in result["warnings"][-1]


def test_a_set_on_another_curve_is_refused(small, tmp_path):
    path = exported(small, tmp_path / "up", "csv", "--shock", "up")
    (problem,) = small.set({"esg.imported.base": path}).problems()
    assert "another curve" in problem


def test_a_real_world_set_cannot_be_valued_on(small, tmp_path):
    path = exported(small, tmp_path / "real", "csv", "--real-world")
    (problem,) = small.set({"esg.imported.base": path}).problems()
    assert "real-world" in problem


def test_real_world_equity_earns_its_premium(small):
    small.set({"real_world.equity": "lognormal", "real_world.lognormal.risk_premium": 0.04})
    result = scenarios(small.set({"run.scenarios": 4096, "run.batches": 32}), "--real-world")
    (row,) = [r for r in result["tables"]["fans"] if (r["series"], r["year"]) == ("equity", 1)]
    assert row["mean"] == approx(1.03 * np.exp(0.04), abs=4 * row["mean_error"])
    assert result["tables"]["tests"] == []


def vendor_folder(folder, paths=4, years=13):
    """Paths on which the 3% curve comes true, with semicolons and decimal commas."""
    folder.mkdir()

    def write(name, header, row):
        lines = [";".join(map(str, cells)).replace(".", ",") for cells in [header, *[row] * paths]]
        (folder / name).write_text("\n".join(lines), encoding="utf-8")

    names = {"Action": 1.03, "Immo": 1.03, "Inflation": 1.02, "deflateur": 1 / 1.03}
    for name, growth in names.items():
        write(f"{name}.csv", range(years), (growth ** np.arange(years)).tolist())
    for year in range(years):
        write(f"curve_{year}_an.csv", [0.5, 1, 10, 30], [0.03] * 4)
    rows = "".join(f"x;{name}.csv;{name}\n" for name in names) + "x;curve_0_an.csv;yield_curve"
    (folder / "noms_liens.csv").write_text(f"Fichier;Nom;Type\n{rows}", encoding="utf-8")
    return folder


def test_a_vendors_still_paths_give_the_deterministic_value(small, tmp_path):
    own = small.figures()
    figures = small.set({"esg.imported.base": vendor_folder(tmp_path / "vendor")}).figures()
    assert figures["best_estimate.total"] == approx(own["best_estimate.total"] - own["tvog"])
    assert scenarios(small)["figures"]["tests.failed"] == 0


def test_a_run_warns_of_a_set_that_fails_its_tests(small, tmp_path):
    small.set({"esg.imported.base": vendor_folder(tmp_path / "vendor")})
    assert not any("biased" in text for text in small.result()["warnings"])
    warnings = small.set({"market.inflation": 0.025}).result()["warnings"]
    assert any("biased" in text and "price index at year 1" in text for text in warnings)


def test_a_bad_cell_of_a_vendor_is_located(small, tmp_path):
    path = vendor_folder(tmp_path / "vendor") / "Immo.csv"
    path.write_text(path.read_text("utf-8").replace(";1,03;", ";#N/A;", 1), encoding="utf-8")
    (problem,) = small.set({"esg.imported.base": path.parent}).problems()
    assert all(part in problem for part in ("Immo.csv", "row 2", "#N/A"))


def test_simbels_files(small, reference):
    workbook = reference / "data/eiopa/EIOPA_RFR_20161231_Term_Structures.xlsx"
    small.set({"valuation_date": "2016-12-31", "market.curve": workbook, "run.horizon": 10})
    small.set({"esg.imported.base": reference / "data/insurers/simbel/parametres/esg/ESG"})
    (problem,) = small.problems()
    assert "esg.imported.paths = 30" in problem
    figures = small.set({"esg.imported.paths": 30}).figures()
    assert figures["checks.accounting_gap"] < 1e-12
    assert scenarios(small)["figures"]["tests.count"] == 32
