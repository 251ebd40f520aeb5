"""What a model of an index must offer; as it stands, the lognormal model.

The deflated index is exp(sum of the yearly excess log returns), and a martingale. Every model takes
its level of volatility, by year, from the same setting.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Floats, Integers
from esg.parameters import Model

Complex = NDArray[np.complexfloating]
MONTHS = 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(256)


@dataclass(frozen=True, kw_only=True)
class Lognormal(Model):
    name = "lognormal"
    price_tolerance = 0.0  # of `deflated_put` against the paths, relative

    def extra_draws(self) -> tuple[float, ...]:
        """The importance of each further draw that a year needs, beside 1 for its main shock."""
        return ()

    def excess_returns(self, volatilities: Floats, shocks: Floats, extras: Floats) -> Floats:
        """Shape (scenario, year)."""
        return volatilities * (shocks - volatilities / 2.0)

    def moments(self, volatilities: Floats, powers: Complex) -> Complex:
        """The mean of each power of the deflated index, after as many years as volatilities."""
        result: Complex = np.exp(0.5 * (powers**2 - powers) * (volatilities**2).sum())
        return result

    def shock_shares(self, volatility: float) -> tuple[float, float]:
        """The first year's correlation with the main shock, in calm months and in crises."""
        return 1.0, 0.0

    def crisis_share(self) -> float:
        """Of all months."""
        return 0.0

    def crisis_months(self, extras: Floats) -> Integers | None:
        """By scenario and year, for a model with regimes."""
        return None

    def regime_weights(self, crisis_months: int) -> tuple[float, float]:
        """The correlations of the year's shock with its calm and its crisis part."""
        return 1.0, 0.0

    def deflated_put(self, volatilities: Floats, strike: float = 1.0) -> float:
        """The mean of max(strike - deflated index, 0), by Lewis's Fourier integral."""
        angles = np.pi / 4.0 * (_NODES + 1.0)  # frequency = tan(angle) / 2 absorbs 1 / (u^2 + 1/4)
        frequencies = np.tan(angles) / 2.0
        waves = self.moments(volatilities, 0.5 + 1j * frequencies) * strike ** (-1j * frequencies)
        return float(strike - np.sqrt(strike) * (waves.real @ _WEIGHTS) / 2.0)
