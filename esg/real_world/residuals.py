"""Tests of what the models assume of their shocks: normal, uncorrelated, of constant variance."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from esg.arrays import Floats

LEVEL = 0.05
"""How often each test fails a correct model, on a long history."""


class ResidualTest(NamedTuple):
    name: str
    method: str
    statistic: float
    p_value: float

    @property
    def passed(self) -> bool:
        return self.p_value >= LEVEL


def residual_tests(residuals: Floats) -> list[ResidualTest]:
    """Correlations are tested up to a lag of a fifth of the sample, and of 12 at most."""
    from scipy.stats import jarque_bera  # slow to import

    lags = max(1, min(12, residuals.size // 5))
    normality = jarque_bera(residuals)
    squares = (residuals - residuals.mean()) ** 2
    return [
        ResidualTest(
            "normality", "Jarque-Bera", float(normality.statistic), float(normality.pvalue)
        ),
        ResidualTest("autocorrelation", "Ljung-Box", *ljung_box(residuals, lags)),
        ResidualTest("constant_variance", "McLeod-Li", *ljung_box(squares, lags)),
    ]


def autocorrelation(series: Floats, lag: int) -> float:
    gaps = series - series.mean()
    return float(gaps[lag:] @ gaps[:-lag] / (gaps @ gaps))


def ljung_box(series: Floats, lags: int) -> tuple[float, float]:
    """The statistic and its p-value."""
    size = series.size
    terms = (autocorrelation(series, lag) ** 2 / (size - lag) for lag in range(1, lags + 1))
    statistic = size * (size + 2) * sum(terms)
    return statistic, float(chdtrc(lags, statistic))


def durbin_watson(residuals: Floats) -> float:
    return float(np.sum(np.diff(residuals) ** 2) / (residuals @ residuals))
