"""What a model of an index must offer; as it stands, the lognormal model.

The deflated index is exp(sum of the yearly excess log returns), and a martingale. Every model takes
its level of volatility, by year, from the same setting.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import spherical_jn

from esg.arrays import Floats, Integers
from esg.options import OptionKind, black
from esg.parameters import Model

Complex = NDArray[np.complexfloating]
MONTHS = 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_PANEL_ENDS = np.append(0.0, 2.0 ** np.arange(-1, 16))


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
        """The mean of max(strike - deflated index, 0), by Lewis's Fourier integral.

        Only the gap to a lognormal index with the same mean square root is integrated. It fades
        even when the volatility is too low for the moments themselves to do so.
        """
        root = self.moments(volatilities, np.array([0.5 + 0j]))[0].real
        variance = max(-8.0 * float(np.log(root)), 0.0)

        def gap(frequencies: Floats) -> Complex:
            squares = frequencies**2 + 0.25
            moments = self.moments(volatilities, 0.5 + 1j * frequencies)
            result: Complex = (moments - np.exp(-variance * squares / 2.0)) / squares
            return result

        lognormal = black(1.0, strike, np.sqrt(variance), OptionKind.PUT)
        return float(lognormal - np.sqrt(strike) / np.pi * _fourier_integral(gap, np.log(strike)))


def _fourier_integral(function: Callable[[Floats], Complex], speed: float) -> float:
    """The real part of the integral of function(u) exp(-i speed u) over positive u.

    Filon's method: on each panel the function is a sum of Legendre polynomials, whose integrals
    against the wave are Bessel functions, however many times it turns.
    """
    orders, halves = np.arange(_NODES.size), np.diff(_PANEL_ENDS)[:, None] / 2.0
    middles = _PANEL_ENDS[:-1, None] + halves
    waves = (2 * orders + 1) * (-1j) ** orders * spherical_jn(orders, speed * halves)
    weights = waves @ np.polynomial.legendre.legvander(_NODES, orders[-1]).T * _WEIGHTS
    weights *= halves * np.exp(-1j * speed * middles)
    return float((weights.ravel() @ function((middles + halves * _NODES).ravel())).real)
