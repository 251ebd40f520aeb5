"""`load`, `save`, `load` gives the same portfolio, whatever it was made from."""

import datetime
import pickle
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import alm
from alm.api.portfolio import record_of
from alm.model.portfolio import Origin
from alm.studies.fingerprints import fingerprint
from tests.alm.cli.test_scenarios import vendor_folder
from tests.insurers import ROOT
from tests.populations import history_rows

STORED = ROOT / "tests" / "stored" / "format_1"
EXAMPLES = [ROOT / "portfolios" / name for name in ("life", "pension", "nonlife", "composite")]
PORTFOLIOS = [*EXAMPLES, STORED / "folder", STORED / "portfolio.xlsx"]
CASH = "id,class,market_value\nBank,cash,1e6"
NONLIFE = "id,segment,earned_premiums,triangle\n"
TRIANGLE = [[2023, 1000.125, 1500.0, 1600.0], [2024, 1100.0, 1700.5], [2025, 1200.0]]
either_form = pytest.mark.parametrize("form", ["saved", "saved.xlsx"])


def without_names(value, key=""):
    """Settings, without those that only say where a table is or how it is written."""
    if isinstance(value, dict):
        kept = value.keys() - {"files", "parameters"}
        return {name: without_names(value[name], f"{key}.{name}") for name in sorted(kept)}
    is_name = key.startswith((".market.", ".esg.imported.")) or key.endswith(".history")
    return "a table" if is_name and isinstance(value, str) and "moves" not in key else value


def substance(portfolio):
    """Every bit that a figure can depend on."""
    record = replace(record_of(portfolio), settings=None, origin=Origin())
    return fingerprint(record), without_names(portfolio.settings.model_dump(mode="json"))


def saved_again(portfolio, path):
    again = alm.load(portfolio.save(path))
    assert substance(again) == substance(portfolio)
    return again


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


@either_form
@pytest.mark.parametrize("path", PORTFOLIOS, ids=lambda path: path.name)
def test_the_examples_and_the_stored_portfolios(path, form, tmp_path):
    portfolio = alm.load(path)
    again = saved_again(portfolio, tmp_path / form)
    assert len(again.origin.warnings) == len(portfolio.origin.warnings)
    assert again.origin.defaults == portfolio.origin.defaults


@pytest.mark.slow
@either_form
@pytest.mark.parametrize("path", PORTFOLIOS, ids=lambda path: path.name)
def test_the_figures_are_the_same_to_the_last_digit(path, form, tmp_path):
    portfolio = alm.load(path, {"run.scenarios": 64})
    assert alm.run(portfolio.save(tmp_path / form)).figures == alm.run(portfolio).figures


@either_form
def test_every_digit_and_sign_is_kept(insurer, form, tmp_path):
    insurer.tables(
        assets="""
        id;class;market_value;coupon;maturity;issuer;desk
        007;corporate_bond;0,30000000000000004;25,5%;03/04/2030;=1+"1";1,5
        -8;corporate_bond;1,234;0,00001234;2,125;@home;
        """
    ).set({"files.decimal": "comma", "files.date_order": "day_first", "name": '"[A] 2"'})
    insurer.set({"company.tax_rate": "25.83%", "run.seed": np.int64(7), "run.batches": None})
    again = saved_again(insurer.load(), tmp_path / form)
    assert list(again.assets.market_value) == [0.1 + 0.2, 1.234]
    assert (list(again.assets.id), again.assets.issuer[0]) == (["007", "-8"], '=1+"1"')
    assert (again.settings.name, again.tables["assets"]["desk"][0]) == ("[A] 2", "1,5")


