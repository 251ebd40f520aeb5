"""The mass lapse, the expense shock, and what the risk margin holds. The curve is at 2%."""

import numpy as np
import pytest
from pytest import approx

from alm import simulation
from alm.engine.ageing import a_year_later
from alm.products.scheduled import Cashflows
from alm.valuation import control_variates
from tests.insurers import NO_VOLATILITY

YEARS = np.arange(1, 6)
PRICES = 1.02**-YEARS


@pytest.fixture
def insurer(insurer):
    insurer.set(NO_VOLATILITY | {"run.scenarios": 16, "run.horizon": 15}).flat_curve(0.02)
    return insurer.tables(assets="class,market_value,rating\ncash,1.3e6,AA")


def charge(insurer, name):
    return insurer.figures()[f"scr.gross.life.{name}"]


def margin_of(requirements):
    return 0.06 * np.asarray(requirements) @ 1.02 ** -np.arange(1, len(requirements) + 1)


def test_the_management_of_a_group_pension_fund_takes_70_percent(insurer):
    insurer.tables(savings="reserve,maturity,mortality,group_pension\n6e5,5,0,true\n4e5,5,0,")
    result = insurer.result()
    assert result["figures"]["scr.gross.life.lapse_mass"] == approx(54_676.1303)
    losses = [row["surrender_loss"] for row in result["tables"]["model_points"]]
    assert losses == approx(np.array([6e5, 4e5]) * (1 - PRICES[-1]))
    lapse, deaths = 580_000 * (1 - PRICES[::-1]), 1500 * (PRICES[0] - PRICES[::-1])
    charges = np.sqrt(lapse**2 + 0.5 * lapse * deaths + deaths**2)
    operational = np.minimum(0.3 * charges, 0.0045 * 1e6 * PRICES[::-1])
    assert result["figures"]["risk_margin"] == approx(margin_of(charges + operational))


PLANS = "reserve,guaranteed_rate,premium,premium_years,premium_fee,maturity,mortality\n"
PREMIUMS_WORTH = 1e5 * (PRICES.sum() - 0.9 * (1.03 ** (5 - YEARS)).sum() * PRICES[-1])


def test_each_policy_takes_the_worse_of_surrender_and_paid_up(insurer):
    """The first gains on surrender, the second loses more by it, and the third gains by both."""
    assert approx(15_427.05678) == 0.4 * PREMIUMS_WORTH
    insurer.tables(savings=f"{PLANS}1e6,3%,1e5,5,10%,5,0\n1e5,0,1e4,5,0,5,0\n1e5,4%,1e4,5,0,5,0")
    result = insurer.result()
    second = 1e5 * (1 - PRICES[-1]) + 1e4 * (PRICES.sum() - 5 * PRICES[-1])
    expected = 0.4 * (PREMIUMS_WORTH + second)
    assert result["figures"]["scr.gross.life.lapse_mass"] == approx(expected)
    points = result["tables"]["model_points"]
    assert [row["hit_by_lapse_mass"] for row in points] == [True, True, False]
    assert points[0]["paid_up_loss"] == approx(PREMIUMS_WORTH)
    assert points[0]["surrender_loss"] < 0


def test_the_paid_up_charge_runs_off_with_the_premiums(insurer):
    """Operational risk is at its cap of 30%."""
    insurer.set({"company.earned_premiums": 1e6}).tables(savings=f"{PLANS}1e6,3%,1e5,5,10%,5,0")
    projected = [row["scr"] for row in insurer.result()["tables"]["risk_margin"]]
    left = np.cumsum(PRICES)[::-1] / PRICES.sum()
    assert projected == approx(1.3 * 0.4 * PREMIUMS_WORTH * left)


def test_a_maturity_floor_costs_in_full_on_those_who_stop(insurer):
    """With all their premiums the units pass the floor; with 60% of them they would too."""
    insurer.tables(
        savings="unit_linked_reserve,unit_linked_premium,premium_years,maturity_floor,maturity,"
        "mortality\n1e5,1e5,5,3e5,5,0"
    )
    assert charge(insurer, "lapse_mass") == approx(0.4 * (3e5 * PRICES[-1] - 1e5))


def test_with_profit_premiums_can_stop_too(insurer):
    insurer.set({"profit_sharing.policy": "contractual", "profit_sharing.legal_minimum": False})
    insurer.tables(savings=f"profit_share,{PLANS}50%,1e6,3%,1e5,5,10%,5,0\n90%,1e4,3%,0,,,5,0")
    assert insurer.figures()["scr.net.life.lapse_mass"] == approx(0.4 * PREMIUMS_WORTH)


