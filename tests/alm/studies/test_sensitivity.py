import pytest
from pytest import approx

from alm.studies.gap_analysis import gap_rows
from tests.insurers import NO_VOLATILITY
from tests.studies import FEW_PATHS, saver, study, zero_coupon


def test_moves_durations_and_gaps_of_single_flows(insurer, tmp_path):
    real = 1.03 / 1.02 - 1.0
    state, firm = zero_coupon(100e6, 5), zero_coupon(50e6, 10, 0.04)
    fixed, indexed = zero_coupon(40e6, 15), zero_coupon(60e6, 7, real)
    insurer.tables(
        assets=f"""
        class,market_value,nominal,maturity,rating,diversified
        government_bond,{state},100e6,5,,
        corporate_bond,{firm},50e6,10,A,true
        equity,20e6,,,,true
        property,8e6,,,,true
        """,
        cashflows="year,amount,indexed\n15,40e6,false\n7,60e6,true",
    ).set(NO_VOLATILITY | FEW_PATHS | {"run.horizon": 20, "sensitivity.key_rates": "[5, 10]"})
    result = study("sensitivity", insurer, "--out", tmp_path / "out")
    rows = {row["case"]: row for row in result["tables"]["sensitivities"]}
    expected = {
        "equity -25%": (-5e6, 0.0),
        "property +25%": (2e6, 0.0),
        "government spreads +50 bp": (zero_coupon(100e6, 5, 0.035) - state, 0.0),
        "corporate spreads +50 bp": (zero_coupon(50e6, 10, 0.045) - firm, 0.0),
        "inflation -50 bp": (0.0, zero_coupon(60e6 * 1.015**7, 7) - indexed),
        "rates +50 bp": (
            zero_coupon(100e6, 5, 0.035) + zero_coupon(50e6, 10, 0.045) - state - firm,
            zero_coupon(40e6, 15, 0.035) + zero_coupon(60e6 * 1.02**7, 7, 0.035) - fixed - indexed,
        ),
        "UFR -50 bp": (0.0, 0.0),
    }
    for case, moves in expected.items():
        found = rows[case]["change.assets.market_value"], rows[case]["change.best_estimate.total"]
        assert found == approx(moves, abs=1.0), case

    # Central differences of 10 bp overstate the duration of a flow at 15 years by 4 in 100,000.
    assets, owed, figures = state + firm + 28e6, fixed + indexed, result["figures"]
    on_assets = (5 * state / 1.03 + 10 * firm / 1.04) / assets
    assert figures["duration.assets.nominal"] == approx(on_assets, rel=1e-4)
    assert figures["duration.assets.real"] == approx(0.0, abs=1e-9)
    assert figures["duration.liabilities.nominal"] == approx(15 * fixed / 1.03 / owed, rel=1e-4)
    by_key = {
        (r["curve"], r["key_rate"]): r["liabilities_duration"]
        for r in result["tables"]["durations"]
    }
    whole = 7 * indexed / (1.0 + real) / owed
    found = [by_key["real", key] for key in (5, 10, "all")]
    assert found == approx([0.6 * whole, 0.4 * whole, whole], rel=1e-4)
    gaps = {row["year"]: row["gap"] for row in result["tables"]["cash_flow_gap"] if row["gap"]}
    assert gaps == approx({5: 100e6, 7: -60e6 * 1.02**7, 10: 50e6, 15: -40e6})


@pytest.mark.slow
def test_each_change_of_assumption_is_the_run_of_changed_inputs(insurer):
    def savings(lapse=0.1, cost=40):
        return f"""
        count,age,sex,reserve,guaranteed_rate,profit_share,fee,cost_per_policy,lapse,mortality
        1000,50,M,70e6,1%,90%,0.6%,{cost},{lapse},0.01
        """

    def annuities(deaths=0.04):
        return f"count,age,sex,amount,mortality\n100,65,F,1e6,{deaths}"

    def curve(rate=0.03):
        return "maturity,rate\n" + "".join(f"{year},{rate}\n" for year in range(1, 21))

    usual = {"savings": savings(), "annuities": annuities(), "curve": curve()}
    saver(insurer).tables(**usual).set(FEW_PATHS | {"market.volatility_adjustment": 0.002})
    insurer.set({"market.ufr": 0.035, "sensitivity.key_rates": "[]"})
    insurer.set(
        {f"sensitivity.{name}": 0 for name in ("spreads", "equity", "property", "inflation")}
    )
    rows = {row["case"]: row for row in study("sensitivity", insurer)["tables"]["sensitivities"]}
    assert "equity -25%" not in rows
    volatilities = {"esg.equity_volatility": 0.25, "esg.property_volatility": 0.1}
    settings = dict(insurer.settings)
    for case, tables, changes, figure in (
        ("lapses +10%", {"savings": savings(lapse=0.11)}, {}, "coverage.scr"),
        ("expenses +10%", {"savings": savings(cost=44)}, {}, "coverage.scr"),
        ("annuitant mortality -5%", {"annuities": annuities(0.038)}, {}, "best_estimate.annuities"),
        ("rates -50 bp", {"curve": curve(0.025)}, {}, "best_estimate.annuities"),
        ("UFR -50 bp", {}, {"market.ufr": 0.03}, "coverage.scr"),
        ("no volatility adjustment", {}, {"market.volatility_adjustment": 0}, "coverage.scr"),
        ("rate volatility +25%", {}, {"esg.hull_white.volatility": 0.01}, "coverage.scr"),
        ("equity and property volatility +25%", {}, volatilities, "coverage.scr"),
    ):
        insurer.settings = settings | changes
        assert rows[case][figure] == approx(insurer.tables(**usual | tables).figures()[figure]), (
            case
        )
        assert abs(rows[case][f"change.{figure}"]) > 1e-4 * rows[case][figure], case


def test_the_gap_holds_annuities_with_a_floor(insurer):
    """Inflation of 2% stays above the floor, and a tenth die each year."""
    insurer.tables(
        assets="class,market_value\ncash,2000",
        annuities="amount,mortality,indexation,indexation_floor\n100,0.1,inflation,0",
    )
    flows = [row["liability_flows"] for row in gap_rows(insurer.load())[1:4]]
    assert flows == approx([100 * (0.9 * 1.02) ** year for year in (1, 2, 3)])
