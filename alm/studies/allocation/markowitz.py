"""The classical comparison: the least variance for a given mean, blind to the liabilities."""

import numpy as np
from scipy.optimize import LinearConstraint, linprog, minimize

from alm.arrays import Floats
from alm.model.assets import AssetClass
from alm.model.problems import ProjectionError
from alm.model.settings.studies import AllocationSettings
from alm.studies.allocation.solver import Expansion, settled

_PREFERENCE = 1e-10  # of classes with the same risk: for the higher mean, and then for the first
_LEAST_WEIGHT = 1e-5  # above its bound; less comes only from that preference


def least_variance(
    means: Floats, covariances: Floats, bounds: Floats, target: float | None = None
) -> Floats:
    """Minimise w' S w, with weights that add up to 1, within bounds, and at the `target` mean.

    >>> least_variance(np.zeros(2), np.diag([0.01, 0.04]), np.array([[0, 1], [0, 1]])).round(6)
    array([0.8, 0.2])
    """
    rows, goals = np.ones((1, means.size)), np.ones(1)
    if target is not None:  # in percent, to be of the same size as the weights
        rows, goals = np.vstack([rows, 100.0 * means]), np.array([1.0, 100.0 * target])
    limits = bounds.tolist()
    start = linprog(np.zeros(means.size), A_eq=rows, b_eq=goals, bounds=limits).x
    if start is None:
        raise ProjectionError(f"No weights within the bounds give a mean of {target}.")
    scaled = covariances / (covariances.diagonal().mean() or 1.0)
    order = _PREFERENCE * np.argsort(-means.round(10), kind="stable").argsort()

    def variance(weights: Floats) -> tuple[float, Floats]:
        return float(weights @ scaled @ weights + order @ weights), 2.0 * scaled @ weights + order

    def expand(weights: Floats) -> Expansion:
        value, slopes = variance(weights)
        return Expansion(np.array([value]), slopes[None], 2.0 * scaled[None])

    found = minimize(
        variance,
        start,
        jac=True,
        method="SLSQP",
        bounds=limits,
        constraints=LinearConstraint(rows, goals, goals),
        options={"maxiter": 1000, "ftol": 1e-13},
    )
    identity = np.eye(means.size)
    floors = np.concatenate([goals, -goals, bounds[:, 0], -bounds[:, 1]])
    exact = settled(expand, found.x, np.vstack([rows, -rows, identity, -identity]), floors)
    if exact is None and not found.success:
        raise ProjectionError(f"Markowitz's problem was not solved: {found.message}")
    best = found.x if exact is None else exact
    least, most = bounds.T
    weights: Floats = np.where(best < least + _LEAST_WEIGHT, least, np.minimum(best, most))
    return weights


def frontier(means: Floats, covariances: Floats, bounds: Floats, points: int) -> list[Floats]:
    """From the least variance towards the highest mean, which is a corner and is left out."""
    safest = least_variance(means, covariances, bounds)
    boldest = linprog(-means, A_eq=np.ones((1, means.size)), b_eq=[1.0], bounds=bounds.tolist()).x
    if boldest is None or means @ (boldest - safest) < 1e-9:
        return [safest][:points]
    targets = np.linspace(means @ safest, means @ boldest, points, endpoint=False)
    later = [least_variance(means, covariances, bounds, float(one)) for one in targets[1:]]
    return [safest, *later][:points]


def moments(returns: Floats, settings: AllocationSettings) -> tuple[Floats, Floats]:
    """Means and covariances by class, from returns of shape (path, class). Equity is the market.

    Market model: Cov(R_j, R_k) = beta_j beta_k Var(R_M), plus Var(e_k) when j = k.
    CAPM: E R_k = r_f + beta_k (E R_M - r_f).
    """

    def given(values: dict[str, float], measured: Floats) -> Floats:
        return np.array([values.get(kind.label, measured[kind]) for kind in AssetClass])

    market, means = AssetClass.EQUITY, returns.mean(axis=0)
    covariances = np.einsum("pi,pj->ij", returns - means, returns - means) / (len(returns) - 1)
    if settings.markowitz != "scenarios":
        variance = covariances[market, market]
        betas = covariances[market] / (variance or 1.0)
        unexplained = np.sqrt(np.maximum(covariances.diagonal() - betas**2 * variance, 0.0))
        betas = given(settings.betas, betas)
        if settings.market_volatility is not None:
            variance = settings.market_volatility**2
        residuals = given(settings.residual_volatilities, unexplained)
        covariances = variance * np.outer(betas, betas) + np.diag(residuals**2)
        if settings.markowitz == "capm":
            expected = means[market] if settings.market_return is None else settings.market_return
            means = means[AssetClass.CASH] + betas * (expected - means[AssetClass.CASH])
    return given(settings.expected_returns, means), covariances
