"""Frames go through the reader of files, and a portfolio gives its tables back as frames."""

import datetime
import pickle
import shutil
import subprocess
import sys
import tomllib
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import alm
from tests.alm.io.test_saving import CASH, PORTFOLIOS, substance
from tests.insurers import PENSION, ROOT

SETTINGS = {"valuation_date": "2025-12-31"}
CURVE = pd.DataFrame({"maturity": [1, 20], "rate": [0.02, 0.03]})
BONDS = {"class": "corporate_bond", "market_value": [100.0, 50.0], "maturity": 5}


def made(settings=SETTINGS, **tables):
    return alm.Portfolio.from_frames(
        settings, **{"curve": CURVE, "assets": pd.DataFrame(BONDS)} | tables
    )


def problems(**tables):
    with pytest.raises(alm.InputError) as refusal:
        made(**tables)
    return refusal.value.problems


@pytest.mark.parametrize("path", PORTFOLIOS, ids=lambda path: path.name)
def test_a_portfolio_s_own_tables_change_nothing(path):
    portfolio = alm.load(path)
    again = portfolio.with_tables(**portfolio.tables)
    assert substance(again) == substance(portfolio)
    assert len(again.origin.warnings) == len(portfolio.origin.warnings)


def test_frames_read_by_pandas_give_what_their_files_give():
    folder = ROOT / "portfolios" / "composite"
    settings = tomllib.loads((folder / "portfolio.toml").read_text(encoding="utf-8"))
    frames = {path.stem: pd.read_csv(path, comment="#") for path in folder.glob("*.csv")}
    assert substance(alm.Portfolio.from_frames(settings, **frames)) == substance(alm.load(folder))


def test_tables_are_typed_whatever_the_file_s_notation(insurer):
    insurer.tables(
        assets="""
        Classe;Valeur de marché;Coupon;Échéance;Notation;Diversifié;Poche
        Corporate bond;1 000,5 €;2,5 %;31/12/2030;Baa1;oui;A
        Corporate bond;200;25%;30/06/2031;2;;B
        Property;300;;;;non;B
        """
    )
    portfolio = insurer.load()
    expected = {
        "class": ["corporate_bond", "corporate_bond", "property"],
        "market_value": [1000.5, 200.0, 300.0],
        "coupon": [0.025, 0.25, None],
        "maturity": np.array(["2030-12-31", "2031-06-30", "NaT"], "datetime64[s]"),
        "rating": ["Baa1", "A", None],
        "diversified": pd.array([True, None, False]),
        "Poche": ["A", "B", "B"],
    }
    assets = portfolio.tables["assets"]
    pd.testing.assert_frame_equal(assets, pd.DataFrame(expected))

    bonds = assets[assets["class"] != "property"].assign(market_value=lambda f: f.market_value * 2)
    assert list(portfolio.with_tables(assets=bonds).assets.market_value) == [2001.0, 400.0]
    with pytest.raises(alm.InputError, match=r"row 0, column coupon: 2\.5 is outside"):
        portfolio.with_tables(assets=bonds.assign(coupon=[2.5, 0.25]))


def test_tables_and_frames_are_copies():
    frame = pd.DataFrame(BONDS)
    portfolio = made(assets=frame)
    frame.loc[0, "market_value"] = 1.0
    copy = portfolio.tables["assets"]
    copy.loc[1, "market_value"] = 2.0
    assert list(portfolio.tables["assets"]["market_value"]) == [100.0, 50.0]
    assert list(portfolio.with_settings({"run.seed": 2}).assets.market_value) == [100.0, 50.0]


