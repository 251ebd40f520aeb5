"""Hedges and treaties with weak counterparties, and rate shocks by currency. Curves are at 3%."""

import numpy as np
import pytest
from pytest import approx

from alm.studies.allocation.search import ingredients
from alm.valuation.valuer import Valuer
from tests.alm.balance_sheet.test_closed_forms import FALLS, RISES
from tests.insurers import NO_VOLATILITY, command, json_of, set_options

YEARS = np.arange(1, 11)
PRICES = 1.03**-YEARS
UP = (1.03 + np.maximum(0.01, 0.03 * np.array(RISES[:10]) / 100)) ** -YEARS
DOWN = (1.03 - 0.03 * np.array(FALLS[:10]) / 100) ** -YEARS
ON_A_FALL, ON_A_RISE = 1e6 * (DOWN[-1] - PRICES[-1]), 1e6 * (PRICES[-1] - UP[-1])
DEBT = "year,amount\n10,1e6"
BOND = f"corporate_bond,{1e6 * PRICES[-1]},1e6,10,AAA,true"
BONDS = "class,market_value,nominal,maturity,rating,diversified,currency\n"


@pytest.fixture
def insurer(insurer):
    return insurer.set(NO_VOLATILITY | {"run.scenarios": 16, "run.horizon": 15})


def rate_charges(insurer):
    figures = insurer.figures()
    return [figures[f"scr.gross.market.interest_{way}"] for way in ("up", "down")]


def receiver_value(prices):
    return 500_000 * (0.03 * prices.sum() + prices[-1] - 1)


def hedged(insurer, rating, collateral=0, value=0, **tables):
    return insurer.tables(
        assets="id,class,market_value,nominal,coupon,maturity,position,rating,collateral\n"
        f"Bank,cash,1e6,,,,,AA,\nHedge,swap,{value},5e5,3%,10,receiver,{rating},{collateral}",
        **({"cashflows": DEBT} | tables),
    )


def test_the_closed_forms_are_the_published_values():
    assert approx((70_645.73539, 85_188.92862)) == (ON_A_FALL, ON_A_RISE)
    assert ON_A_FALL - receiver_value(DOWN) == approx(26_920.48019)


@pytest.mark.parametrize(
    ("rating", "collateral", "value", "credit"),
    [
        ("BBB", 0, 0, 1),
        ("BB", 0, 0, 0),
        ("", 0, 0, 0),
        ("BB", 10_000, 0, 10_000 / receiver_value(DOWN)),
        ("BB", 10_000, 5000, 10_000 / (5000 + receiver_value(DOWN))),
        ("BB", 10_000, -5000, 10_000 / receiver_value(DOWN)),
        ("BB", 1e6, 0, 1),
    ],
)
def test_a_hedge_earns_credit_by_its_rating_or_its_collateral(
    insurer, rating, collateral, value, credit
):
    result = hedged(insurer, rating, collateral, value).result()
    expected = ON_A_FALL - credit * receiver_value(DOWN)
    assert result["figures"]["scr.gross.market.interest_down"] == approx(expected)
    assert result["figures"]["assets.market_value"] == 1e6 + value
    assert any("of Hedge is unrated" in one for one in result["warnings"]) == (rating != "BBB")


def test_a_weak_hedge_loses_in_full_and_stays_in_the_default_module(insurer):
    figures = hedged(insurer, "BB", cashflows="year,amount\n0,1").figures()
    assert figures["scr.gross.market.interest_up"] == approx(-receiver_value(UP))
    covered = hedged(insurer, "BB", collateral=1e6).figures()
    assert figures["scr.gross.default.type1"] > covered["scr.gross.default.type1"]


@pytest.mark.parametrize("hedge", ["swap,0,5e5,3%,10,receiver", "floor,0,5e5,3%,10,bought"])
def test_a_weak_hedge_does_not_protect_a_guarantee_either(insurer, hedge):
    head = "class,market_value,nominal,coupon,maturity,position,rating\ncash,1.1e6,,,,,AA\n"
    insurer.set({"esg.hull_white.volatility": 0.008}).tables(
        savings="reserve,guaranteed_rate,profit_share,maturity,mortality\n1e6,2.5%,90%,10,0"
    )
    bare, weak, sound = (
        insurer.tables(assets=head + line).figures()["scr.net.market.interest_down"]
        for line in ("", f"{hedge},BB", f"{hedge},A")
    )
    assert weak == approx(bare)
    assert sound < 0.9 * bare


