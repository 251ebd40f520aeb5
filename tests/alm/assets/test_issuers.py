"""Banks, insurers and states, from the files to their spread and concentration charges."""

import csv
import math

import numpy as np
import pytest
from pytest import approx

from alm.balance_sheet.market_shocks import value_shocks
from alm.engine.ageing import a_year_later
from alm.io.optimum import asset_rows
from alm.model.assets import AssetClass
from alm.model.problems import serious_among
from alm.products.savings.contracts import fund_lines
from alm.simulation import deterministic_path
from alm.studies.market_moves import after_spread_move
from alm.studies.trades import default_losses, held, par_bonds, traded, worth

BANK = 0.125 + 22 / 27 * 0.10
"""Unrated, at a duration of 5."""


def bonds(header, *rows, duration=4):
    """Zero-coupon bonds worth 100,000 each, at a yield of 2%."""
    maturity = 1.02 * duration
    terms = f"100000,{100_000 * 1.02**maturity},{maturity},0"
    lines = [f"{header},market_value,nominal,maturity,coupon", *(f"{row},{terms}" for row in rows)]
    return "\n".join(lines)


def losses(portfolio, risk="market.spread"):
    """One for each scenario of the risk."""
    return [
        portfolio.market_value - shocked.market_value
        for scenario, shocked in value_shocks(portfolio).items()
        if str(scenario).startswith(risk)
    ]


def spread_loss(portfolio):
    return sum(losses(portfolio))


def warned(portfolio, words):
    return [one for one in portfolio.origin.warnings if words in one]


def in_dollars(insurer):
    return insurer.set(
        {
            "currency": "USD",
            "market.ufr": 0.03,
            "market.last_liquid_point": 20,
            "company.minimum_capital_floor": 1000,
        }
    )


@pytest.mark.parametrize(
    ("assets", "charge"),
    [
        (bonds("class,issuer_type", "corporate_bond,bank", duration=5), 20_648.148),
        (
            bonds(
                "class,rating,country",
                *("government_bond,AA,FR", "government_bond,A,PL", "government_bond,BB,BR"),
            ),
            23_600,
        ),
    ],
)
def test_a_run_gives_the_charge(insurer, assets, charge):
    insurer.tables(assets=assets).set({"run.scenarios": 16})
    assert insurer.figures()["scr.gross.market.spread"] == approx(charge)


@pytest.mark.parametrize("in_a_fund", [False, True])
@pytest.mark.parametrize(
    ("row", "fall"),
    [
        ("corporate_bond,corporate,,,,", 0.15),
        ("corporate_bond,bank,,,,", BANK),
        ("corporate_bond,bank,A,,,", 0.07),
        ("covered_bond,,,,,", BANK),
        ("corporate_bond,insurer,,,,", BANK),
        ("corporate_bond,insurer,,175%,,", 0.07),
        ("corporate_bond,insurer_below_mcr,A,,,", 0.375),
        ("government_bond,,A,,FR,", 0),
        ("government_bond,,A,,PL,PLN", 0),
        ("government_bond,,A,,LI,CHF", 0),
        ("government_bond,,A,,PL,", 0.07),
        ("government_bond,,A,,FR,USD", 0.07),
        ("government_bond,,A,,BG,", 0.07),  # the last day before it joins the euro
        ("government_bond,,A,,HR,", 0),
        ("government_bond,,A,,uk,GBP", 0.055),
        ("government_bond,,BB,,BR,BRL", 0.125),
        ("government_bond,,BB,,SN,XOF", 0.125),
        ("government_bond,,BB,,BR,", 0.225),
        ("government_bond,,A,,,CHF", 0.055),
        ("government_bond,,A,,,USD", 0.055),
        ("government_bond,supranational,A,,,USD", 0),
        ("government_bond,,A,,EU,USD", 0),
    ],
)
def test_the_spread_shock_of_a_line(insurer, row, fall, in_a_fund):
    header = "class,issuer_type,rating,solvency_ratio,country,currency"
    if in_a_fund:
        holdings = bonds(f"fund,{header}", f"F,{row}", duration=5)
        insurer.tables(assets="id,class,market_value\nF,fund,100000", fund_holdings=holdings)
    else:
        insurer.tables(assets=bonds(header, row, duration=5))
    assert spread_loss(insurer.load()) == approx(100_000 * fall)


