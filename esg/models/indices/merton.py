"""Merton's model: a lognormal index with Poisson jumps of lognormal size, compensated."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, pdtr

from esg.arrays import Floats
from esg.models.indices.lognormal import Complex, Lognormal
from esg.parameters import parameter


@dataclass(frozen=True, kw_only=True)
class Merton(Lognormal):
    """The volatility is that of the part between jumps."""

    name = "merton"

    jumps_a_year: float = parameter(0.2, 0.0, 10.0, "Mean number of jumps.")
    jump_mean: float = parameter(-0.15, -1.0, 1.0, "Mean of a jump in the index's logarithm.")
    jump_deviation: float = parameter(0.1, 0.0, 1.0, "Its standard deviation.")

    def extra_draws(self) -> tuple[float, ...]:
        return (0.4, 0.1)

    def excess_returns(self, volatilities: Floats, shocks: Floats, extras: Floats) -> Floats:
        counts = np.searchsorted(pdtr(np.arange(100), self.jumps_a_year), ndtr(extras[..., 0]))
        jumps = counts * self.jump_mean + np.sqrt(counts) * self.jump_deviation * extras[..., 1]
        compensation = self.jumps_a_year * np.expm1(self.jump_mean + self.jump_deviation**2 / 2.0)
        result: Floats = super().excess_returns(volatilities, shocks, extras) + jumps - compensation
        return result

    def moments(self, volatilities: Floats, powers: Complex) -> Complex:
        variance = self.jump_deviation**2
        of_a_jump = np.expm1(powers * self.jump_mean + powers**2 * variance / 2.0)
        compensated = of_a_jump - powers * np.expm1(self.jump_mean + variance / 2.0)
        jumps = np.exp(self.jumps_a_year * volatilities.size * compensated)
        result: Complex = super().moments(volatilities, powers) * jumps
        return result

    def shock_shares(self, volatility: float) -> tuple[float, float]:
        jumps = self.jumps_a_year * (self.jump_mean**2 + self.jump_deviation**2)
        return volatility / (float(np.sqrt(volatility**2 + jumps)) or 1.0), 0.0
