import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx
from scipy.signal import lfilter

from alm.api.economy import estimate_real_world
from alm.io.formats.histories import read_history
from alm.io.settings import SettingsSource
from alm.model.problems import Findings, InputError
from alm.model.settings.models import RealWorldSettings
from esg.parameters import parameters_of
from esg.real_world import AhlgrimInflation, RealWorldEconomy
from tests.insurers import ROOT


def settings(changes=None, **choices):
    required = {"valuation_date": "2025-12-31", "market": {"curve": ""}, "real_world": choices}
    findings = Findings()
    found = SettingsSource.of_changes(required, changes or {}, findings).validated()
    findings.stop_if_refused()
    return found


@pytest.fixture
def estimate(tmp_path):
    def run(table, **choices):
        table.to_csv(tmp_path / "history.csv", index_label="date")
        return estimate_real_world(tmp_path / "history.csv", settings(**choices))

    return run


@pytest.fixture
def history():
    """A century, monthly; property is quarterly and starts later, and rent is yearly."""
    shocks = np.random.default_rng(1).standard_normal((6, 1200))

    def reverting(mean, speed, volatility, shock):
        slope = np.exp(-speed / 12)
        return mean + lfilter(
            [volatility * ((1 - slope**2) / 2 / speed) ** 0.5], [1, -slope], shock
        )

    def index(drift, volatility, shock):
        return 100 * np.exp(np.cumsum(drift / 12 + volatility * shock / 12**0.5))

    short = reverting(0.05, 0.5, 0.01, shocks[0])
    table = pd.DataFrame(
        {
            "short_rate": np.expm1(short),
            "long_rate": np.expm1(short + reverting(0.01, 1.0, 0.005, shocks[1])),
            "price_index": index(-0.01 + 0.7 * short, 0.005, shocks[2]),
            "equity_index": index(short + 0.08 - 0.02, 0.2, -0.6 * shocks[0] + 0.8 * shocks[3]),
            "property_index": index(short - 0.01 - 0.00125, 0.05, shocks[4]),
            "rent_yield": reverting(0.045, 0.6, 0.004, shocks[5]),
        },
        index=pd.date_range("1926-01-31", periods=1200, freq="ME"),
    )
    table.loc[(table.index.month % 3 > 0) | (table.index.year < 1946), "property_index"] = np.nan
    table.loc[table.index.month < 12, "rent_yield"] = np.nan
    return table


def test_parameters_are_recovered_from_series_of_mixed_steps_and_spans(estimate, history):
    result, changes = estimate(history[::-1], equity="lognormal")
    for name, truth in {
        "vasicek.mean_reversion": 0.5,
        "vasicek.mean": 0.05,
        "vasicek.volatility": 0.01,
        "vasicek.term_premium": 0.0127,  # (0.01 + convexity of 0.00014) / (1 - 0.9933 / 5)
        "kaufmann.slope": 0.7,
        "kaufmann.intercept": -0.01,
        "kaufmann.volatility": 0.005,
        "lognormal.risk_premium": 0.08,
        "lognormal.volatility": 0.2,
        "rented_property.risk_premium": 0.035,
        "rented_property.volatility": 0.05,
        "rented_property.rent_mean": 0.045,
        "rented_property.rent_volatility": 0.004,
        "correlations.rates_equity": -0.6,
        "correlations.equity_property": 0.0,
    }.items():
        name = f"real_world.{name}"
        assert changes[name] == approx(truth, abs=4 * result.standard_errors[name]), name
    assert changes["real_world.vasicek.start"] == approx(np.log1p(history.short_rate.iloc[-1]))
    assert list(result.tables["series"].observations) == [1200] * 4 + [320, 100]
    tests = json.loads(result.to_json())["tables"]["residual_tests"]
    assert [test["passed"] for test in tests] == [test["p_value"] >= 0.05 for test in tests]
    assert len({test["name"] for test in tests}) == 15


@pytest.mark.parametrize(
    "choices",
    [{"rates": "cir", "inflation": "wilkie"}, {"rates": "ahlgrim", "equity": "lognormal"}],
)
def test_the_estimates_are_valid_settings(estimate, history, choices):
    result, changes = estimate(history[-480:], **choices)
    economy = settings(changes, **choices).real_world.economy()
    for model in (economy.rates, economy.inflation, economy.equity, economy.property):
        for name in parameters_of(model).keys() - {"risk_premium"}:
            assert getattr(model, name) == result.figures[f"real_world.{model.name}.{name}"]
    assert result.to_json()


