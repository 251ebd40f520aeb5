"""G2++: the short rate is a fit to the curve plus two correlated, mean-reverting factors."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.models.gaussian import GaussianRates, decayed_time, two_factor_loadings
from esg.parameters import parameter


@dataclass(frozen=True, kw_only=True)
class G2(GaussianRates):
    name = "g2"
    factors = 2

    slow_mean_reversion: float = parameter(0.03, 0.0, 1.0, "Of one factor.", search=(0.0, 0.2))
    slow_volatility: float = parameter(
        0.009, 0.0, 0.1, "Its absolute volatility.", search=(1e-4, 0.05), is_volatility=True
    )
    fast_mean_reversion: float = parameter(0.4, 0.0, 1.0, "Of the other.", search=(0.02, 1.0))
    fast_volatility: float = parameter(
        0.008, 0.0, 0.1, "Its absolute volatility.", search=(1e-4, 0.05), is_volatility=True
    )
    correlation: float = parameter(-0.6, -1.0, 1.0, "Between the two.", search=(-0.99, 0.99))

    def decay(self, years: Floats) -> Floats:
        slow, fast = (
            np.exp(-self.slow_mean_reversion * years),
            np.exp(-self.fast_mean_reversion * years),
        )
        return np.array([[slow, 0.0 * slow], [0.0 * fast, fast]])

    def durations(self, years: Floats) -> Floats:
        speeds = self.slow_mean_reversion, self.fast_mean_reversion
        return np.array([decayed_time(speed, years) for speed in speeds])

    def loadings(self) -> Floats:
        return two_factor_loadings(self.slow_volatility, self.fast_volatility, self.correlation)
