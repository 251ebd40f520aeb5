"""Full annuities against sums over their payment dates, written out here one life at a time."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import alm
from alm.engine.ageing import a_year_later
from alm.products.annuities.contracts import Annuities
from alm.simulation import deterministic_path
from liabilities import french_table

CASH = "class,market_value\ncash,5000"
REINSURER = "id,rating\nRe,BBB"


def alive(table, age, factor=1.0):
    """The chance of reaching any date, with deaths spread evenly over each year."""
    rates = french_table(table).death_rates(age, 2025, 100)
    rates = np.where(rates < 1, np.minimum(factor * rates, 1), 1)
    return lambda dates: np.interp(dates, np.arange(101), np.append(1, np.cumprod(1 - rates)))


def dates_of(frequency, in_advance, start=0.0):
    dates = np.arange(100 * frequency) / frequency
    return dates[dates >= start - 1e-9] if in_advance else dates[dates > start + 1e-9]


def couple(dates, start, reversion, factor=1.0):
    """Expected payments of 1 to a man of 55, whose wife of 53 is counted at the start."""
    man, wife = alive("TGH05", 55, factor), alive("TGF05", 53, factor)
    return man(dates) + reversion * (man(start) - man(dates)) * wife(dates) / wife(start)


def run(insurer, **columns):
    row = pd.DataFrame([{"age": 55, "sex": "M", "amount": 100} | columns])
    return insurer.tables(assets=CASH, annuities=row.to_csv(index=False)).figures()


@pytest.mark.parametrize("frequency", [1, 2, 5, 12])
@pytest.mark.parametrize("payment", ["arrears", "advance"])
@pytest.mark.parametrize("start", [0, 9, 6.3])
def test_any_frequency_with_a_reversion(insurer, frequency, payment, start):
    terms = {"frequency": frequency, "payment": payment, "start_age": 55 + start}
    figures = run(insurer, **terms, reversion=0.6, married_share=0.8, indexation="inflation")
    dates = dates_of(frequency, payment == "advance")
    ends = dates + (payment == "advance") / frequency
    owed = np.clip((ends - start) * frequency, 0, 1)  # of the period that each instalment is for

    def value(factor):
        man = alive("TGH05", 55, factor)(dates)
        widow = (couple(dates, start, 0.48, factor) - man) * (dates > start)
        return 100 / frequency * (owed * man + widow) @ (1.02 / 1.03) ** dates

    assert figures["best_estimate.annuities"] == approx(value(1), rel=1e-8)
    assert figures["scr.gross.life.longevity"] == approx(value(0.8) - value(1), rel=1e-7)
    assert figures["scr.gross.life.mortality"] == 0
    assert abs(figures["checks.deterministic_leakage"]) < 1e-12
    assert figures["checks.accounting_gap"] < 1e-12


@pytest.mark.parametrize("payment", ["arrears", "advance"])
@pytest.mark.parametrize("start", [2.0, 1.99, 1.5])
def test_a_start_between_two_payment_dates(insurer, payment, start):
    """Its value is that of whole payments dated from the start itself."""
    dates = start + dates_of(1, payment == "advance")
    figures = run(insurer, start_age=55 + start, payment=payment)
    exact = 100 * alive("TGH05", 55)(dates) @ 1.03**-dates
    assert figures["best_estimate.total"] == approx(exact, rel=3e-4)


def test_loadings_expenses_turnover_and_contributions(insurer):
    figures = run(
        insurer,
        start_age=61.5,
        loading=0.03,
        expense_rate=0.1,
        turnover=0.04,
        contribution=400,
        indexation=0.01,
        technical_rate=0.02,
    )
    man, dates, years = alive("TGH05", 55), dates_of(1, False, 6.5), np.arange(7)
    due = 97 * np.minimum(dates - 6.5, 1)

    def value(rate):
        pensions = due * 0.96**6 * 0.98 * man(dates) @ (1.01 / rate) ** dates
        paid_in = 400 * np.minimum(6.5 - years, 1) * 0.96**years * man(years)
        return 1.1 * pensions - paid_in @ (1.01 / rate) ** years

    assert value(1.03) < 0
    assert figures["best_estimate.total"] == approx(value(1.03))
    assert figures["statutory.provisions"] == approx(value(1.02))
    benefits = due * 0.96**6 * 0.98 * man(dates) * (1.01 / 1.03) ** dates
    costlier = 1.1 * (1.03 / 1.02) ** dates - 1
    assert figures["scr.gross.life.expense"] == approx(0.1 * benefits @ costlier)


def test_a_priced_capital_uses_the_pricing_table_and_no_shock_moves_it(insurer):
    terms = {"start_age": 62, "capital": "priced", "capital_loading": 0.05, "technical_rate": 0.01}
    figures = run(insurer, **terms, mortality="TGH05", pricing_mortality="TH00-02")
    dates, pricing = dates_of(1, False, 7), alive("TH00-02", 55)
    price = 100 * pricing(dates) / pricing(7) @ 1.01 ** (7 - dates)

    def value(man, rate):
        return 100 * man(dates) @ rate**-dates - 1.05 * price * man(7) * rate**-7

    base = value(alive("TGH05", 55), 1.03)
    assert figures["best_estimate.total"] == approx(base)
    assert figures["scr.net.life.longevity"] == approx(value(alive("TGH05", 55, 0.8), 1.03) - base)
    assert figures["statutory.provisions"] == approx(value(pricing, 1.01))


def test_each_shock_hits_only_the_contracts_that_it_harms(insurer):
    """An early reversion on a young wife is a death cover."""
    rows = "age,sex,amount,start_age,reversion,early_reversion,spouse_age\n"
    cover, pension = "55,M,100,100,1,true,25\n", "70,F,100,,,,\n"
    alone, other, both = (
        insurer.tables(assets=CASH, annuities=rows + text).figures()
        for text in (cover, pension, cover + pension)
    )
    dates, wife = dates_of(1, False), alive("TGF05", 25)

    def value(factor):
        man, wife = alive("TGH05", 55, factor), alive("TGF05", 25, factor)
        return 100 * (man(dates) * (dates > 45) + (1 - man(dates)) * wife(dates)) @ 1.03**-dates

    assert alone["best_estimate.total"] == approx(value(1))
    assert both["scr.gross.life.mortality"] == approx(value(1.15) - value(1))
    assert both["scr.gross.life.longevity"] == approx(other["scr.gross.life.longevity"])
    assert both["scr.gross.life.catastrophe"] == approx(alone["scr.gross.life.catastrophe"])
    assert both["scr.gross.life.catastrophe"] > 0
    assert alone["mcr.capital_at_risk"] == approx(100 * wife(dates) @ 1.03**-dates - value(1))


@pytest.mark.parametrize(
    ("share", "floor", "cap"),
    [(1, 0.01, None), (1, None, 0.025), (0.7, 0, 0.02), (0.5, None, None)],
)
def test_floors_and_caps_are_strips_of_options(insurer, share, floor, cap):
    """With fixed rates, each year's inflation is lognormal and independent of the others."""
    volatilities = {"esg.hull_white.volatility": 0, "esg.jarrow_yildirim.real_volatility": 0}
    insurer.set(volatilities | {"esg.jarrow_yildirim.index_volatility": 0.02})
    insurer.set({"run.horizon": 70, "run.scenarios": 1024})
    terms = {"indexation_share": share, "indexation_floor": floor, "indexation_cap": cap}
    run(
        insurer.tables(reinsurers="id,rating\nRe,AAA"),
        indexation="inflation",
        ceded_share=0.4,
        **terms,
    )
    result = insurer.result()

    def call(rise):
        strike = 1 + rise / share
        distance = np.log(1.02 / strike) / 0.02 + 0.01
        return share * (1.02 * norm.cdf(distance) - strike * norm.cdf(distance - 0.02))

    rise = (share * 0.02 if floor is None else floor + call(floor)) - (call(cap) if cap else 0)
    dates = dates_of(1, False)
    flows = 100 * alive("TGH05", 55)(dates) * ((1 + rise) / 1.03) ** dates
    ceded = 0.4 * flows @ (1 - 0.5 * (1 - (1 - 0.00002) ** dates))
    for name, expected in {"best_estimate.total": flows.sum(), "recoverables.total": ceded}.items():
        error = result["standard_errors"][name]
        assert 0 < error < 1e-3 * expected
        assert result["figures"][name] == approx(expected, abs=5 * error)


