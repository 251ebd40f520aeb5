"""Small insurers whose figures have closed forms, run through the command line.

The curve is flat at 3% and inflation at 2%, with the default volatilities: flows that depend on
no scenario must come out exactly all the same.
"""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from esg.validation import noise_bound
from liabilities import french_table
from tests.insurers import NO_VOLATILITY

YEARS = np.arange(1, 151)
MATURITIES = [*range(1, 21), 90]
RISES = [70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20]
FALLS = [75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20]
BONDS = "class,market_value,nominal,coupon,maturity\n"
CASH = "class,market_value,rating\ncash,2000,AA"


def base(years):
    return 1.03 ** -np.asarray(years, float)


def up(years, spread=0.0):
    rise = np.maximum(0.01, 0.03 * np.interp(years, MATURITIES, RISES) / 100)
    return (1.03 + spread + rise) ** -np.asarray(years, float)


def down(years, spread=0.0):
    fall = 0.03 * np.interp(years, MATURITIES, FALLS) / 100
    return (1.03 + spread - fall) ** -np.asarray(years, float)


def exactly(value):
    return approx(value, rel=1e-9, abs=1e-7)


def charge(figures, node):
    """Without profit sharing, nothing is absorbed."""
    assert figures[f"scr.net.{node}"] == exactly(figures[f"scr.gross.{node}"])
    return figures[f"scr.gross.{node}"]


def test_fixed_and_indexed_flows_against_a_zero_coupon_bond(insurer):
    insurer.tables(
        assets=f"{BONDS}government_bond,{1500 * base(5)},1500,0,5",
        cashflows="year,amount,indexed\n10,600,false\n15,400,true\n70,100,true\n2.5,50,false",
    )
    result = insurer.result()
    figures = result["figures"]
    years, amounts = [10, 15, 70, 2.5], np.array([600, 400 * 1.02**15, 100 * 1.02**70, 50])
    best_estimate = amounts @ base(years)
    shocked = amounts[:3] @ down(years[:3]) + 50 * np.sqrt(down(2) * down(3))
    loss = shocked - best_estimate - 1500 * (down(5) - base(5))
    scr = loss + 0.0045 * best_estimate
    margin = 0.0  # no underwriting risk, so operational risk is capped at nothing
    own_funds = 1500 * base(5) - best_estimate - margin

    assert figures["best_estimate.total"] == exactly(best_estimate)
    assert figures["best_estimate.cashflows"] == exactly(best_estimate)
    assert figures["tvog"] == exactly(0)
    assert figures["pvfp"] == exactly(own_funds)
    assert charge(figures, "market.interest_down") == exactly(loss)
    assert charge(figures, "market.interest_up") == 0
    assert figures["scr.total"] == exactly(scr)
    assert figures["mcr.linear"] == exactly(0.021 * best_estimate)
    assert figures["coverage.scr"] == exactly(own_funds / scr)
    assert result["standard_errors"]["coverage.scr"] == 0


def test_a_matched_insurer_needs_no_capital(insurer):
    insurer.tables(
        assets=f"{BONDS}government_bond,{100 * base(8)},100,0,8",
        cashflows="year,amount\n8,100",
    )
    result = insurer.result()
    assert result["figures"]["scr.total"] == 0
    assert "coverage.scr" not in result["figures"]
    assert any("SCR is zero" in warning for warning in result["warnings"])


def test_a_linker_hedges_an_indexed_flow(insurer):
    value = 100 * 1.3 * 1.02**10 * base(10)
    insurer.set(NO_VOLATILITY).tables(
        assets="class,market_value,nominal,coupon,maturity,index_ratio\n"
        f"inflation_linked_bond,{value},100,0,10,1.3",
        cashflows="year,amount,indexed\n10,130,true",
    )
    figures = insurer.figures()
    assert figures["own_funds.basic"] == exactly(0)
    assert figures["scr.total"] == 0


