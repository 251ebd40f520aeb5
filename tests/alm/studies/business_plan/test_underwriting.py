"""Run-off risk, inflation surprises and underwriting margins, in every study that they bear on."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import alm
from alm import simulation
from alm.engine.adapter.preparation import prepare
from alm.engine.ageing import a_year_later
from alm.model.settings.plan import Stress
from alm.products.nonlife.assessment import nonlife_risk
from alm.products.nonlife.lines import NonLife
from alm.studies.business_plan import orsa
from alm.studies.business_plan.business import Business
from alm.studies.business_plan.dfa import Projector
from alm.studies.business_plan.orsa import central_path, stressed
from alm.studies.business_plan.underwriting import ClaimsDraws
from alm.studies.capital.nested import UnwrittenBusiness
from alm.studies.market_moves import after_inflation_move
from tests.insurers import COMPOSITE, NO_VOLATILITY, command, set_options
from tests.proofs.comparison import Comparison, rough_paths
from tests.studies import study
from tests.triangles import NOISY, wide_text

# 24 and then 6 million are still to be paid. New claims go 60, 30, 10%.
STEADY = [[36e6, 54e6, 60e6], [36e6, 54e6], [36e6]]
PAST, PATTERN, DATES = np.array([24e6, 6e6, 0.0]), np.array([0.6, 0.3, 0.1]), np.arange(3) + 0.5
SCATTERED = [
    [30820, 45579, 53254, 55614, 56644],
    [31385, 46296, 56127, 61070],
    [27496, 46646, 53404],
    [29575, 47745],
    [28078],
]
STILL = {"real_world.vasicek.volatility": 0, "real_world.kaufmann.volatility": 0}
TREATIES = {"ceded_share": 0.25, "commission_rate": 0.2, "retention": 2e6, "excess_cost": 0.03}
TREATIES |= {"large_count": 4, "large_threshold": 1e6, "large_shape": 2, "large_maximum": 10e6}
LAYER = 4 * 1e6 * (1 / 2 - 1 / 10)  # its mean recoveries
COVER = {"unearned_premium": 30e6, "future_premiums": 10e6}
LINKED = """
class,market_value,nominal,coupon,maturity,issuer,rating,index_ratio
cash,120e6,,,,Bank,AAA,
inflation_linked_bond,80e6,80e6,0.02,5,State,AAA,1
"""


@pytest.fixture
def company(insurer):
    """With no interest and no inflation, until a test sets them."""
    insurer.flat_curve(0).set({"rules": 2015, "market.inflation": 0, "run.timing": "mid_year"})
    insurer.set({"run.scenarios": 16, "run.horizon": 12, "esg.hull_white.volatility": 0})
    insurer.tables(assets="class,market_value,issuer,rating\ncash,300e6,Bank,AAA")

    def write(*others, rows=STEADY, **columns):
        row = {"id": "a", "segment": "general_liability", "triangle": "paid.csv"}
        row |= {"earned_premiums": 100e6, "loss_ratio": 0.6, "frequency_deviation": 0} | columns
        lines = pd.DataFrame([row, *(row | other for other in others)])
        triangle = wide_text(rows, origins=range(2026 - len(rows), 2026))
        return insurer.tables(nonlife=lines.to_csv(index=False), paid=triangle, reinsurers="id\nRe")

    return write


def planned(insurer, **plan):
    insurer.set({f"plan.{name}": value for name, value in ({"orsa": False} | plan).items()})
    result = study("project", insurer)
    assert result["figures"]["checks.accounting_gap"] < 1e-12
    return result


def years_of(insurer, **plan):
    return pd.DataFrame(planned(insurer, **plan)["tables"]["years"])


def test_reserve_risk_does_not_change_the_mean_result(company):
    """Chain-Ladder gives 83,607,254. A Gamma bootstrap run apart has a value at risk of 123m."""
    insurer = company(rows=NOISY, triangle_unit=1000, earned_premiums=50e6, loss_ratio=0.8)
    year = years_of(insurer.set(STILL), years=1, scenarios=40_000).iloc[1]
    assert year.book_equity == approx(300e6 - 83_607_254 + 10e6, abs=1)
    assert year.value_at_risk == approx(123e6 - 10e6, rel=0.2)


@pytest.mark.parametrize("seed", [1, 2])
def test_every_year_is_centred_with_tails_treaties_and_other_methods(company, seed):
    others = {"id": "b", "tail": 1.1, "past_inflation": 0.03}, {"id": "c", "claims_reserve": 60e6}
    insurer = company(*others, rows=NOISY, triangle_unit=1000, ceded_share=0.3, run_off_deviation=0)
    insurer.set(STILL | {"run.seed": seed, "market.inflation": 0.02})
    drawn = years_of(insurer, years=4, scenarios=2000)
    expected = years_of(insurer, reserve_risk=False)
    assert drawn.nonlife_claims_error[1:].min() > 1e5
    for name in ("nonlife_claims", "nonlife_reinsurance", "nonlife_provisions"):
        assert drawn[name].tolist() == approx(expected[name].tolist()), name


def test_the_run_off_of_zabra_assurance_is_centred_and_does_not_fade(company, reference):
    paid = pd.read_csv(reference / "reference" / "amewunu-dabre-2014" / "triangle_paid.csv")
    rows = [row[~np.isnan(row)].tolist() for row in paid.to_numpy(float)[:, 1:]]
    insurer = company(rows=rows, triangle_unit=1000, earned_premiums=250e6, loss_ratio=181 / 250)
    tables = planned(insurer.set(STILL), scenarios=4096)["tables"]
    assert tables["years"][1]["nonlife_claims"] == approx(-181e6)
    spreads = [row["p75"] - row["p25"] for row in tables["fans"] if row["series"] == "net_result"]
    assert spreads[4] > 0.5 * spreads[0]


def test_new_years_stay_uncertain_until_they_are_paid(company):
    """The value at risk is that of two million paths simulated apart."""
    insurer = company(expense_ratio=0.4, run_off_deviation=0.1).set(STILL)
    years = years_of(insurer, scenarios=40_000)
    assert years.value_at_risk[5] == approx(15_818_119, abs=4 * years.value_at_risk_error[5])
    deviations = years.net_result_error * 200
    assert deviations[1:3].tolist() == approx([0, 0.1 * 24e6], rel=0.02, abs=1e-3)
    assert years.net_result[5] == approx(0, abs=4 * years.net_result_error[5])
    assert years_of(insurer, scenarios=64, reserve_risk=False).value_at_risk[5] == approx(0, abs=1)


def test_by_default_the_deviation_is_the_triangles(company):
    """A Gamma bootstrap run apart gives 13.9%, and about 56 million over nine years."""
    insurer = company(rows=SCATTERED, triangle_unit=1000, expense_ratio=0.4).set(STILL)
    result = planned(insurer, years=9, scenarios=20_000)
    assert result["run"]["defaults"]["nonlife.run_off_deviation"] == {"a": approx(0.139, rel=0.03)}
    assert result["figures"]["value_at_risk"] == approx(56e6, rel=0.1)


def test_run_off_factors_follow_the_copula_and_treaties_share_them(company):
    insurer = company(
        {"id": "b", "run_off_deviation": 0.3}, run_off_deviation=0.1, ceded_share=0.25
    )
    portfolio = insurer.set(STILL | {"plan.line_correlation": 0.6}).load()
    factors = ClaimsDraws(portfolio, 3).drawn(np.random.default_rng(1), 20_000).run_off_factors
    assert factors[:, 1].mean(axis=0) == approx(1, abs=0.01)
    assert factors[:, 1].std(axis=0) == approx([0.1, 0.3], rel=0.03)
    assert stats.pearsonr(*np.log(factors[:, 1].T)).statistic == approx(0.6, abs=0.02)
    assert stats.pearsonr(*factors[:, 1:, 0].T).statistic == approx(0, abs=0.03)
    year = years_of(insurer, years=2, scenarios=64).iloc[2]
    assert year.nonlife_reinsurance_error == approx(0.25 * year.nonlife_claims_error)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (STEADY, "a: the triangle shows no risk in its run-off"),
        ([[30e6, 50e6, 60e6], [0, 0], [0]], "a: the triangle shows no risk in its run-off"),
        ([[1e6, 60e6, 61e6], [9e6, 10e6], [1e5]], "a: the triangle is so noisy"),
    ],
)
def test_a_triangle_that_gives_no_usable_deviation_is_named(company, rows, expected):
    warnings = planned(company(rows=rows), years=2, scenarios=64)["warnings"]
    assert sum(one.startswith(expected) for one in warnings) == 1


def test_an_unreadable_deviation_is_left_unused(company):
    serious = " ".join(company(run_off_deviation=10).result()["run"]["serious"])
    assert "the whole column run_off_deviation is left unused" in serious


def test_a_rising_tariff_against_claims_that_do_not_rise_is_named(company):
    insurer = company({"id": "b", "past_inflation": 0.02})
    warnings = planned(insurer, years=2, scenarios=64, tariff=0.02)["warnings"]
    assert any(one.startswith("The tariff of a rises") for one in warnings)


def twins(company, measure, **columns):
    """Where no inflation is expected, stating that there was none must change nothing."""
    found = []
    for stated in ({}, {"past_inflation": 0}):
        insurer = company(**COVER, **TREATIES, expense_ratio=0.3, **columns, **stated)
        found.append(measure(insurer.flat_curve(0.02).tables(assets=LINKED)))
    return found


def assert_alike(first, second, names):
    first, second = (pd.DataFrame(rows)[names].to_numpy() for rows in (first, second))
    assert first == approx(second, rel=1e-7, abs=1e-6, nan_ok=True)


def test_an_inflation_surge_hurts_with_or_without_past_inflation(company):
    def tables(insurer):
        plan = {"years": 2, "scenarios": 64, "named_stresses": "inflation_surge", "orsa": True}
        return planned(insurer.set({"company.tax_rate": 0.25}), **plan)["tables"]

    implicit, explicit = twins(company, tables)
    solvency = ["coverage.scr", "best_estimate.total", "statutory.provisions", "own_funds.basic"]
    assert_alike(implicit["stresses"], explicit["stresses"], solvency)
    accounts = ["nonlife_premiums", "nonlife_claims", "value_at_risk"]
    assert_alike(implicit["years"], explicit["years"], solvency + accounts)
    assert implicit["stresses"][0]["coverage_change"] < 0.0


def test_implicit_claims_follow_only_the_surprise(company):
    insurer = company(unearned_premium=40e6).set(STILL | {"market.inflation": 0.03})
    business = Business.of(insurer.load())
    expected = np.array([6e6, 0, 0]) + 60e6 * np.array([0.3, 0.1, 0]) + 24e6 * PATTERN
    for stress, index, later in (
        (Stress(), [1, 1], 1.0),
        (Stress(inflation=0.05), [1.05, 1.05], 1.0),
        (Stress(breakevens=0.01), [1, np.exp(0.01)], np.exp(0.01 * DATES)),
    ):
        first, second = orsa.stress_year_ends(business, stress, years=2)
        assert NonLife.of(first).next_premiums == approx(100e6 * index[0])
        assert NonLife.of(second).next_premiums == approx(100e6 * index[1])
        discount = first.market.discount(DATES)
        value = index[0] * (expected * later) @ discount
        assert nonlife_risk(first).best_estimate[0, 0] == approx(value)
        # Statutory provisions follow prices to date, and never breakevens.
        equity = prepare(first, simulation.today(first)).book_net_assets
        assert first.book_value - equity == approx(index[0] * (30e6 + 40e6))


@pytest.mark.slow
def test_sensitivities_and_durations_do_not_depend_on_stating_past_inflation(company):
    def tables(insurer):
        left_out = ("rates", "spreads", "equity", "property", "volatilities", "ufr")
        insurer.set({f"sensitivity.{name}": 0 for name in left_out})
        return study("sensitivity", insurer.set({"sensitivity.key_rates": "[]"}))["tables"]

    implicit, explicit = twins(company, tables)
    for table, names in {
        "sensitivities": ["coverage.scr", "best_estimate.total", "recoverables.total"],
        "durations": ["liabilities_duration", "net_pv01"],
        "cash_flow_gap": ["liability_flows", "indexed_liability_flows"],
    }.items():
        assert_alike(implicit[table], explicit[table], names)


@pytest.mark.slow
def test_nor_do_linkers_allocations_and_the_capital(company):
    def results(insurer):
        insurer.set({"allocation.scenarios": 1024, "allocation.frontier_points": 0})
        insurer.set({"capital.scenarios": 512, "capital.inner_scenarios": 16})
        insurer.set({"capital.fitting_points": 64, "capital.test_points": 8})
        insurer.set({"capital.ratio_points": 0, "allocation.turnover": 0.01})
        return (
            study("linkers", insurer, "--replace", "cash", "--shares", "0,0.1")["tables"][
                "linkers"
            ],
            study("allocate", insurer)["figures"]["current.tail_loss"],
            study("capital", insurer)["figures"]["capital.modelled"],
        )

    implicit, explicit = twins(company, results)
    assert_alike(implicit[0], explicit[0], ["shocked.coverage.scr", "shocked.best_estimate.total"])
    assert implicit[1:] == approx(explicit[1:], rel=1e-6)


def test_a_move_of_breakevens_in_the_engine_and_a_year_later(company):
    moved = after_inflation_move(company().set({"market.inflation": 0.02}).load(), 0.01)
    payments = PAST * (1.03 / 1.02) ** DATES
    assert nonlife_risk(moved).best_estimate[0, 0] == approx(payments.sum())
    assert Comparison(moved, rough_paths(moved, 1)).disagreements() == {}
    aged = a_year_later(moved, simulation.deterministic_path(moved), 0)
    assert nonlife_risk(aged).best_estimate[0, 0] == approx(payments[1])


def test_the_standard_formula_holds_implicit_claims_fixed(company):
    insurer = company().flat_curve(0.03)
    usual = insurer.figures()["scr.gross.market.interest_down"]
    found = insurer.set({"market.rate_shock_moves": "breakevens"}).figures()
    assert found["scr.gross.market.interest_down"] == approx(usual)
    assert usual > 1e5


def test_a_stress_on_the_loss_ratio_lasts_and_is_shared_by_the_treaties(company):
    business = Business.of(company(**COVER, **TREATIES).set(STILL).load())
    central, worse = (
        orsa.stress_year_ends(business, Stress(year=2, loss_ratio=size), years=3)
        for size in (0.0, 0.1)
    )
    kept = 0.75 * (1 - LAYER / 60e6)
    for years, before, after in zip((1, 2), central, worse, strict=True):
        assert NonLife.of(after).loss_ratio == approx(0.7)
        assert NonLife.of(after).next_premiums == approx(100e6)
        paid = before.market_value - after.market_value
        assert paid == approx(kept * 10e6 * (0.6, 1.5)[years - 1])
        owed = nonlife_risk(after).best_estimate - nonlife_risk(before).best_estimate
        assert owed[0, 0] == approx(10e6 * (0.4, 0.5)[years - 1] + 0.1 * 40e6)


@pytest.mark.slow
def test_a_reverse_stress_on_the_loss_ratio(company):
    insurer = company().set({"plan.stresses.soft.loss_ratio": 0.05, "plan.named_stresses": "[]"})
    result = planned(insurer, years=1, scenarios=64, orsa=True, reverse_ratio=2)
    (found,) = result["tables"]["reverse_stresses"]
    assert found["loss_ratio"] == approx(0.05 * found["multiple"])
    assert found["coverage.scr"] == approx(2, rel=0.01)


@pytest.mark.slow
def test_a_margin_on_unwritten_business_does_not_lower_the_capital(company, tmp_path):
    """Shares of 40m lose 40m (1 - exp(-0.02 - 2.5758 x 0.2)), less the risk margin released."""
    assets = "class,market_value,issuer,rating,diversified\ncash,100e6,Bank,AAA,\n"
    settings = STILL | {"real_world.equity": "lognormal", "real_world.lognormal.risk_premium": 0}
    settings |= {"capital.scenarios": 40_000, "capital.inner_scenarios": 16}
    settings |= {"capital.fitting_points": 64, "capital.test_points": 8, "capital.ratio_points": 12}
    results = []
    for loss_ratio, expected in ((0.55, "20.00"), (0.85, "-10.00")):
        insurer = company(segment="fire_property", loss_ratio=loss_ratio, expense_ratio=0.25)
        insurer.tables(assets=assets + "equity,40e6,Fund,,true").set(settings)
        out = tmp_path / expected
        shown = command("capital", insurer.folder, *set_options(insurer.settings), "--out", out)
        assert f"Result on new non-life business {expected}" in " ".join(shown.stdout.split())
        assert f"a result of {expected}" in (out / "report.html").read_text(encoding="utf-8")
        results.append(json.loads((out / "result.json").read_text(encoding="utf-8")))
        warned = any("expected to lose 10,000,000" in one for one in results[-1]["warnings"])
        assert warned == (loss_ratio == 0.85)
    gaining, losing = (one["figures"] for one in results)
    assert gaining["capital.expected_underwriting_result"] == approx(20e6)
    error = results[0]["standard_errors"]["capital.market"]
    assert gaining["capital.market"] == approx(15.87e6, abs=3 * error)
    assert gaining["capital.total"] == approx(losing["capital.total"])
    assert gaining["next_year.median_coverage"] > losing["next_year.median_coverage"] + 0.3


@pytest.mark.slow
def test_nor_does_its_effect_on_the_profit_sharing_of_a_composite(company):
    """With no risk at all, the loss is the same whatever is written."""
    settings = STILL | NO_VOLATILITY | {"capital.fitting_points": 64, "capital.test_points": 8}
    settings |= {"capital.scenarios": 256}
    settings |= {"capital.inner_scenarios": 16, "capital.ratio_points": 0, "run.horizon": 5}

    def capital(next_premiums):
        insurer = company(loss_ratio=0.5, next_premiums=next_premiums).flat_curve(0.03)
        insurer.set(settings | {"profit_sharing.policy": "contractual"}).tables(
            assets="class,market_value,book_value,nominal,coupon,maturity,rating\n"
            "government_bond,215e6,170e6,170e6,6.1%,10,AAA",
            savings="reserve,profit_share,maturity,mortality\n150e6,90%,5,0",
        )
        return study("capital", insurer)["figures"]

    writing, closed = capital(100e6), capital(0)
    assert closed["capital.expected_sharing_effect"] == 0
    assert writing["capital.expected_sharing_effect"] > 1e6
    assert writing["capital.modelled"] == approx(closed["capital.modelled"], abs=1e4)


def test_only_business_off_the_balance_sheet_is_in_the_expected_result(company):
    """60m of premiums are earned on new contracts, and 44m more are in force at the year end."""
    insurer = company(**COVER, expense_ratio=0.1, acquisition_ratio=0.15, growth=0.1)
    found = UnwrittenBusiness(insurer.flat_curve(0.03).load()).underwriting_result()
    margin = 0.75 * 1.03**-0.5 - 0.6 * PATTERN @ 1.03**-DATES
    received_early = 33e6 * 0.85 * (1.03**-0.5 - 1.03**-1.5)
    assert found == approx(60e6 * margin + 44e6 * margin / 1.03 + received_early)
    closed = company(**COVER, **TREATIES, next_premiums=40e6, growth=-1)
    assert UnwrittenBusiness(closed.load()).underwriting_result() == approx(0, abs=1e-3)


def test_the_expected_result_is_net_of_reinsurance(company):
    """Recoverables are a little lower for the reinsurer's expected default."""
    portfolio = company(**TREATIES).tables(reinsurers="id,rating\nRe,AAA").load()
    found = UnwrittenBusiness(portfolio).underwriting_result()
    premiums = 100e6 * (1 - 0.25 * 0.8 - 0.75 * 0.03)
    assert found == approx(premiums - 0.75 * (60e6 - LAYER), rel=1e-5)


