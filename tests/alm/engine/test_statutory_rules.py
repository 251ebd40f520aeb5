"""The book-value rules of a French euro fund, on figures worked by hand."""

import numpy as np
import pytest
from pytest import approx

from alm.engine.kernel.entitlements import Pool, legal_balance
from alm.engine.kernel.paying import Business
from alm.regimes.french.reserves import capitalised_gains, liquidity_risk_reserve
from alm.valuation.deterministic import DeterministicRun
from tests.insurers import call_step

SAVINGS = "reserve,guaranteed_rate,profit_share,fee,mortality\n"


def cash(amount):
    return f"class,market_value\ncash,{amount}"


@pytest.mark.parametrize(("technical", "minimum"), [(20.0, 73), (-20.0, 35)])
def test_legal_minimum(technical, minimum):
    pool = Pool(Business(1000.0, 30.0, 0.0, technical), 1.0, 0.0)
    assert call_step(legal_balance, pool, 100.0) - 30 == approx(minimum)


def test_the_legal_minimum_tops_up_a_mean_contract(insurer):
    insurer.set({"profit_sharing.policy": "contractual"})
    insurer.tables(assets=cash(1250), savings=SAVINGS + "1000,0.005,0.5,0.006,0")
    assert insurer.ledger()["bonus_credited"][1] == approx(0.85 * 30 + 0.9 * 6 - 6 - 5)
    insurer.set({"profit_sharing.legal_minimum": False})
    assert insurer.ledger()["bonus_credited"][1] == approx(0.5 * 30 - 6 - 5)


def test_a_debit_balance_is_carried_forward(insurer):
    insurer.set({"profit_sharing.policy": "contractual", "company.profit_sharing_debit": 40})
    ledger = insurer.tables(assets=cash(1000), savings=SAVINGS + "1000,0,1e-12,0,0").ledger()
    assert ledger["profit_sharing_debit"][1:3] == approx([40 - 25.5, 0])
    assert ledger["bonus_credited"][1:3] == approx([0, 11], abs=1e-9)


def test_the_reserve_funds_the_gap_to_the_target(insurer):
    """Income of 1m on 37.625m, and a target rate of 2.089%."""
    rate = 1 / 37.625
    insurer.flat_curve(rate).tables(assets=cash(37.625e6), savings=SAVINGS + "35e6,0,0.9,0.008,0")
    insurer.set(
        {
            "company.profit_sharing_reserve": [0, 0, 0, 0, 0, 0, 0, 2.1e6],
            "company.capitalisation_reserve": 0.525e6,
            "profit_sharing.target_spread": 0.02089 - rate,
            "profit_sharing.legal_minimum": False,
        }
    )
    year = insurer.ledger()[1]
    assert year["profit_share"] == approx(607_441.86, abs=0.01)
    assert year["bonus_credited"] == approx(731_150, abs=0.01)
    assert 2.1e6 - year["profit_sharing_reserve"] == approx(123_708.14, abs=0.01)


def test_a_deposit_is_credited_within_eight_years(insurer):
    """With a target of zero, all is deposited: that of 2026 comes out at the end of 2034."""
    insurer.set({"profit_sharing.target_spread": -0.03})
    ledger = insurer.tables(assets=cash(1000), savings=SAVINGS + "1000,0,1,0,0").ledger()
    assert ledger["bonus_credited"][1:10] == approx([0] * 8 + [30], abs=1e-9)


@pytest.mark.parametrize(
    ("policy", "credited"), [("contractual", 27), ("smoothed", 27), ("competitive", 30)]
)
def test_only_the_competitive_policy_gives_up_margin(insurer, policy, credited):
    insurer.set({"profit_sharing.policy": policy, "profit_sharing.target_spread": 0.01})
    ledger = insurer.tables(assets=cash(1100), savings=SAVINGS + "1000,0,0.9,0,0").ledger()
    assert ledger["bonus_credited"][1] == approx(credited)
    assert ledger["dividend"][1] == approx(33 - credited)


