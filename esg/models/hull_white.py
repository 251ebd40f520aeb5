"""The Hull-White model: dx = -a x dt + s dW. At a = 0 it is the Ho-Lee model."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.models.gaussian import GaussianRates, decayed_time
from esg.parameters import parameter


@dataclass(frozen=True, kw_only=True)
class HullWhite(GaussianRates):
    name = "hull_white"
    factors = 1

    mean_reversion: float = parameter(
        0.03, 0.0, 1.0, "Of the short rate. Zero gives the Ho-Lee model.", search=(0.0, 0.5)
    )
    volatility: float = parameter(
        0.008,
        0.0,
        0.1,
        "Absolute volatility of the short rate.",
        search=(1e-4, 0.05),
        is_volatility=True,
    )

    def decay(self, years: Floats) -> Floats:
        return np.array([[np.exp(-self.mean_reversion * years)]])

    def durations(self, years: Floats) -> Floats:
        return np.array([decayed_time(self.mean_reversion, years)])

    def loadings(self) -> Floats:
        return np.array([[self.volatility]])
