"""The rest of the standard formula on small insurers, on a flat 3% curve."""

import numpy as np
import pytest
from pytest import approx

from tests.insurers import NO_VOLATILITY, command, set_options

CASH = "class,market_value,rating\ncash,2000,AA"


@pytest.mark.parametrize(("date", "rules"), [("2027-01-29", "2015"), ("2027-01-30", "2027")])
def test_the_date_chooses_the_rules(insurer, date, rules):
    result = insurer.set({"valuation_date": date}).tables(assets=CASH).result()
    assert result["run"]["rules"] == rules
    assert any("Provisional" in warning for warning in result["warnings"]) == (rules == "2027")


def test_a_flow_under_the_2027_curve_and_shock(insurer):
    insurer.set({"rules": 2027, "market.llfr_weights": "{20=1}"})
    figures = insurer.tables(assets=CASH, cashflows="year,amount\n40,1000").figures()

    def value(rate_19, rate_20, ultimate):
        forward, limit = np.log((1 + rate_20) ** 20 / (1 + rate_19) ** 19), np.log1p(ultimate)
        later = 20 * limit + (forward - limit) * (1 - np.exp(-2.2)) / 0.11
        return 1000 * (1 + rate_20) ** -20 * np.exp(-later)

    base, down = value(0.03, 0.03, 0.033), value(0.03 * 0.51 - 0.0052, 0.01, 0.0315)
    assert figures["best_estimate.total"] == approx(base)
    assert figures["scr.net.market.interest_down"] == approx(down - base)


def test_the_2027_adjustment_is_computed_only_under_those_rules(insurer):
    spreads = "{government_share=0.5, government_spread=0.01, government_average_spread=0.01, "
    spreads += "corporate_share=0, corporate_spread=0, corporate_average_spread=0}"
    inputs = f"{{currency={spreads}, asset_sensitivity=4, liability_sensitivity=5}}"
    insurer.set({"market.adjustment_2027": inputs, "market.volatility_adjustment": 0.001})
    insurer.tables(assets=CASH, cashflows="year,amount\n10,1000")
    assert insurer.figures()["best_estimate.total"] == approx(1000 * 1.031**-10)
    adjustment = round(0.85 * 0.8 * 0.5 * 0.007, 4)
    expected = 1000 * (1.03 * (1 + adjustment)) ** -10
    assert insurer.set({"rules": 2027}).figures()["best_estimate.total"] == approx(expected)


@pytest.mark.parametrize("moves", ["real_rates", "breakevens"])
def test_both_sides_read_the_rate_shock_alike(insurer, moves):
    value = 1000 * (1.02 / 1.03) ** 10
    insurer.set(NO_VOLATILITY | {"market.rate_shock_moves": moves}).tables(
        assets=f"class,market_value,nominal,coupon,maturity\ninflation_linked_bond,{value},1000,0,10",
        cashflows="year,amount,indexed\n10,3000,true",
    )
    down = {row["scenario"]: row for row in insurer.result()["tables"]["shocks"]}[
        "market.interest_down"
    ]
    shocked = 1000 * (1.02 / 1.0207) ** 10 if moves == "real_rates" else value
    assert (down["assets"], down["best_estimate"]) == approx((shocked, 3 * shocked))


def test_every_equity_category_and_debtor(insurer):
    insurer.set({"market.symmetric_adjustment": 0.06}).tables(
        assets=f"""
        class,market_value,maturity,nominal,rating,issuer_type,equity_category,holding,diversified
        equity,100,,,,,,,true
        equity,20,,,,,,strategic,true
        equity_type2,50,,,,,,,true
        equity,10,,,,,infrastructure,,true
        covered_bond,{100 * 1.03**-4},4,100,AAA,,,,true
        government_bond,{100 * 1.03**-4},4,100,BBB,other_sovereign,,,
        """
    )
    figures, bond = insurer.figures(), 100 * 1.03**-4
    assert figures["scr.net.market.equity"] == approx(75.4539, abs=5e-5)
    assert figures["scr.net.market.spread"] == approx(bond * (0.007 + 0.014) * 4 / 1.03)
    assert figures["scr.net.market.concentration"] == approx(
        0.21 * (bond - 0.015 * (180 + 2 * bond))
    )


def test_currencies_are_netted_within_each_and_added_across(insurer):
    insurer.tables(
        assets="class,market_value,currency\ncash,100,USD\ncash,50,GBP\ncash,500,EUR",
        cashflows="year,amount,currency\n1,309,USD",
        other_items="kind,value,currency\nreceivable,30,GBP\nsubordinated_tier2,90,CHF",
    )
    assert insurer.figures()["scr.net.market.currency"] == approx(0.25 * (200 + 80))


def test_a_fund_is_looked_through_as_far_as_its_holdings_go(insurer):
    insurer.tables(
        assets="id,class,market_value,book_value,diversified\nmixed,fund,1000,800,true",
        fund_holdings="fund,class,market_value,diversified\nmixed,equity,500,true\n"
        "mixed,property,300,true\nmixed,cash,100,",
    )
    result = insurer.result()
    figures = result["figures"]
    assert (figures["assets.market_value"], figures["assets.book_value"]) == approx((1000, 800))
    assert figures["scr.net.market.equity.type1"] == approx(195)
    assert figures["scr.net.market.equity.type2"] == approx(49)
    assert figures["scr.net.market.property"] == approx(75)
    assert any("type 2 equity" in warning for warning in result["warnings"])


