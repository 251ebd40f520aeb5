"""The rule sets against an independent transcription of the regulation's tables."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from solvency import RULES_2015
from solvency.interest import Direction
from solvency.spread import UNRATED, Debtor


@pytest.fixture
def table(reference):
    return lambda name: pd.read_csv(reference / f"reference/regulation/{name}.csv")


def test_correlations(table):
    matrices = {
        "bscr": RULES_2015.module_correlations,
        "market_up": RULES_2015.market_correlations[Direction.UP],
        "market_down": RULES_2015.market_correlations[Direction.DOWN],
        "life": RULES_2015.life_correlations,
    }
    entries = table("correlations").query("matrix in @matrices")
    assert len(entries) == 25 + 36 + 36 + 49
    assert [matrices[e.matrix].between(e.row, e.column) for e in entries.itertuples()] == list(
        entries.current
    )


def test_rate_shocks(table):
    shocks, expected = RULES_2015.interest, table("interest_shocks")
    assert np.column_stack([shocks.maturities, shocks.rises, shocks.falls]) == approx(
        expected.values
    )


def test_spread_bands(table):
    bands = table("spread_bonds").query("category in ['corporate', 'covered']")
    assert len(bands) == 43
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
