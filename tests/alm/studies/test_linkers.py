import numpy as np
import pytest
from pytest import approx

import alm
from alm.api.portfolio import record_of
from alm.model.assets import AssetClass
from alm.studies.differences import causes, is_real
from alm.studies.linkers import Match, Swap, _peak, linker_study
from alm.studies.market_moves import after_inflation_move
from alm.studies.runner import Case, Runner, solvency
from alm.studies.workers import Threads
from esg.validation import noise_bound
from tests.insurers import LIFE, NO_VOLATILITY, PENSION, command, json_of, set_options
from tests.studies import FEW_PATHS, charts_of, saver, study, zero_coupon

GOVERNMENT, LINKERS, EQUITY = (AssetClass(code) for code in (0, 3, 5))


def test_no_share_is_the_run_and_nothing_leaks():
    few = set_options({"run.scenarios": 64, "run.horizon": 20})
    run = json_of("run", LIFE, *few)
    rows = json_of(
        "linkers", LIFE, "--replace", "equity", "--shares", "0,0.08", "--inflation-shock", 0, *few
    )["tables"]["linkers"]
    assert {name: rows[0][name] for name in run["figures"]} == run["figures"]
    assert {name: rows[0][f"{name}_error"] for name in run["figures"]} == run["standard_errors"]
    assert rows[1]["assets.market_value"] == approx(run["figures"]["assets.market_value"])
    assert rows[1]["coverage.scr"] > rows[0]["coverage.scr_high"]
    for row in rows:
        assert abs(row["checks.leakage"]) < noise_bound(row["checks.leakage_error"], 8)
        assert max(abs(row["checks.deterministic_leakage"]), row["checks.accounting_gap"]) < 1e-12


def test_a_swap_books_its_gains_and_moves_the_target(insurer):
    before = saver(insurer).set(NO_VOLATILITY).load()
    (after,) = Swap((GOVERNMENT, EQUITY), 10).apply(before, [25 / 110])  # a quarter of each
    assert after.assets.market_value == approx([60e6, 15e6, 10e6, 25e6])
    assert after.assets.book_value == approx([57e6, 11.25e6, 10e6, 25e6])
    assert (after.fund.regime.unbooked_bond_gains, after.fund.regime.unbooked_gains) == approx(
        (1e6, 1.25e6)
    )
    targets = after.fund.rules.target_weights[0, [GOVERNMENT, EQUITY, LINKERS]]
    assert targets == approx(np.array([60, 15, 25]) / 110)
    assert after.assets.flows.coupons[-1, :10] == approx(25e6 * (1.03 / 1.02 - 1.0))


def test_a_swap_is_the_portfolio_that_a_user_would_write(insurer):
    saver(insurer).set(NO_VOLATILITY | FEW_PATHS)
    (row,) = study("linkers", insurer, "--shares", 20 / 110, "--maturity", 5)["tables"]["linkers"]
    insurer.tables(
        assets=f"""
        id,class,market_value,book_value,nominal,coupon,maturity,diversified,issuer,rating
        bond,government_bond,60e6,57e6,60e6,3%,8,,,
        linker,inflation_linked_bond,20e6,20e6,20e6,{1.03 / 1.02 - 1},5,,,
        shares,equity,20e6,15e6,,,,true,,
        bank,cash,10e6,,,,,,Bank,AA
        """
    ).set({"company.unbooked_bond_gains": 1e6})
    expected = insurer.figures()
    assert {name: row[name] for name in expected} == approx(expected, rel=1e-9, abs=1e-5)


def test_the_shock_the_variants_and_the_causes_on_one_indexed_flow(insurer):
    assets, owed = zero_coupon(160e6, 10), zero_coupon(100e6, 10, 1.03 / 1.02 - 1.0)
    insurer.tables(
        assets=f"class,market_value,nominal,maturity\ngovernment_bond,{assets},160e6,10",
        cashflows="year,amount,indexed\n10,100e6,true",
    ).set(NO_VOLATILITY | FEW_PATHS)
    result = study(
        "linkers", insurer, "--shares", "0,0.5", "--maturity", "matched_best_estimate",
        "--compare", "inflation,rate_shock", "--constant-inflation", "4%",
    )  # fmt: skip
    none, half = result["tables"]["linkers"]
    assert result["figures"]["matching_share"] == approx(owed / assets)
    rise = (1.03 / 1.02) ** 10 - 1.0
    assert none["shock_effect.best_estimate.total"] == approx(owed * rise)
    gain = half["shock_effect.own_funds.basic"] - none["shock_effect.own_funds.basic"]
    assert gain == approx(0.5 * assets * rise)

    by_variant = {(row["variant"], row["share"]): row for row in result["tables"]["variants"]}
    constant = by_variant["constant inflation of 4.00%", 0.0]["best_estimate.total"]
    assert constant == approx(zero_coupon(100e6 * 1.04**10, 10))
    up = 0.03 * 1.42  # Article 166; when breakevens take it, only the fixed bonds lose
    fall = 1.0 - (1.03 / (1.0 + up)) ** 10
    for reading, exposed in (("real rates", assets - owed), ("breakevens", assets / 2.0)):
        charge = by_variant[f"rate shock on {reading}", 0.5]["scr.net.market.interest_up"]
        assert charge == approx(exposed * fall)


