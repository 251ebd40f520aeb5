"""How the smoothed policy shares out the bonus, and uses the expiring vintage. Cash earns 3%."""

import pytest
from pytest import approx

from alm import simulation
from alm.engine.ageing import a_year_later
from alm.products.savings.contracts import Savings
from tests.insurers import NO_VOLATILITY

HEAD = "reserve,maturity,lapse,mortality,guaranteed_rate,profit_share,fee\n"


@pytest.fixture
def insurer(insurer):
    settings = {"run.scenarios": 16, "run.horizon": 40, "profit_sharing.legal_minimum": False}
    return insurer.set(NO_VOLATILITY | settings)


@pytest.fixture
def two_contracts(insurer):
    return insurer.tables(
        assets="class,market_value\ncash,120e6",
        savings=f"{HEAD}50e6,3,0.05,0.01,0,1,0.003\n50e6,12,0.05,0.01,0,0.85,0.01",
    ).set(
        {
            "company.profit_sharing_reserve": [0, 0, 0, 0, 5e5, 5e5, 5e5, 5e5],
            "profit_sharing.target_spread": -0.01,
        }
    )


def first_rates(insurer):
    portfolio = insurer.load()
    return Savings.of(
        a_year_later(portfolio, simulation.deterministic_path(portfolio), 0)
    ).credited_rate


@pytest.mark.parametrize("policy", ["smoothed", "competitive"])
def test_each_contract_keeps_its_terms_on_one_distributed_yield(two_contracts, policy):
    distributed = (2 * 0.02 + 0.003 + 0.01) / 1.85
    rates = first_rates(two_contracts.set({"profit_sharing.policy": policy}))
    assert rates == approx([distributed - 0.003, 0.85 * distributed - 0.01])
    assert rates == approx([0.02565, 0.01435], abs=5e-6)


def test_a_guarantee_above_its_terms_takes_no_bonus_from_the_others(two_contracts):
    """The target gives 0.1% and 2% over the guarantees. All of that goes to the second."""
    two_contracts.tables(savings=f"{HEAD}50e6,3,0,0,1.9%,0.5,0.01\n50e6,12,0,0,0,1,0")
    assert first_rates(two_contracts) == approx([0.019, 0.021])


@pytest.mark.parametrize(
    ("crediting", "value"), [("by_terms", 95_076_992.2622), ("same_rate", 95_000_897.4801)]
)
def test_the_best_estimate_of_each_way_of_crediting(two_contracts, crediting, value):
    figures = two_contracts.set({"profit_sharing.crediting": crediting}).figures()
    assert figures["best_estimate.total"] == approx(value, abs=1e-3)


@pytest.mark.parametrize(
    ("order", "rate", "value"),
    [("first", 0.015, 95_012_986.1825), ("on_top", 0.015 + 1 / 94.05, 94_860_513.4409)],
)
def test_the_expiring_vintage_funds_the_target_or_comes_on_top(insurer, order, rate, value):
    insurer.tables(
        assets="class,market_value\ncash,115e6", savings=f"{HEAD}1e8,10,0.05,0.01,0,1,0.01"
    )
    insurer.set(
        {
            "company.profit_sharing_reserve": [1e6, 1e6, 1e6, 0, 0, 0, 0, 0],
            "profit_sharing.target_spread": -0.015,
            "profit_sharing.expiring_vintage": order,
        }
    )
    assert first_rates(insurer) == approx([rate])
    assert insurer.figures()["best_estimate.total"] == approx(value, abs=1e-3)


def test_the_premium_deduction_changes_nothing_for_savings(insurer):
    insurer.set({"profit_sharing.policy": "contractual", "profit_sharing.legal_minimum": True})
    insurer.tables(
        assets="class,market_value\ncash,1.2e6",
        savings="reserve,profit_share,fee,premium,premium_years,premium_fee,maturity,mortality\n"
        "1e6,50%,0.6%,2e5,5,3%,5,0",
    )
    without, deducting = insurer.result(), insurer.set({"profit_sharing.premium_deduction": True})
    assert deducting.figures() == without["figures"]
    (added,) = set(deducting.result()["warnings"]) - set(without["warnings"])
    assert added.startswith("profit_sharing.premium_deduction changes nothing")