def test_the_three_sensitivities_against_flows_discounted_by_hand(company):
    insurer = company(segment="fire_property", unearned_premium=40e6).flat_curve(0.02)
    result = study("sensitivity", insurer.set({"sensitivity.key_rates": "[]"}))
    rows = {row["case"]: row for row in result["tables"]["sensitivities"]}
    assert result["figures"]["current.best_estimate.total"] == approx(53_119_417.1)
    for name, case, expected in (
        ("reserves", "claims reserves +10%", 56_078_210.9),
        ("loss_ratio", "loss ratio +5 points", 55_080_373.7),
        ("claims_inflation", "claims inflation +100 bp", 53_559_268.3),
    ):
        assert rows[case]["best_estimate.total"] == approx(expected)
        assert rows[case]["change.statutory.provisions"] == approx(0, abs=1e-3)
        for figure in ("coverage.scr", "own_funds.basic", "scr.total", "best_estimate.total"):
            assert result["figures"][f"sensitivity.{name}.{figure}"] == rows[case][figure]


@pytest.mark.slow
def test_each_sensitivity_is_the_run_of_changed_inputs(company):
    usual = {"claims_reserve": 30e6, "booked_reserve": 35e6, "past_inflation": 0.02, "tail": 1.05}
    usual |= COVER | {"excess_inflation": 0.01, "ceded_share": 0.3, "handling_rate": 0.05}
    insurer = company(**usual).set({"company.tax_rate": 0.25, "sensitivity.key_rates": "[]"})
    figures = study("sensitivity", insurer)["figures"]
    for name, changed in {
        "reserves": {"claims_reserve": 33e6},
        "loss_ratio": {"loss_ratio": 0.65},
        "claims_inflation": {"excess_inflation": 0.02},
    }.items():
        expected = company(**usual | changed).figures()["coverage.scr"]
        assert figures[f"sensitivity.{name}.coverage.scr"] == approx(expected)
        assert expected < figures["current.coverage.scr"]


def test_the_books_of_a_mixed_composite_carry_over_a_surge():
    portfolio = alm.load(COMPOSITE)
    mixed = replace(NonLife.of(portfolio), indexed=NonLife.of(portfolio).id == "Motor")
    business = Business.of(portfolio.with_parts(mixed))
    path = stressed(central_path(business.portfolio, 5), Stress(inflation=0.05, breakevens=0.01))
    projector = Projector.of(business)
    unbroken, _ = projector.accounts(path, projector.underwriting.claims.expected())
    for year, (aged, _) in enumerate(orsa.year_ends(business, path), start=1):
        assert (NonLife.of(aged).breakeven_factors[:, 0] > 1.004).tolist() == [False, True, True]
        books = prepare(aged, simulation.today(aged)).book_net_assets
        assert books + aged.other_items.book_equity == approx(unbroken["book_equity"][0, year])