def test_the_volatility_adjustment_lowers_provisions_and_is_not_shocked(insurer):
    insurer.set({"market.volatility_adjustment": 0.002})
    figures = insurer.tables(assets=CASH, cashflows="year,amount\n10,1000").figures()
    assert figures["best_estimate.total"] == exactly(1000 * 1.032**-10)
    loss = 1000 * (down(10, spread=0.002) - 1.032**-10)
    assert charge(figures, "market.interest_down") == exactly(loss)


@pytest.mark.parametrize(("timing", "day"), [("year_end", 1.0), ("mid_year", 0.5)])
def test_a_guaranteed_contract_without_profit_sharing(insurer, timing, day):
    insurer.set({"run.timing": timing, "run.horizon": 20}).tables(
        assets=CASH,
        savings="count,reserve,guaranteed_rate,profit_share,cost_per_policy,lapse,mortality\n"
        "10,1000,0.01,0,0.2,0.06,0.01",
    )
    years = YEARS[:20]

    def value(curve=base, death=0.01, lapse=0.06, first_year=0.0, costs=2 * 1.02**years):
        staying = (1 - death - first_year * (years == 1)) * (1 - lapse)
        opening = np.cumprod([1, *staying])
        discount = curve(years) ** day * np.append(1, curve(years[:-1])) ** (1 - day)
        exits = 1000 * opening[:-1] * (1 - staying) * 1.01 ** (years - 1 + day) @ discount
        return (
            exits + 1000 * opening[-1] * 1.01**20 * curve(20) + opening[:-1] * costs @ curve(years)
        )

    figures = insurer.figures()
    assert figures["best_estimate.total"] == exactly(value())
    assert figures["best_estimate.discretionary"] == 0
    assert figures["tvog"] == exactly(0)
    assert charge(figures, "market.interest_down") == exactly(value(down) - value())
    assert charge(figures, "life.mortality") == exactly(value(death=0.0115) - value())
    assert charge(figures, "life.catastrophe") == exactly(value(first_year=0.0015) - value())
    assert charge(figures, "life.lapse_up") == exactly(value(lapse=0.09) - value())
    assert charge(figures, "life.lapse_mass") == exactly(0.4 * (1000 - value()))
    assert charge(figures, "life.expense") == exactly(value(costs=2.2 * 1.03**years) - value())
    assert charge(figures, "life.lapse_down") == charge(figures, "life.longevity") == 0
    assert figures["mcr.linear"] == approx(0.021 * value() + 0.0007 * (1000 - value()), rel=1e-4)


def test_winning_and_losing_contracts_are_not_netted(insurer):
    insurer.tables(
        assets=CASH,
        savings="reserve,guaranteed_rate,profit_share,maturity,lapse,mortality\n"
        "500,0.00,0,10,0.05,0\n500,0.06,0,10,0.05,0",
    )

    def value(rate, lapse):
        growth = (1 + rate) / 1.03
        exits = (lapse * (1 - lapse) ** (YEARS[:10] - 1) * growth ** YEARS[:10]).sum()
        return 500 * (exits + ((1 - lapse) * growth) ** 10)

    figures = insurer.figures()
    assert figures["best_estimate.total"] == exactly(value(0, 0.05) + value(0.06, 0.05))
    assert charge(figures, "life.lapse_mass") == exactly(0.4 * (500 - value(0, 0.05)))
    assert charge(figures, "life.lapse_up") == exactly(value(0, 0.075) - value(0, 0.05))
    assert charge(figures, "life.lapse_down") == exactly(value(0.06, 0.025) - value(0.06, 0.05))


def test_premiums_fees_commissions_and_a_guarantee_gross_of_fees(insurer):
    insurer.tables(
        assets=CASH,
        savings="reserve,guaranteed_rate,guarantee_basis,fee,commission,expense_rate,premium,"
        "premium_years,premium_fee,premium_commission,maturity,partial_lapse,mortality\n"
        "1000,2%,gross,0.5%,0.2%,0.1%,100,2,4%,3%,3,10%,0",
    )
    reserve, expected = 1000.0, 0.0
    for year, premium in enumerate([100, 100, 0], start=1):
        expected += base(year) * (0.003 * reserve + 0.1 * reserve * 1.015 - 0.97 * premium)
        reserve = 0.9 * reserve * 1.015 + 0.96 * premium
    assert insurer.figures()["best_estimate.total"] == exactly(expected + reserve * base(3))