def test_gains_are_realised_before_the_reserve_is_drawn(insurer):
    insurer.set(
        {
            "investment.dividend_yield": 0,
            "company.profit_sharing_reserve": [5, 0, 0, 0, 0, 0, 0, 20],
            "profit_sharing.legal_minimum": False,
        }
    ).tables(
        assets="class,market_value,book_value\nequity,1300,1025",
        savings=SAVINGS + "600,0,0.9,0.005,0\n400,0.02,0.9,0.005,0",
    )
    year = insurer.ledger()[1]
    # The target costs 18 + 4, less 5 expiring; both contracts then get 0.9 * gains / 1000 - 0.5%.
    assert year["gains_for_target"] == approx((17 + 8 + 5) / 0.9)
    assert year["profit_sharing_reserve"] == approx(20)


def test_a_with_profit_annuity_rises_by_the_yield_over_its_technical_rate(insurer):
    insurer.set({"profit_sharing.policy": "contractual", "profit_sharing.legal_minimum": False})
    insurer.tables(
        assets=cash(5000),
        annuities="amount,indexation,technical_rate,profit_share,fee,mortality\n"
        "100,profit,0.01,0.9,0.002,0.1",
    )
    years = np.arange(1, 6)
    expected = 100 * 0.9**years * (1.025 / 1.01) ** (years - 1)
    assert insurer.ledger()["annuity_payments"][1:6] == approx(expected)


def test_a_bond_bought_above_par_is_amortised(insurer):
    price = 4 * (1.03 ** -np.arange(1, 6)).sum() + 100 * 1.03**-5
    insurer.tables(
        assets="class,market_value,book_value,nominal,coupon,maturity\n"
        f"government_bond,{price},105,100,0.04,5",
        cashflows="year,amount\n1,4\n5,100",
    )
    year = insurer.ledger()[1]
    assert year["investment_income"] == approx(3.0566, abs=5e-5)
    assert year["book_assets"] + year["dividend"] == approx(104.0566, abs=5e-5)


def test_a_linker_books_its_indexation_every_year(insurer):
    insurer.flat_curve(0.02).tables(
        assets="class,market_value,nominal,coupon,maturity,index_ratio\n"
        "inflation_linked_bond,120,100,0,5,1.2",
        cashflows="year,amount,indexed\n5,120,true",
    )
    assert insurer.ledger()["investment_income"][1:4] == approx(2.4 * 1.02 ** np.arange(3))


def test_a_linker_is_repaid_at_par_after_deflation(insurer):
    insurer.set({"market.inflation": -0.02}).tables(
        assets="class,market_value,nominal,coupon,maturity,index_ratio\n"
        f"inflation_linked_bond,{100 / 1.03},100,0,1,0.95",
        cashflows="year,amount\n1,100",
    )
    assert DeterministicRun.of(insurer.load()).prepared.assets.bonds.scale == approx([1])


def test_a_sale_loss_empties_the_capitalisation_reserve_and_the_rest_hits_income():
    assert call_step(capitalised_gains, -8.0, 5.0, 0.0) == -5


@pytest.mark.parametrize(("book", "tax_rate"), [(90, 0), (90, 0.25), (115, 0), (115, 0.25)])
def test_bond_sales_move_the_capitalisation_reserve_net_of_tax(insurer, book, tax_rate):
    insurer.flat_curve(0).set(
        {
            "investment.target": {"cash": 1},
            "company.capitalisation_reserve": 5,
            "company.tax_rate": tax_rate,
        }
    ).tables(
        assets=f"class,market_value,book_value,maturity\ngovernment_bond,100,{book},2",
        cashflows="year,amount\n3,50",
    )
    gain, year = 100 - np.sqrt(100 * book), insurer.ledger()[1]
    assert year["bond_gains"] == approx(gain)
    assert year["capitalisation_reserve"] == approx(max(0, 5 + gain * (1 - tax_rate)), abs=1e-12)


