"""Heston's model: dv = k (volatility^2 - v) dt + x sqrt(v) dW, correlated with the index.

The variance takes Andersen's quadratic-exponential steps, monthly: Euler steps overprice options
by a tenth or more once it often nears zero. Each month's return is divided by its known mean, so
the deflated index is an exact martingale.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from esg.arrays import Floats
from esg.models.indices.lognormal import MONTHS, Complex, Lognormal
from esg.parameters import parameter

_QUADRATIC_UP_TO = 1.5  # the variance of a step over its squared mean


@dataclass(frozen=True, kw_only=True)
class Heston(Lognormal):
    """The volatility is the root of the long-run variance."""

    name = "heston"
    price_tolerance = 0.03

    mean_reversion: float = parameter(1.5, 0.01, 6.0, "Of the variance.")
    variance_volatility: float = parameter(0.3, 0.001, 1.0, "Volatility of the variance.")
    correlation: float = parameter(-0.7, -1.0, 1.0, "Of the variance with the index.")
    opening_ratio: float = parameter(1.0, 0.0, 25.0, "Today's variance over the long-run one.")

    def extra_draws(self) -> tuple[float, ...]:
        return tuple(0.7 / (1.0 + wave) ** 2 for wave in range(MONTHS))

    def excess_returns(self, volatilities: Floats, shocks: Floats, extras: Floats) -> Floats:
        # Cosine waves turn the draws into months, the first draw giving the year's total.
        waves = np.cos(np.pi * np.outer(np.arange(MONTHS), np.arange(MONTHS) + 0.5) / MONTHS)
        waves /= np.linalg.norm(waves, axis=1, keepdims=True)
        moves = np.einsum("pyw,wm->ymp", extras, waves)
        returns = np.zeros_like(shocks)
        variance = np.full(len(shocks), self.opening_ratio * float(volatilities[:1].sum()) ** 2)
        for year, level in enumerate(volatilities**2):
            total = np.zeros(len(shocks))
            for move in moves[year]:
                following, surprise = self._month(variance, level, move)
                total += (variance + following) / (2.0 * MONTHS)
                returns[:, year] += surprise
                variance = following
            independent = (1.0 - self.correlation**2) * total
            returns[:, year] += np.sqrt(independent) * shocks[:, year] - independent / 2.0
        return returns

    def _month(self, variance: Floats, level: float, normals: Floats) -> tuple[Floats, Floats]:
        """The next variance, with its exact mean and spread, and the log return that it brings."""
        speed, correlation = self.mean_reversion, self.correlation
        pulled = -np.expm1(-speed / MONTHS)
        kept, added = variance * (1.0 - pulled), level * pulled
        mean = np.maximum(kept + added, 1e-100)
        dispersion = self.variance_volatility**2 * pulled / speed * (kept + added / 2.0) / mean**2
        # Of the log return on the next variance, with the month's integral taken as a trapezium.
        slope = correlation / self.variance_volatility * (1.0 + speed / (2.0 * MONTHS))
        slope -= correlation**2 / (4.0 * MONTHS)

        centre = mean * np.sqrt(1.0 - np.minimum(dispersion, _QUADRATIC_UP_TO) / 2.0)
        following = (np.sqrt(centre) + np.sqrt(mean - centre) * normals) ** 2
        damping = 1.0 - 2.0 * slope * (mean - centre)
        log_mean = slope * centre / damping - np.log(damping) / 2.0

        low = dispersion > _QUADRATIC_UP_TO  # there it is zero, or else exponential
        positive = 2.0 / (1.0 + dispersion[low])
        scale = mean[low] / positive
        following[low] = scale * np.maximum(np.log(positive) - log_ndtr(-normals[low]), 0.0)
        log_mean[low] = np.log1p(slope * mean[low] / (1.0 - slope * scale))
        return following, slope * following - log_mean

    def moments(self, volatilities: Floats, powers: Complex) -> Complex:
        """exp(level + slope * v(0)), from the Riccati equations, a year at a time from the end."""
        squared = self.variance_volatility**2
        pull = self.mean_reversion - self.correlation * self.variance_volatility * powers
        root = np.sqrt(pull**2 - squared * (powers**2 - powers))
        lower, upper, decay = (pull - root) / squared, (pull + root) / squared, np.exp(-root)
        level = slope = np.zeros_like(powers)
        for volatility in volatilities[::-1]:
            ratio = (slope - lower) / (slope - upper)
            growth = lower - 2.0 / squared * np.log((1.0 - ratio * decay) / (1.0 - ratio))
            level = level + self.mean_reversion * volatility**2 * growth
            slope = (lower - upper * ratio * decay) / (1.0 - ratio * decay)
        result: Complex = np.exp(level + slope * self.opening_ratio * volatilities[0] ** 2)
        return result

    def shock_shares(self, volatility: float) -> tuple[float, float]:
        """Nearly: the main shock drives only the part that is independent of the variance."""
        return float(np.sqrt(1.0 - self.correlation**2)), 0.0