def test_a_foreign_annuity_with_profits_is_a_serious_matter(insurer):
    insurer.tables(annuities="amount,mortality,indexation,currency\n1e5,0.1,profit,USD")
    assert any("shares the yield of the EUR fund" in s for s in insurer.result()["run"]["serious"])


def test_a_foreign_bond_does_not_hedge_a_debt_at_home(insurer):
    insurer.tables(assets=f"{BONDS}{BOND},", cashflows=DEBT)
    assert rate_charges(insurer) == approx([0, 0], abs=1e-6)
    insurer.tables(assets=f"{BONDS}{BOND},USD")
    assert rate_charges(insurer) == approx([ON_A_RISE, ON_A_FALL])


def test_each_foreign_currency_is_netted_within_itself_alone(insurer):
    flows = "year,amount,currency\n10,1e6,USD"
    insurer.tables(assets=f"{BONDS}{BOND},USD", cashflows=flows)
    assert rate_charges(insurer) == approx([0, 0], abs=1e-6)
    insurer.tables(assets=f"{BONDS}{BOND},GBP\n{BOND},", cashflows=f"{flows}\n10,2e6,CHF")
    assert rate_charges(insurer) == approx([2 * ON_A_RISE, 3 * ON_A_FALL])


def test_a_foreign_annuity_is_shocked_in_its_currency_net_of_reinsurance(insurer):
    insurer.tables(
        assets=f"{BONDS}{BOND},",
        annuities="amount,mortality,currency,ceded_share\n1e5,0.5,USD,25%",
        reinsurers="id,rating\nRe,AAA",
    )
    paid = 0.75 * 1e5 * 0.5**YEARS
    assert rate_charges(insurer) == approx([ON_A_RISE, paid @ (DOWN - PRICES)], rel=1e-2)
    abroad = rate_charges(insurer)[1]
    insurer.tables(
        assets="class,market_value\ncash,1e6", annuities="amount,mortality,ceded_share\n1e5,0.5,25%"
    )
    assert abroad == approx(rate_charges(insurer)[1], rel=1e-9)


@pytest.mark.parametrize(("rules", "together"), [("2015", False), ("2027", True)])
def test_from_2027_the_euro_is_shocked_with_a_home_currency_pegged_to_it(insurer, rules, together):
    insurer.set({"currency": "DKK", "rules": rules, "market.llfr_weights": "{20=1.0}"})
    insurer.set({"market.ufr": 0.03, "market.last_liquid_point": 20})
    charges = rate_charges(insurer.tables(assets=f"{BONDS}{BOND},EUR", cashflows=DEBT))
    assert (max(charges) < 1e-6) == together


@pytest.fixture
def ceding(insurer):
    """Half of a line whose premium risk is 3 x 8%, and 600,000 of a hail loss of a million."""
    return insurer.tables(
        assets="class,market_value,rating\ncash,2e6,AA",
        nonlife="id,segment,triangle,claims_reserve,earned_premiums,ceded_share\n"
        "motor,other_motor,paid.csv,0,1e6,50%",
        catastrophes="peril,loss,recovery\nhail,1e6,6e5",
        paid="origin,12,24,36\n2023,60000,90000,100000\n2024,66000,99000,\n2025,72000,,",
    )


@pytest.mark.parametrize(
    ("row", "credit"),
    [("A,100%,", 1), (",80%,", 0), ("AA,80%,false", 0), (",80%,true", 0.8), ("A,120%,true", 1)],
)
def test_a_reinsurer_below_its_scr_loses_its_credit(ceding, row, credit):
    result = ceding.tables(reinsurers=f"id,rating,solvency_ratio,recovering\nRe,{row}").result()
    figures = result["figures"]
    assert figures["scr.gross.nonlife.premium_reserve"] == approx(240_000 - 120_000 * credit)
    assert figures["scr.gross.nonlife.catastrophe"] == approx(1e6 - 6e5 * credit)
    assert figures["mcr.premiums.other_motor"] == approx(1e6 - 5e5 * credit)
    assert result["tables"]["reinsurers"][0]["credit_share"] == credit
    assert any("Re does not meet its SCR" in one for one in result["warnings"]) == (credit < 1)