def test_lapses_follow_their_table_by_seniority(insurer):
    insurer.tables(
        assets=CASH,
        lapses="table,seniority,rate\nmine,0,0.01\nmine,8,0.5\nmine,9,0.1",
        savings="reserve,seniority,maturity,lapse,mortality\n1000,7,3,mine,0",
    )
    expected = np.array([10, 495, 495]) @ base([1, 2, 3])
    assert insurer.figures()["best_estimate.total"] == exactly(expected)


@pytest.mark.parametrize(("indexation", "growth"), [("none", 1), ("inflation", 1.02), ("1%", 1.01)])
def test_a_life_annuity(insurer, indexation, growth):
    insurer.tables(
        assets=CASH,
        annuities=f"age,sex,amount,indexation,technical_rate\n65,F,50,{indexation},0.02",
    )
    rates = french_table("TGF05").death_rates(65, 2025, 150)
    lighter = np.where(rates < 1, 0.8 * rates, 1)

    def value(death_rates, curve=base, start=0):
        later = YEARS[: 150 - start]
        alive = np.prod(1 - rates[:start]) * np.cumprod(1 - death_rates[start:])
        return 50 * alive * growth ** (later + start) @ curve(later)

    figures = insurer.figures()
    assert figures["best_estimate.annuities"] == exactly(value(rates))
    assert charge(figures, "life.longevity") == exactly(value(lighter) - value(rates))
    assert charge(figures, "life.mortality") == 0
    assert charge(figures, "market.interest_down") == exactly(value(rates, down) - value(rates))
    margin = 0.0
    for year in range(70):
        longevity = value(lighter, start=year) - value(rates, start=year)
        operational = min(0.3 * longevity, 0.0045 * value(rates, start=year))
        margin += 0.06 * (longevity + operational) * base(year + 1)
    assert figures["risk_margin"] == exactly(margin)


def test_an_annuity_on_the_published_factor_and_its_deferred_tax(insurer):
    """TGH05, born in 1960: the annuity-due at 65 and 2% is 19.9729."""
    insurer.flat_curve(0.02).set({"company.tax_rate": 0.25}).tables(
        assets="class,market_value,book_value,diversified\nequity,3000,2000,true",
        annuities="age,sex,amount,technical_rate\n65,M,100,0.02",
    )
    figures = insurer.figures()
    assert figures["best_estimate.total"] == approx(1897.29, abs=0.005)
    assert figures["deferred_tax"] == exactly(0.25 * (1000 - figures["risk_margin"]))
    assert figures["scr.adj_dt"] == exactly(-figures["deferred_tax"])


def test_a_deferred_annuity_on_the_users_own_table(insurer):
    insurer.tables(
        assets=CASH,
        mortality="table,age,survivors\nown,60,100\nown,61,90\nown,62,60\nown,63,20\nown,64,0",
        annuities="age,amount,start_age,mortality,count,cost_per_policy\n60,100,61,own,2,0.5",
    )
    costs = np.array([1, 0.9, 0.6, 0.2]) * 1.02 ** YEARS[:4] @ base(YEARS[:4])
    assert insurer.figures()["best_estimate.total"] == exactly(60 * base(2) + 20 * base(3) + costs)


