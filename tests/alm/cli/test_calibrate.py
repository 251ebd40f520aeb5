"""`alm calibrate`, on quotes made from closed forms."""

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from tests.insurers import LIFE, command, json_of, set_options

CELLS = [(expiry, tenor) for expiry in (2, 5, 10) for tenor in (1, 5, 10)]


def hull_white_volatility(expiry, tenor):
    """At the money on the flat curve, by Jamshidian's sum of QuantLib's bond options."""
    from scipy.optimize import brentq

    rate = ql.FlatForward(0, ql.NullCalendar(), float(np.log(1.03)), ql.Actual365Fixed())
    model = ql.HullWhite(ql.YieldTermStructureHandle(rate), 0.06, 0.011)
    flows = {expiry + year: 0.03 + (year == tenor) for year in range(1, tenor + 1)}
    par = brentq(
        lambda r: sum(f * model.discountBond(expiry, t, r) for t, f in flows.items()) - 1, -1, 1
    )
    price = sum(
        flow
        * model.discountBondOption(ql.Option.Put, model.discountBond(expiry, t, par), expiry, t)
        for t, flow in flows.items()
    )
    return price / sum(1.03**-t for t in flows) * np.sqrt(2 * np.pi / expiry)


@pytest.fixture
def quoted(insurer):
    rows = "".join(f"{e},{t},{hull_white_volatility(e, t)}\n" for e, t in CELLS)
    insurer.tables(
        assets="class,market_value\ncash,1", swaptions=f"expiry,tenor,volatility\n{rows}"
    )
    return insurer.set({"market.swaptions": "swaptions.csv"})


def calibrate(insurer, *options):
    return json_of("calibrate", insurer.folder, *set_options(insurer.settings), *options)


def test_the_parameters_behind_the_quotes_are_found(quoted):
    result = calibrate(quoted)
    assert result["figures"]["esg.hull_white.mean_reversion"] == approx(0.06, rel=1e-4)
    assert result["figures"]["esg.hull_white.volatility"] == approx(0.011, rel=1e-4)
    assert len(result["tables"]["swaptions"]) == len(CELLS)


def test_a_grid_reads_as_the_long_table(quoted):
    long = calibrate(quoted)["figures"]
    rows = [
        ";".join([f"{e}Y", *(f"{1e4 * hull_white_volatility(e, t)} bp" for t in (1, 5, 10))])
        for e in (2, 5, 10)
    ]
    quoted.tables(swaptions="\n".join([";1Y;5Y;10Y", *rows]))
    assert calibrate(quoted)["figures"] == approx(long, abs=1e-6)


def test_a_run_fits_missing_parameters_or_reads_them(quoted, tmp_path):
    assert quoted.load().settings.esg.economy().rates.volatility == approx(0.011, rel=1e-4)
    calibrate(quoted, "--out", tmp_path / "fit")
    del quoted.settings["market.swaptions"]
    quoted.set({"esg.parameters": tmp_path / "fit" / "parameters.toml"})
    assert quoted.load().settings.esg.economy().rates.volatility == approx(0.011, rel=1e-4)
    quoted.set({"esg.hull_white.volatility": 0.005})
    assert quoted.load().settings.esg.economy().rates.volatility == 0.005


def test_parameters_of_a_later_format_are_refused(quoted):
    (quoted.folder / "later.toml").write_text("format = 2\n")
    (problem,) = quoted.set({"esg.parameters": "later.toml"}).problems()
    assert "format 2" in problem


def test_a_bound_and_a_loose_fit_are_flagged(quoted):
    quoted.tables(swaptions="expiry,tenor,volatility\n1,1,0.004\n10,10,0.008\n20,10,0.012")
    unquoted, on_bound, loose = calibrate(quoted)["warnings"]
    assert "esg.equity_volatility" in unquoted
    assert "hull_white" not in unquoted
    assert "hull_white.mean_reversion" in on_bound
    assert "loose" in loose


@pytest.mark.parametrize(
    ("surface", "expected"), [("spot", 0.007), ("average", 0.008), ("quantile", 0.0106)]
)
def test_daily_surfaces(quoted, surface, expected):
    days = {29: 0.006, 30: 0.011, 31: 0.007}
    rows = "".join(f"2025-12-{day},5,5,{level}\n" for day, level in days.items())
    quoted.tables(swaptions=f"date,expiry,tenor,volatility\n{rows}")
    result = calibrate(quoted.set({"calibration.surface": surface}))
    assert result["tables"]["swaptions"][0]["market"] == approx(expected)
    assert any("Sensitivity" in text for text in result["warnings"]) == (surface != "spot")


def test_flat_caps_give_ho_lee(insurer):
    insurer.tables(assets="class,market_value\ncash,1")
    insurer.tables(caps="maturity,strike,volatility\n3,0.03,0.0103\n6,0.03,0.0103\n10,0.03,0.0103")
    figures = calibrate(insurer.set({"market.caps": "caps.csv"}))["figures"]
    assert figures["esg.hull_white.mean_reversion"] == approx(0, abs=1e-3)
    assert figures["esg.hull_white.volatility"] == approx(0.01, rel=2e-3)


def test_equity_volatility_is_net_of_rates(insurer):
    """Under Ho-Lee and no correlation, rates add a variance of s^2 T^3 / 3."""
    insurer.set({"esg.hull_white.mean_reversion": 0, "esg.hull_white.volatility": 0.015})
    insurer.tables(assets="class,market_value\ncash,1", equity_options="maturity,vol\n10,0.2")
    figures = calibrate(insurer.set({"market.equity_options": "equity_options.csv"}))["figures"]
    expected = np.sqrt(0.2**2 - 0.015**2 * 100 / 3)
    assert figures["esg.equity_volatility.10"] == approx(expected, abs=3e-4)


def test_nothing_to_fit_is_said(insurer):
    insurer.tables(assets="class,market_value\ncash,1")
    assert "names no quotes" in command("calibrate", insurer.folder).stderr
    assert "names no history" in command("calibrate", insurer.folder, "--real-world").stderr


def test_a_history_gives_parameters_that_scenarios_use(insurer, tmp_path):
    rates = [0.03]
    for shock in np.random.default_rng(1).standard_normal(59):
        rates.append(0.03 + 0.6 * (rates[-1] - 0.03) + 0.005 * shock)
    rows = "".join(f"{1966 + n},{np.expm1(rate)}\n" for n, rate in enumerate(rates))
    insurer.tables(assets="class,market_value\ncash,1", history=f"date,short_rate\n{rows}")
    insurer.set({"real_world.history": "history.csv", "run.horizon": 5})
    speed = -np.log(np.polyfit(rates[:-1], rates[1:], 1)[0])
    options = [insurer.folder, "--real-world", *set_options(insurer.settings)]
    assert "Estimates" in command("calibrate", *options, "--out", tmp_path / "fit").stdout
    for source in ([], ["--set", f"esg.parameters={tmp_path / 'fit' / 'parameters.toml'}"]):
        used = json_of("scenarios", *options, *source)["run"]["settings"]["real_world"]
        assert used["vasicek"]["mean_reversion"] == approx(speed)


def test_the_example_calibrates_in_three_stages():
    figures = json_of("calibrate", LIFE)["figures"]
    assert figures["swaptions.rmse_bp"] < 4
    assert figures["inflation_options.rmse_bp"] < 10
    assert figures["equity_options.rmse_bp"] < 1
