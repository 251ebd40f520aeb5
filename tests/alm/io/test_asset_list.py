"""Asset lists in the layout of S.06.02, and users' own names."""

import openpyxl
import pytest
from pytest import approx

from solvency import UNRATED

HEADER = "C0040,C0140,C0170,C0270,C0280,C0290,C0340,C0390,coupon\n"


@pytest.mark.parametrize(
    ("country", "currency", "code", "kind", "debtor"),
    [
        ("FR", "EUR", "FR11", "government_bond", "member_state"),
        ("SE", "SEK", "LU15", "government_bond", "member_state"),
        ("PL", "EUR", "DE11", "government_bond", "corporate"),  # not its own currency
        ("US", "USD", "DE11", "government_bond", "other_sovereign"),
        ("BR", "BRL", "BR11", "government_bond", "other_sovereign"),
        ("BR", "EUR", "LU11", "government_bond", "corporate"),
        ("XA", "EUR", "LU12", "government_bond", "member_state"),
        ("XA", "USD", "LU12", "government_bond", "member_state"),  # exempt in any currency
        ("FR", "EUR", "FR26", "corporate_bond", "corporate"),
        ("FR", "EUR", "FR27", "covered_bond", "covered"),
        ("FR", "EUR", "XT74", "corporate_bond", "bank"),
        ("BR", "USD", "US31", "equity", "corporate"),
        ("FR", "EUR", "XL31", "equity_type2", "corporate"),
        ("FR", "EUR", "LU42", "fund", "corporate"),
        ("FR", "EUR", "XT72", "cash", "corporate"),
        ("FR", "EUR", "XT92", "property", "corporate"),
    ],
)
def test_what_a_code_gives(insurer, country, currency, code, kind, debtor):
    line = f"a,100,101,{country},{currency},{code},2,2030-12-31,0.03"
    portfolio = insurer.tables(assets=HEADER + line).load()
    assert list(portfolio.settings.investment.target) == [kind]
    assets = portfolio.assets
    assert (assets.debtor[0], assets.credit_step[0], assets.market_value[0]) == (debtor, 2, 101)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("FR22", "FR22 stands for convertible bonds"),
        ("XL54", "XL54 stands for structured notes"),
        ("IE64", "securitisations"),
        ("XT84", "mortgages"),
        ("XT95", "plant and equipment"),
        ("XLD1", "swaps"),
        ("DE13", "only some are exempt"),
        ("FR11", "needs the issuer's country"),
        ("XV31", "whether the share is listed"),
        ("FR38", "not in the CIC table"),
        ("11", "is not a CIC code"),
        ("", "is empty"),
    ],
)
def test_what_cannot_be_charged_is_refused_by_name(insurer, code, expected):
    (problem,) = insurer.tables(assets=f"{HEADER}a,100,101,,EUR,{code},2,5,0.03").problems()
    assert problem.startswith("assets.csv, row 2, column cic")
    assert expected in problem


def test_the_template_as_it_is_filed(insurer):
    portfolio = insurer.tables(
        assets="""
        S.06.02.01 List of assets
        Code;UL;Par amount;Total Solvency II amount;Issuer Name;Issuer Group;CIC;;Step;End;class
        C0040;C0090;C0140;C0170;C0200;C0240;C0290;C0360;C0340;C0390;
        a;2 - Neither;1000;1 000,00;Sub;Group;FR21;4,4518;3a;31/12/2030;
        b;1 - Unit-linked or index-linked;;500,00;;;XL54;;;;
        c;2;200;200,00;Alone;;FR21;0,25;9 - No rating available;31/12/2028;floating_rate_bond
        """
    ).load()
    assets = portfolio.assets
    assert (list(assets.id), list(assets.issuer)) == (["a", "c"], ["Group", "Alone"])
    assert list(assets.credit_step) == [3, UNRATED]
    # The modified duration of a five-year par bond at 4% is (1 - 1.04^-5) / 0.04 = 4.4518.
    assert assets.flows.coupons[0] == approx([40.0] * 5, rel=1e-3)
    warnings = " ".join(portfolio.origin.warnings)
    for phrase in ("left out: 500.00", "no book values", "solved from the duration"):
        assert phrase in warnings


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        ("C0360", "0.25", "fits no fixed coupon"),
        ("C0060", "3 - Ring fenced funds", "ring-fenced"),
        ("C0080", "1", "matching adjustment"),
        ("C0090", "maybe", "neither 1"),
    ],
)
def test_other_refusals(insurer, column, cell, expected):
    text = f"C0040,C0140,C0170,C0290,C0390,{column}\na,100,100,FR21,5,{cell}"
    (problem,) = insurer.tables(assets=text).problems()
    assert expected in problem


POSITIONS = "C0040,C0170\na,10\nb,20\na,30"
SECURITIES = "C0040,C0200,C0280,C0290\nb,Bank,EUR,XT72\na,Acme,USD,US31"


@pytest.mark.parametrize("as_sheets", [False, True])
def test_the_two_tables_are_joined(insurer, as_sheets):
    if as_sheets:
        book = openpyxl.Workbook()
        for title, text in (("S.06.02.01.01", POSITIONS), ("S.06.02.01.02", SECURITIES)):
            sheet = book.create_sheet(title)
            for line in text.splitlines():
                sheet.append(line.split(","))
        book.save(insurer.folder / "assets.xlsx")
    else:
        insurer.tables(assets=POSITIONS, securities=SECURITIES)
    assets = insurer.load().assets
    lines = zip(assets.issuer, assets.currency, assets.market_value, strict=True)
    assert list(lines) == [("Acme", "USD", 10), ("Bank", "EUR", 20), ("Acme", "USD", 30)]


def test_a_position_needs_its_security(insurer):
    assert "has no CIC codes" in insurer.tables(assets=POSITIONS).problems()[0]
    insurer.tables(assets=POSITIONS + "\nc,1", securities=SECURITIES)
    assert insurer.problems() == ["assets.csv, row 5, column id: is not in securities.csv"]


def test_a_code_beside_a_class_is_an_extra_column(insurer):
    portfolio = insurer.tables(assets="class,market_value,CIC\nequity,1,XL54").load()
    assert "not used: CIC" in " ".join(portfolio.origin.warnings)


def test_own_headers_and_codes(insurer):
    insurer.tables(assets="Poche;VM fin;market_value;Coupons\nACT;1 200,5;7;x\ncash;3;8;y").set(
        {
            "files.columns.assets": {"class": "poche", "market_value": "VM Fin"},
            "files.words.assets.class": {"act": "equity_type2"},
            "files.ignored": ["Coupons"],
        }
    )
    portfolio = insurer.load()
    assert list(portfolio.assets.market_value) == [1200.5, 3]
    assert list(portfolio.settings.investment.target) == ["equity_type2", "cash"]
    assert "assets.csv: these columns are not used: market_value." in portfolio.origin.warnings


@pytest.mark.parametrize(
    ("key", "header", "expected"),
    [
        ("assets.book_value", "VNC fin", "has no header 'VNC fin'"),
        ("asset.book_value", "VNC", "did you mean 'assets'"),
        ("assets.book_valeu", "VNC", "did you mean 'book_value'"),
    ],
)
def test_a_wrong_mapping_is_refused(insurer, key, header, expected):
    insurer.tables(assets="class,market_value\ncash,1").set({f"files.columns.{key}": header})
    (problem,) = insurer.problems()
    assert expected in problem