@pytest.mark.parametrize(
    "values",
    [
        [0.1, np.nan],
        np.array([0.1, np.nan], np.float32),
        pd.array([0.1, pd.NA], "Float64"),
        pd.array([0.1, pd.NA], "Float32"),
        pd.Categorical([0.1, None]),
        pd.Categorical(["10%", None], categories=["10%", "never used"]),
        pd.array(["10 %", pd.NA], "string"),
        pd.array([0.1, None], "double[pyarrow]"),
        *(np.array([0.1, empty], object) for empty in (None, pd.NA, pd.NaT, np.nan, " ")),
        np.array([Decimal("0.1"), Decimal("nan")], object),
        np.array([np.float32(0.1), np.datetime64("NaT", "s")], object),
    ],
)
def test_every_way_to_hold_a_number_and_an_empty_cell(values):
    portfolio = made(assets=pd.DataFrame(BONDS).assign(coupon=values))
    np.testing.assert_array_equal(portfolio.tables["assets"]["coupon"], [0.1, np.nan])


@pytest.mark.parametrize(
    "date",
    [
        pd.Timestamp("2030-12-31"),
        pd.Timestamp("2030-12-31 23:30", tz="Europe/Paris"),
        np.datetime64("2030-12-31"),
        datetime.date(2030, 12, 31),
        pd.Period("2030-12-31"),
        np.int32(5),
    ],
)
def test_every_way_to_hold_a_date(date):
    for values in ([date, date], [date, "5Y"]):
        flows = made(assets=pd.DataFrame(BONDS | {"maturity": values})).assets.flows
        assert list(flows.years.max(axis=1)) == [5.0, 5.0]


@pytest.mark.parametrize(
    "index",
    [
        [7, 3],
        [7, -3],
        ["a", "b"],
        pd.to_datetime(["2020-01-01", "2021-01-01"]),
        [("a", 1), ("b", 2)],
    ],
)
def test_a_problem_names_the_table_the_label_and_the_column(index):
    frame = pd.DataFrame(BONDS | {"coupon": [0.02, 2.5]}, index=pd.Index(index))
    (problem,) = problems(assets=frame)
    assert (problem.file, problem.row, problem.column) == ("assets", index[1], "coupon")
    assert str(problem).startswith(f"assets, row {index[1]}, column coupon: 2.5 is outside")


@pytest.mark.parametrize(
    "text",
    [
        "class,market_value\nequty,1\nequity,-1\nequity,\ncash,much",
        "class,market_vaule\ncash,1",
        "class,market_value,maturity\ncorporate_bond,1,\ncash,inf,",
        "class,market_value\ncash,True",
        "desk\n1",
    ],
)
def test_a_bad_frame_gets_the_problems_of_a_bad_file(insurer, text):
    with pytest.raises(alm.InputError) as of_file:
        insurer.tables(assets=text).load()
    frame = pd.read_csv(insurer.folder / "assets.csv")
    assert [(one.row, one.column, one.message) for one in problems(assets=frame)] == [
        (one.row - 2 if (one.row or 0) > 1 else None, one.column, one.message)
        for one in of_file.value.problems
    ]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (
            {"assets": pd.DataFrame([["cash", 1, 2]], columns=["class", *["market_value"] * 2])},
            "assets, column market_value: appears twice",
        ),
        (
            {"assets": pd.DataFrame(BONDS | {"issuer": [["a"], "b"]})},
            "row 0, column issuer: holds a list",
        ),
        ({"assets": pd.DataFrame(BONDS | {"maturity": pd.Timedelta(days=9)})}, "holds a Timedelta"),
        ({"assets": pd.DataFrame()}, "assets: has no header row with any of the columns id"),
        ({"assets": pd.DataFrame(BONDS)[:0]}, "the portfolio: has no assets"),
        ({"assets": BONDS}, "assets: must be a pandas DataFrame, not dict"),
        ({"saving": pd.DataFrame({"reserve": [1]})}, "saving: is not read; did you mean savings?"),
        ({"swaptions": pd.DataFrame({"5Y": [0.01] * 3, "9Y": 0.01})}, "swaptions: has no header"),
        ({"curve": None}, "settings, setting market.curve: is required"),
        ({"settings": {}}, "settings, setting valuation_date: is required"),
        ({"settings": "life"}, "settings: must be a mapping"),
    ],
)
def test_what_is_refused(tables, expected):
    assert expected in str(problems(**tables)[0])