def test_collateral_restores_the_share_of_the_exposure_that_it_covers(ceding):
    def module(premium_risk, catastrophe):
        return np.sqrt(premium_risk**2 + 0.5 * premium_risk * catastrophe + catastrophe**2)

    saved = module(240_000, 1e6) - module(120_000, 4e5)
    ceding.tables(reinsurers=f"id,solvency_ratio,collateral\nRe,80%,{saved / 4}")
    assert ceding.figures()["scr.gross.nonlife.catastrophe"] == approx(1e6 - 6e5 / 4)


def test_recoverables_without_credit_stay_assets_and_leave_the_mcr_and_the_margin(ceding):
    line = "id,segment,triangle,earned_premiums,ceded_share\nmotor,other_motor,paid.csv,1e6,"
    weak = ceding.tables(nonlife=f"{line}50%", reinsurers="id,rating,solvency_ratio\nRe,AAA,90%")
    weak = weak.figures()
    sound = ceding.tables(reinsurers="id,rating\nRe,AAA").figures()
    bare = ceding.tables(nonlife=f"{line}0", catastrophes="peril,loss\nhail,1e6").figures()
    assert weak["recoverables.total"] == sound["recoverables.total"] > 0
    for name in ("mcr.provisions.other_motor", "mcr.linear", "scr.gross.nonlife"):
        assert weak[name] == approx(bare[name])
        assert weak[name] > sound[name]
    assert weak["risk_margin"] == approx(bare["risk_margin"], rel=0.02)


@pytest.mark.parametrize("indexation", ["none,", "inflation,0"])
def test_a_treaty_on_annuities_loses_its_credit_too(insurer, indexation, tmp_path):
    head = "amount,age,sex,indexation,indexation_floor,ceded_share\n"
    insurer.set({"esg.jarrow_yildirim.index_volatility": 0.01}).tables(
        assets="class,market_value,rating\ncash,3e6,AA",
        annuities=f"{head}1e5,70,M,{indexation},40%",
        reinsurers="id,rating,solvency_ratio\nRe,AAA,90%",
    )
    weak = json_of("run", insurer.folder, *set_options(insurer.settings), "--out", tmp_path / "o")
    bare = insurer.tables(annuities=f"{head}1e5,70,M,{indexation},0").result()
    for name in ("scr.gross.life.longevity", "mcr.other_life", "best_estimate.total"):
        assert weak["figures"][name] == approx(bare["figures"][name])
    assert weak["figures"]["risk_margin"] == approx(bare["figures"]["risk_margin"], rel=0.01)
    other = weak["tables"]["lines"][-1]
    assert other["best_estimate"] == approx(bare["figures"]["best_estimate.total"])
    assert other["recoverables"] == approx(0.4 * other["best_estimate"], rel=1e-3)
    assert "parts give" not in command("aggregate", tmp_path / "o" / "result.json").stderr


@pytest.mark.parametrize(("ratio", "factor"), [("150%", 0.8), ("80%", 1)])
def test_the_2027_factor_for_non_proportional_cover_needs_a_sound_reinsurer(ceding, ratio, factor):
    ceding.set({"rules": "2027"}).tables(
        nonlife="segment,triangle,claims_reserve,earned_premiums,non_proportional_cover\n"
        "motor_liability,paid.csv,0,1e6,true",
        reinsurers=f"id,solvency_ratio\nRe,{ratio}",
    )
    assert ceding.figures()["scr.gross.nonlife.premium_reserve"] == approx(300_000 * factor)


def test_the_allocation_search_sees_the_rate_losses_of_every_currency(insurer):
    portfolio = insurer.tables(assets=f"{BONDS}{BOND},USD", cashflows=DEBT).load()
    parts = ingredients(portfolio, Valuer(1)).figures
    assert [parts["up"][0], parts["down"][0]] == approx([ON_A_RISE, ON_A_FALL])


def test_doubtful_reinsurers_are_named(ceding):
    ceding.tables(reinsurers="id,rating\nRe,BB")
    assert any("Re is unrated or below BBB" in one for one in ceding.result()["warnings"])
    ceding.tables(reinsurers="id,rating,recovering\nRe,A,true")
    assert any("column recovering is left unused" in s for s in ceding.result()["run"]["serious"])
