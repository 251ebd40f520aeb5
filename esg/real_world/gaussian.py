"""Gaussian factors, dx = K (mean - x) dt + diag(volatilities) dW, and their integrals over time.

All follows from matrix exponentials, so that steps are exact and equal speeds are no special case.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.correlations import symmetric_root
from esg.linear_steps import exact_step
from esg.real_world.prices import TERMS, Affine


@dataclass(frozen=True, kw_only=True, eq=False)
class GaussianFactors:
    speeds: Floats
    means: Floats
    volatilities: Floats
    correlations: Floats

    @classmethod
    def single(cls, mean_reversion: float, mean: float, volatility: float) -> "GaussianFactors":
        return cls(
            speeds=np.array([[mean_reversion]]),
            means=np.array([mean]),
            volatilities=np.array([volatility]),
            correlations=np.eye(1),
        )

    def step(self, years: float) -> tuple[Floats, Floats]:
        """As `exact_step`, for the factors less their means."""
        covariance = self.correlations * np.outer(self.volatilities, self.volatilities)
        return exact_step(-self.speeds, covariance, years)

    def discounting(self, weights: ArrayLike) -> Affine:
        """The mean of exp(-integral of weights . x), for each term."""
        weights, size = np.asarray(weights, dtype=np.float64), self.means.size
        carry, added = (part[: 2 * size, : 2 * size] for part in self._year())
        exposure = np.concatenate([np.zeros(size), -weights])
        loadings, variance = np.zeros((TERMS.size, size)), np.zeros(TERMS.size)
        for term in TERMS[1:]:
            variance[term] = variance[term - 1] + exposure @ added @ exposure
            exposure = exposure @ carry
            loadings[term] = exposure[:size]
        constant = variance / 2.0 - loadings @ self.means - TERMS * (weights @ self.means)
        return Affine(constant, loadings)

    def simulate(
        self, start: ArrayLike, shocks: Floats, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Factors at each year end from year 0, and their integrals over each year.

        `shocks`, shape (scenario, year, shock), are the yearly increments of the first Brownian
        motions, with the model's own correlations. The rest is drawn conditionally on them.
        """
        (scenarios, years, given), size = shocks.shape, self.means.size
        carry, added = self._year()
        moved, known = slice(0, 2 * size), slice(2 * size, 2 * size + given)
        response = np.linalg.solve(added[known, known], added[known, moved])
        whole = added[moved, moved]
        root = symmetric_root(whole - added[moved, known] @ response, scale=np.trace(whole))
        gaps, integrals = np.empty((scenarios, years + 1, size)), np.empty((scenarios, years, size))
        gaps[:, 0] = np.asarray(start) - self.means
        for year in range(years):
            noise = generator.standard_normal((scenarios, 2 * size)) @ root
            moves = gaps[:, year] @ carry[moved, :size].T + shocks[:, year] @ response + noise
            gaps[:, year + 1], integrals[:, year] = moves[:, :size], moves[:, size:]
        return gaps + self.means, integrals + self.means

    def _year(self) -> tuple[Floats, Floats]:
        """One year's step of the factors less their means, of their integrals, and of W."""
        size = self.means.size
        drift = np.zeros((3 * size, 3 * size))
        drift[: 2 * size, :size] = np.vstack([-self.speeds, np.eye(size)])
        noise = np.vstack([np.diag(self.volatilities), np.zeros((size, size)), np.eye(size)])
        return exact_step(drift, noise @ self.correlations @ noise.T, 1.0)