def test_a_term_deposit_is_with_a_bank(insurer):
    insurer.tables(assets=bonds("class,balance_sheet_item", "corporate_bond,deposits", duration=5))
    assert spread_loss(insurer.load()) == approx(100_000 * BANK)


@pytest.mark.parametrize(
    ("row", "fall"),
    [
        ("XT74,,,,,", BANK),
        ("FR21,K64.19 - Other monetary intermediation,,,,", BANK),
        ("FR21,K64.1.9,,,,", BANK),
        ("FR21,L6419,,,,", BANK),
        ("FR21,K64.30,,,,", 0.15),
        ("FR21,K6512,,,1.75,", 0.07),
        ("FR21,K6530,,,,", 0.15),  # a pension fund
        ("LU11,O,,PL,,", 0.15),
        (",,PL,,,government_bond", 0.15),
        (",,FR,,,government_bond", 0),
    ],
)
def test_an_asset_list_tells_the_issuer(insurer, row, fall):
    assets = bonds("C0290,C0230,C0270,country,solvency_ratio,class", row, duration=5)
    insurer.tables(assets=assets.replace("market_value", "C0170"))
    assert spread_loss(insurer.load()) == approx(100_000 * fall)


def test_a_name_joins_an_insurers_bonds_and_shares_and_a_states_lines(insurer):
    insurer.tables(
        assets="""
        class,market_value,maturity,issuer,issuer_type,solvency_ratio,country,rating
        corporate_bond,60,5,Mutual,insurer,200%,,
        equity,40,,Mutual,insurer,200%,,
        government_bond,25,5,,,,PL,A
        government_bond,25,7,,,,PL,A
        government_bond,850,5,,,,FR,A
        """
    )
    found = losses(insurer.load(), "market.concentration")
    assert found == approx([0.12 * (100 - 30), 0.21 * (50 - 30)])


@pytest.mark.parametrize(
    ("row", "words", "serious"),
    [
        ("BB,", "rated below BBB", True),
        ("A,PLN", "the member state whose currency", False),
        ("A,USD", "charged as an other_sovereign", False),
    ],
)
def test_an_assumed_state_is_named(insurer, row, words, serious):
    rows = "government_bond,BBB,", f"government_bond,{row}"
    portfolio = insurer.tables(assets=bonds("class,rating,currency", *rows)).load()
    (warning,) = warned(portfolio, "Give its country or its issuer_type")
    assert warning.startswith("assets.csv, row 3:")
    assert words in warning
    assert bool(serious_among([warning])) == serious


def test_the_portfolios_own_currency_brings_no_exemption(insurer):
    in_dollars(insurer).tables(
        assets=bonds("class,rating", "government_bond,BBB"),
        savings="age,sex,unit_linked_reserve\n50,F,1000",
    ).set({"unit_linked.allocation": {"government_bond": 1}})
    portfolio = insurer.load()
    assert list(fund_lines(portfolio).debtor) == ["other_sovereign"]
    shocked = next(one for name, one in value_shocks(portfolio).items() if "spread" in str(name))
    assert shocked.assets.market_value == approx([100_000 * (1 - 4 * 0.014)])
    linkers = par_bonds(portfolio, AssetClass.INFLATION_LINKED_BOND, {10: 1.0})
    assert (linkers.debtor[0], linkers.credit_step[0]) == ("other_sovereign", 3)


def test_a_stated_member_state_in_the_portfolios_dollars_still_runs(insurer):
    in_dollars(insurer).tables(assets=bonds("class,issuer_type", "government_bond,member_state"))
    portfolio = insurer.load()
    assert spread_loss(portfolio) == 0
    assert serious_among(warned(portfolio, "USD is no member state's own currency"))