@either_form
@pytest.mark.parametrize("mapped", ["VM", "book_value"])
def test_own_headers_and_words(insurer, form, mapped, tmp_path):
    insurer.tables(assets=f"id,Poche,{mapped},VNC,rating,coupon\na,ACT,10,8,1,x\nb,cash,5,5,2,y")
    insurer.set(
        {
            "files.columns.assets": {"class": "Poche", "market_value": mapped},
            "files.words.assets.class": {"ACT": "equity", "equity": "property"},
            "files.words.assets.rating": {"1": "AAA", "2": "AA", "AA": "B"},
            "files.ignored": ["coupon"],
        }
    )
    portfolio = insurer.load()
    again = saved_again(portfolio, tmp_path / form)
    assert (list(again.assets.book_value), list(again.assets.credit_step)) == ([8, 5], [0, 1])
    assert substance(portfolio.with_tables(**portfolio.tables)) == substance(portfolio)


@either_form
def test_an_asset_list_in_two_tables(insurer, form, tmp_path):
    insurer.tables(
        assets="C0040,C0090,C0140,C0170\na,2,100,101\nb,2,,20\nc,1,,30\nd,2,50,49\ne,2,,5",
        securities="""
        C0040,C0200,C0230,C0270,C0280,C0290,C0340,C0360,C0390
        a,France,,FR,EUR,FR11,1,4.6,2030-12-31
        b,Acme,K64.19,US,USD,US31,9,,
        c,Units,,LU,EUR,LU42,,,
        d,EIB,,XA,USD,LU12,0,2.85,2028-12-31
        e,Bank,,FR,EUR,XT72,2,,
        """,
    )
    assets = saved_again(insurer.load(), tmp_path / form).tables["assets"]
    assert list(assets["class"]) == ["government_bond", "equity", "government_bond", "cash"]


@pytest.fixture
def on_eiopa(insurer):
    parameters = {"LLP": 15, "Convergence": 45, "UFR": 3.45, "alpha": 0.12}
    rows = [[None, "Euro"], [None, "EUR_31_12_2025_SWP_LLP_15"], *map(list, parameters.items())]
    rows += [[year, 0.02 + year / 7000] for year in range(1, 61)]
    write_book(insurer.folder / "eiopa.xlsx", Notes=[["x"]], RFR_spot_no_VA=rows)
    return insurer.tables(assets=CASH).set({"market.curve": "eiopa.xlsx"}).load()


@either_form
def test_an_eiopa_workbook(on_eiopa, form, tmp_path):
    again = saved_again(saved_again(on_eiopa, tmp_path / form), tmp_path / "twice")
    assert (again.settings.market.last_liquid_point, again.settings.market.alpha) == (15, 0.12)
    assert list(again.tables["curve"]["maturity"]) == list(range(1, 61))
    assert list(pickle.loads(pickle.dumps(again)).tables) == ["assets", "curve"]


@either_form
def test_eiopas_parameters_go_with_its_table(on_eiopa, form, tmp_path):
    curve = on_eiopa.tables["curve"]
    same = on_eiopa.with_tables(curve=curve)
    assert substance(saved_again(same, tmp_path / form)) == substance(on_eiopa)
    assert alm.curve(curve).figures["ufr"] == 0.0345
    tables = same.tables | {"curve": curve.assign(rate=curve["rate"] + 0.01)}
    moved = alm.Portfolio.from_frames({"valuation_date": "2025-12-31"}, **tables)
    market = moved.settings.market
    assert (market.ufr, market.last_liquid_point, market.alpha) == (0.0345, 15, 0.12)


def test_a_curve_that_drops_eiopas_parameters_is_a_serious_warning(on_eiopa, tmp_path):
    def warned(portfolio):
        return any("EIOPA's curve" in one for one in alm.check(portfolio).run["serious"])

    bare = pd.DataFrame(on_eiopa.tables["curve"].to_dict())
    replaced = on_eiopa.with_tables(curve=bare)
    assert warned(replaced.with_tables(curve=bare))
    assert warned(saved_again(replaced, tmp_path / "saved"))
    assert not warned(replaced.with_settings({"market.ufr": 0.03, "market.last_liquid_point": 20}))


