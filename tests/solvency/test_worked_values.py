"""Values worked by hand from the regulation, to the last digit shown."""

import numpy as np
import pytest
from pytest import approx

from esg import Curve
from solvency import RULES_2015, RULES_2027, Equity, SegmentVolumes, aggregate
from solvency.aggregation import Charge, deferred_tax_adjustment, recognised_deferred_tax
from solvency.basic_scr import build_tree, contributions
from solvency.concentration import Exposure, concentration_charge
from solvency.currency import currency_charge
from solvency.default import Counterparty, type1_charge
from solvency.interest import Direction
from solvency.operational import Volumes
from solvency.own_funds import Tiers
from solvency.spread import UNRATED, Debtor

RULES = RULES_2015


def same(**charges):
    return {name.replace("__", "."): Charge(value, value) for name, value in charges.items()}


@pytest.mark.parametrize(
    ("rate", "term", "up", "down"),
    [(0.03, 10, 0.0426, 0.0207), (0.01, 10, 0.02, 0.0069), (-0.005, 5, 0.005, -0.005)],
)
def test_rate_shocks(rate, term, up, down):
    shocked = [RULES.interest.shock(Curve.flat(rate), way).spot_annual(term) for way in Direction]
    assert shocked == approx([up, down])


@pytest.mark.parametrize(
    ("step", "duration", "fall"),
    [(2, 7, 0.084), (1, 12, 0.095), (0, 0.5, 0.009), (UNRATED, 17, 0.319), (6, 200, 1.0)],
)
def test_spread_shocks(step, duration, fall):
    assert RULES.spread.fall(Debtor.CORPORATE, step, np.array([duration])) == approx([fall])


def test_member_states_bear_no_spread_risk_whatever_their_rating():
    assert RULES.spread.fall(Debtor.MEMBER_STATE, 6, np.array([20.0])) == [0]


def concentration(*exposures):
    excesses = RULES.concentration.excesses(exposures, assets=1000)
    return concentration_charge(Charge(excess.loss, excess.loss) for excess in excesses).gross


def test_concentration():
    names = Exposure("a", 60, step=2), Exposure("b", 40, step=3), Exposure("c", 150, debtor=None)
    assert concentration(*names) == approx(11.0115, abs=5e-5)


def test_concentration_groups_an_issuer_and_rounds_its_step_up():
    assert concentration(Exposure("a", 30, step=2), Exposure("a", 10, step=3)) == approx(0.27 * 25)
    assert concentration(Exposure("a", 500, Debtor.MEMBER_STATE, 3)) == 0
    assert concentration(Exposure("a", 200, Debtor.COVERED, 0)) == approx(0.12 * 50)


@pytest.mark.parametrize(
    ("rules", "way", "expected"),
    [(RULES, "up", 384.7077), (RULES, "down", 433.5897), (RULES_2027, "down", 424.8529)],
)
def test_market_module(rules, way, expected):
    charges = same(
        market__equity=200,
        market__property=50,
        market__spread=150,
        market__concentration=10,
        market__currency=20,
        **{f"market__interest_{way}": 100},
    )
    assert build_tree(charges, rules).charges["market"].gross == approx(expected, abs=5e-5)


def test_the_retained_scenario_is_the_worst_net_one():
    tree = build_tree(
        {
            "market.interest_up": Charge(120, 30),
            "market.interest_down": Charge(100, 60),
            "life.lapse_mass": Charge(90, 10),
            "life.lapse_down": Charge(15, 12),
        },
        RULES,
    ).charges
    assert tree["market.interest"] == (100, 60)
    assert tree["life.lapse"] == (15, 12)


def test_currencies_are_summed_each_at_its_worst():
    dollar, franc = {"up": Charge(0, 0), "down": Charge(9, 4)}, {"up": Charge(3, 2)}
    assert currency_charge([dollar, franc]) == (12, 6)


@pytest.mark.parametrize(
    ("exposures", "expected"),
    [
        ([("a", 100, 2), ("b", 50, 2), ("c", 30, 3)], 10.9702),
        ([("a", 100, 4)], 54.4426),
        ([("a", 60, 4), ("a", 40, 4)], 54.4426),
        ([("a", 100, 5)], 100),
        ([], 0),
    ],
)
def test_type1_default(exposures, expected):
    names = [
        Counterparty(name, loss, RULES.default.probabilities[s]) for name, loss, s in exposures
    ]
    assert type1_charge(names) == approx(expected, abs=5e-5)


