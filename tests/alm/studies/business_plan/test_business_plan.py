"""`alm project`: the accounts on real-world paths, and the ORSA."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import alm
from alm import simulation
from alm.engine.adapter.preparation import prepare
from alm.model.settings.plan import Stress
from alm.products.nonlife.lines import NonLife
from alm.products.savings.contracts import Savings
from alm.studies.business_plan import orsa
from alm.studies.business_plan.business import Business
from alm.studies.business_plan.dfa import Projector
from alm.studies.business_plan.statements import INCOME_STATEMENT
from alm.studies.business_plan.underwriting import ClaimsDraws
from alm.studies.capital.nested import some_paths
from liabilities import estimate_reserve
from solvency.solvency1 import NonLifeMargin
from tests.insurers import COMPOSITE, LIFE, NONLIFE, PENSION, command, json_of, set_options
from tests.studies import saver

STILL = {
    "real_world.vasicek.volatility": 0,
    "real_world.kaufmann.volatility": 0,
    "real_world.equity": "lognormal",
    "run.scenarios": 16,
    "plan.scenarios": 64,
    "plan.orsa": False,
}
CASH = "class,market_value\ncash,1000"
TRIANGLE = "origin,12,24,36\n2023,200,320,400\n2024,200,320,\n2025,100,,"


def projected(insurer, **plan):
    insurer.set({f"plan.{name}": value for name, value in plan.items()})
    result = json_of("project", insurer.folder, *set_options(STILL | insurer.settings))
    assert result["figures"]["checks.accounting_gap"] < 1e-12
    return result


def years_of(insurer, **plan):
    return pd.DataFrame(projected(insurer, **plan)["tables"]["years"])


def with_line(insurer, **columns):
    row = {"id": "a", "segment": "other_motor", "earned_premiums": 300, "loss_ratio": 0.7} | columns
    return insurer.tables(
        assets=CASH, triangles=TRIANGLE, nonlife=pd.DataFrame([row]).to_csv(index=False)
    )


def test_the_projection_of_zabra_assurance(insurer, reference):
    """Amewunu and Dabre (2014), with claims at their mean and assets earning 4.05%."""
    folder = reference / "reference" / "amewunu-dabre-2014"
    claims = 201_088 * 0.093 * np.exp(8.352 + 1.268**2 / 2)
    premium = 1.35 * claims * 1.03**2
    booked = 1.1 * 1_021_593_174  # published to the thousand
    triangle = pd.read_csv(folder / "triangle_paid.csv")
    triangle.columns = ["origin", *(12 * np.arange(1, 11))]
    with_line(
        insurer.flat_curve(0.0405),
        earned_premiums=246_050_000,
        next_premiums=premium,
        loss_ratio=claims / premium,
        triangle_unit=1000,
        booked_reserve=booked,
        frequency_deviation=0,
        expense_ratio=0.3,
        ceded_share=0.1,
        commission_rate=0.3,
    ).tables(
        assets="class,market_value\ncash,1810904800",
        triangles=triangle.to_csv(index=False),
        reinsurers="id\nRe",
        other_items="kind,value\nreceivable,150000000\ndebt,149528000",
    )
    margin = {"premium_factor": 0.3, "premium_share": 0.86, "claims_factor": 0.405}
    margin |= {"provision_factor": 0.05, "least_retention": 0.7}
    opening = {"past_claims": 142_783_000, "deductions": 550e6 - 0.9 * (booked - 1_123_752_000)}
    insurer.set(
        {"company.tax_rate": 0.3} | {f"plan.margin.{k}": v for k, v in (margin | opening).items()}
    )
    plan = {"growth": 0.03, "tariff": 0.03, "payout_ratio": 1, "investment_expense_rate": 0.008}
    years = years_of(insurer, **plan, reserve_risk=False)
    assert years.book_equity.tolist() == approx([800e6] * 6, rel=1e-6)
    assert years.required_margin[0] == approx(57_132_810, abs=1)
    assert years.nonlife_premiums[[1, 5]].tolist() == approx([253_652_636, 321_319_570], abs=1)
    expected, years = pd.read_csv(folder / "reference_projection.csv"), years[1:]
    paid = -years.nonlife_claims - years_of(insurer).nonlife_provisions.diff()[1:]
    for theirs, ours in {
        "claims_paid": paid,
        "technical_provisions": years.nonlife_provisions,
        "technical_result": years.nonlife_technical_result,
        "financial_result": years.financial_result,
        "tax": -years.tax,
        "net_result": years.net_result,
        "investments": years.investments,
        "required_margin": years.required_margin,
        "cover_rate": years.cover_rate,
    }.items():
        assert ours.tolist() == approx(expected[theirs].tolist(), rel=1e-6), theirs

    amounts = {
        "premiums": 246_050_000,
        "mean_claims": 142_783_000,
        "claims_reserves": 1_123_752_000,
    }
    bases = NonLifeMargin(**margin, unearned_factor=0.1).bases(
        **amounts, unearned_premiums=0, retention=0.9
    )
    assert bases == approx([57_132_810, 52_044_403.5, 50_568_840], abs=1)


def test_the_accounts_of_zabra_assurance_for_2013(insurer):
    """One year of the engine on that year's published premium, cost of claims and investments.

    The published accounts count the change of 8 million in the provision as income.
    """
    insurer.flat_curve(0.0405).set({"company.tax_rate": 0.3})
    cost = (134_783_000 - 8_000_000) / 246_050_000
    with_line(
        insurer,
        earned_premiums=246_050_000,
        loss_ratio=cost,
        expense_ratio=0.3,
        frequency_deviation=0,
    )
    insurer.tables(assets="class,market_value\ncash,1810904800")
    year = years_of(insurer, years=1, investment_expense_rate=0.008, reserve_risk=False).iloc[1]
    found = [year.nonlife_technical_result, -year.tax, year.net_result]
    assert found == approx([45_452_000, 31_291_921.8, 73_014_484.2], abs=0.1)


def test_ruin_and_tail_losses_on_gamma_claims(insurer):
    with_line(insurer.flat_curve(0), frequency_deviation=0.3).tables(
        assets="class,market_value\ncash,230"
    )
    years = years_of(insurer, scenarios=40_000, years=2, reserve_risk=False, level=0.99)
    law, year = stats.gamma(1 / 0.09, scale=210 * 0.09), years.iloc[1]
    quantile = law.ppf(0.99)
    for name, expected in {
        "loss_probability": law.sf(300),
        "ruin_probability": law.sf(350),
        "value_at_risk": quantile - 300,
        "tail_value_at_risk": law.expect(lb=quantile, conditional=True) - 300,
        "net_result": 90,
    }.items():
        assert year[name] == approx(expected, abs=4 * year[f"{name}_error"]), name
    assert year.net_result_error == approx(63 / 200, rel=0.02)
    hits = round(year.ruin_probability * 40_000)
    interval = stats.binomtest(hits, 40_000).proportion_ci()
    assert [year.ruin_probability_low, year.ruin_probability_high] == approx(list(interval))
    later = law.expect(lambda first: law.sf(650 - first), ub=350)
    assert years.ruin_probability[2] == approx(
        law.sf(350) + later, abs=4 * years.ruin_probability_error[2]
    )


@pytest.mark.parametrize(
    ("principle", "loading", "expected"),
    [("expected_value", 0.2, 42), ("standard_deviation", 2, 42), ("variance", 0.1, 44.1)],
)
def test_premium_principles(insurer, principle, loading, expected):
    with_line(insurer, claim_count=100, size_sigma=0)
    years = years_of(insurer, premium_principle=principle, loading=loading, years=1)
    assert years.nonlife_premiums[1] == approx(210 + expected)


def test_claims_and_tariffs_follow_the_paths_inflation(insurer):
    terms = {"past_inflation": 0, "excess_inflation": 0.01, "frequency_deviation": 0}
    years = years_of(with_line(insurer, **terms), reserve_risk=False, growth=0.1, years=2)
    index = 1.02 * 1.01
    assert years.nonlife_premiums[1:].tolist() == approx([300, 330 * index])
    assert years.nonlife_provisions[1] == approx((40 + 105) * index)
    assert years.nonlife_claims[1] == approx(180 - (180 + 210) * index)


def test_the_layer_comes_before_the_quota_share(insurer):
    large = {"large_count": 2, "large_threshold": 10, "large_shape": 2, "large_maximum": 100}
    cover = {"retention": 20, "limit": 30, "excess_cost": 0.05, "ceded_share": 0.25}
    with_line(insurer.tables(reinsurers="id\nRe"), **large, **cover, commission_rate=0.2)
    year = years_of(insurer, scenarios=20_000, years=1, reserve_risk=False).iloc[1]
    layer = 2 * 100 * (1 / 20 - 1 / 50)
    expected = layer + 0.25 * (210 - layer) - 0.25 * 0.8 * 300 - 0.75 * 0.05 * 300
    assert year.nonlife_reinsurance == approx(expected, abs=4 * year.nonlife_reinsurance_error)


def test_reserve_risk_is_the_one_year_bootstrap_and_lines_are_correlated():
    portfolio = alm.load(NONLIFE, {"plan.line_correlation": 0.6})
    draws = ClaimsDraws(portfolio, years=2).drawn(np.random.default_rng(1), 20_000)
    first_year = draws.extra_paid[:, 0] + draws.extra_outstanding[:, 0].sum(axis=-1)
    triangle, tail, _ = NonLife.of(portfolio).histories[0]
    reference = estimate_reserve(triangle, "bootstrap", tail=tail, draws=20_000)
    assert first_year[:, 0].std() == approx(reference.one_year_error, rel=0.03)
    for sample in (first_year, draws.claims[:, 1]):
        rank = stats.spearmanr(sample).statistic[0, 1:]
        assert rank == approx(6 / np.pi * np.arcsin(0.3), abs=0.02)
    assert abs(np.corrcoef(draws.claims[:, 0, 0], draws.claims[:, 1, 0])[0, 1]) < 0.03


def test_bonds_earn_their_yield_less_expected_defaults(insurer):
    bond = "class,market_value,nominal,coupon,maturity,rating\ncorporate_bond,100,100,0.05,10,BB"
    years = years_of(insurer.tables(assets=bond), years=2, recovery_rate=0.5)
    earned = 105 * (1 - 0.006) - 100
    assert years.financial_result[1:].tolist() == approx([earned, earned * (1 + earned / 100)])
    assert years.unrealised_gains.tolist() == approx([0] * 3, abs=1e-9)


@pytest.mark.parametrize("investment", ["constant_mix", "buy_and_hold"])
def test_weights_are_reset_or_drift(insurer, investment):
    insurer.tables(assets="class,market_value\ncash,60\nequity,40")
    insurer.set({"real_world.lognormal.volatility": 0, "real_world.lognormal.risk_premium": 0.2})
    years = years_of(insurer, investment=investment, years=3)
    equity = 1.03 * np.exp(0.2)
    held = 60 * 1.03**3 + 40 * equity**3
    expected = held if investment == "buy_and_hold" else 100 * (0.6 * 1.03 + 0.4 * equity) ** 3
    assert years.investments[3] + years.unrealised_gains[3] == approx(expected)


def test_dividends_injections_and_ruin(insurer):
    insurer.flat_curve(0).tables(assets="class,market_value\ncash,100")
    plan = {"overheads": 30, "dividends": [50, 50], "injections": [0, 0, 70], "opening_capital": 5}
    years = years_of(insurer, years=4, **plan)
    assert years.book_equity.tolist() == approx([105, 25, -5, 35, 5])
    assert years.dividend.tolist() == approx([0, -50, 0, 0, 0])
    assert years.ruin_probability.tolist() == [0, 0, 1, 1, 1]
    assert years.value_at_risk.tolist() == approx([0, 30, 60, 90, 120])


def test_new_savings_start_at_no_seniority(insurer):
    row = "id,reserve,seniority,lapse,mortality,guaranteed_rate,premium_fee,cost_per_policy,count\n"
    insurer.tables(assets=CASH, savings=row + "A,500,9,early,0,0.01,0.02,1,10")
    insurer.tables(lapses="table,seniority,rate\nearly,0,0.5\nearly,1,0").set(
        {"market.inflation": 0}
    )
    years = years_of(insurer.set({"plan.new_savings.A": 100}), growth=0.1, years=2)
    assert years.life_premiums[1:].tolist() == approx([100, 110])
    assert years.life_benefits[1:].tolist() == approx([0, -49 * 1.01])
    assert years.life_expenses[1:].tolist() == approx([-10, -12])
    assert years.life_provisions[2] == approx(500 * 1.01**2 + 49 * 1.01 + 110 * 0.98)
    assert "unknown savings id 'B'" in insurer.set({"plan.new_savings.B": 1}).problems()[0]


@pytest.mark.parametrize("folder", [LIFE, PENSION, NONLIFE, COMPOSITE])
def test_statements_add_up_and_ageing_follows_the_same_path(folder):
    settings = {"plan.investment": "buy_and_hold"} if folder == COMPOSITE else {}
    business = Business.of(alm.load(folder, settings))
    projector, generator = Projector.of(business), np.random.default_rng(1)
    scenarios = simulation.real_world_paths(business.portfolio, generator, 200, years=5)
    found, gap = projector.accounts(scenarios, projector.underwriting.claims.drawn(generator, 200))
    assert gap < 1e-12
    size = 1e-12 * business.portfolio.market_value
    lines = INCOME_STATEMENT[4 : INCOME_STATEMENT.index("result_before_tax")]
    assert sum(found[name] for name in lines) == approx(found["result_before_tax"], abs=size)
    moves = sum(found[name] for name in INCOME_STATEMENT[-4:])
    assert np.diff(found["book_equity"]) == approx(moves[:, 1:], abs=size)
    assets = sum(
        found[n]
        for n in ("investments", "unit_linked_assets", "ceded_provisions", "other_net_assets")
    )
    debts = sum(
        found[n] for n in ("life_provisions", "nonlife_provisions", "liquidity_risk_reserve")
    )
    assert assets - debts == approx(found["book_equity"], abs=size)

    path = some_paths(scenarios, np.array([7]))
    unbroken, _ = projector.accounts(path, projector.underwriting.claims.expected())
    for year, (aged, accounts) in enumerate(orsa.year_ends(business, path), start=1):
        equity = (
            prepare(aged, simulation.today(aged)).book_net_assets + aged.other_items.book_equity
        )
        held = sum(
            unbroken[n][0, year] for n in ("investments", "unrealised_gains", "unit_linked_assets")
        )
        expected = [unbroken["book_equity"][0, year], unbroken["net_result"][0, year], held]
        assert [equity, accounts["net_result"], aged.market_value] == approx(expected, abs=size)


def test_the_orsa_of_an_insurer_with_a_closed_form(insurer):
    """Equities of 400 against nothing: the ratio is total assets over their equity charge."""
    insurer.tables(
        assets="class,market_value,diversified,maturity,coupon\ngovernment_bond,600,,1,0.03\nequity,400,true,,"
    )
    insurer.set({"real_world.lognormal.risk_premium": 0, "investment.maturity_mix": "{1 = 1}"})
    insurer.set({"plan.stresses.dip.equity": -0.1, "plan.stresses.dip.year": 2, "rules": 2015})
    insurer.set({"plan.limits.stressed_coverage": [9, 5], "plan.limits.ruin_probability": 0.01})
    plan = {"orsa": True, "years": 2, "named_stresses": "equity_crash"}
    result = projected(insurer, **plan)
    tables = result["tables"]
    today = insurer.figures()
    assert {name: tables["years"][0][name] for name in today} == today
    assert [row["own_funds.basic"] for row in tables["years"]] == approx([1000, 1030, 1060.9])
    stressed = {(row["path"], row["year"]): row for row in tables["stresses"]}
    assert list(stressed) == [("equity_crash", 1), ("equity_crash", 2), ("dip", 2)]
    for key, assets, adjustment in (
        (("equity_crash", 1), 1030 * (1 - 0.4 * 0.35), -0.1),
        (("dip", 2), 1060.9 * 0.96, 0.5 * (1.08 * 0.9 - 1.08)),
    ):
        assert stressed[key]["own_funds.basic"] == approx(assets)
        assert stressed[key]["scr.gross.market.equity"] == approx(
            0.4 * assets * (0.39 + adjustment)
        )
    verdicts = [(row["verdict"], row["within_noise"]) for row in tables["limits"]]
    assert verdicts == [("breached", False), ("met", False), ("met", True), ("met", True)]
    assert any("2015 rules are kept" in warning for warning in result["warnings"])


def test_year_0_is_the_run_on_all_its_scenarios(insurer):
    saver(insurer).set({"plan.named_stresses": "[]", "plan.valuation_scenarios": 16})
    first, run = years_of(insurer, orsa=True, years=1).iloc[0], insurer.result()
    assert {name: first[name] for name in run["figures"]} == run["figures"]
    assert {name: first[f"{name}_error"] for name in run["figures"]} == run["standard_errors"]
    assert first["coverage.scr_error"] > 0.0


def test_a_warning_from_any_block_of_paths_is_given_once(insurer, monkeypatch):
    drawn = ClaimsDraws.drawn

    def with_warnings(self, generator, paths):
        warnings = (f"Usual, on {paths}", *["Rare"] * (paths == 4))
        return drawn(self, generator, paths)._replace(warnings=warnings)

    monkeypatch.setattr(ClaimsDraws, "drawn", with_warnings)
    warnings = projected(insurer.tables(assets=CASH), scenarios=4100, years=1)["warnings"]
    assert [one for one in warnings if one.startswith(("Usual", "Rare"))] == [
        "Usual, on 4096",
        "Rare",
    ]


def test_later_years_take_the_rules_then_in_force_and_a_curve_that_does_not_jump(insurer):
    business = Business.of(insurer.tables(assets=CASH).set(STILL).load())
    first, second = orsa.stress_year_ends(business, orsa.NO_STRESS, years=2)
    assert (first.rules.name, second.rules.name) == ("2015", "2027")
    assert first.market.basic.spot_annual([1, 20, 60, 150]) == approx(0.03)
    (raised,) = orsa.stress_year_ends(business, Stress(rates=0.01), years=1)
    moves = raised.market.basic.spot_annual([1, 20, 150]) - 0.03
    assert moves[:2] == approx(1.03 * np.expm1(0.01))
    assert 0 < moves[2] < 0.003  # the ultimate forward rate holds the long end


def test_stresses_on_claims_lapses_and_spreads(insurer):
    with_line(insurer, frequency_deviation=0).tables(
        savings="reserve,mortality\n500,0",
        assets="class,market_value,nominal,maturity,rating\ncorporate_bond,1000,1400,11,AAA",
    )
    business = Business.of(insurer.set(STILL).load())
    central, claims, lapses, spreads = (
        orsa.stress_year_ends(business, Stress(**sizes), years=1)[0]
        for sizes in ({}, {"reserves": 0.2}, {"lapses": 0.3}, {"spreads": 0.01})
    )
    assert NonLife.of(claims).claims.sum() == approx(1.2 * (40 + 105))
    assert Savings.of(lapses).surrender_value == approx([350])
    assert spreads.assets.market_value[0] == approx(central.assets.market_value[0] * np.exp(-0.1))


@pytest.mark.slow
def test_a_reverse_stress_finds_its_level(insurer):
    with_line(insurer).set({"plan.named_stresses": ["reserve_deterioration", "equity_crash"]})
    insurer.tables(assets="class,market_value\ncash,450")
    found, idle = projected(insurer, orsa=True, years=1, reverse_ratio="120%")["tables"][
        "reverse_stresses"
    ]
    assert (found["outcome"], idle["outcome"]) == ("reached", "not reached")
    del insurer.settings["plan.reverse_ratio"]
    result = projected(insurer.set({"plan.stresses.found.reserves": found["reserves"]}))
    assert result["tables"]["stresses"][-1]["coverage.scr"] == approx(1.2, rel=0.005)


@pytest.mark.slow
def test_the_command_on_the_composite(tmp_path):
    small = {"plan.years": 1, "plan.scenarios": 5000, "run.scenarios": 32, "run.horizon": 20}
    options = set_options(small | {"plan.named_stresses": "mass_lapse"})
    one, two = (json_of("project", COMPOSITE, *options, "--threads", count) for count in (1, 2))
    assert one["tables"] == two["tables"]
    outcome = command("project", COMPOSITE, *options, "--out", tmp_path)
    (stress,) = one["tables"]["stresses"]
    shown = f"Mass lapse {stress['coverage.scr']:.1%} ± {stress['coverage.scr_error']:.1%}"
    assert shown in " ".join(outcome.stdout.split())
    assert "Mean accounts" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"plan.years": 30, "run.horizon": 30}, "fewer than run.horizon"),
        ({"plan.premium_principle": "variance"}, "needs a loading"),
        ({"plan.stresses.mine.equity": -30}, "write -30% or -0.3"),
        ({"plan.named_stresses": "rate_up"}, "did you mean 'rates_up'"),
        ({"real_world.start_from_curves": False}, "must be true here"),
        ({}, "needs a loss_ratio"),
    ],
)
def test_refusals(insurer, settings, expected):
    outcome = command("project", with_line(insurer, loss_ratio=None).folder, *set_options(settings))
    assert outcome.exit_code == 2
    assert expected in outcome.stderr