def test_options_cut_off_by_the_horizon_are_named(insurer):
    insurer.set({"run.horizon": 10})
    figures = run(insurer, indexation="inflation", indexation_floor=0)
    assert abs(figures["checks.deterministic_leakage"]) < 1e-12
    assert any("no time value" in warning for warning in insurer.result()["warnings"])


def test_a_quota_share(insurer):
    insurer.tables(reinsurers="id,rating,collateral\nRe,BBB,30").set({"company.tax_rate": 0.25})
    figures = run(insurer, ceded_share=0.5, expense_rate=0.1, technical_rate=0.03)
    dates = dates_of(1, False)
    collected = 1 - 0.5 * (1 - (1 - 0.0024) ** dates)
    base, shocked = (100 * alive("TGH05", 55, f)(dates) * 1.03**-dates for f in (1, 0.8))
    recoverable = 0.5 * base @ collected
    assert figures["best_estimate.total"] == approx(1.1 * base.sum())
    assert figures["recoverables.total"] == figures["recoverables.annuities"] == approx(recoverable)
    assert figures["scr.gross.life.longevity"] == approx((shocked - base) @ (1.1 - 0.5 * collected))
    assert figures["mcr.other_life"] == approx(1.1 * base.sum() - recoverable)
    assert figures["statutory.ceded_provisions"] == approx(0.5 * base.sum())
    assert figures["solvency1.life_margin"] == approx(0.04 * 0.85 * 1.1 * base.sum())
    net_assets = 5000 + recoverable - 1.1 * base.sum() - figures["risk_margin"]
    assert figures["deferred_tax"] == 0  # the margin and the expected default are an unusable loss
    assert figures["own_funds.basic"] == approx(net_assets)
    (row,) = insurer.result()["tables"]["reinsurers"]
    saved = 0.5 * (shocked - base).sum()
    assert row["loss_given_default"] == approx(0.5 * (recoverable + 0.5 * saved) - 30)


