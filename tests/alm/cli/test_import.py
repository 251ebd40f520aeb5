"""`alm import`, on a small insurer of our own and on the two published ones."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import alm
from alm.products.scheduled import Cashflows
from alm.valuation.deterministic import DeterministicRun
from tests.insurers import command, json_of

OSEM = {
    "Parameters": "Parameter,Value\nEIOPA_param_file,Input/p.csv\nEIOPA_curves_file,Input/c.csv\n"
    "country,France\nn_proj_years,20\nModelling_Date,3/4/2024\ncolour,blue",
    "c": "Country,Euro,France\n1,0.02,0.02\n20,0.025,0.025",
    "p": "Country,France_Values\nLLP,20\nUFR,3.3\nalpha,0.1\n1,",
    "Bond_Portfolio": "Asset_ID,Asset_Type,Maturity_Date,Notional_Amount,Coupon_Rate,Frequency,"
    "Units,Market_Price,Desk\n7,Corporate_Bond,3/4/2026,50,0.04,2,10,49,x",
    "Equity_Portfolio": "Asset_ID,Dividend_Yield,Units,Market_Price\n7,0.01,3,10\n8,0.05,1,10",
    "Cash_Portfolio": "Asset_ID,Bank_Account\n1,70",
    "Liability_Cashflow": "Liability_Date,Liability_Size\n1/1/2024,5\n3/4/2027,500",
    "Unknown": "a\n1",
}


@pytest.fixture
def osem(tmp_path):
    (folder := tmp_path / "Input").mkdir()
    for name, text in OSEM.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def notes_of(result, kind):
    notes = [row for row in result["tables"]["notes"] if row["kind"] == kind]
    return " ".join(f"{row['file']} {row['note']}" for row in notes)


def totals_of(result):
    return {row["item"]: round(row["total"], 2) for row in result["tables"]["source_totals"]}


def test_what_is_carried_over_and_what_is_not(osem, tmp_path):
    result = json_of("import", osem, tmp_path / "new", "--set", "company.tax_rate=30%")
    portfolio = alm.load(tmp_path / "new")
    assert list(portfolio.assets.market_value) == [490, 30, 10, 70]
    assert portfolio.assets.flows.years[0] == approx([0.5, 1, 1.5, 2])
    assert portfolio.assets.flows.coupons[0] == approx([10] * 4)
    assert list(Cashflows.of(portfolio).years) == [3]
    settings = portfolio.settings
    assert (settings.market.ufr, settings.company.tax_rate) == (0.033, 0.3)
    assert settings.investment.dividend_yield == approx(0.02)
    written = (tmp_path / "new" / "import_notes.md").read_text()
    for lost in ("Desk", "Unknown.csv", "colour", "flows before 2024-04-03"):
        assert lost in notes_of(result, "not carried over")
        assert lost in written


@pytest.mark.parametrize(
    ("currency", "debtor"), [("EUR", "member_state"), ("USD", "other_sovereign")]
)
def test_a_government_bond_is_charged_by_its_currency(osem, tmp_path, currency, debtor):
    bonds = OSEM["Bond_Portfolio"].replace("Corporate_Bond", "Government_Bond")
    (osem / "Bond_Portfolio.csv").write_text(bonds)
    options = "--set", f"currency={currency}", "--set", "company.minimum_capital_floor=1"
    result = json_of("import", osem, tmp_path / "new", *options)
    assert "country and issuer_type" in notes_of(result, "assumed")
    assert alm.load(tmp_path / "new").assets.debtor[0] == debtor


def test_refusals_write_nothing(osem, tmp_path):
    (osem / "Cash_Portfolio.csv").write_text("Asset_ID,Bank_Account\n1,plenty")
    for arguments, expected in (
        ((osem, tmp_path / "new"), "Cash_Portfolio.csv, row 2, column Bank_Account"),
        ((tmp_path.parent, tmp_path / "new"), "is in no layout"),
        ((osem, osem), "already in use"),
        ((osem,), "needs one folder"),
    ):
        outcome = command("import", *arguments)
        assert (outcome.exit_code, expected in outcome.stderr) == (2, True)
    assert not (tmp_path / "new").exists()


def runs_soundly(folder):
    figures = json_of("run", folder, "--set", "run.scenarios=16")["figures"]
    assert figures["checks.accounting_gap"] < 1e-9
    assert figures["scr.total"] > 0
    return figures


def test_simbel(reference, tmp_path):
    result = json_of("import", reference / "data/insurers/simbel", "--out", tmp_path)
    totals = totals_of(result)
    values = {
        "equities": (9_152_513.81, 8_728_201.97),
        "property": (5_066_734.95, 4_818_975.59),
        "bonds": (1_373_487.55, 1_162_343.43),
        "cash": (3_556_324.06, 3_556_324.06),
    }
    for name, pair in values.items():
        assert (totals[f"{name}, market value"], totals[f"{name}, book value"]) == pair
    assert totals["all reserves"] == 169_168.72
    for defect in (
        "113.2 times the reserves",
        "bond 1, with a coupon of 0.00% and a term of 1, is worth 124% of its nominal and has a "
        "stated duration of 5",
        "30 in the curves; 49 in ActionsAutres.csv; 50 in",
        "bare separators",
        "22% and 39% are not the standard 49%",
    ):
        assert defect in notes_of(result, "defect")
    figures = runs_soundly(tmp_path)
    market, book = map(sum, zip(*values.values(), strict=True))
    assert (figures["assets.market_value"], figures["assets.book_value"]) == approx(
        (market, book), abs=0.02
    )

    # SimBEL's own first-year lapses, deaths and partial lapses, for each of its two products.
    portfolio = alm.load(tmp_path, {"lapses.dynamic": "none"})
    exits = DeterministicRun.of(portfolio).ledger["exit_benefits"][1]
    assert exits == approx(2 * (6.841658 + 0.047995 + 2.724600), abs=3e-6)
    assert portfolio.market.basic.discount(10.0) == approx(0.94465, abs=5e-6)


def test_simbel_s_annuities_are_worth_what_its_tables_give(reference, tmp_path):
    source = reference / "data/insurers/simbel"

    def read(name):
        return pd.read_csv(source / name, sep=";", decimal=",")

    def alive(table, age):
        survivors = read(f"parametres/tables/Table_Exp_{'HF'[table == 'TM2']}.csv")["valeur"]
        return np.pad(survivors[age:] / survivors[age], (0, 150))[:150]

    reserve = 0.0
    for row in read("donnees/passif/ret_euro_rest1.csv").itertuples():
        member, spouse = alive(row.num_tab_mort, row.age), alive(row.num_tab_mort_rvs, row.age_rvs)
        payments = row.rente / (1 + row.ch_arr) * (member + row.tx_rvs * spouse * (1 - member))
        # Two products, each with expenses of 1% of what it pays (frais_var_prest).
        reserve += 2 * 1.01 * payments @ (1 + row.tx_tech) ** -np.arange(150.0)
    defects = notes_of(json_of("import", source, tmp_path), "defect")
    assert "stated reserve is 168,700.88" in defects
    assert f"technical rates give {reserve:,.2f}" in defects


def test_a_missing_simbel_table_is_named(reference, tmp_path):
    source = shutil.copytree(
        reference / "data/insurers/simbel",
        tmp_path / "in",
        ignore=shutil.ignore_patterns("trt1.csv"),
    )
    outcome = command("import", source, tmp_path / "new")
    assert (outcome.exit_code, "trt1.csv: cannot be read" in outcome.stderr) == (2, True)


def test_osem(reference, tmp_path):
    result = json_of("import", reference / "data/insurers/osem", tmp_path)
    assert totals_of(result) == {
        "bonds": 330_400,
        "equities": 274_879,
        "cash": 100_000,
        "liability flows": 14_820,
        "unit-linked policies": 720_000,
    }
    portfolio = alm.load(tmp_path)
    assert (len(portfolio.assets), Cashflows.of(portfolio).amount.size) == (67, 306)
    assert Cashflows.of(portfolio).amount.sum() == 14_820
    assert runs_soundly(tmp_path)["assets.market_value"] == approx(705_279 + 720_000)


def test_the_warnings_of_the_reader_are_passed_on(osem, tmp_path):
    (osem / "Cash_Portfolio.csv").write_text("Asset_ID,Bank_Account\n1,70\n2,30\nTotal,100")
    result = json_of("import", osem, tmp_path / "new")
    assert totals_of(result)["cash"] == 100
    assert any("row 4: left out, as the total" in one for one in result["warnings"])
