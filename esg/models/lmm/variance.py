"""The square-root process that scales the variance of every forward rate."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from esg.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Variance:
    """dV = reversion (level - V) dt + volatility sqrt(V) dW, from V(0) = 1.

    `correlation` is that of W with the first factor of the rates.
    """

    reversion: float
    level: float
    volatility: float
    correlation: float

    def average(self, start: Floats | float, wait: Floats | float, length: float = 1.0) -> Floats:
        """Expected mean of V over `length` years that begin `wait` years after it was `start`."""
        memory = np.exp(-self.reversion * wait) * exprel(-self.reversion * length)
        return np.asarray(self.level + (start - self.level) * memory)

    def step(self, start: Floats, length: float, rate_shock: Floats, own_shock: Floats) -> Floats:
        """A lognormal with the exact mean and variance, which needs no floor at zero."""
        memory = np.exp(-self.reversion * length)
        kept, gained = start * memory, self.level * (1.0 - memory)
        variance = self.volatility**2 * (1.0 - memory) / self.reversion * (kept + gained / 2.0)
        log_variance = np.log1p(variance / (kept + gained) ** 2)
        shock = self.correlation * rate_shock + np.sqrt(1.0 - self.correlation**2) * own_shock
        result: Floats = (kept + gained) * np.exp(np.sqrt(log_variance) * shock - log_variance / 2)
        return result
