"""The rule sets against an independent transcription of the regulation's tables."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from solvency import RULES_2015, RULES_2027
from solvency.interest import Direction
from solvency.spread import UNRATED, Debtor


@pytest.fixture
def table(reference):
    return lambda name: pd.read_csv(reference / f"reference/regulation/{name}.csv")


@pytest.mark.parametrize(("rules", "column"), [(RULES_2015, "current"), (RULES_2027, "from_2027")])
def test_correlations(table, rules, column):
    matrices = {
        "bscr": rules.module_correlations,
        "market_up": rules.market_correlations[Direction.UP],
        "market_down": rules.market_correlations[Direction.DOWN],
        "equity": rules.equity.correlations,
        "default": rules.default.correlations,
        "life": rules.life_correlations,
        "health": rules.health.correlations,
        "health_slt": rules.health.life_like_correlations,
        "health_nslt": rules.health.nonlife_like_correlations,
        "health_cat": rules.health.catastrophe_correlations,
        "health_segments": rules.health.premium_reserve.correlations,
        "nonlife": rules.nonlife.correlations,
        "nonlife_segments": rules.nonlife.premium_reserve.correlations,
        "nonlife_cat": rules.nonlife.catastrophe_correlations,
    }
    entries = table("correlations")
    for name, matrix in matrices.items():
        rows = entries[entries.matrix == name]
        assert len(rows) == len(matrix.labels) ** 2
        for first, second, expected in zip(rows.row, rows.column, rows[column], strict=True):
            pair = [matrix.labels[int(n) - 1] if n.isdigit() else n for n in (first, second)]
            assert set(pair) <= set(matrix.labels)
            assert matrix.between(*pair) == expected


def test_2027_rate_shocks(table):
    shocks, expected = RULES_2027.interest, table("interest_shocks_2027")
    columns = [
        shocks.rises_percent,
        shocks.upward_shifts_bp,
        shocks.falls_percent,
        shocks.downward_shifts_bp,
    ]
    found = np.column_stack([shocks.maturities, *columns])[:50] / [1, 100, 1e4, 100, 1e4]
    assert found == approx(expected.values[:, :5])


def test_nonlife_factors(table):
    deviations = (
        RULES_2015.nonlife.premium_reserve.deviations | RULES_2015.health.premium_reserve.deviations
    )
    assert {name: found[:3] for name, found in deviations.items()} == {
        row[2]: tuple(row[3:]) for row in table("premium_reserve_sigma").values
    }
    for rules, columns in ((RULES_2015, slice(2, 4)), (RULES_2027, slice(4, 6))):
        assert rules.minimum_capital.nonlife_factors == {
            row[1]: tuple(row[columns]) for row in table("mcr_nonlife_factors").values
        }


def test_unrated_insurers(table):
    expected = dict(table("default_pd_by_solvency_ratio").values)
    assert RULES_2015.default.insurer_probabilities == expected


def test_rate_shocks(table):
    shocks, expected = RULES_2015.interest, table("interest_shocks")
    assert np.column_stack([shocks.maturities, shocks.rises, shocks.falls]) == approx(
        expected.values
    )


def test_spread_bands(table):
    bands = table("spread_bonds").replace("other_sovereign_own_currency", "other_sovereign")
    assert len(bands) == 78
    for band in bands.itertuples():
        step = UNRATED if band.cqs == "unrated" else int(band.cqs)
        durations = np.array([band.duration_above + 1.5, np.fmin(band.duration_up_to, 40)])
        expected = band.a + band.b * (durations - band.duration_above)
        assert RULES_2015.spread.fall(Debtor(band.category), step, durations) == approx(expected)


def test_credit_quality_steps(table):
    steps = table("credit_quality_steps")
    assert RULES_2015.default.probabilities == tuple(steps.default_probability)
    assert RULES_2015.concentration.thresholds == tuple(steps.concentration_threshold)
    assert RULES_2015.concentration.factors == tuple(steps.concentration_g)
    sovereign = tuple(steps.concentration_g_other_sovereign)
    assert RULES_2015.concentration.other_sovereign_factors == sovereign
