"""Non-life lines on the balance sheet, against sums written out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import alm
from tests.insurers import COMPOSITE, NONLIFE

# Factors 1.6 and 1.25: 140 is paid next year and 40 the year after. New claims go 50, 30, 20%.
TRIANGLE = "origin,12,24,36\n2023,200,320,400\n2024,200,320,\n2025,100,,"
CLAIMS, PATTERN = np.array([140.0, 40.0, 0.0]), np.array([0.5, 0.3, 0.2])
DATES = np.arange(3) + 0.5
DISCOUNT = 1.03**-DATES
BONDS = "class,market_value,maturity\ngovernment_bond,1000,1"


@pytest.fixture
def line(insurer):
    insurer.set({"run.timing": "mid_year", "company.minimum_capital_floor": 0})
    insurer.tables(assets=BONDS, triangles=TRIANGLE)

    def write(*others, **columns):
        row = {"id": "motor", "segment": "motor_liability", "earned_premiums": 300} | columns
        rows = pd.DataFrame([row, *(row | other for other in others)])
        return insurer.tables(nonlife=rows.to_csv(index=False))

    return write


def deviation(premium, reserve):
    return np.sqrt(premium**2 + premium * reserve + reserve**2)


def test_a_line_with_no_reinsurance(line):
    cover = {"unearned_premium": 80, "future_premiums": 50, "loss_ratio": 0.6}
    costs = {"handling_rate": 0.05, "expense_ratio": 0.1, "acquisition_ratio": 0.15}
    result = line(**cover, **costs, next_premiums=320, written_premiums=310).result()
    figures = result["figures"]
    claims = 1.05 * CLAIMS @ DISCOUNT
    per_premium = 1.05 * 0.6 * PATTERN @ DISCOUNT + 0.1 * DISCOUNT[0]
    profit = 50 * (0.85 * DISCOUNT[0] - per_premium)
    premiums = 80 * per_premium - profit
    assert figures["best_estimate.claims"] == approx(claims)
    assert figures["best_estimate.premiums"] == approx(premiums)
    assert figures["best_estimate.total"] == approx(claims + premiums)
    assert figures["statutory.provisions"] == approx(1.05 * 180 + 80)
    assert figures["tvog"] == approx(0, abs=1e-9)

    underwriting = 3 * deviation(0.8 * 0.10 * 320, 0.09 * claims)
    assert figures["scr.gross.nonlife.premium_reserve"] == approx(underwriting)
    assert figures["scr.net.nonlife.lapse"] == approx(0.4 * profit)
    assert figures["scr.operational"] == approx(0.03 * 300)
    assert figures["mcr.linear"] == approx(0.085 * (claims + premiums) + 0.094 * 310)
    assert any("catastrophe charges are zero" in warning for warning in result["warnings"])

    flows = 1.05 * (CLAIMS + 130 * 0.6 * PATTERN)
    left = np.array([flows[1:] @ DISCOUNT[:2], flows[2] * DISCOUNT[0]])
    later = 3 * 0.09 * left
    later += np.minimum(0.3 * later, 0.03 * np.maximum(left, [130, 0]))
    existing = 3 * deviation(0.8 * 0.10 * 130, 0.09 * claims)  # no new business is taken over
    scr = np.append(np.hypot(existing, 0.4 * profit) + 9, later)
    assert figures["risk_margin"] == approx(0.06 * scr @ 1.03 ** -np.arange(1.0, 4.0))
    assert figures["own_funds.basic"] == approx(1000 - claims - premiums - figures["risk_margin"])


def test_claims_take_the_rate_shocks(line):
    figures = line().tables(assets="class,market_value\ncash,1000").figures()
    prices = np.append(1, (1 + 0.03 * (1 - np.array([0.75, 0.65, 0.56]))) ** -np.arange(1.0, 4.0))
    shocked = CLAIMS @ np.sqrt(prices[:-1] * prices[1:])
    assert figures["scr.gross.market.interest_down"] == approx(shocked - CLAIMS @ DISCOUNT)
    assert figures["scr.gross.market.interest_up"] == 0


@pytest.mark.parametrize("horizon", [1, 50])
def test_inflation_is_not_counted_twice(line, horizon):
    """A triangle with 5% in it, at a future 5%, gives what Chain-Ladder gives."""
    real = np.array([[200, 120, 80], [200, 120, np.nan], [100, np.nan, np.nan]])
    paid = (real * 1.05 ** np.add.outer(np.arange(3), np.arange(3))).cumsum(axis=1)
    table = pd.DataFrame(paid, pd.Index([2023, 2024, 2025], name="origin"), [12, 24, 36])
    cover = {"unearned_premium": 100, "loss_ratio": 0.7}

    def figures(breakeven, **columns):
        insurer = line(**cover, **columns).tables(triangles=table.to_csv())
        found = insurer.set({"market.inflation": breakeven, "run.horizon": horizon}).figures()
        assert abs(found["checks.deterministic_leakage"]) + found["checks.accounting_gap"] < 1e-12
        names = ("best_estimate.claims", "best_estimate.premiums", "statutory.provisions")
        return [found[name] for name in names]

    implicit = figures(0.02)
    nominal = CLAIMS * 1.05 ** (3 + np.arange(3))
    assert implicit[0] == approx(nominal @ DISCOUNT)
    # Past payments fall evenly within their year, and future ones in its middle.
    spread = np.log(1.05) ** 2 / 24 * 1.01
    assert figures(0.05, past_inflation=0.05) == approx(implicit, rel=spread)
    split = figures(0.02, past_inflation=0.05, excess_inflation=1.05 / 1.02 - 1)
    assert split == approx(implicit, rel=spread)
    lower = figures(0.02, past_inflation=0.05)
    assert lower[0] == approx(nominal * (1.02 / 1.05) ** DATES @ DISCOUNT, rel=spread)
    assert lower[2] == approx(implicit[2], rel=spread)


def test_a_quota_share_and_catastrophes(line):
    terms = {"ceded_share": 0.3, "commission_rate": 0.2, "handling_rate": 0.05}
    insurer = line(**terms, future_premiums=50, loss_ratio=0.9).tables(
        reinsurers="id,rating\nRe,BB",
        catastrophes="peril,loss,recovery\nflood,100,60\nmotor,50,20",
    )
    result = insurer.result()
    figures, collected = result["figures"], 1 - 0.5 * (1 - 0.988**DATES)
    ceded = 0.3 * CLAIMS * collected @ DISCOUNT
    cover = 0.3 * 50 * (0.9 * PATTERN - [0.8, 0, 0]) * collected @ DISCOUNT
    assert figures["recoverables.claims"] == approx(ceded)
    assert figures["recoverables.premiums"] == approx(cover)
    simplified = 0.5 * 0.012 / 0.988 * 0.3 * (CLAIMS * DATES) @ DISCOUNT  # Art. 61
    assert 0.3 * CLAIMS @ DISCOUNT - ceded == approx(simplified, rel=0.02)

    gross = 1.05 * CLAIMS @ DISCOUNT
    profit = 50 * (DISCOUNT[0] - 1.05 * 0.9 * PATTERN @ DISCOUNT)

    def module(premiums, claims, profit, catastrophe):
        usual = 3 * deviation(0.08 * premiums, 0.09 * claims)
        return np.sqrt(usual**2 + 0.5 * usual * catastrophe + catastrophe**2 + (0.4 * profit) ** 2)

    net = module(210, gross - ceded, profit + cover, 50)
    assert figures["scr.gross.nonlife"] == approx(net)
    loss = 0.5 * (ceded + cover + 0.5 * (module(300, gross, profit, np.hypot(100, 50)) - net))
    assert figures["scr.gross.default"] == approx(5 * loss * np.sqrt(0.012 * 0.988))
    assert figures["mcr.premiums.motor_liability"] == approx(210)
    assert figures["scr.operational"] == approx(9)  # on gross volumes
    assert any("hail" in warning for warning in result["warnings"])


def test_segments_regions_and_health(line):
    others = [{"id": "b", "region": "Southern Europe"}, {"id": "c", "segment": "medical_expense"}]
    others += [{"id": "d", "segment": "fire_property"}]
    figures = line(*others, region=2, triangle="triangles.csv").figures()
    claims = CLAIMS @ DISCOUNT
    motor = 2 * deviation(0.08 * 300, 0.09 * claims) * (0.75 + 0.25 * 0.5)
    fire = deviation(0.064 * 300, 0.10 * claims)
    assert figures["scr.gross.nonlife"] == approx(
        3 * np.sqrt(motor**2 + fire**2 + motor * fire / 2)
    )
    assert figures["scr.gross.health"] == approx(3 * deviation(0.05 * 300, 0.057 * claims))


def test_the_users_own_reserves_and_unit(line):
    figures = line(triangle_unit=1000, claims_reserve=270e3, booked_reserve=300e3).figures()
    assert figures["best_estimate.claims"] == approx(1500 * CLAIMS @ DISCOUNT)
    assert figures["statutory.provisions"] == approx(300e3)
    assert "check triangle_unit" in " ".join(line(booked_reserve=300e3).load().origin.warnings)


def test_the_premium_volume_covers_what_is_already_sold(line):
    figures = line(
        earned_premiums=20, unearned_premium=100, future_premiums=300, loss_ratio=1
    ).figures()
    expected = 3 * deviation(0.08 * 400, 0.09 * CLAIMS @ DISCOUNT)
    assert figures["scr.gross.nonlife.premium_reserve"] == approx(expected)


@pytest.mark.parametrize(
    ("others", "columns", "expected"),
    [((), {"earned_premiums": 3e5}, "check triangle_unit"), ([{"id": "b"}], {}, "counted again")],
)
def test_warnings(line, others, columns, expected):
    assert expected in " ".join(line(*others, **columns).load().origin.warnings)


def test_a_refund_exposes_the_unearned_premium_to_lapses(line):
    figures = line(unearned_premium=100, loss_ratio=0.7, refundable=True).figures()
    assert figures["scr.gross.nonlife.lapse"] == approx(0.4 * (100 - 70 * PATTERN @ DISCOUNT))


def test_a_composite_has_two_reference_undertakings_and_two_floors(line, insurer):
    del insurer.settings["company.minimum_capital_floor"]
    nonlife = line(segment="fire_property").figures()
    both = insurer.tables(annuities="age,sex,amount\n70,F,30").figures()
    (insurer.folder / "nonlife.csv").unlink()
    life = insurer.figures()
    assert both["risk_margin"] == approx(life["risk_margin"] + nonlife["risk_margin"])
    assert both["mcr.linear"] == approx(life["mcr.linear"] + nonlife["mcr.linear"])
    floors = [one["mcr.absolute_floor"] for one in (life, nonlife, both)]
    assert floors == [4e6, 2.7e6, 6.7e6]
    assert both["mcr.notional_nonlife"] == approx(2.7e6)


def test_the_proportional_risk_margin(line):
    figures = line().set({"risk_margin.method": 2}).figures()
    reserve_risk = 3 * 0.09 * CLAIMS @ DISCOUNT
    today = reserve_risk + min(0.3 * reserve_risk, 9)
    left = 40 * DISCOUNT[0] / (CLAIMS @ DISCOUNT)
    assert figures["risk_margin"] == approx(0.06 * today * (1 / 1.03 + left / 1.03**2))


def test_lines_find_their_triangles_in_one_file(line):
    cells = [(2024, 12, 100), (2024, 24, 150), (2025, 12, 100)]
    rows = [
        f"{name},{o},{d},{k * v}" for name, k in (("Motor", 1), ("Home", 3)) for o, d, v in cells
    ]
    insurer = line({"id": "home"}).tables(
        triangles="line,origin,development,paid\n" + "\n".join(rows)
    )
    found = [row["claims"] for row in insurer.result()["tables"]["nonlife_lines"]]
    assert found == approx([50 * DISCOUNT[0], 150 * DISCOUNT[0]])
    (problem,) = line({"id": "boats"}).problems()
    assert problem.startswith("nonlife.csv, row 3, column id: names none of the file's triangles")


@pytest.mark.parametrize(
    ("columns", "triangle", "expected"),
    [
        ({"excess_inflation": 0.01}, TRIANGLE, "column excess_inflation: needs past_inflation"),
        ({"unearned_premium": 5}, TRIANGLE, "column loss_ratio: is needed"),
        ({"unearned_premium": 90, "loss_ratio": 1, "next_premiums": 50}, TRIANGLE, "is less than"),
        ({"region": "France"}, TRIANGLE, "column region: unknown region"),
        ({"loss_ratio": 70}, TRIANGLE, "write 70% or 0.7"),
        ({"segment": "moter_liability"}, TRIANGLE, "did you mean 'motor_liability'"),
        ({"triangle": "motor.csv"}, TRIANGLE, "column triangle: motor.csv is not in"),
        ({"ceded_share": 0.5, "reinsurer": "Re"}, TRIANGLE, "needs a `reinsurers` table"),
        ({}, TRIANGLE.replace("320,400", "x,400"), "triangles.csv, row 2, column 24"),
        ({}, "origin,12,24,36\n2023,9,5,1\n2024,9,4,\n2025,9,,", "`incremental` = true"),
        ({}, "origin,development,incurred\n2024,12,1\n2024,24,2\n2025,12,1", "incurred claims"),
        ({}, "origin,6,18\n2024,50,90\n2025,50,", "2025 is not over"),
        ({"method": "gamma"}, TRIANGLE.replace("400", "300"), "2023 at 36 months"),
    ],
)
def test_refusals(line, columns, triangle, expected):
    problems = line(**columns).tables(triangles=triangle).problems()
    assert len(problems) == 1
    assert expected in problems[0]


@pytest.mark.parametrize("folder", [NONLIFE, COMPOSITE])
@pytest.mark.parametrize("rules", ["2015", "2027"])
def test_the_examples(folder, rules):
    settings = {"rules": rules, "run.scenarios": 256, "market.volatility_adjustment": 0}
    result = alm.run(alm.load(folder, settings))
    figures, lines = result.figures, result.tables["nonlife_lines"]
    assert 1.5 < figures["coverage.scr"] < 2.7
    assert abs(figures["checks.deterministic_leakage"]) + figures["checks.accounting_gap"] < 1e-9
    assert rules == "2027" or not result.warnings
    assert len(lines) == 3
    margins = lines.risk_margin.sum() + result.tables["lines"].risk_margin.sum()
    assert margins == approx(figures["risk_margin"])