@pytest.mark.parametrize(("bscr", "expected"), [(1000, 66.9), (200, 62.5)])
def test_operational_risk(bscr, expected):
    charge = RULES.operational.charge(
        bscr=bscr,
        life=Volumes(earned_premiums=700, previous_earned_premiums=300, best_estimate=8000),
        nonlife=Volumes(earned_premiums=500, previous_earned_premiums=200, best_estimate=900),
        unit_linked_expenses=10,
    )
    assert charge == approx(expected)


def test_risk_margin():
    scr_by_year = 100 * (1 - np.arange(30) / 30)
    assert RULES.risk_margin.margin(scr_by_year, Curve.flat(0.03)) == approx(69.3304, abs=5e-5)
    assert RULES_2027.risk_margin.margin(scr_by_year, Curve.flat(0.03)) == approx(41.1010, abs=5e-5)


@pytest.mark.parametrize(
    ("scr", "linear", "expected"), [(100, 10, 25), (100, 30, 30), (100, 60, 45), (8, 1, 4)]
)
def test_minimum_capital(scr, linear, expected):
    assert RULES.minimum_capital.requirement(linear=linear, scr=scr, absolute_floor=4) == expected


def test_life_shocks_on_rates():
    rates = np.array([0.01, 0.9, 1.0])
    assert RULES.life.mortality(rates) == approx([0.0115, 1, 1])
    assert RULES.life.longevity(rates) == approx([0.008, 0.72, 1])
    assert RULES.life.catastrophe(rates) == approx([0.0115, 0.9, 1])
    assert RULES.life.lapse_up.apply(rates) == approx([0.015, 1, 1])


def test_tax_absorbs_a_loss_only_as_far_as_it_can_be_recovered():
    assert deferred_tax_adjustment(100, tax_rate=0.25, deferred_tax=40) == -25
    assert deferred_tax_adjustment(100, tax_rate=0.25, deferred_tax=0) == 0
    asset = recognised_deferred_tax(-6, justified_future_tax=10)
    assert (
        deferred_tax_adjustment(100, tax_rate=0.25, deferred_tax=asset, justified_future_tax=10)
        == -4
    )
    assert recognised_deferred_tax(-6, justified_future_tax=0) == 0


def test_tier_limits():
    available = Tiers(tier1_unrestricted=80, tier1_restricted=30, tier2=30, tier3=30)
    assert RULES.tier_limits.eligible_for_scr(available, 100) == Tiers(
        tier1_unrestricted=80, tier1_restricted=20, tier2=40, tier3=10
    )
    assert RULES.tier_limits.eligible_for_mcr(available, 40).total == 108


def test_the_cap_on_loss_absorption():
    known = {"scr.bscr": 500, "scr.net_bscr": 300, "best_estimate.discretionary": 150}
    assert aggregate(known, RULES).figures["scr.adj_tp"] == -150


def test_symmetric_adjustment():
    assert RULES.equity.symmetric_adjustment(120, 100) == approx(0.06)
    assert RULES.equity.symmetric_adjustment(80, 100) == -0.10
    assert RULES_2027.equity.symmetric_adjustment(80, 100) == -0.13


def test_equity():
    held = [
        Equity(100),
        Equity(20, "type1", "strategic"),
        Equity(50, "type2"),
        Equity(10, "infrastructure"),
    ]
    assert RULES.equity.charge(held, 0.06) == approx(75.4539, abs=5e-5)


def test_equity_that_is_long_term_only_from_2027():
    held = [Equity(100, holding="long_term_2027")]
    assert [rules.equity.charge(held, 0.05) for rules in (RULES, RULES_2027)] == approx([44, 22])


@pytest.mark.parametrize(
    ("rules", "covered", "expected"),
    [(RULES, False, 78.5753), (RULES_2027, True, 78.5753), (RULES_2027, False, 84.7580)],
)
def test_premium_and_reserve_risk(rules, covered, expected):
    segments = {
        name: SegmentVolumes(
            premiums_next_year=premiums, claims_best_estimate=claims, non_proportional_cover=covered
        )
        for name, premiums, claims in [("motor_liability", 100, 200), ("fire_property", 80, 40)]
    }
    assert rules.nonlife.premium_reserve.charge(segments) == approx(expected, abs=5e-5)