def test_the_risk_margin_follows_the_scr_of_the_aged_scheme(insurer):
    """Each later SCR equals that of a full run at its date. It rises before it falls."""
    insurer.set({"company.earned_premiums": 0, "run.scenarios": 16}).tables(reinsurers=REINSURER)
    terms = {"start_age": 63, "reversion": 0.6, "expense_rate": 0.1, "frequency": 4}
    run(insurer, **terms, capital="priced", indexation="inflation", ceded_share=0.5, turnover=0.02)
    insurer.tables(assets="class,market_value,maturity\ngovernment_bond,5000,30")
    portfolio = insurer.load()
    projected = alm.run(portfolio).tables["risk_margin"].scr
    assert projected.idxmax() == 8  # at retirement
    for year in range(1, 21):
        portfolio = a_year_later(portfolio, deterministic_path(portfolio), 0)
        if year in (3, 10, 20):
            aged = alm.run(portfolio).tables["risk_margin"].scr
            assert projected[year] == approx(aged[0], rel=0.01)


def test_members_one_by_one_give_the_figures_of_their_model_points(insurer):
    generator = np.random.default_rng(1)
    members = pd.DataFrame(
        {
            "age": generator.integers(50, 56, 300),
            "sex": generator.choice(["M", "F"], 300),
            "amount": generator.lognormal(0, 1, 300).round(2),
            "count": 1,
        }
    )
    grouped = members.groupby(["age", "sex"], as_index=False).sum()
    terms = {"start_age": 53, "reversion": 0.6, "cost_per_policy": 0.01, "indexation": "inflation"}
    results = []
    for table in (members, grouped):
        table = table.assign(**terms, capital=np.where(table.age < 53, "priced", ""))
        results.append(insurer.tables(assets=CASH, annuities=table.to_csv(index=False)).figures())
        assert len(Annuities.of(insurer.load())) == 12
    assert results[0] == approx(results[1], rel=1e-9, abs=1e-9)


def test_with_profit_annuities_paid_monthly(insurer):
    insurer.set({"profit_sharing.policy": "contractual", "profit_sharing.legal_minimum": False})
    terms = {"indexation": "profit", "frequency": 12, "payment": "advance", "reversion": 0.5}
    figures = run(insurer, **terms, expense_rate=0.05, technical_rate=0.01)
    dates = dates_of(12, True)
    expected = 105 / 12 * couple(dates, 0, 0.5) @ 1.03**-dates
    assert figures["best_estimate.guaranteed"] == approx(expected, rel=1e-7)
    assert figures["best_estimate.discretionary"] > 0.1 * expected
    ledger = insurer.ledger()
    assert ledger["book_yield"][1] == approx(0.03, abs=2e-5)