def test_liquidity_risk_reserve_builds_up_by_thirds():
    reserves = [0.0]
    for loss in (90.0, 90.0, 30.0, 0.0):
        reserves.append(call_step(liquidity_risk_reserve, loss, reserves[-1]))
    assert reserves[1:] == [30, 60, 30, 0]


def test_impairment_is_line_by_line_and_comes_before_the_liquidity_risk_reserve(insurer):
    insurer.flat_curve(0).set({"investment.dividend_yield": 0}).tables(
        assets="class,market_value,book_value\nequity,70,100\nequity,85,100\nequity,106,100",
        cashflows="year,amount\n5,100",
    )
    year = insurer.ledger()[1]
    assert year["impairment_charge"] == approx(30)
    assert year["liquidity_risk_reserve"] == approx((15 - 6) / 3)
    assert year["dividend"] == approx(-33)


def test_tax_losses_are_carried_forward(insurer):
    insurer.set({"company.tax_rate": 0.25, "company.tax_losses": 40})
    ledger = insurer.tables(assets=cash(1000), cashflows="year,amount\n5,100").ledger()
    assert ledger["tax"][1:4] == approx([0, 5, 7.5])


def test_the_target_allocation_changes_by_year(insurer):
    insurer.set(
        {
            "investment.target": {"cash": [1, 0.5], "equity": [0, 0.5]},
            "investment.dividend_yield": 0,
        }
    )
    ledger = insurer.tables(assets=cash(1000), cashflows="year,amount\n5,100").ledger()
    assert ledger["investment_income"][1:4] == approx([30, 30, 0.03 * (515 - 30)])


@pytest.mark.parametrize(
    ("law", "gap", "extra"),
    [
        *zip(["acpr_upper", "acpr_lower", "acpr_mid"], [-0.03] * 3, [0.3, 0.05, 0.15], strict=True),
        *zip(["acpr_upper", "acpr_lower"], [0.02] * 2, [-0.04 / 3, -0.06], strict=True),
        *zip(["acpr_mid"] * 4, [-0.06, 0, 0.02, 0.04], [0.3, 0, -0.025, -0.05], strict=True),
        ("{alpha=-0.02, beta=0, gamma=0, delta=0.01, least=0, most=0.5}", -0.01, 0.25),
    ],
)
def test_dynamic_lapses(insurer, law, gap, extra):
    insurer.set({"lapses.dynamic": law}).tables(
        assets=cash(1), savings=f"reserve,credited_rate,lapse,mortality\n1,{0.03 + gap},0.1,0"
    )
    assert insurer.ledger()["exit_benefits"][1] == approx(0.1 + extra, abs=1e-12)


@pytest.mark.parametrize(("inflation", "extra"), [(-0.01, 0), (0.06, 0.02), (0.15, 0.04)])
def test_inflation_lapses(insurer, inflation, extra):
    insurer.set({"market.inflation": inflation, "lapses.inflation": [[0.02, 0], [0.10, 0.04]]})
    insurer.tables(assets=cash(1), savings="reserve,lapse,mortality\n1,0.1,0")
    lapse = 0.1 + extra
    assert insurer.ledger()["exit_benefits"][1:3] == approx([lapse, (1 - lapse) * lapse])


@pytest.mark.parametrize(("shared", "reserve_share"), [(False, 0), (True, 10)])
def test_at_the_end_policyholders_get_their_share_of_unrealised_gains(
    insurer, shared, reserve_share
):
    insurer.flat_curve(0).set(
        {
            "run.horizon": 1,
            "investment.dividend_yield": 0,
            "company.profit_sharing_reserve": [0, 50, 0, 0, 0, 0, 0, 0],
            "company.capitalisation_reserve": 10,
            "profit_sharing.share_capitalisation_reserve": shared,
        }
    ).tables(
        assets="class,market_value,book_value\nequity,1200,1000",
        savings=SAVINGS + "750,0,0.9,0,0",
    )
    expected = 750 + 50 + 0.9 * 0.8 * 200 + reserve_share
    assert insurer.ledger()["maturity_benefits"].sum() == approx(expected)
