"""`alm capital` by nested simulation and by its proxy."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from alm.studies.capital.proxy import Polynomial, polynomial_terms
from alm.studies.capital.value_at_risk import loss_rows
from tests.insurers import command, json_of, set_options

STILL_RATES = {
    "real_world.vasicek.volatility": 0,
    "real_world.kaufmann.volatility": 0,
    "real_world.equity": "lognormal",
}


def capital(insurer, **settings):
    insurer.set({f"capital.{name}": value for name, value in settings.items()})
    return json_of("capital", insurer.folder, *set_options(insurer.settings))


def test_the_regression_finds_the_terms_and_its_error():
    generator = np.random.default_rng(1)
    factors = generator.standard_normal((400, 4))
    exact = 3 + factors[:, 0] - 2 * factors[:, 1] * factors[:, 2] + 0.5 * factors[:, 3] ** 3
    fit = Polynomial.fitted(factors, exact + generator.normal(0, 0.1, 400), polynomial_terms(4, 3))
    assert {(), (0,), (1, 2), (3, 3, 3)} <= set(fit.terms)
    assert np.sqrt(np.mean((fit(factors) - exact) ** 2)) < 0.03
    assert fit.left_out_errors.std() == approx(0.1, rel=0.15)


@pytest.mark.slow
def test_equities_against_a_debt_and_the_ratio_in_a_year(insurer):
    assets = "class,market_value,diversified\nequity,1000,true"
    insurer.tables(assets=assets, cashflows="year,amount\n2,400").set(STILL_RATES)
    insurer.set(
        {"run.scenarios": 16, "capital.inner_scenarios": 16, "market.symmetric_adjustment": -0.1}
    )
    result = capital(insurer, method="proxy", fitting_points=64, test_points=8)
    figures, errors = result["figures"], result["standard_errors"]
    growth = np.exp(0.04 - 0.02 + 0.2 * norm.ppf(0.005))
    released = 0.06 * result["tables"]["risk_margin"][0]["scr"] / 1.03
    expected = 1000 * (1 - growth) - released
    assert figures["capital.modelled"] == approx(expected, abs=3 * errors["capital.modelled"])
    assert figures["capital.proxy_error"] < 1e-3 * expected

    # In a bad year the adjustment is at its floor: the ratio is 1 if 71% of assets pay the debt.
    assets_at_one = 400 / 1.03 / 0.71 * 1.015  # with the rate and operational charges
    chance = norm.cdf((np.log(assets_at_one / 1030) - 0.02) / 0.2)
    assert figures["next_year.breach_probability"] == approx(
        chance, abs=3 * errors["next_year.breach_probability"]
    )
    assert errors["next_year.breach_probability"] < 0.5 * chance


@pytest.fixture
def with_profits(insurer):
    assets = "class,market_value,maturity,coupon,diversified\n"
    assets += "government_bond,900,8,0.03,\nequity,200,,,true"
    savings = (
        "reserve,guaranteed_rate,profit_share,fee,lapse,mortality\n1000,0.02,0.9,0.005,0.1,0.01"
    )
    insurer.tables(assets=assets, savings=savings).set({"run.horizon": 8, "run.scenarios": 1024})
    return insurer.set({"company.tax_rate": 0.25, "capital.ratio_points": 0})


@pytest.mark.slow
def test_the_proxy_agrees_with_nested_simulation_on_the_same_states(with_profits):
    shared = {"scenarios": 256, "level": 0.95, "fitting_points": 64, "test_points": 16}
    proxy = capital(with_profits, **shared)
    nested = capital(with_profits, method="nested")
    assert proxy["run"]["defaults"]["capital.method"] == "proxy"
    assert proxy["figures"]["capital.modelled"] == approx(
        nested["figures"]["capital.modelled"], rel=0.03
    )
    parts = proxy["tables"]["capital_contributions"]
    assert sum(row["capital"] for row in parts) == approx(proxy["figures"]["capital.modelled"])


@pytest.mark.slow
def test_with_no_risk_premium_own_funds_only_release_the_risk_margin(with_profits):
    """When both measures agree, discounted own funds before tax are a martingale."""
    still = {
        "esg.hull_white.volatility": 0,
        "esg.equity_volatility": 0.2,
        "esg.jarrow_yildirim.real_volatility": 0,
    }
    with_profits.set(STILL_RATES | still | {"real_world.lognormal.risk_premium": 0})
    result = capital(with_profits, fitting_points=64, test_points=8)
    released = 0.06 * result["tables"]["risk_margin"][0]["scr"] / 1.03
    error = result["standard_errors"]["capital.mean_loss"]
    assert error < 0.3
    assert result["figures"]["capital.mean_loss"] == approx(-released, abs=4 * error)


def test_refusals(with_profits):
    for settings, expected in (
        ({"capital.scenarios": 256}, "use the method `nested`"),
        ({"capital.longevity": True}, "not covered by the method `proxy`"),
    ):
        outcome = command(
            "capital", with_profits.folder, *set_options(with_profits.settings | settings)
        )
        assert outcome.exit_code == 2
        assert expected in outcome.stderr


@pytest.mark.slow
def test_a_standard_charge_keeps_its_error_in_the_capital(with_profits):
    with_profits.set({"run.scenarios": 64, "capital.inner_scenarios": 16})
    result = capital(with_profits, scenarios=256, fitting_points=64, test_points=8)
    for part in ("figures", "standard_errors"):
        assert result[part]["capital.life"] == approx(result[part]["scr.net.life"], rel=1e-9)
        assert result[part]["capital.life"] > 1e-3


@pytest.mark.parametrize("other_error", [0.0, 0.01])
def test_each_quantile_of_the_loss_has_the_error_of_a_sample_quantile(other_error):
    count = 100_000
    losses = norm.ppf((np.arange(count) + 0.5) / count)
    for row in loss_rows(losses, np.zeros(count), other_error):
        level, exact = row["level"], norm.ppf(row["level"])
        sampling = np.sqrt(level * (1 - level) / count) / norm.pdf(exact)
        assert row["loss"] == approx(exact, abs=1e-3)
        assert row["loss_error"] == approx(np.hypot(sampling, other_error), rel=0.03)