def test_the_three_attributions_of_ias_19(insurer):
    settings = {"discount_rate": 0.04, "salary_growth": 0.03, "state_pension_growth": 0.02}
    insurer.set({f"ias19.{name}": value for name, value in settings.items()})
    insurer.set({"ias19.plan_assets": 100})
    career = {"start_age": 65, "entry_age": 25, "accrual_start_age": 45, "turnover": 0.01}
    top_up = {"full_amount": 700, "state_pension": 400}
    figures = run(insurer, **career, **top_up, indexation="inflation", loading=0.03)
    dates = dates_of(1, False, 10)
    pension = 700 * 1.03**10 - 400 * 1.02**10
    value = pension * 0.99**10 * alive("TGH05", 55)(dates) @ (1.02 ** (dates - 10) / 1.04**dates)
    for method, share in {"earned": 100 / 300, "service": 30 / 40, "accrual": 10 / 20}.items():
        assert figures[f"ias19.obligation.{method}"] == approx(share * value)
        assert figures[f"ias19.net_liability.{method}"] == approx(share * value - 100)


def test_frozen_rights_do_not_follow_salaries(insurer):
    figures = run(
        insurer.set({"ias19.discount_rate": 0.03, "ias19.salary_growth": 0.03}), start_age=65
    )
    assert figures["ias19.obligation.service"] == approx(figures["best_estimate.total"])


def test_expected_default_is_never_a_gain(insurer):
    """Until the capital is passed on, it is the insurer who owes the reinsurer."""
    terms = {"start_age": 65, "capital": 3000, "ceded_share": 0.5}
    safe, risky = (
        run(insurer.tables(reinsurers=f"id,rating\nRe,{rating}"), **terms)
        for rating in ("AAA", "B")
    )
    assert (
        risky["recoverables.total"] < safe["recoverables.total"] < safe["best_estimate.total"] / 2
    )


def test_a_receivable_takes_its_reinsurers_rating(insurer):
    items = "kind,value,counterparty,rating\nreinsurance_receivable,50,re,"
    insurer.tables(reinsurers="id,rating\nRe,A")
    given, inherited = (
        run(insurer.tables(other_items=items + one), ceded_share=0.5) for one in ("A", "")
    )
    assert inherited["scr.gross.default"] == approx(given["scr.gross.default"])
    assert "differs from" in insurer.tables(other_items=items + "BB").problems()[0]


def test_bonuses_cut_off_by_the_horizon_are_named(insurer):
    run(insurer, age=35, start_age=65, indexation="profit")
    assert any("no further bonus" in warning for warning in insurer.result()["warnings"])


def test_a_default_spouse_stays_within_the_table(insurer):
    run(insurer, age=21, reversion=0.6)
    portfolio = insurer.load()
    assert Annuities.of(portfolio).ages.tolist() == [[21, 21]]
    assert any("the member's age" in warning for warning in portfolio.origin.warnings)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"capital": 5}, "column capital: needs a start_age"),
        ({"start_age": 60, "contribution": 1, "indexation": "profit"}, "not covered"),
        ({"indexation_floor": 0}, "column indexation_floor: needs indexation by inflation"),
        ({"indexation": "inflation", "indexation_floor": 0.03, "indexation_cap": 0.02}, "above"),
        ({"indexation": "inflation", "indexation_cap": 2.5}, "write 2.5% or 0.025"),
        ({"ceded_share": 0.5}, "column reinsurer: needs a `reinsurers` table"),
        ({"reversion": 0.6, "spouse_age": 12}, "column spouse_mortality: table TGF05 has no"),
        ({"spouse_age": 50}, "column reversion: is needed with spouse_age"),
        ({"mortality_factor_after": 5}, "column mortality_factor: is needed"),
        ({"frequency": "weekly"}, "column frequency: unknown frequency"),
        ({"start_age": 60, "capital": 5, "capital_loading": 0.05}, "needs a `priced` capital"),
        ({"start_age": 60, "turnover": "staff"}, "column turnover: unknown lapse table"),
    ],
)
def test_refusals(insurer, columns, expected):
    row = pd.DataFrame([{"age": 55, "sex": "M", "amount": 100} | columns])
    (problem,) = insurer.tables(annuities=row.to_csv(index=False)).problems()
    assert problem.startswith("annuities.csv, row 2, column")
    assert expected in problem


def test_turnover_by_age(insurer):
    insurer.tables(lapses="table,age,rate\nstaff,20,10%\nstaff,57,0")
    staying, figures = run(insurer, start_age=60), run(insurer, start_age=60, turnover="staff")
    assert figures["best_estimate.total"] == approx(0.81 * staying["best_estimate.total"])
