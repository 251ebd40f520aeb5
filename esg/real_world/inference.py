"""What the estimators share: least squares, maximum likelihood, and tests of the residuals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from esg.arrays import Floats

FEWEST_OBSERVATIONS = 10

LEVEL = 0.05
"""How often each test of the residuals fails a correct model, on a long history."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """`estimates` bear the names of the model's parameters.

    A value that is read off the history, such as a start, has no standard error. `residuals` are
    named after what they drive, and end with the last observation.
    """

    estimates: dict[str, float]
    standard_errors: dict[str, float]
    residuals: dict[str, Floats] = field(default_factory=dict)
    statistics: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Regression(NamedTuple):
    """`covariance` is that of the intercept, the slope and the residual deviation."""

    intercept: float
    slope: float
    deviation: float
    covariance: Floats
    residuals: Floats


def check_series(series: Floats, fewest: int = FEWEST_OBSERVATIONS) -> None:
    if series.ndim != 1 or not np.isfinite(series).all():
        raise ValueError("a history must be one row of finite numbers")
    if series.size < fewest:
        raise ValueError(f"the estimate needs {fewest} observations, and has {series.size}")
    if np.ptp(series) < 1e-12:
        raise ValueError("the series does not vary, so nothing can be estimated from it")


def regression(cause: Floats, effect: Floats, scales: Floats | None = None) -> Regression:
    """Least squares on n - 2 degrees of freedom, for errors proportional to `scales`."""
    check_series(cause)
    check_series(effect)
    scales = np.ones(cause.size) if scales is None else scales
    design = np.column_stack([1.0 / scales, cause / scales])
    coefficients = np.linalg.lstsq(design, effect / scales)[0]
    residuals = effect / scales - design @ coefficients
    if np.ptp(residuals) < 1e-12:
        raise ValueError("the series follows an exact rule, so it shows no volatility")
    variance = residuals @ residuals / (cause.size - 2)
    covariance = np.zeros((3, 3))
    covariance[:2, :2] = variance * np.linalg.inv(design.T @ design)
    covariance[2, 2] = variance / (2.0 * (cause.size - 2))
    intercept, slope = map(float, coefficients)
    return Regression(intercept, slope, float(np.sqrt(variance)), covariance, residuals)


Naming = Callable[[Floats], Mapping[str, float]]


def named_estimates(
    naming: Naming, point: Floats, covariance: Floats | None
) -> tuple[dict[str, float], dict[str, float]]:
    """The parameters that `naming` derives from `point`, and their errors by the delta method."""
    values = {name: float(value) for name, value in naming(point).items()}
    if covariance is None:
        return values, {}
    steps = 1e-7 * np.eye(point.size)
    slopes = np.array([list(naming(point + step).values()) for step in steps])
    slopes = (slopes - list(values.values())) / 1e-7
    errors = np.sqrt(np.diag(slopes.T @ covariance @ slopes))
    return values, dict(zip(values, map(float, errors), strict=True))


class Maximum(NamedTuple):
    point: Floats
    log_likelihood: float
    covariance: Floats | None
    warnings: list[str]


def maximise(
    log_likelihood: Callable[[Floats], float],
    starts: Sequence[Floats],
    bounds: Mapping[str, tuple[float, float]],
    observations: int,
) -> Maximum:
    """The best of the local maxima. Variables should have a scale near 1."""
    from scipy.optimize import minimize  # slow to import

    def loss(point: Floats) -> float:
        return -log_likelihood(point) / observations

    limits = list(bounds.values())
    searches = [
        minimize(loss, start.tolist(), method="L-BFGS-B", bounds=limits, tol=1e-10)
        for start in starts
    ]
    if not (converged := [search for search in searches if search.success]):
        raise ValueError("the search for the maximum likelihood did not converge")
    point = min(converged, key=lambda search: search.fun).x
    best, step = log_likelihood(point), 1e-3
    edges = [
        name
        for value, (name, (lowest, highest)) in zip(point, bounds.items(), strict=True)
        if not lowest + 3 * step < value < highest - 3 * step
    ]
    if edges:
        warning = f"the search ended on the limit of {', '.join(edges)}, so errors are not given"
        return Maximum(point, best, None, [warning])
    steps, information = step * np.eye(point.size), np.zeros((point.size, point.size))
    for row, column in combinations_with_replacement(range(point.size), 2):
        along, across = steps[row] + steps[column], steps[row] - steps[column]
        bend = log_likelihood(point + across) + log_likelihood(point - across)
        bend -= log_likelihood(point + along) + log_likelihood(point - along)
        information[row, column] = information[column, row] = bend / (4.0 * step**2)
    if np.linalg.eigvalsh(information)[0] <= 0.0:
        warning = "the history does not tell the parameters apart, so errors are not given"
        return Maximum(point, best, None, [warning])
    return Maximum(point, best, np.linalg.inv(information), [])


class ResidualTest(NamedTuple):
    name: str
    method: str
    statistic: float
    p_value: float

    @property
    def passed(self) -> bool:
        return self.p_value >= LEVEL


def residual_tests(residuals: Floats) -> list[ResidualTest]:
    """Whether shocks are normal, uncorrelated and of constant variance, as the models assume.

    Correlations are tested up to a lag of a fifth of the sample, and of 12 at most.
    """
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
