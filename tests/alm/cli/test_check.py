"""`alm check` warns of the implausible, and only of that."""

import pytest
from pytest import approx

from alm.api.portfolio import load
from alm.valuation.inventory import doubts
from tests.insurers import COMPOSITE, LIFE, NONLIFE, PENSION, json_of, set_options

BONDS = "id,class,market_value,nominal,coupon,maturity\n"
SOUND = {
    "assets": BONDS + "a,corporate_bond,100,100,0.04,5",
    "savings": "reserve,mortality,lapse,profit_share\n90,0,0.1,0.9",
}


def warnings_of(insurer):
    return json_of("check", insurer.folder, *set_options(insurer.settings))["warnings"]


@pytest.mark.parametrize(
    ("tables", "settings", "expected"),
    [
        ({"cashflows": "year,amount\n0,910"}, {}, "0.10 times the liabilities, of about 1,000"),
        ({"assets": "class,market_value\ncash,90000"}, {}, "1,000.00 times the liabilities"),
        # A one-year zero coupon at 110, against 100 / 1.03.
        ({"assets": BONDS + "a,corporate_bond,110,100,0,1"}, {}, "maturity: a (113%)"),
        ({"assets": BONDS + "a,corporate_bond,100,1000,0.03,30"}, {}, "maturity: a (10%)"),
        (
            {"assets": BONDS + "a,corporate_bond,100,100,0.04,2025-06-30"},
            {},
            "row 2: the bond has expired",
        ),
        ({"assets": "id,class,market_value\na,cash,50\na,cash,50"}, {}, "row 3: the id repeats"),
        ({"curve": "maturity,rate,date\n20,0.03,2024-12-31"}, {}, "is the curve of 2024-12-31"),
        ({"curve": "Courbe au 30/09/2025\nmaturity,rate\n20,0.03"}, {}, "curve of 2025-09-30"),
        ({"inflation": "maturity,rate\n1,0.02"}, {}, "market.inflation does not name it"),
        ({}, {"run.horizon": 10}, "35% of the savings reserve is still unpaid"),  # 0.9 ** 10
    ],
)
def test_each_doubt_is_one_more_warning(insurer, tables, settings, expected):
    usual = warnings_of(insurer.tables(**SOUND))
    (warning,) = set(warnings_of(insurer.tables(**tables).set(settings))) - set(usual)
    assert expected in warning


@pytest.mark.parametrize("folder", [LIFE, PENSION, NONLIFE, COMPOSITE], ids=lambda path: path.name)
def test_the_examples_raise_no_doubt(folder):
    assert doubts(load(folder)) == []


def test_annuities_count_at_their_value(insurer):
    # A tenth die each year, at 3%: the sum of (0.9 / 1.03) ** t is 0.9 / 0.13.
    portfolio = insurer.tables(annuities="amount,mortality\n100,0.1").load()
    assert portfolio.rough_liabilities == approx(100 * 0.9 / 0.13)


def test_an_expired_bond_keeps_its_value_and_bears_no_rate_risk(insurer):
    figures = insurer.tables(assets=BONDS + "a,government_bond,1000,900,0.04,2020-01-01").figures()
    assert figures["assets.market_value"] == 1000
    assert figures["scr.gross.market"] < 1000 * 0.03 / 365
