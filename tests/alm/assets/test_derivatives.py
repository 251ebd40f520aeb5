"""Swaps, caps and floors, on a flat 3% curve."""

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

import alm
from alm import simulation
from alm.assets.derivatives import Derivatives, along_paths, model_values
from alm.engine.ageing import a_year_later
from tests.alm.balance_sheet.test_closed_forms import RISES

HEAD = "class,market_value,nominal,coupon,maturity,position,rating\ncash,2000,,,,,AAA\n"
FLOW = "year,amount\n12,1000"
YEARS = np.arange(1, 11)


def shocks_of(insurer):
    return {row["scenario"]: row for row in insurer.result()["tables"]["shocks"]}


@pytest.mark.parametrize(("position", "sign"), [("payer", 1), ("receiver", -1)])
def test_a_par_swap_under_the_rate_shock(insurer, position, sign):
    insurer.tables(assets=f"{HEAD}swap,0,1000,0.03,10,{position},A", cashflows=FLOW)
    prices = (1 + 0.03 * (1 + np.array(RISES[:10]) / 100)) ** -YEARS
    payer = 1000 * (1 - prices[-1] - 0.03 * prices.sum())
    assert shocks_of(insurer)["market.interest_up"]["assets"] == approx(2000 + sign * payer)


def test_a_receiver_swap_and_cash_hedge_a_fixed_loan(insurer):
    flows = "year,amount\n" + "".join(f"{year},{30 + 1000 * (year == 10)}\n" for year in YEARS)
    insurer.tables(assets=f"{HEAD}swap,0,1000,0.03,10,receiver,A", cashflows=flows)
    figures = insurer.figures()
    assert figures["scr.net.market.interest"] == approx(0, abs=1e-7)
    assert figures["own_funds.basic"] + figures["risk_margin"] == approx(1000)


@pytest.mark.parametrize(("kind", "option"), [("cap", ql.Option.Put), ("floor", ql.Option.Call)])
def test_caps_and_floors_agree_with_quantlib(insurer, kind, option):
    portfolio = insurer.tables(assets=f"{HEAD}{kind},20,1000,0.035,10,,A").load()
    rate = ql.FlatForward(0, ql.NullCalendar(), float(np.log(1.03)), ql.Actual365Fixed())
    model = ql.HullWhite(ql.YieldTermStructureHandle(rate), 0.03, 0.008)
    later = sum(model.discountBondOption(option, 1 / 1.035, t, t + 1) for t in range(1, 10))
    expected = 1000 * (1.035 * later + (0.005 / 1.03 if kind == "floor" else 0))
    found = model_values(Derivatives.of(portfolio), simulation.today(portfolio), 0)
    assert found[0, 0] == approx(expected, rel=1e-9)


MIXED = (
    f"{HEAD}swap,-15,1000,0.025,7.5,receiver,A\ncap,30,1000,0.035,15,,A\nfloor,-9,500,0.02,6,sold,A"
)


@pytest.mark.parametrize("rates", ["hull_white", "g2", "lmm", "black_karasinski"])
def test_deflated_flows_and_values_add_up_to_the_market_value(insurer, rates):
    settings = {"esg.rates": rates, "run.scenarios": 1024, "run.batches": 16, "run.horizon": 8}
    portfolio = insurer.set(settings).tables(assets=MIXED).load()
    scenarios = simulation.block(portfolio, range(16))
    flows, values = along_paths(Derivatives.of(portfolio), scenarios)
    deflator = scenarios.deflator
    batches = ((flows * deflator).sum(axis=1) + (values * deflator)[:, -1]).reshape(16, -1).mean(1)
    error = batches.std(ddof=1) / 4
    assert error < 0.3
    assert batches.mean() == approx(-15 + 30 - 9, abs=4 * error)


def test_the_accounts_balance_and_nothing_leaks(insurer):
    savings = "age,sex,reserve,profit_share,lapse\n50,M,1500,0.9,0.05"
    insurer.tables(assets=MIXED, savings=savings)
    assert insurer.ledger()["book_assets"][0] == approx(2006)
    result = insurer.result()
    error = result["standard_errors"]["checks.leakage"]
    assert result["figures"]["checks.leakage"] == approx(0, abs=4 * error)
    assert result["figures"]["checks.accounting_gap"] < 1e-12


def test_a_swap_ages(insurer):
    portfolio = insurer.tables(assets=f"{HEAD}swap,0,1000,0.02,10,payer,A", cashflows=FLOW).load()
    aged = a_year_later(portfolio, simulation.deterministic_path(portfolio), 0)
    assert Derivatives.of(aged).maturity_years == approx([9])
    assert Derivatives.of(aged).market_value == approx([0], abs=1e-9)  # its flows were neutralised
    assert abs(alm.run(aged).figures["checks.deterministic_leakage"]) < 1e-12


def test_the_counterparty_of_a_derivative_can_default(insurer):
    assets = "class,market_value,nominal,coupon,maturity,position,rating,collateral\n"
    assets += "government_bond,1000,1000,0.03,10,,,\nswap,0,1000,0.03,10,payer,BB,10"
    insurer.tables(assets=assets, cashflows="year,amount\n1,500")
    gain = 1000 - 1000 * (
        0.03 * (prices := (1 + 0.03 * (1 + np.array(RISES[:10]) / 100)) ** -YEARS).sum()
        + prices[-1]
    )
    expected = 0.544426 * (0.9 * gain - 10)  # five standard deviations, at a probability of 1.2%
    assert insurer.figures()["scr.gross.default.type1"] == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("swap,0,1000,0.03,10,,A", "payer or receiver"),
        ("cap,5,1000,0.03,10,payer,A", "bought or sold"),
        ("cap,-5,1000,0.03,10,bought,A", "positive for an option bought"),
        ("floor,5,,0.03,10,,A", "required for a derivative"),
    ],
)
def test_an_unclear_derivative_is_refused(insurer, row, message):
    (problem,) = insurer.tables(assets=HEAD + row).problems()
    assert message in problem
    assert "row 3" in problem