def test_holdings_take_after_their_fund(insurer):
    figures = insurer.tables(
        assets="id,class,market_value,diversified,holding,currency\nf,fund,1000,true,long_term,USD",
        fund_holdings="fund,class,market_value,currency\nf,equity,800,\nf,property,200,EUR",
    ).figures()
    assert figures["scr.net.market.currency"] == approx(0.25 * 800)
    assert figures["scr.net.market.equity"] == approx(0.22 * 800)
    assert figures["scr.net.market.concentration"] == 0


def test_an_issuer_is_one_name_in_and_out_of_funds(insurer):
    insurer.tables(
        assets="id,class,market_value,issuer\na,equity,100,Total\nf,fund,100,",
        fund_holdings="fund,class,market_value,issuer\nf,equity,100,TOTAL",
    )
    assert list(insurer.load().assets.issuer) == ["Total", "Total"]


def test_a_fund_of_funds_is_refused_as_such(insurer):
    (problem,) = insurer.tables(
        assets="id,class,market_value\nf,fund,10",
        fund_holdings="fund,id,class,market_value\nf,g,fund,10\ng,e,equity,10",
    ).problems()
    assert "nesting is not supported" in problem


def test_foreign_flows_say_that_they_borrow_the_curve(insurer):
    insurer.tables(assets=CASH, cashflows="year,amount,currency\n10,1100,USD")
    assert "on the EUR curves" in " ".join(insurer.load().origin.warnings)


def test_other_assets_debts_and_tiers(insurer):
    insurer.set({"company.foreseeable_dividends": 15}).tables(
        assets="class,market_value,diversified\nproperty,400,true",
        other_items="""
        kind,value,rating
        receivable,100,
        overdue_receivable,10,
        reinsurance_receivable,200,BB
        intangible,5,
        debt,200,
        subordinated_tier1,150,
        subordinated_tier2,30,
        """,
    )
    figures = insurer.figures()
    default = np.sqrt(54.4426**2 + 1.5 * 54.4426 * 24 + 24**2)
    scr = np.sqrt(100**2 + 0.5 * 100 * default + default**2) + 4
    assert figures["scr.total"] == approx(scr, abs=1e-4)
    # One year of the default of the reinsurer and of the intermediaries, and of no other
    margin = 0.06 * np.sqrt(54.4426**2 + 1.5 * 54.4426 * 9 + 9**2) / 1.03
    assert figures["risk_margin"] == approx(margin, abs=1e-5)
    assert figures["own_funds.basic"] == approx(500 - margin)
    assert figures["own_funds.tier1_unrestricted"] == approx(320 - margin)
    assert figures["own_funds.eligible_scr"] == approx((320 - margin) / 0.8 + scr / 2, abs=1e-4)


def test_surplus_funds_move_from_provisions_to_own_funds(insurer):
    insurer.set({"company.profit_sharing_reserve": 80}).tables(
        assets=CASH, savings="reserve,profit_share,maturity,mortality\n1000,0.9,10,0"
    )
    before, after = insurer.figures(), insurer.set({"company.surplus_funds": 50}).figures()
    for name in ("best_estimate.total", "best_estimate.discretionary"):
        assert after[name] == approx(before[name] - 50)
    margin = after["risk_margin"] - before["risk_margin"]
    assert after["own_funds.tier1_unrestricted"] == approx(before["own_funds.basic"] + 50 - margin)


def test_the_proportional_risk_margin(insurer):
    insurer.set({"risk_margin.method": 2}).tables(
        assets=CASH, annuities="amount,mortality\n100,0.3"
    )
    result = insurer.result()
    figures = result["figures"]
    today = figures["scr.net.life"] + 0.0045 * figures["best_estimate.total"]
    assert figures["risk_margin"] == approx(0.06 * today / (1.03 - 0.7))
    assert result["run"]["settings"]["risk_margin"]["method"] == "proportional"
    insurer.tables(cashflows="year,amount\n5,-150")
    outcome = command("run", insurer.folder, *set_options(insurer.settings))
    assert outcome.exit_code == 2
    assert "use sub_modules" in outcome.stderr


def test_contributions_add_up_to_the_scr(life_result):
    totals = life_result.tables["contributions"][["gross", "net", "scr"]].sum()
    figures = life_result.figures
    assert list(totals) == approx([figures[f"scr.{n}"] for n in ("bscr", "net_bscr", "total")])


@pytest.mark.parametrize(
    ("tables", "settings", "subject"),
    [
        ({"assets": "class,market_value\nsecuritisation,1"}, {}, "securitisations"),
        ({"assets": "class,market_value\nRMBS,1"}, {}, "securitisations"),
        ({"assets": "class,market_value,ring_fenced\ncash,1,true"}, {}, "ring-fenced funds"),
        ({}, {"market.matching_adjustment": 0.01}, "the matching adjustment"),
        ({}, {"company.transitional_deduction": 5}, "transitional measures"),
    ],
)
def test_what_cannot_be_charged_is_refused_by_name(insurer, tables, settings, subject):
    (problem,) = insurer.tables(**{"assets": CASH} | tables).set(settings).problems()
    assert f"does not cover {subject}" in problem


@pytest.mark.parametrize(
    ("holdings", "expected"),
    [("mixt,equity,5", "did you mean 'mixed'"), ("mixed,equity,500", "give the insurer's share")],
)
def test_holdings_must_fit_their_fund(insurer, holdings, expected):
    insurer.tables(
        assets="id,class,market_value\nmixed,fund,10",
        fund_holdings="fund,class,market_value\n" + holdings,
    )
    (problem,) = insurer.problems()
    assert expected in problem


def test_an_unnamed_holding_is_not_the_asset_of_the_same_row(insurer):
    insurer.tables(
        assets="class,market_value\nequity,100\nfund,100",
        fund_holdings="fund,class,market_value\nrow 3,equity,100",
    )
    assert len(set(insurer.load().assets.issuer)) == 2