def test_french_inflation_gives_its_known_regression(estimate, reference):
    table = pd.read_csv(reference / "data/history/insee_cpi_france_monthly.csv", index_col=0)
    index = table[table.index.str.endswith("Ensemble hors tabac")].iloc[0][:"2023-12"]
    result, changes = estimate(index.to_frame("price_index"), inflation="wilkie")
    mean, slope, deviation, _ = changes.values()
    assert (mean * (1 - slope), slope, deviation) == approx(
        (0.007712, 0.500644, 0.009959), abs=5e-7
    )
    assert "Not estimated, for want of short_rate: the vasicek rates." in result.warnings


def test_what_cannot_be_estimated_is_said(estimate, history):
    result, changes = estimate(history[["equity_index"]], equity="lognormal")
    assert list(changes) == ["real_world.lognormal.volatility"]
    assert any("gives no risk premium" in warning for warning in result.warnings)
    history.loc[:"1975", "short_rate"] = np.nan
    result, _ = estimate(history, equity="lognormal")
    assert any("Only the 599 of the 1199 returns" in warning for warning in result.warnings)


def changed(table, column, value):
    table = table.copy()
    table.loc[table.index[10], column] = value
    return table


@pytest.mark.parametrize(
    ("spoil", "choices", "row", "column", "message"),
    [
        (lambda t: changed(t, "short_rate", np.nan), {}, 13, "short_rate", "a gap in a monthly"),
        (lambda t: t.drop(t.index[10]), {}, 12, "short_rate", "1926-12-31 follows 1926-10-31"),
        (lambda t: pd.concat([t, t[-1:]]), {}, 1202, "short_rate", "an irregular step"),
        (lambda t: t.rename({t.index[0]: t.index[0].replace(day=9)}), {}, 3, "short_rate", "irreg"),
        (lambda t: t[::2], {}, 3, "short_rate", "mostly 2 months apart"),
        (lambda t: t[:1], {}, 2, "short_rate", "the only value"),
        (lambda t: t.rename({t.index[0]: "soon"}), {}, 2, "date", "is not a date"),
        (lambda t: changed(t, "short_rate", 3.5), {}, 12, "short_rate", "write 3.5%"),
        (
            lambda t: changed(t, "short_rate", -0.001),
            {"rates": "cir"},
            12,
            "short_rate",
            "positive",
        ),
        (lambda t: changed(t, "equity_index", 0.0), {}, 12, "equity_index", "at least"),
        (lambda t: t[::3], {}, None, "equity_index", "needs monthly values"),
        (lambda t: t[:6], {}, None, "short_rate", "needs 10 observations"),
        (lambda t: t[:0], {}, None, None, "gives no estimate"),
    ],
)
def test_refusals_name_their_place(estimate, history, spoil, choices, row, column, message):
    with pytest.raises(InputError) as refused:
        estimate(spoil(history[["short_rate", "equity_index"]]), **choices)
    first = refused.value.problems[0]
    assert (first.file, first.row, first.column) == ("history.csv", row, column)
    assert message in first.message


def test_a_year_stands_for_its_december(estimate, history):
    rents = history[["rent_yield"]].dropna()
    assert estimate(rents.set_axis(rents.index.year))[1] == estimate(rents)[1]


def test_settings_build_the_economy():
    assert RealWorldSettings().economy() == RealWorldEconomy()
    chosen = RealWorldSettings(rates="ahlgrim", ahlgrim_inflation={"mean": "3%"})
    assert chosen.economy().inflation == AhlgrimInflation(mean=0.03)
    with pytest.raises(ValidationError, match="sound pairs"):
        RealWorldSettings(rates="ahlgrim", inflation="wilkie")
    with pytest.raises(InputError, match=r"real_world\.vasicek\.mean: .* write 3%"):
        settings({"real_world.vasicek.mean": 3})


def test_the_settings_are_light_to_import():
    code = (
        "import sys, alm.model.settings.models;"
        "assert not {'numba', 'scipy.stats', 'statsmodels'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_history_takes_excel_dates(tmp_path):
    (path := tmp_path / "history.csv").write_text("date,price_index\n45291,100\n45657,102")
    series = read_history(path, settings(), Findings())["price_index"]
    assert series.months.tolist() == [12 * 2023 + 11, 12 * 2024 + 11]
