"""Tables as people save them give the clean file's values, or a message that names the cause."""

import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from alm.io.formats.scenarios import read_scenarios
from alm.io.grids.sources import File
from alm.io.loading import Sources
from alm.io.tables.numbers import number_readings
from alm.model.problems import Findings, InputError
from alm.products.scheduled import Cashflows

CLEAN = "id,class,market_value,coupon,maturity\nÉtat,government_bond,1234567.5,0.025,2030-12-31\n"
FRENCH = "Identifiant;Classe;Valeur de marché;Coupon;Échéance\r\n"
FORMS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "old line ends": CLEAN.replace("\n", "\r").encode(),
    "french excel": (
        FRENCH + "État;Government bond;1\xa0234\xa0567,50 €;2,5 %;31/12/2030\r\n;;;;\r\n"
    ).encode("cp1252"),
    "german thousands": (FRENCH + "État;government_bond;1.234.567,5;0,025;31.12.2030").encode(),
    "swiss thousands": (FRENCH + "État;government_bond;1'234'567.5;2.5%;31 déc. 2030").encode(),
    "american": CLEAN.replace("1234567.5", '"1,234,567.50"')
    .replace("2030-12-31", "12/31/2030")
    .encode(),
    "excel date": CLEAN.replace("2030-12-31", "47848").encode(),
    "title, gaps and padding": ("Assets, by class\n\n" + CLEAN.replace(",", " , ") + "\n").encode(),
    "totals row": (CLEAN + "Total,,1234567.5,,\n").encode(),
    "named totals row": (CLEAN + "Total des actifs,,1234567.5,,\n").encode(),
    "other order, extra column": "MATURITY,Desk,Market Value,Class,ID,coupon\n"
    "5,x,1234567.5,government_bond,État,2.5e-2".encode(),
}


def assert_clean(assets):
    assert list(assets.id) == ["État"]
    assert list(assets.market_value) == [1234567.5]
    assert assets.flows.years[0] == approx([1, 2, 3, 4, 5])
    assert assets.flows.coupons[0] == approx([0.025 * 1234567.5] * 5)


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(insurer, form):
    (insurer.folder / "assets.csv").write_bytes(FORMS[form])
    assert_clean(insurer.load().assets)


def workbook(insurer, value):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the other sheet"])
    sheet = book.create_sheet("Holdings")
    sheet.append([])
    sheet.append([None, "id", "class", "market_value", "coupon", "maturity"])
    sheet.append([None, "État", "government_bond", value, 0.025, datetime.date(2030, 12, 31)])
    book.save(insurer.folder / "assets.xlsx")
    return insurer


def test_a_workbook(insurer):
    assert_clean(workbook(insurer, 1234567.5).load().assets)


def test_a_formula_without_a_stored_value_is_not_read_as_empty(insurer):
    (problem,) = workbook(insurer, "=1+1").problems()
    assert problem.startswith("assets.xlsx, row 3, column market_value: is a formula")


@pytest.mark.parametrize(
    ("cell", "setting", "choice", "expected"),
    [
        ("1,234;5", "files.decimal", "comma", (1.234, 5)),
        ("1.234;5", "files.decimal", "comma", (1234, 5)),
        ("1;03/04/2030", "files.date_order", "month_first", (1, 4 + 63 / 365)),
    ],
)
def test_what_is_ambiguous_is_asked(insurer, cell, setting, choice, expected):
    insurer.tables(cashflows=f"amount;year\n{cell}")
    (problem,) = insurer.problems()
    assert problem.startswith("cashflows.csv, row 2, column")
    assert setting in problem
    flows = Cashflows.of(insurer.set({setting: choice}).load())
    assert (flows.amount[0], flows.years[0]) == approx(expected)


def test_the_rest_of_the_column_settles_a_doubt(insurer):
    flows = Cashflows.of(
        insurer.tables(cashflows="amount;year\n1,234;03/04/2030\n(2,5);31/12/2030").load()
    )
    assert list(flows.amount) == [1.234, -2.5]
    assert flows.years == approx([4 + 93 / 365, 5])


def test_a_holding_called_total_is_kept(insurer):
    assets = (
        insurer.tables(assets="id,class,market_value\na,equity,5\nTotal,equity,5").load().assets
    )
    assert list(assets.id) == ["a", "Total"]


@settings(derandomize=True, database=None)
@given(
    st.integers(-(10**13), 10**13),
    st.sampled_from(["", " ", "\u202f", "'", "other"]),
    st.booleans(),
)
def test_any_amount_is_read_back(cents, gap, comma):
    text = f"{cents / 100:,.2f}".replace(",", "|")
    text = text.replace(".", "," if comma else ".").replace(
        "|", ",."[comma] if gap == "other" else gap
    )
    assert set(number_readings(text).values()) == {cents / 100}


@pytest.mark.parametrize("text", ["nan", "inf", "1_000", "1,2,3", "12 34", "-", "1e", "5k", "1-2"])
def test_what_is_not_a_number(text):
    assert number_readings(text) == {}


def test_another_column_does_not_settle_a_doubt(insurer):
    (problem,) = insurer.tables(cashflows="year;amount\n2.5;621.000").problems()
    assert "could be 621.0 or 621000.0" in problem


def test_a_term_is_not_in_the_thousands(insurer):
    assert list(Cashflows.of(insurer.tables(cashflows="year;amount\n2,125;1").load()).years) == [
        2.125
    ]