def test_each_asset_shock(insurer):
    corporate = 100 * 1.04**-7
    insurer.set({"market.symmetric_adjustment": 0.06}).tables(
        assets=f"""
        id,class,market_value,nominal,coupon,maturity,issuer,rating,diversified,currency
        shares,equity,100,,,,,,true,
        private,equity_type2,50,,,,,,true,USD
        tower,property,150,,,,,,,
        bond,corporate_bond,{corporate},100,0,7,Acme,A,,
        state,government_bond,{700 - corporate},700,0,1,,BBB,,
        bank,cash,100,,,,Bank,BB,,
        """
    )
    figures = insurer.figures()
    state = 700 - corporate - 700 / (700 / (700 - corporate) + 0.021)
    equity = np.sqrt(45**2 + 1.5 * 45 * 27.5 + 27.5**2)
    spread = corporate * (0.07 + 0.007 * (7 / 1.04 - 5))
    assert charge(figures, "market.equity") == exactly(equity)
    assert charge(figures, "market.property") == exactly(37.5)
    assert charge(figures, "market.spread") == exactly(spread)
    assert charge(figures, "market.currency") == exactly(12.5)
    assert charge(figures, "market.concentration") == exactly(np.hypot(6, 0.21 * (corporate - 30)))
    assert charge(figures, "market.interest_up") == exactly(corporate - 100 * up(7, 0.01) + state)
    assert charge(figures, "default") == approx(54.4426, abs=5e-5)


def test_a_floater_has_spread_risk_but_no_rate_risk(insurer):
    insurer.tables(
        assets="class,market_value,nominal,coupon,maturity,rating,diversified\n"
        "floating_rate_bond,100,100,0,4,A,true"
    )
    figures = insurer.figures()
    duration = base(YEARS[:4]).sum()  # of a par bond
    assert charge(figures, "market.spread") == exactly(100 * 0.014 * duration)
    assert charge(figures, "market.interest") == 0


def test_unit_linked_fees_and_their_equity_risk(insurer):
    insurer.set(NO_VOLATILITY).tables(
        savings="unit_linked_reserve,fee,maturity,mortality\n1000,0.01,10,0"
    )
    figures, fees = insurer.figures(), 1000 * (1 - 0.99**10)
    assert figures["assets.market_value"] == 1000
    assert figures["best_estimate.unit_linked"] == exactly(1000 - fees)
    assert charge(figures, "market.equity") == exactly(0.39 * fees)
    assert charge(figures, "life.lapse_mass") == exactly(0.4 * fees)


@pytest.mark.parametrize(
    ("columns", "cells"),
    [("maturity_floor,maturity,mortality", "1000,1,0"), ("death_floor,mortality", "1000,1")],
)
def test_a_unit_linked_floor_is_a_put(insurer, columns, cells):
    insurer.set({"esg.hull_white.volatility": 0, "run.scenarios": 4096, "run.batches": 32})
    insurer.set({"run.horizon": 1})  # so that the Sobol points are spent on that year
    result = insurer.tables(savings=f"unit_linked_reserve,{columns}\n1000,{cells}").result()
    upper = np.log(1.03) / 0.2 + 0.1
    put = 1000 * (norm.cdf(0.2 - upper) / 1.03 - norm.cdf(-upper))
    error = result["standard_errors"]["tvog"]
    assert 0 < error < 0.002 * put
    assert result["figures"]["tvog"] == approx(put, abs=noise_bound(error, 32))


def test_full_profit_sharing_on_cash_is_worth_par_and_absorbs_losses(insurer):
    insurer.set(NO_VOLATILITY | {"profit_sharing.policy": "contractual"}).tables(
        assets="class,market_value,rating\ncash,1000,AAA",
        savings="reserve,guaranteed_rate,profit_share,maturity,mortality\n1000,0.01,1,5,0",
    )
    figures = insurer.figures()
    assert figures["best_estimate.total"] == exactly(1000)
    assert figures["best_estimate.guaranteed"] == exactly(1000 * (1.01 / 1.03) ** 5)
    assert figures["scr.gross.default"] == exactly(3000 * np.sqrt(0.00002 * 0.99998))
    assert figures["scr.net.default"] == exactly(0)
    assert figures["scr.gross.market.interest_down"] == exactly(
        1000 * 1.01**5 * (down(5) - base(5))
    )
