"""`alm capital` on schemes whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binom, norm

from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import ExpectedFlows
from alm.studies.capital import members
from liabilities.claims import mixture_quantile
from tests.insurers import LIFE, PENSION, command, json_of, set_options

STILL = {
    "real_world.vasicek.volatility": 0,
    "real_world.kaufmann.volatility": 0,
    "real_world.equity": "lognormal",
    "run.scenarios": 16,
}
BOND = "class,market_value,maturity,coupon\ngovernment_bond,1000,5,3%"


def capital(insurer, **settings):
    insurer.set({f"capital.{name}": value for name, value in settings.items()})
    return json_of("capital", insurer.folder, *set_options(STILL | insurer.settings))


def contributions(result):
    return {row["risk"]: row["capital"] for row in result["tables"]["capital_contributions"]}


def margin_released(result):
    return 0.06 * result["tables"]["risk_margin"][0]["scr"] / 1.03


def test_steps_and_gaussians_mix():
    means, deviations = np.arange(200.0), np.zeros(200)
    assert mixture_quantile(means, deviations, 0.995) == 198
    deviations[0] = 1000
    assert mixture_quantile(means, deviations, 0.995) == approx(199)
    assert mixture_quantile(np.zeros(3), np.full(3, 2.0), 0.995) == approx(2 * norm.ppf(0.995))


@pytest.mark.parametrize("adjustment", [0, 0.002])
def test_equities_against_a_fixed_debt(insurer, adjustment):
    insurer.tables(
        assets="class,market_value,diversified\nequity,1000,true", cashflows="year,amount\n10,800"
    )
    result = capital(insurer.set({"market.volatility_adjustment": adjustment}))
    figures, rate = result["figures"], 1.03 + adjustment
    growth = 1.03 * np.exp(0.04 - 0.02 - 0.2 * norm.ppf(0.995))
    later = 1.03 * (figures["risk_margin"] - margin_released(result))
    expected = (800 / rate**9 + later) / growth - 800 / rate**10 - figures["risk_margin"]
    error = result["standard_errors"]["capital.modelled"]
    assert figures["capital.modelled"] == approx(expected, abs=3 * error)
    assert error == approx(0.2 * (expected + 600) * np.sqrt(0.005 / 1e5) / norm.pdf(2.576), rel=0.5)
    assert figures["capital.total"] == approx(
        figures["capital.modelled"] + figures["scr.operational"]
    )
    parts = contributions(result)
    assert parts["equity"] + parts["central_year"] == approx(figures["capital.modelled"])


def test_matched_linkers_leave_no_market_risk(insurer):
    moving = {"real_world.vasicek.volatility": 0.01, "real_world.kaufmann.volatility": 0.01}
    insurer.set(moving).tables(cashflows="year,amount,indexed\n12,800,true")
    held = "class,market_value,nominal,maturity,index_ratio\n"
    linked, nominal = (
        capital(insurer.tables(assets=held + line), scenarios=8192)
        for line in ("inflation_linked_bond,890,500,12,2", "government_bond,700,1000,12,")
    )
    assert (
        abs(linked["figures"]["capital.modelled"]) < 0.01 * nominal["figures"]["capital.modelled"]
    )
    assert contributions(nominal)["inflation"] == approx(
        nominal["figures"]["capital.modelled"], rel=0.03
    )


@pytest.mark.parametrize("method", ["mixture", "lives"])
def test_sampling_risk_is_binomial(insurer, method):
    insurer.tables(assets=BOND, annuities="count,amount,mortality\n200,100,0.2")
    result = capital(insurer, method=method, scenarios=32768)
    per_survivor = 0.5 / (1 - 0.8 / 1.03) / 1.03
    extra = binom.ppf(0.995, 200, 0.8) - 160 if method == "lives" else norm.ppf(0.995) * np.sqrt(32)
    expected = per_survivor * extra - margin_released(result)
    assert result["figures"]["capital.modelled"] == approx(expected)
    assert contributions(result)["sampling"] == approx(per_survivor * extra)


def test_the_outcomes_of_a_member_average_to_the_expected_flows(insurer):
    rows = """
        age,sex,amount,start_age,frequency,reversion,married_share,early_reversion,turnover,capital
        80,M,1,,12,0.6,0.8,,,
        60,M,1,60.4,4,0.6,0.8,false,0.1,20
        60,F,1,65,1,0.6,0.8,true,0.1,20
    """
    portfolio = insurer.tables(annuities=rows).load()
    annuities = Annuities.of(portfolio)
    chances, surprises = members.outcomes(portfolio, annuities, 70)
    assert chances.sum(axis=1) == approx(1)
    flows = ExpectedFlows(annuities)
    expected = (flows.benefits - flows.premiums).sum(axis=(0, 1))
    # A member who leaves gets nothing, and one who dies unmarried half a year of the pension.
    totals = expected[:, None] + surprises.sum(axis=2)
    assert totals[2, 4:] == approx(0, abs=1e-12)
    widow = 0.6 * 0.8 * annuities.mortality.spouse.by_contract()[0, 0]
    assert totals[0, 2] == approx(5.5 / 12, abs=widow)


def test_a_few_large_pensions_are_not_gaussian(insurer):
    insurer.tables(assets=BOND, annuities="age,sex,amount\n70,M,30\n75,F,2")
    assert any(
        "use the method `lives`" in one for one in capital(insurer, scenarios=16384)["warnings"]
    )


@pytest.mark.slow
def test_the_longevity_factor_replaces_the_standard_charge(insurer):
    index = np.cumsum(np.random.default_rng(1).normal(-0.015, 0.02, 30))
    cells = [
        (1996 + year, age, sex, 1e5, np.exp(-10 + 0.09 * age + level + k))
        for year, k in enumerate(index)
        for age in range(50, 96)
        for sex, level in (("M", 0), ("F", -0.5))
    ]
    history = pd.DataFrame(cells, columns=["year", "age", "sex", "exposure", "death_rate"])
    insurer.tables(deaths=history.to_csv(index=False)).set({"longevity.history": "deaths.csv"})
    insurer.tables(assets=BOND, annuities="count,age,sex,amount,reversion\n1e9,70,M,50,0.5")
    result, portfolio = capital(insurer), insurer.load()

    def value(shock):
        mortality = Annuities.of(portfolio).mortality
        man, wife = (
            np.cumprod(
                (1 - rates.profiles[0]) ** np.exp(shock * model.one_year_log_changes([age], 150)[0])
            )
            for rates, model, age in zip(
                mortality, map(portfolio.longevity.get, members.SEXES), (70, 68), strict=True
            )
        )
        return 50 * (man + 0.5 * (1 - man) * wife) @ 1.03 ** -np.arange(1, 151)

    expected = value(norm.ppf(0.005)) - value(0) - margin_released(result)
    error = result["standard_errors"]["capital.modelled"]
    assert result["figures"]["capital.modelled"] == approx(expected, abs=3 * error)
    assert error < 0.02 * expected
    assert result["figures"]["capital.life"] == 0
    without = capital(insurer, longevity=False)["figures"]
    assert without["capital.life"] == approx(without["scr.net.life.longevity"])


@pytest.mark.slow
def test_the_example_is_precise_and_the_same_on_any_threads():
    one, two = (json_of("capital", PENSION, "--threads", threads) for threads in (1, 2))
    assert one["figures"] == two["figures"]
    figures = one["figures"]
    assert 2 * one["standard_errors"]["capital.modelled"] < 0.02 * figures["capital.modelled"]
    assert sum(contributions(one).values()) == approx(figures["capital.modelled"])
    assert (
        "standard formula" in command("capital", PENSION, "--set", "capital.scenarios=1024").stdout
    )


def test_an_insurer_outside_the_assumptions_is_told_why(insurer):
    outcome = command("capital", LIFE, "--method", "mixture")
    assert outcome.exit_code == 2
    assert "savings contracts can lapse" in outcome.stderr
    insurer.tables(
        assets=BOND, annuities="age,sex,amount,indexation,indexation_floor\n70,M,1,inflation,0"
    )
    assert "is an option" in command("capital", insurer.folder, "--method", "mixture").stderr


def test_surplus_assets_and_negative_provisions_are_named(insurer):
    rich = capital(insurer.tables(assets=BOND, cashflows="year,amount\n5,100"), scenarios=1024)
    assert any("gives the loss on those held" in warning for warning in rich["warnings"])
    unpaid = capital(insurer.tables(assets=BOND.replace("3%", "")))
    assert any("yield 3.0% less" in warning for warning in unpaid["warnings"])
    insurer.tables(cashflows="year,amount\n5,-100")
    assert (
        "use the method `proxy`" in command("capital", insurer.folder, "--method", "mixture").stderr
    )