def test_a_column_s_own_proof_comes_before_the_setting(insurer):
    insurer.tables(cashflows="amount;year\n1,234;1\n2,5;2").set({"files.decimal": "point"})
    portfolio = insurer.load()
    assert list(Cashflows.of(portfolio).amount) == [1.234, 2.5]
    assert "files.decimal does not apply" in " ".join(portfolio.origin.warnings)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ('1,1,"open\n2,2,b\n3,3,c', "row 2: opens a quotation mark"),
        ('1,1,"open\n2,2,b\n3,3,shut"', "row 2: opens a quotation mark"),
        ("1,€1,a\n2,$2,b", "column amount: mixes € and $"),
    ],
)
def test_what_would_be_misread_is_refused(insurer, rows, expected):
    (problem,) = insurer.tables(cashflows=f"year,amount,comment\n{rows}").problems()
    assert expected in problem


def test_a_comment_may_run_over_two_lines(insurer):
    insurer.tables(cashflows='year,amount,comment\n1,1,"one,\ntwo"\n2,2,b')
    assert list(Cashflows.of(insurer.load()).amount) == [1, 2]


def test_a_spreadsheet_error_is_no_name(insurer):
    (problem,) = insurer.tables(assets="class,market_value,issuer\ncash,1,#N/A").problems()
    assert "column issuer: holds the spreadsheet error #N/A" in problem


def test_a_french_header_with_a_unit_is_not_passed_over(insurer):
    (problem,) = insurer.tables(savings="pm,mortalite,TMG en %\n1,0,2.5").problems()
    assert "did you mean 'guaranteed_rate'" in problem


def test_cut_files_and_unnamed_columns_are_pointed_out(insurer):
    portfolio = insurer.tables(cashflows="year,,amount,indexed\n1,x,10,\n2,y,20,\n3,z,3").load()
    warnings = " ".join(portfolio.origin.warnings)
    assert "row 4: it alone has fewer cells" in warnings
    assert "not used: 2 (unnamed)" in warnings


def test_utf_8_beside_windows_1252(insurer):
    rows = "id,class,market_value\nÉté,cash,1\n".encode() + "Noël,cash,2\n".encode("cp1252")
    (insurer.folder / "assets.csv").write_bytes(rows)
    assert list(insurer.load().assets.id) == ["Été", "Noël"]


@pytest.mark.parametrize("french", [False, True])
def test_exported_scenarios_saved_again(tmp_path, french):
    text = (
        "year,scenario,format,risk_neutral,deflator,price_index,equity,property,"
        "nominal_2,nominal_1,real_1,real_2\n0,1,1,1,1,1,1,1,0.95,0.98,1,1\n"
        "1,1,1,1,0.98,1.02,1.1,1,0.9,0.96,1,1\n"
    )
    if french:
        text = "Scénarios\n" + text.upper().replace(",", ";").replace(".", ",") + ";;;\n"
    (tmp_path / "paths.csv").write_text(text, encoding="utf-16" if french else "utf-8")
    stored = read_scenarios(File(tmp_path / "paths.csv"), "set", Findings())
    assert list(stored.terms) == [1, 2]
    assert np.exp(stored.log_prices[1][0]) == approx([0.96, 0.9])
    assert list(stored.indices["equity"][0]) == [1, 1.1]


def test_a_grid_of_swaptions_in_another_order(insurer):
    insurer.tables(
        assets="class,market_value\ncash,1", swaptions="10Y,source,5Y,expiry\n0.007,broker,0.006,2Y"
    )
    changes = {"market.swaptions": "swaptions.csv"}
    quotes = Sources.at(insurer.folder, changes).read(fit_missing=False).quotes.swaptions
    assert [list(column) for column in quotes[:4]] == [[2, 2], [10, 5], [0, 0], [0.007, 0.006]]


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [("nominal", "100", "-1"), ("coupon", "0.02", "2.5"), ("nominal", "100", "1.234")],
)
def test_one_bad_number_among_plain_ones_is_found(insurer, column, good, bad):
    rows = [f"government_bond;100;5;{cell}" for cell in (good, bad, good)]
    text = "\n".join([f"class;market_value;maturity;{column}", *rows])
    (insurer.folder / "assets.csv").write_text(text)
    with pytest.raises(InputError) as refused:
        insurer.load()
    assert [(one.row, one.column) for one in refused.value.problems] == [(3, column)]


@pytest.mark.parametrize(
    ("name", "encoding", "warns"),
    [
        ("Сбербанк", "cp1251", True),
        ("Εθνική", "cp1253", True),
        ("Bank Śląski", "cp1250", True),
        ("Yapı Kredi", "cp1254", True),  # noqa: RUF001
        ("Société créée à Besançon", "cp1252", False),
        ("Münchener Rück, Ørsted, Fundação", "cp1252", False),
        ("Сбербанк", "utf-8", False),
    ],
)
def test_another_code_page_brings_a_warning(insurer, name, encoding, warns):
    text = f"class;market_value;issuer\ncash;1;Bank\ncash;2;{name}\n"
    (insurer.folder / "assets.csv").write_bytes(text.encode(encoding))
    portfolio = insurer.load()
    warnings = [one for one in portfolio.origin.warnings if "code page" in one]
    assert [one.split(":")[0] for one in warnings] == ["assets.csv, row 3"] * warns
    assert (portfolio.assets.issuer[1] == name) != warns


def test_names_in_another_alphabet_are_told_apart(insurer):
    insurer.tables(
        lapses="table,seniority,rate\nНизкий 1,0,0.02",  # noqa: RUF001
        savings="reserve,mortality,seniority,lapse\n100,0,0,НИЗКИЙ 1\n100,0,0,Высокий 1",
    )
    [problem] = insurer.problems()
    assert "row 3, column lapse: unknown lapse table 'Высокий 1'" in problem