def test_each_variant_has_a_chart_of_its_own_on_one_scale(insurer):
    options = "--shares", "0,0.1", "--compare", "rate_shock", "--inflation-shock", "0"
    result = study("linkers", saver(insurer).set(FEW_PATHS), *options)
    drawn = charts_of(result)
    ranges = set()
    for name in ("rate shock on real rates", "rate shock on breakevens"):
        chart = drawn[f"variants.{name.replace(' ', '_')}"]
        band, own, main = chart.data
        rows = [row for row in result["tables"]["variants"] if row["variant"] == name]
        assert list(own.y) == [row["change.coverage.scr"] for row in rows]
        assert list(main.y) == [row["change.coverage.scr"] for row in result["tables"]["linkers"]]
        low, high = chart.layout.yaxis.range
        assert low < min(band.y) < max(band.y) < high
        ranges.add((low, high))
    assert len(ranges) == 1


def test_both_inflation_models_run(insurer):
    saver(insurer).set(FEW_PATHS)
    options = "--shares", "0", "--compare", "models", "--inflation-shock", "0"
    first, second = study("linkers", insurer, *options)["tables"]["variants"]
    assert first["variant"] == "jarrow_yildirim on hull_white"
    assert first["variant_effect.coverage.scr"] == 0.0
    expected = insurer.set({"esg.rates": "lmm", "esg.inflation": "market_model"}).figures()
    assert second["coverage.scr"] == expected["coverage.scr"]


@pytest.mark.slow
def test_matched_linkers_hedge_the_pension_scheme():
    """The ladder is sized on a rise of 10 bp. It is tried on a rise of 100, and a fall of 50."""
    portfolio = record_of(alm.load(PENSION, {"run.scenarios": 16, "run.batches": 2}))
    swap, runner = Swap((GOVERNMENT, AssetClass.CORPORATE_BOND), Match.ALL), Runner(Threads(1))

    def result(shares, shock):
        return linker_study(portfolio, swap, shares, runner, inflation_shock=shock, variants={})

    figures = result([0.0], 0.0).figures
    for shock in (0.01, -0.005):
        table = result([0.0, figures["matching_share"]], shock).tables["linkers"]
        before, after = table["shock_effect.own_funds.basic"].abs()
        assert before > 0.1 * figures["current.own_funds.basic"]
        assert after < 0.1 * before


def test_the_causes_add_up_and_name_the_flip_of_the_rate_shock():
    portfolio = alm.load(PENSION, {"run.scenarios": 16, "run.batches": 2})
    long, short = (Swap((GOVERNMENT,), years).apply(portfolio, [0.5])[0] for years in (50, 5))
    cases = [
        Case("", record_of(one), solvency)
        for one in (portfolio, long, after_inflation_move(short, 0.01))
    ]
    base, flipped, kept = (one.figures for one in Runner(Threads(2)).run(cases))
    assert base["scr.net.market.interest_down"][0] > 0 < flipped["scr.net.market.interest_up"][0]
    for after in (flipped, kept):
        parts = causes(base, after, portfolio.rules)
        assert sum(parts.values()) == approx(after["coverage.scr"] - base["coverage.scr"])
        assert parts["other SCR"] == approx(0.0, abs=1e-12)
        assert parts["other own funds"] == approx(0.0, abs=1e-12)
        assert parts["equity risk"] == approx(0.0, abs=1e-12)
        assert (parts["rate correlations"][0] > 0.05) == (after is flipped)
    assert parts["rate correlations"] == approx(0.0, abs=1e-12)


def test_a_peak_is_judged_on_the_noise_of_differences():
    common, own = np.array([0.0, 0.3, -0.3, 0.1, -0.1]), np.array([0.0, 0.01, -0.01, 0.0, 0.0])
    ratios = {0.0: 1.5 + common, 0.1: 1.6 + common + own, 0.2: 1.61 + common}
    figures, remarks = _peak({share: {"coverage.scr": one} for share, one in ratios.items()})
    found = [figures[f"peak.{name}"][0] for name in ("share", "lowest_share", "within_noise")]
    assert found == [0.2, 0.1, 1.0]
    assert "20% is within noise" in remarks[0]
    # Three degrees of freedom give 3.182 errors, and `own` has an error of 0.01225.
    assert (is_real(own + 0.0389), is_real(own + 0.0391)) == (False, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--shares 0,5", "write 5% or 0.05"),
        ("--shares 0,0.9", "more than the 72.7273% held"),
        ("--shares 0,,0.1", "lacks a value"),
        ("--shares 0:0.1:-0.01", "must reach its end"),
        ("--replace equty", "did you mean 'equity'"),
        ("--replace property", "holds no property"),
        ("--replace inflation_linked_bond", "what is bought"),
        ("--maturity 0", "1 to 100 years"),
        ("--compare modles", "did you mean 'models'"),
        ("--constant-inflation 0.05", "needs --compare inflation"),
    ],
)
def test_bad_options_are_refused(insurer, options, message):
    outcome = command("linkers", saver(insurer).folder, *options.split())
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