@pytest.mark.parametrize(("contribution", "ceded"), [(3e4, 0), (3e4, 0.25), (9e4, 0)])
def test_a_member_who_may_stop_paying_keeps_the_rights_already_bought(insurer, contribution, ceded):
    """Rights are priced without interest. The last contributions would buy more than all."""
    head = "age,start_age,amount,contribution,mortality,ceded_share,may_stop_paying\n"
    row = f"60,63,5e4,{contribution},0.1,{ceded}"
    insurer.tables(annuities=f"{head}{row},true", reinsurers="id,rating\nRe,AAA")
    paying, paid = np.arange(3), np.arange(4, 151)
    given_up = min(1, contribution * (0.9**paying).sum() / (5e4 * (0.9**paid).sum()))
    loss = contribution * ((0.9 / 1.02) ** paying).sum()
    loss -= given_up * 5e4 * ((0.9 / 1.02) ** paid).sum()
    free = insurer.result()
    assert free["figures"]["scr.gross.life.lapse_mass"] == approx(0.4 * loss * (1 - ceded), 1e-3)
    assert not any("may_stop_paying" in one for one in free["warnings"])
    bound = insurer.tables(annuities=f"{head}{row},").figures()
    assert any("Say in may_stop_paying" in one for one in insurer.load().origin.warnings)
    assert bound["scr.gross.life.lapse_mass"] == 0
    assert bound["risk_margin"] < free["figures"]["risk_margin"]
    assert bound["best_estimate.total"] == free["figures"]["best_estimate.total"]


def test_every_commission_rises_by_a_tenth_and_no_more(insurer):
    insurer.tables(savings="reserve,commission,maturity,mortality\n1e6,0.5%,5,0")
    assert charge(insurer, "expense") == approx(2356.729754)
    insurer.tables(
        savings="unit_linked_reserve,unit_linked_commission,maturity,mortality\n1e6,0.5%,5,0"
    )
    assert charge(insurer, "expense") == approx(0.1 * 5000 * 5 / 1.02)
    insurer.tables(
        savings="reserve,premium,premium_years,premium_commission,maturity,mortality\n0,1e5,5,4%,5,0"
    )
    assert charge(insurer, "expense") == approx(400 * PRICES.sum())


def test_the_risk_margin_carries_commissions(insurer):
    """At a guarantee of 2%, no lapse costs anything, and only expense risk is left."""
    insurer.tables(savings="reserve,guaranteed_rate,commission,maturity,mortality\n1e6,2%,0.5%,5,0")
    charges = 0.1 * 5000 * 1.02 ** (YEARS - 1) * (6 - YEARS) / 1.02
    assert insurer.figures()["risk_margin"] == approx(margin_of(1.3 * charges))


@pytest.mark.parametrize("indexed", [True, False])
def test_overheads_take_the_expense_shock_and_enter_the_risk_margin(insurer, indexed):
    rows = "".join(f"{year},1e4,{indexed},true\n" for year in YEARS)
    insurer.flat_curve(0.03).tables(cashflows=f"year,amount,indexed,expense\n{rows}5,1e6,false,")
    usual, shocked = (1.02, 1.03) if indexed else (1, 1)
    yearly = 1e4 * (1.1 * shocked**YEARS - usual**YEARS) / 1.03**YEARS
    assert not indexed or yearly.sum() == approx(6437.5955)
    result = insurer.result()
    assert result["figures"]["scr.gross.life.expense"] == approx(yearly.sum())
    charges = usual ** (YEARS - 1) * np.cumsum(yearly)[::-1]
    assert [row["scr"] for row in result["tables"]["risk_margin"]] == approx(1.3 * charges)
    assert not any("no expenses" in one for one in result["warnings"])


def test_overheads_between_year_ends_are_shocked_to_their_date_and_stay_so_when_aged(insurer):
    insurer.tables(cashflows="year,amount,indexed,expense\n2.5,1e4,true,true\n3,1e5,,")
    assert charge(insurer, "expense") == approx(1e4 * (1.1 * (1.03 / 1.02) ** 2.5 - 1))
    portfolio = insurer.load()
    later = Cashflows.of(a_year_later(portfolio, simulation.deterministic_path(portfolio), 0))
    assert later.expense.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("kind", "margin"),
    [("receivable", 0), ("overdue_receivable", 5553.633218), ("insurance_receivable", 1141.868512)],
)
def test_the_reference_undertaking_bears_the_default_of_policyholders(insurer, kind, margin):
    insurer.tables(cashflows="year,amount\n1,1e6", other_items=f"kind,value\n{kind},1e5")
    assert insurer.figures()["risk_margin"] == approx(margin)


