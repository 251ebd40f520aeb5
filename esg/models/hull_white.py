"""The Hull-White model, in the form that needs no instantaneous forward rates.

The short rate is a fit to the initial curve plus x, where dx = -a x dt + s dW and x(0) = 0:

    B(t) = (1 - exp(-a t)) / a          V(t) = s^2 * integral of B^2 over [0, t]
    P(t, T) = P(0, T) / P(0, t) * exp((V(T - t) - V(T) + V(t)) / 2 - B(T - t) x(t))

At a = 0 it is the Ho-Lee model. The integrals are done by Gauss-Legendre quadrature, which is
exact to rounding here and, unlike the closed forms, does not cancel as a goes to zero.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from esg.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def integral(function: Callable[[Floats], Floats], ends: ArrayLike) -> Floats:
    """Integral of a smooth function from 0 to each of `ends`, over the function's last axis."""
    halves = np.asarray(ends, dtype=np.float64) / 2.0
    values = function(halves[..., None] * (_NODES + 1.0))
    result: Floats = halves * (values * _WEIGHTS).sum(axis=-1)
    return result


@dataclass(frozen=True, kw_only=True)
class HullWhite:
    """A one-factor Gaussian short rate, nominal or real."""

    mean_reversion: float
    volatility: float

    def __post_init__(self) -> None:
        if not 0.0 <= self.mean_reversion <= 2.0:
            raise ValueError(f"mean_reversion must lie in [0, 2], got {self.mean_reversion}")
        if not self.volatility >= 0.0:
            raise ValueError(f"volatility must not be negative, got {self.volatility}")

    def decay(self, years: ArrayLike) -> Floats:
        """What is left of a move in x after `years`."""
        return np.exp(-self.mean_reversion * np.asarray(years, dtype=np.float64))

    def duration(self, years: ArrayLike) -> Floats:
        """B: the fall in the log price of a zero-coupon bond for a unit rise in x."""
        years = np.asarray(years, dtype=np.float64)
        result: Floats = years * exprel(-self.mean_reversion * years)
        return result

    def integrated_variance(self, years: ArrayLike) -> Floats:
        """V: the variance of the integral of x."""
        return self.volatility**2 * integral(lambda time: self.duration(time) ** 2, years)

    def bond_deviation(self, expiry: float, tenor: float) -> float:
        """Standard deviation of ln P(expiry, expiry + tenor)."""
        variance = integral(lambda time: self.decay(time) ** 2, expiry)
        return float(self.volatility * self.duration(tenor) * np.sqrt(variance))


@dataclass(frozen=True, eq=False)
class FittedHullWhite:
    """The model on an initial curve. Arrays run over whole years from 0."""

    model: HullWhite
    log_discount: Floats
    integrated_variance: Floats

    @classmethod
    def to(cls, model: HullWhite, discount_factors: Floats) -> "FittedHullWhite":
        years = np.arange(discount_factors.size)
        return cls(model, np.log(discount_factors), model.integrated_variance(years))

    def prices(self, year: int, factor: Floats, terms: ArrayLike) -> Floats:
        """P(year, year + term) where x is `factor`, shape (scenario, term)."""
        terms = np.asarray(terms, dtype=np.int64)
        variance, ends = self.integrated_variance, year + terms
        forward = self.log_discount[ends] - self.log_discount[year]
        convexity = 0.5 * (variance[terms] - variance[ends] + variance[year])
        result: Floats = np.exp(forward + convexity - factor[:, None] * self.model.duration(terms))
        return result

    def step(self, factor_noise: Floats, integral_noise: Floats) -> tuple[Floats, Floats]:
        """x at each year end from 0, and the integral of the short rate over each year.

        The noises, shape (scenario, year), are the parts of these not known a year before.
        """
        paths, years = factor_noise.shape
        factor = np.zeros((paths, years + 1))
        decay = float(self.model.decay(1.0))
        for year in range(years):
            factor[:, year + 1] = decay * factor[:, year] + factor_noise[:, year]
        fit = np.diff(0.5 * self.integrated_variance - self.log_discount)[:years]
        return factor, fit + self.model.duration(1.0) * factor[:, :-1] + integral_noise