@either_form
def test_triangles_in_every_layout_and_place(insurer, form, tmp_path):
    wide = [["Année", 12, 24, 36], *TRIANGLE]
    long = [
        f"{row[0]};{age};{str(one).replace('.', ',')}"
        for row in TRIANGLE
        for age, one in enumerate(row[1:])
    ]
    (insurer.folder / "claims").mkdir()
    for name in ("charges.csv", "claims/charges.csv", "claims/assets.csv"):
        (insurer.folder / name).write_text("\n".join(["Paid", "origin;lag;paid", *long]))
    write_book(insurer.folder / "triangles.xlsx", d=wide, e=wide)
    lines = {
        "a": "charges.csv",
        "b": "claims/charges.csv",
        "c": "claims/assets.csv",
        "d": "",
        "e": "",
    }
    rows = "\n".join(f"{line},motor_liability,1000,{name}" for line, name in lines.items())
    portfolio = insurer.tables(assets=CASH, nonlife=NONLIFE + rows).load()
    assert list(portfolio.tables["charges"]["paid"][:2]) == [1000.125, 1500.0]
    saved_again(saved_again(portfolio, tmp_path / form), tmp_path / "twice")
    assert substance(portfolio.with_tables(**portfolio.tables)) == substance(portfolio)


@either_form
def test_parameters_and_exported_scenarios(form, tmp_path):
    files = {"esg.parameters": "parameters.toml", "esg.imported.base": "scenarios_base.parquet"}
    files["esg.imported.up"] = "scenarios_up.csv"
    portfolio = alm.load(STORED / "folder", {key: f"../{name}" for key, name in files.items()})
    again = saved_again(portfolio, tmp_path / form)
    assert again.settings.esg.hull_white.volatility == 0.006733644654227823


@either_form
def test_what_only_a_study_reads_outlives_its_files(insurer, form, tmp_path):
    levels = np.cumprod(np.random.default_rng(1).lognormal(0.05, 0.15, 40)).tolist()
    insurer.tables(
        assets=CASH,
        past="year,equity_index\n" + "\n".join(f"{1980 + n},{x!r}" for n, x in enumerate(levels)),
        deaths="\n".join(["year,age,sex,exposure,deaths", *history_rows("F")]),
        equity_options="maturity,volatility\n1,16%\n5,18%",
    )
    insurer.set({"real_world.history": "past.csv", "real_world.equity": "lognormal"})
    insurer.set({"longevity.history": "deaths.csv", "run.horizon": 12})
    insurer.set({"esg.imported.base": vendor_folder(insurer.folder / "vendor")})
    studies = [{}, {"real_world": True}, {"longevity": True}]

    def fitted(source, **options):
        return [alm.calibrate(source, **study, **options).figures for study in studies]

    portfolio, expected = insurer.load(), fitted(insurer.folder, settings=insurer.settings)
    shutil.rmtree(insurer.folder)
    assert fitted(portfolio) == expected
    assert fitted(saved_again(portfolio, tmp_path / form)) == expected


def test_a_saved_folder_has_its_format_and_our_names(insurer, tmp_path):
    insurer.tables(assets="Classe;Valeur de marché;Échéance\nCorporate bond;1 000,5;31/12/2030")
    folder = insurer.load().save(tmp_path / "saved")
    settings = tomllib.loads((folder / "portfolio.toml").read_text(encoding="utf-8"))
    assert (settings["format"], settings["valuation_date"]) == (1, datetime.date(2025, 12, 31))
    assert (folder / "assets.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "class,market_value,maturity",
        "corporate_bond,1000.5,2030-12-31",
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("insurer", "is already in use"),
        ("insurer/curve.csv", "is saved as a folder, or as an .xlsx workbook"),
        ("mine.xlsx", "is already in use"),
        ("insurer/curve.csv/deeper", "cannot be written"),
    ],
)
def test_nothing_is_overwritten(insurer, tmp_path, name, expected):
    (tmp_path / "mine.xlsx").write_text("mine")
    portfolio = insurer.tables(assets=CASH).load()

    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    before = files()
    with pytest.raises(alm.InputError, match=expected):
        portfolio.save(tmp_path / name)
    assert files() == before