@pytest.mark.parametrize(
    ("column", "row", "words", "serious"),
    [
        ("country", "government_bond,,Europe", "column country is left unused", True),
        ("country", "government_bond,other_sovereign,PL", "not that state's own", True),
        ("country", "government_bond,member_state,US", "column country is left unused", True),
        ("country", "corporate_bond,,US", "the country is not used", False),
        ("solvency_ratio", "corporate_bond,,180", "column solvency_ratio is left unused", True),
        ("solvency_ratio", "corporate_bond,,180%", "the solvency_ratio is not used", False),
        ("balance_sheet_item", "corporate_bond,,property", "balance_sheet_item is left", True),
    ],
)
def test_a_stray_column_of_a_stored_file_changes_nothing(insurer, column, row, words, serious):
    portfolio = insurer.tables(assets=bonds(f"class,issuer_type,{column}", row)).load()
    assert spread_loss(portfolio) == approx(
        12_000 * (row.startswith("corporate") or "other" in row)
    )
    (warning,) = warned(portfolio, words)
    assert bool(serious_among([warning])) == serious


def test_a_country_that_contradicts_the_asset_list_is_left_unused(insurer):
    portfolio = insurer.tables(assets=bonds("C0290,C0270,country", "FR11,FR,US")).load()
    assert spread_loss(portfolio) == 0
    assert serious_among(warned(portfolio, "column country is left unused"))


def test_a_building_is_no_bank(insurer):
    (problem,) = insurer.tables(assets="class,market_value,issuer_type\nproperty,1,bank").problems()
    assert problem.startswith("assets.csv, row 2, column issuer_type")


MIXED = bonds(
    "id,class,issuer_type,rating,solvency_ratio,country,currency,balance_sheet_item",
    "bank,corporate_bond,,,,,,deposits",
    "insurer,corporate_bond,insurer,,175%,,,loans",
    "Poland,government_bond,,A,,PL,,",
    "France,government_bond,,A,,FR,,",
    "development,government_bond,supranational,A,,,USD,",
    duration=5,
)


def test_studies_treat_supranationals_as_member_states(insurer):
    portfolio = insurer.tables(assets=MIXED).load()
    exempt = [False, False, False, True, True]
    assert list(default_losses(portfolio, portfolio.assets) == 0) == exempt
    moved = after_spread_move(portfolio, 0.01, member_states=True)
    assert list(moved.assets.market_value < 100_000) == exempt


def test_a_trade_and_a_saved_copy_keep_the_issuers(insurer):
    portfolio = insurer.tables(assets=MIXED).load()
    sale = -held(portfolio.assets) / 2 * (np.arange(len(AssetClass)) == AssetClass.CORPORATE_BOND)
    bought = worth(par_bonds(portfolio, AssetClass.GOVERNMENT_BOND, {10: 1.0}), 100_000)
    after = traded(portfolio, sale, bought)
    with (insurer.folder / "assets.csv").open("w", newline="") as file:
        csv.writer(file).writerows(asset_rows(after))
    copy = insurer.load()
    expected = 50_000 * (BANK + 0.07) + 100_000 * 0.07
    assert [spread_loss(after), spread_loss(copy)] == approx([expected] * 2)
    assert list(copy.assets.heading[:3]) == ["deposits", "loans", "government_bonds"]


def test_ageing_keeps_the_issuers(insurer):
    portfolio = insurer.tables(assets=MIXED).load()
    aged = a_year_later(portfolio, deterministic_path(portfolio), 0).assets
    assert list(aged.debtor[:5]) == ["bank", "insurer", "corporate", "member_state", "member_state"]
    assert math.isnan(aged.solvency_ratio[0])
    assert aged.solvency_ratio[1] == 1.75
    assert list(aged.heading[:2]) == ["deposits", "loans"]