def test_an_empty_frame_is_an_empty_table():
    portfolio = made(cashflows=pd.DataFrame(columns=["year", "amount"]))
    assert "cashflows has a header, but no rows." in portfolio.origin.warnings
    assert portfolio.tables["cashflows"].shape == (0, 2)


def test_an_index_with_a_name_is_a_column():
    assets = pd.DataFrame(BONDS, index=pd.Index(["a", "b"], name="ISIN"))
    portfolio = made(assets=assets, curve=CURVE.set_index("maturity")["rate"])
    assert list(portfolio.assets.id) == ["a", "b"]
    pd.testing.assert_frame_equal(portfolio.tables["curve"], CURVE.astype(float))


def test_rows_that_share_a_label_are_not_one_issuer():
    assets = made(assets=pd.concat([pd.DataFrame(BONDS)] * 2)).assets
    assert len(set(assets.issuer)) == 4


@pytest.mark.parametrize("name", [None, "origin"])
def test_a_triangle_and_a_grid_of_quotes_may_have_their_rows_in_the_index(name):
    paid = {12: [100, 110, 120], 24: [150, 165, None], 36: [165, None, None]}
    portfolio = made(
        SETTINGS | {"esg": {"hull_white": {"mean_reversion": 0.03, "volatility": 0.008}}},
        nonlife=pd.DataFrame(
            {"segment": ["fire_property"], "earned_premiums": 0, "triangle": "Fire"}
        ),
        fire=pd.DataFrame(paid, index=pd.Index([2023, 2024, 2025], name=name)),
        swaptions=pd.DataFrame({5: [0.006, 0.007], 10: [0.008, 0.009]}, index=["1Y", "2Y"]),
    )
    assert portfolio.rough_liabilities == pytest.approx(165 * 0.1 + 120 * 0.65)
    assert portfolio.tables["swaptions"].to_numpy().tolist()[1] == [1, 10, 0.008]
    assert portfolio.tables["fire"].columns.tolist() == ["origin", "12", "24", "36"]


def test_own_headers_apply_to_a_frame_that_has_them():
    settings = SETTINGS | {"files.columns.assets": {"class": "Poche", "market_value": "VM"}}
    portfolio = made(settings, assets=pd.DataFrame({"Poche": ["cash"], "VM": 5}))
    assert portfolio.tables["assets"].to_dict("list") == {"class": ["cash"], "market_value": [5]}
    assert len(portfolio.with_tables(assets=pd.DataFrame(BONDS)).assets) == 2
    with pytest.raises(alm.InputError, match="has no header 'VM'"):
        portfolio.with_tables(assets=pd.DataFrame({"Poche": ["cash"], "VMs": 5}))


def test_a_table_that_a_setting_names_is_added_and_removed():
    indexed = made().with_tables(inflation=CURVE.assign(rate=0.05))
    assert indexed.market.breakeven.spot_annual(10.0) == pytest.approx(0.05)
    assert substance(indexed.with_tables(inflation=None)) == substance(made())
    flat = made(SETTINGS | {"market.inflation": 0.01}, inflation=CURVE)
    assert flat.market.breakeven.spot_annual(10.0) == pytest.approx(0.01)
    assert any(one.startswith("inflation is not read") for one in flat.origin.warnings)
    with pytest.raises(alm.InputError, match="unknown table 'asets'; did you mean 'assets'"):
        indexed.with_tables(asets=None)


def test_a_result_holds_the_hash_of_each_frame():
    first, second = (made(assets=pd.DataFrame(BONDS | {"maturity": term})) for term in (5, 6))
    assert first.origin.input_hashes == made().origin.input_hashes
    assert first.origin.input_hashes["assets"] != second.origin.input_hashes["assets"]


def test_with_settings_gives_what_load_gave_though_the_files_are_gone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(PENSION, "pension")
    changes = {"run.seed": 2, "valuation_date": "2025-06-30", "market.curve": "inflation.csv"}
    portfolio, expected = alm.load("pension", {"run.seed": 5}), alm.load("pension", changes)
    (tmp_path / "pension" / "savings.csv").write_text("reserve\n1")
    (tmp_path / "pension" / "assets.csv").write_text(CASH)
    for step in (lambda: None, lambda: monkeypatch.chdir(ROOT), lambda: shutil.rmtree(tmp_path)):
        step()
        changed = pickle.loads(pickle.dumps(portfolio)).with_settings(changes)
        assert (substance(changed), changed.origin) == (substance(expected), expected.origin)