def test_it_aggregates_that_with_the_default_of_reinsurers(insurer):
    items = "kind,value,rating\ninsurance_receivable,1e5,\nreinsurance_receivable,2e5,B"
    insurer.tables(cashflows="year,amount\n1,1e6", other_items=items)
    default = np.sqrt(1e5**2 + 1.5 * 1e5 * 15_000 + 15_000**2)  # half of 200,000 is lost in full
    assert insurer.figures()["risk_margin"] == approx(margin_of([default + 4500 / 1.02]))


def test_each_type_of_default_has_its_own_net_charge(insurer):
    insurer.flat_curve(0.03).set({"profit_sharing.policy": "contractual"}).tables(
        assets="class,market_value,nominal,coupon,maturity,rating\n"
        "government_bond,1060000,1060000,3%,5,AA\ncash,10000,,,,B",
        savings="reserve,profit_share,maturity,mortality\n1e6,90%,5,0",
    )
    alone = insurer.figures()
    both = insurer.tables(other_items="kind,value\noverdue_receivable,3e5").figures()
    assert both["scr.net.default.type1"] == alone["scr.net.default.type1"] == approx(1852, abs=1)
    assert 0.9 * 270_000 < both["scr.net.default.type2"] < 270_000


GUARANTEED = "reserve,maturity,lapse,mortality,guaranteed_rate,cost_per_policy\n1e8,40,0.04,0.01,"


@pytest.mark.parametrize("timing", ["year_end", "mid_year"])
@pytest.mark.parametrize("terms", ["2%,0", "1.8%,0", "1.8%,1e4"])
def test_noise_is_not_floored_into_the_risk_margin(insurer, terms, timing):
    """These flows are fixed or follow prices, so the margin cannot depend on the volatilities."""
    insurer.tables(assets="class,market_value,rating\ncash,1.2e8,AA", savings=GUARANTEED + terms)
    exact = insurer.set({"run.horizon": 40, "run.timing": timing}).figures()["risk_margin"]
    if timing == "year_end" and terms.endswith(",0"):
        assert exact == approx({"2%,0": 0, "1.8%,0": 1_430_132.49}[terms], abs=0.01)
    noisy = {"esg.hull_white.volatility": 0.008, "esg.jarrow_yildirim.index_volatility": 0.01}
    result = insurer.set(noisy | {"run.scenarios": 128}).result()
    assert result["figures"]["risk_margin"] == approx(exact, abs=1)
    assert result["standard_errors"]["risk_margin"] < 1


def test_control_variates_bring_no_bias():
    """A regression on its own paths would give the square a mean of about 1 - 2 x 12 / 64."""
    generator, means = np.random.default_rng(0), []
    for _ in range(400):
        controls = generator.standard_normal((8, 8, 12))
        values = (controls**2).mean(axis=2, keepdims=True) * 12 - 11
        moments = control_variates.joined_moments(
            list(map(control_variates.moments_of, values, controls))
        )
        means.append(control_variates.controlled_means(moments, scale=1.0)[0, 0])
    error = np.std(means) / 20
    assert error < 0.05
    assert np.mean(means) == approx(1, abs=4 * error)


def test_a_warning_says_when_the_adjustment_reaches_its_cap(insurer):
    """Each of three large shocks takes most of the bonuses, and together they take more."""
    insurer.set({"profit_sharing.policy": "contractual"}).tables(
        assets="class,market_value,diversified\nequity,4e5,true\nproperty,4e5,true\n"
        "equity_type2,4e5,true",
        savings="reserve,profit_share,guaranteed_rate,maturity,mortality\n1e6,90%,0,1,0",
    )
    result = insurer.result()
    assert result["figures"]["scr.adj_tp"] == -result["figures"]["best_estimate.discretionary"]
    assert any("the adjustment is capped" in one for one in result["warnings"])
    insurer.tables(
        assets="class,market_value,diversified,rating\nequity,1e4,true,\ncash,1.1e6,,AAA",
        savings="reserve,profit_share,maturity,mortality\n1e6,90%,10,0",
    )
    assert not any("the adjustment is capped" in one for one in insurer.result()["warnings"])


def test_an_expense_of_zero_brings_no_shock(insurer):
    insurer.tables(
        assets="class,market_value\ncash,100", cashflows="year,amount,expense\n1,50,no\n2,0,yes"
    )
    shocks = insurer.set({"run.scenarios": 16}).result()["tables"]["shocks"]
    assert "life.expense" not in [row["scenario"] for row in shocks]
