"""Values worked by hand from the regulation, to the last digit shown."""

import numpy as np
import pytest
from pytest import approx

from esg import Curve
from solvency import RULES_2015, Charge, module_tree
from solvency.concentration import Exposure, concentration_charge
from solvency.currency import currency_charge
from solvency.default import Counterparty, type1_charge
from solvency.interest import Direction
from solvency.loss_absorption import deferred_tax_adjustment, recognised_deferred_tax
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


@pytest.mark.parametrize(("way", "expected"), [("up", 384.7077), ("down", 433.5897)])
def test_market_module(way, expected):
    charges = same(
        market__equity=200,
        market__property=50,
        market__spread=150,
        market__concentration=10,
        market__currency=20,
        **{f"market__interest_{way}": 100},
    )
    assert module_tree(charges, RULES)["market"].gross == approx(expected, abs=5e-5)


def test_the_retained_scenario_is_the_worst_net_one():
    tree = module_tree(
        {
            "market.interest_up": Charge(120, 30),
            "market.interest_down": Charge(100, 60),
            "life.lapse_mass": Charge(90, 10),
            "life.lapse_down": Charge(15, 12),
        },
        RULES,
    )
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
