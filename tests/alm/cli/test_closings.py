"""`alm compare` between two closings."""

import json
import shutil

import pytest
from pytest import approx

from alm.studies.comparison.study import EXPLAINED
from tests.insurers import COMPOSITE, command, json_of, set_options

STEPS = ["opening", "market", "assets", "liabilities", "assumptions"]
ASSETS = "id,class,market_value,book_value,nominal,coupon,maturity,diversified\n"
SAVINGS = "id,reserve,mortality,lapse,profit_share\nS,{reserve},0.01,{lapse},0.9"


@pytest.fixture
def closings(insurer, tmp_path):
    """Compare the insurer as it stands with a copy that has other tables or settings."""
    insurer.set({"run.scenarios": 8, "run.horizon": 12})

    def compared(top="valuation_date = 2025-12-31", rest="", rate=0.03, **tables):
        first = shutil.copytree(insurer.folder, tmp_path / "a")
        insurer.flat_curve(rate).tables(**tables)
        text = f'{top}\n[market]\ncurve = "curve.csv"\n{rest}'
        (insurer.folder / "portfolio.toml").write_text(text)
        return json_of("compare", first, insurer.folder, *set_options(insurer.settings))

    return compared


def changes(result, name):
    return {row["step"]: row[f"change.{name}"] for row in result["tables"]["steps"][1:]}


def test_each_step_is_worth_what_discounting_says(insurer, closings):
    """A bond that is sold keeps its spread; equities that are not traded take their new value."""
    insurer.tables(
        assets=f"{ASSETS}Z,government_bond,{2000 * 1.035**-5},,2000,0,5,\nE,equity,300,200,,,,true",
        cashflows="year,amount\n10,1000",
    )
    result = closings(
        rate=0.04,
        assets=f"{ASSETS}C,cash,1700,,,,,\nE,equity,250,200,,,,true",
        cashflows="year,amount\n10,1500",
    )
    bond = 2000 * 1.045**-5
    market = bond - 2000 * 1.035**-5 - 50
    expected = dict(zip(STEPS[1:], [market, 1700 - bond, 0, 0], strict=True))
    assert changes(result, "assets.market_value") == approx(expected)
    moves = [1000 * (1.04**-10 - 1.03**-10), 0, 500 * 1.04**-10, 0]
    assert list(changes(result, "best_estimate.total").values()) == approx(moves)


@pytest.mark.parametrize(
    ("step", "change"),
    [
        ("market", {"rate": 0.02}),
        ("market", {"rest": "[esg]\nequity_volatility = 0.3"}),
        ("assets", {"assets": f"{ASSETS}C,cash,500,,,,,\nE,equity,600,,,,,true"}),
        ("liabilities", {"savings": SAVINGS.format(reserve=900, lapse=0.05)}),
        ("liabilities", {"rest": "[company]\nprofit_sharing_reserve = 30"}),
        ("assumptions", {"savings": SAVINGS.format(reserve=1000, lapse=0.1)}),
        ("assumptions", {"rest": "[lapses]\nexpected_spread = 0.01"}),
        ("assumptions", {"rest": "[investment]\ntarget = {cash = 1}"}),
        ("simulation", {"rest": "[run]\nseed = 2"}),
    ],
)
def test_one_change_moves_one_step(insurer, closings, step, change):
    bond = "Z,government_bond,450,,500,0.01,5,"
    insurer.set({"lapses.dynamic": "acpr_upper"}).tables(
        assets=f"{ASSETS}C,cash,350,,,,,\nE,equity,300,,,,,true\n{bond}",
        savings=SAVINGS.format(reserve=1000, lapse=0.05),
    )
    moves = changes(closings(**change), "best_estimate.total")
    assert [name for name, move in moves.items() if abs(move) > 1e-8] == [step]


def test_benefits_paid_between_two_dates_are_no_loss_on_assets(insurer, closings):
    """A year passes: cash earns 60, pays 500, and the bond's spread widens."""
    bond = "Z,government_bond,{},1000,1000,0,{},"
    insurer.tables(
        assets=f"{ASSETS}C,cash,2000,,,,,\n{bond.format(1000 * 1.03**-5, 5)}",
        cashflows="year,amount\n1,500\n5,1000",
    )
    result = closings(
        "valuation_date = 2026-12-31",
        assets=f"{ASSETS}C,cash,1560,,,,,\n{bond.format(1000 * 1.04**-4, 4)}",
        cashflows="year,amount\n4,1000",
    )
    assert changes(result, "assets.market_value")["market"] == approx(1000 * (1.04**-5 - 1.03**-5))
    steps = {row["step"]: row for row in result["tables"]["steps"]}
    assert steps["assets"]["assets.book_value"] == approx(3060)
    assert steps["assets"]["book_net_assets"] == approx(1560)
    assert steps["liabilities"]["book_net_assets"] == approx(1560)


@pytest.mark.slow
def test_the_steps_of_a_composite_add_up_with_paired_errors(tmp_path):
    later = shutil.copytree(COMPOSITE, tmp_path / "later")
    settings = (later / "portfolio.toml").read_text(encoding="utf-8")
    for old, new in {
        "= 0.0015": "= 0.003",
        "11.0e6": "14.0e6",
        '"smoothed"': '"competitive"',
    }.items():
        settings = settings.replace(old, new)
    (later / "portfolio.toml").write_text(settings, encoding="utf-8")
    options = set_options({"run.scenarios": 32, "run.horizon": 12})
    outcome = command("compare", COMPOSITE, later, *options, "--json", "--out", tmp_path / "out")
    result = json.loads(outcome.stdout)
    steps = result["tables"]["steps"]
    assert [row["step"] for row in steps] == STEPS
    for name in EXPLAINED:
        ends = [result["figures"][f"{side}.{name}"] for side in "ab"]
        assert [steps[0][name], steps[-1][name]] == ends
        assert sum(changes(result, name).values()) == approx(ends[1] - ends[0], abs=1e-13 * ends[0])
    error = steps[1]["change.best_estimate.total_error"]
    assert 0 < error < result["standard_errors"]["a.best_estimate.total"] / 5
    assert "From A to B" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_two_currencies_get_a_reason_and_no_steps(insurer, closings):
    insurer.tables(assets="class,market_value\ncash,2000", cashflows="year,amount\n10,1000")
    result = closings(
        'valuation_date = 2025-12-31\ncurrency = "USD"', "ufr = 0.033\nlast_liquid_point = 30"
    )
    assert "steps" not in result["tables"]
    assert "not explained step by step: the two sides are in different" in result["warnings"][-1]