def test_loading_and_saving_a_folder_need_neither_pandas_nor_numba(tmp_path):
    code = (
        f"import alm, sys; alm.example('composite').save({str(tmp_path)!r});"
        "assert not {'pandas', 'numba', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_section_of_settings_keeps_the_rest_of_the_file(insurer):
    given = insurer.tables(assets=CASH).set({"run.horizon": 7}).load()
    run = given.with_settings({"run": {"seed": 3}}).settings.run
    assert (run.seed, run.horizon) == (3, 7)


def test_only_load_names_the_flag_in_a_refusal():
    wrong = {"run.sed": 2}
    for refused, place in (
        (lambda: alm.load(PENSION, wrong), "--set"),
        (lambda: alm.load(PENSION).with_settings(wrong), "settings"),
        (lambda: alm.Portfolio.from_frames(SETTINGS | wrong, curve=CURVE), "settings"),
    ):
        with pytest.raises(alm.InputError) as caught:
            refused()
        assert (caught.value.problems[0].file, caught.value.problems[0].column) == (
            place,
            "run.sed",
        )
        assert ("--set" in str(caught.value)) == (place == "--set")


def serious_on(portfolio):
    return alm.check(portfolio).run["serious"]


def test_a_column_that_pandas_has_emptied_is_a_serious_warning():
    life = alm.example("life")
    savings, assets = life.tables["savings"], life.tables["assets"]
    misaligned = savings.assign(guaranteed_rate=savings.set_index("id")["guaranteed_rate"])
    changed = life.with_tables(savings=misaligned)
    (warning,) = serious_on(changed)
    assert warning.startswith("savings.guaranteed_rate is empty where it was not before")
    assert serious_on(changed.with_settings({"run.seed": 2})) == [warning]
    assert serious_on(changed.with_tables(savings=misaligned.fillna({"guaranteed_rate": 0}))) == []
    (warning,) = serious_on(life.with_tables(assets=assets.drop(columns="rating")))
    assert warning.startswith("assets.rating is empty")

    one_gone = savings.assign(fee=savings["fee"].mask(savings.index == 0))
    warnings = alm.check(life.with_tables(savings=one_gone)).warnings
    assert any(f"its default: 0 (1 of {len(savings)} rows)" in one for one in warnings)
    shares = alm.check(life.with_tables(assets=assets[assets["class"] == "equity"])).warnings
    assert not any("is empty where" in one for one in shares)


def test_a_frame_that_is_no_table_is_a_serious_warning():
    life = alm.example("life")
    renamed = life.with_tables(annuities=None, pensions=life.tables["annuities"])
    assert serious_on(renamed) == ["pensions is not one of the tables, and is not read."]


def test_load_warns_of_a_section_that_it_replaces_whole():
    loaded = alm.load(PENSION, {"company": {"tax_rate": 0.1}})
    assert "company.minimum_capital_floor" in loaded.origin.defaults
    assert any("gives company as a whole section" in one for one in alm.check(loaded).warnings)
    assert not any("whole section" in one for one in alm.check(PENSION).warnings)


def test_ratings_keep_their_notches(insurer):
    rows = "".join(f"cash,1,{rating}\n" for rating in ("A+", "A-", "Baa1", "2", ""))
    loaded = insurer.tables(assets=f"class,market_value,rating\n{rows}").load()
    assert loaded.tables["assets"]["rating"].fillna("").tolist() == ["A+", "A-", "Baa1", "A", ""]


def test_a_doubt_on_a_frames_header_names_no_row():
    flows = pd.DataFrame({"year": [1], "amount": [1], "expenses": [True]})
    (warning,) = serious_on(alm.example("pension").with_tables(cashflows=flows))
    assert "is left unused (did you mean 'expense'?)" in warning
