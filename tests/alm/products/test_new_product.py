"""A new product is one module and one line of the registry."""

from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import alm
from alm import simulation
from alm.engine.ageing import a_year_later
from alm.products.scheduled import Cashflows
from alm.registry import subjects
from alm.studies.sensitivity import risks
from tests.alm.products import settlements
from tests.insurers import NO_VOLATILITY, command, json_of, set_options
from tests.proofs.comparison import Comparison

FIGURE, LABEL = "best_estimate.settlements", "Court settlements"


def annuity(years, rate=0.03):
    return (1 - (1 + rate) ** -years) / rate


@pytest.fixture
def payer(insurer, monkeypatch):
    monkeypatch.setattr(subjects, "PRODUCTS", [*subjects.PRODUCTS, settlements.SettlementProduct])
    return insurer.set({"run.scenarios": 16, "company.minimum_capital_floor": 1}).tables(
        assets="class,market_value\ncash,3000",
        settlements="amount,years,revisable\n100,10,yes\n50,4,no",
        cashflows="year,amount\n2,70",
    )


def test_it_is_short():
    assert len(Path(settlements.__file__).read_text("utf-8").splitlines()) < 150


def test_it_is_valued_and_adds_up(payer):
    result = alm.run(payer.load())
    figures, value = result.figures, 100 * annuity(10) + 50 * annuity(4)
    assert figures[FIGURE] == approx(value)
    assert figures["best_estimate.cashflows"] == approx(70 / 1.03**2)
    assert figures["best_estimate.total"] == approx(value + 70 / 1.03**2)
    assert figures["mcr.other_life"] == approx(figures["best_estimate.total"])
    assert result.tables["lines"]["best_estimate"].sum() == approx(figures["best_estimate.total"])
    assert figures["statutory.provisions"] == approx(1270)
    assert abs(figures["checks.deterministic_leakage"]) < 1e-12
    assert figures["checks.accounting_gap"] < 1e-12
    assert not [warning for warning in result.warnings if "add up" in warning]


def test_a_frame_gives_what_its_file_gives(payer):
    loaded = payer.load()
    frame = pd.DataFrame({"amount": [100, 50], "years": [10, 4], "revisable": [True, False]})
    without = loaded.with_tables(settlements=None)
    assert alm.run(without).figures[FIGURE] == 0.0
    assert alm.run(without.with_tables(settlements=frame)).figures == alm.run(loaded).figures


def test_a_bad_cell_is_refused_at_its_place(payer):
    (problem,) = payer.tables(settlements="amount,years\n100,2.5").problems()
    assert problem == "settlements.csv, row 2, column years: 2.5 must be a whole number"


def test_its_shock_reaches_the_scr_and_the_risk_margin(payer):
    result = alm.run(payer.load())
    assert result.figures["scr.gross.life.revision"] == approx(3 * annuity(10))
    assert result.figures["scr.gross.life"] == approx(3 * annuity(10))
    # After year 4 only the revisable one is left. Operational risk is 0.45% of its value.
    later = result.tables["risk_margin"]["scr"].to_numpy()[4:]
    assert later == approx([(3 + 0.45) * annuity(years) for years in range(6, 0, -1)])


def test_the_rate_shock_hits_it(payer):
    """Art. 167: the one-year rate falls by 75%."""
    payer.tables(settlements="amount,years\n100,1", cashflows="year,amount\n1,0")
    charge = alm.run(payer.load()).figures["scr.gross.market.interest_down"]
    assert charge == approx(100 / 1.0075 - 100 / 1.03)


def test_it_ages(payer):
    portfolio = payer.set(NO_VOLATILITY).load()
    aged = a_year_later(portfolio, simulation.deterministic_path(portfolio), 0)
    figures = alm.run(aged).figures
    assert figures[FIGURE] == approx(100 * annuity(9) + 50 * annuity(3))
    assert figures["scr.gross.life.revision"] == approx(3 * annuity(9))


def test_the_plain_projection_agrees(payer):
    portfolio = payer.load()
    both = Comparison(portfolio, simulation.block(portfolio, range(2)))
    assert both.disagreements() == {}
    assert both.ledger["cashflow_payments"][0, 1:6] == approx([150, 220, 150, 150, 100])


def test_it_shows_in_the_reports(payer, tmp_path):
    out, options = tmp_path / "out", set_options(payer.settings)
    assert LABEL in command("run", payer.folder, *options, "--out", out).stdout
    assert LABEL in (out / "report.html").read_text("utf-8")
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert any(LABEL in str(cell) for sheet in book for row in sheet.values for cell in row)
    totals = json_of("check", payer.folder, *options)["tables"]["totals"]
    assert {"table": "settlements", "column": "payments", "rows": 14, "total": 1200.0} in totals
    saved, again = alm.read_result(out), alm.aggregate(out / "result.json")
    assert again.figures["coverage.scr"] == approx(saved.figures["coverage.scr"])


def test_it_goes_through_the_plan(payer):
    plan = {"plan.years": 2, "plan.scenarios": 64, "plan.valuation_scenarios": 16}
    portfolio = payer.set(plan | {"plan.named_stresses": "rates_up"}).load()
    with_it, without = (
        alm.project(one).tables["years"].set_index("year")
        for one in (portfolio, portfolio.with_tables(settlements=None))
    )
    assert (with_it["life_benefits"] - without["life_benefits"]).loc[1:].abs().tolist() == approx(
        [150, 150]
    )
    assert with_it.loc[2, FIGURE] == approx(100 * annuity(8) + 50 * annuity(2), rel=0.05)


def test_two_products_cannot_share_a_class_of_contracts(payer, monkeypatch):
    """A shock to one would otherwise overwrite the other."""
    monkeypatch.setattr(settlements, "Settlements", lambda revisable, **terms: Cashflows(**terms))
    with pytest.raises(TypeError, match="SettlementProduct needs its own subclass of Cashflows"):
        payer.load()


def test_its_expenses_are_in_the_sensitivity(payer):
    portfolio = payer.load()
    flows = settlements.Settlements.of(portfolio)
    costs = portfolio.with_parts(replace(flows, expense=flows.revisable))
    (risk,) = (one for one in risks(costs) if one.name == "expenses")
    assert settlements.Settlements.of(risk.change(costs, 0.1)).amount.sum() == approx(1100 + 200)