def test_premium_volumes_and_regions():
    region = SegmentVolumes(
        premiums_next_year=40, premiums_last_year=45, future_existing=2, future_multi_year=10
    )
    charge = RULES.nonlife.premium_reserve.charge
    assert charge({"other_motor": [region, region]}) == approx(3 * 0.08 * 100 * 0.875)
    assert RULES.health.premium_reserve.charge({"medical_expense": region}) == approx(3 * 0.05 * 50)
    assert RULES.nonlife.lapse_charge([-10, 25, -5]) == approx(6)


def test_reinsurers_derivatives_and_receivables():
    default = RULES.default
    assert default.reinsurance_loss(100, risk_mitigation=40, collateral=15) == approx(45)
    assert default.derivative_loss(10, risk_mitigation=20, collateral=30) == 0
    assert default.derivative_loss(10, risk_mitigation=20, margined=True) == approx(18)
    assert default.probability(UNRATED, solvency_ratio=1.625) == approx(0.00075)
    assert default.probability(UNRATED) == 0.042
    charge = default.charge([Counterparty("a", 100, 0.042)], overdue=10, other=100)
    assert charge == approx(np.sqrt(100**2 + 1.5 * 100 * 24 + 24**2))


def test_currencies_on_both_sides():
    net_assets = {"EUR": 500, "USD": 80, "GBP": -40, "DKK": 1000}
    assert RULES.currency.charge(net_assets, local="EUR") == approx(20 + 10 + 3.9)


def test_disability_revision_and_health_shocks():
    inception, recovery = RULES.life.disability(np.array([0.01, 0.01]), np.array([0.5]))
    assert [*inception, *recovery] == approx([0.0135, 0.0125, 0.4])
    assert RULES.life.revision(np.array([100.0])) == approx([103])
    assert RULES.health.recovery(np.array([0.3, 0.8])) == approx([0.24, 0.76])
    factors = RULES.health.medical_factors(np.array([0.02, 0.02]), Direction.DOWN)
    assert factors == approx(0.95 * (1.01 / 1.02) ** np.array([1, 2]))


def test_intangibles_are_added_without_diversification():
    assert (
        aggregate({"scr.gross.market": 100, "assets.intangible": 10}, RULES).figures["scr.bscr"]
        == 108
    )


def test_a_composite_has_two_notional_minimum_requirements():
    known = {"scr.total": 100, "mcr.linear_life": 45, "mcr.linear_nonlife": 5}
    known |= {"mcr.absolute_floor_life": 4, "mcr.absolute_floor_nonlife": 4.8}
    figures = aggregate(known, RULES).figures
    names = ("total", "notional_life", "notional_nonlife", "absolute_floor")
    assert [figures[f"mcr.{name}"] for name in names] == approx([45, 40.5, 4.8, 8.8])


def test_the_proportional_risk_margin_refuses_a_negative_best_estimate():
    assert RULES.risk_margin.proportional_scr(10, [200, 100, 0]) == approx([10, 5, 0])
    with pytest.raises(ValueError, match="in year 1"):
        RULES.risk_margin.proportional_scr(10, [200, -1])


def test_contributions_are_the_slopes_of_the_total():
    sizes = {
        "market.interest_down": 40,
        "market.equity.type1": 90,
        "market.spread": 30,
        "default": 9,
    }
    sizes |= {"life.lapse_mass": 50, "life.mortality": 20, "life.longevity": 35}

    def total(scaled=None, factor=1.0):
        known = {f"scr.gross.{n}": x * (factor if n == scaled else 1) for n, x in sizes.items()}
        return aggregate(known, RULES).figures["scr.bscr"]

    found = contributions({name: Charge(size, size) for name, size in sizes.items()}, RULES)
    assert sum(part.gross for part in found.values()) == approx(total())
    for name in sizes:
        (part,) = (part for node, part in found.items() if name.startswith(node))
        assert part.gross == approx((total(name, 1.0001) - total(name, 0.9999)) / 0.0002, rel=1e-6)
