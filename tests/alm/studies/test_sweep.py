import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from alm.api.portfolio import record_of
from alm.io.store import CaseFolder
from alm.model.replicates import standard_error
from alm.studies.differences import difference
from alm.studies.gap_analysis import assets_and_liabilities
from alm.studies.runner import Case, Runner, solvency
from alm.studies.workers import Threads
from tests.insurers import LIFE, NONLIFE, command, json_of, set_options
from tests.studies import FEW_PATHS, saver, study


def test_each_point_is_its_own_run_and_changes_are_paired(insurer, tmp_path):
    saver(insurer)
    grid = "--vary", "esg.equity_volatility=20%:21%:1%", "--vary", "esg.rates=hull_white,g2"
    rows = study("sweep", insurer, *grid, "--out", tmp_path / "out")["tables"]["sweep"]
    assert [(row["esg.equity_volatility"], row["esg.rates"]) for row in rows] == [
        (volatility, rates) for volatility in (0.2, 0.21) for rates in ("hull_white", "g2")
    ]
    assert (rows[0]["change.pvfp"], rows[0]["change.pvfp_error"]) == (0.0, 0.0)
    assert 0.0 < rows[2]["change.tvog_error"] < 0.2 * rows[2]["tvog_error"]
    expected = insurer.set({"esg.equity_volatility": 0.21, "esg.rates": "g2"}).figures()
    assert {name: rows[3][name] for name in expected} == expected
    assert rows[3]["change.pvfp"] == expected["pvfp"] - rows[0]["pvfp"]
    assert b"Plotly" in (tmp_path / "out" / "report.html").read_bytes()


def test_the_error_of_a_change_is_its_spread_over_seeds(insurer):
    saver(insurer).set({"run.scenarios": 32, "run.batches": 8, "run.horizon": 6})
    first, second = (insurer.set({"esg.equity_volatility": v}).load() for v in (0.2, 0.22))

    def seeded(portfolio, seed):
        run = portfolio.settings.run.model_copy(update={"seed": seed})
        settings = portfolio.settings.model_copy(update={"run": run})
        return Case("", replace(record_of(portfolio), settings=settings), assets_and_liabilities)

    cases = [seeded(one, seed) for seed in range(30) for one in (first, second)]
    values = [one.figures["liabilities"] for one in Runner(Threads(1)).run(cases)]
    moves = np.array([difference(b, a) for a, b in zip(values[::2], values[1::2], strict=True)])
    stated = np.sqrt(np.mean(standard_error(moves.T) ** 2))
    # F(29, 210) puts the ratio within these ends 999 times in 1,000. Unpaired, it would be 0.1.
    assert 0.58 < moves[:, 0].std(ddof=1) / stated < 1.5


@pytest.mark.slow
def test_ruin_falls_with_capital_and_is_that_of_the_projection():
    few = set_options({"plan.scenarios": 512, "plan.orsa": False, "plan.years": 3})
    vary = "--command", "project", "--vary", "plan.opening_capital=-140e6,-120e6"
    poorer, richer = json_of("sweep", NONLIFE, *vary, *few)["tables"]["sweep"]
    alone = json_of("project", NONLIFE, *few, "--set", "plan.opening_capital=-140e6")
    assert poorer["ruin_probability"] == alone["figures"]["ruin_probability"]
    assert poorer["ruin_probability"] > richer["ruin_probability"]
    assert 0.0 <= richer["ruin_probability_low"] < richer["ruin_probability_high"]


def test_a_surface_matters_only_once_the_model_is_fitted_to_it(insurer):
    quotes = "date,expiry,tenor,volatility\n2025-12-30,5,5,0.012\n2025-12-31,5,5,0.006"
    saver(insurer).tables(swaptions=quotes + "\n2025-12-30,10,5,0.012\n2025-12-31,10,5,0.006")
    insurer.set(FEW_PATHS | {"market.swaptions": "swaptions.csv", "calibration.starts": 1})
    insurer.set({"esg.hull_white.volatility": 0.008})
    vary = "--vary", "calibration.surface=spot,average"
    assert any("changes no figure" in one for one in study("sweep", insurer, *vary)["warnings"])
    spot, average = study("sweep", insurer, *vary, "--calibrate")["tables"]["sweep"]
    assert average["tvog"] > spot["tvog"]
    del insurer.settings["esg.hull_white.volatility"]
    assert spot["tvog"] == approx(insurer.figures()["tvog"])


@pytest.mark.slow
def test_an_interrupted_study_resumes(insurer, tmp_path, monkeypatch):
    saver(insurer).set(FEW_PATHS)
    out, put = tmp_path / "out", CaseFolder.put
    words = "sweep", insurer.folder, *set_options(insurer.settings), "--json"
    words += "--vary", "company.tax_rate=0:0.2:0.1"

    def interrupted(store, key, outcome):
        if len(list(store.folder.glob("*.json"))) == 2:
            raise KeyboardInterrupt
        put(store, key, outcome)

    with monkeypatch.context() as patch:
        patch.setattr(CaseFolder, "put", interrupted)
        assert command(*words, "--out", out).exit_code == 130
    resumed, unbroken = command(*words, "--out", out), command(*words)
    assert "2 cases were taken" in resumed.stderr
    assert resumed.stdout == unbroken.stdout

    cut, edited, newer, _ = sorted((out / "cases").iterdir())
    cut.write_bytes(cut.read_bytes()[:100])
    for path, change in ((edited, {"figures": {"pvfp": [1.0]}}), (newer, {"format": 2})):
        path.write_text(json.dumps(json.loads(path.read_text()) | change))
    mended = command(*words, "--out", out)
    assert "3 valued, 3 of them in place of unusable files" in mended.stderr
    assert mended.stdout == unbroken.stdout


def test_a_case_is_known_by_all_that_can_change_it(insurer, monkeypatch):
    def key(measure=solvency):
        return Case("any name", record_of(insurer.load()), measure).key

    saver(insurer)
    keys = [key(), key(assets_and_liabilities)]
    assert key() == keys[0]
    insurer.flat_curve(0.030001)
    keys.append(key())
    insurer.tables(cashflows="year,amount\n3,1")
    keys.append(key())
    insurer.set({"run.seed": 2})
    keys.append(key())
    monkeypatch.setattr("alm.studies.runner.code_fingerprint", lambda: "another version")
    assert len({*keys, key()}) == 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary run.sed=1,2", "did you mean 'run.seed'"),
        ("--vary run.seed", "not of the form"),
        ("--vary company.tax_rate=0.2,25", "--vary company.tax_rate=25"),
        ("--vary run.seed=1 --vary run.seed=2", "given twice"),
        ("--vary run.seed=1:100:1 --vary run.horizon=1:100:1", "10,000 points"),
        ("--vary plan.loading=0.1", "need --command project"),
        ("--vary run.seed=1 --calibrate", "needs quotes"),
    ],
)
def test_bad_grids_are_refused(options, message):
    outcome = command("sweep", LIFE, *options.split())
    assert outcome.exit_code == 2
    assert message in outcome.stderr
