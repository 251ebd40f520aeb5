"""Hardy's model: lognormal months, in a calm or a crisis regime that follows a Markov chain.

Given its number of crisis months, a year is lognormal. That number and the regime of the year's
last month are drawn together, exactly, from one draw. The chain starts from its stationary law.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from esg.arrays import Floats, Integers
from esg.models.indices.lognormal import MONTHS, Complex, Lognormal
from esg.parameters import parameter


@dataclass(frozen=True, kw_only=True)
class RegimeSwitching(Lognormal):
    """Both regimes are scaled so that their mean variance is the square of the volatility."""

    name = "regime_switching"

    crisis_ratio: float = parameter(1.8, 1.0, 10.0, "Volatility in a crisis over that in calm.")
    calm_to_crisis: float = parameter(0.06, 0.001, 1.0, "Monthly chance that a crisis begins.")
    crisis_to_calm: float = parameter(0.15, 0.001, 1.0, "Monthly chance that it ends.")

    @property
    def transitions(self) -> Floats:
        begins, ends = self.calm_to_crisis, self.crisis_to_calm
        return np.array([[1.0 - begins, begins], [ends, 1.0 - ends]])

    @property
    def stationary(self) -> Floats:
        chances = np.array([self.crisis_to_calm, self.calm_to_crisis])
        result: Floats = chances / chances.sum()
        return result

    @property
    def scales(self) -> Floats:
        """Each regime's volatility over the mean one."""
        ratios = np.array([1.0, self.crisis_ratio])
        result: Floats = ratios / np.sqrt(self.stationary @ ratios**2)
        return result

    def extra_draws(self) -> tuple[float, ...]:
        return (0.2,)

    def crisis_share(self) -> float:
        return float(self.stationary[1])

    def crisis_months(self, extras: Floats) -> Integers:
        chances = np.zeros((3, MONTHS + 1, 2))  # by start, crisis months so far and last regime
        chances[:, 0] = np.vstack([np.eye(2), self.stationary])
        for _ in range(MONTHS):
            chances = chances @ self.transitions
            chances[..., 1] = np.roll(chances[..., 1], 1, axis=1)
        thresholds = np.cumsum(chances.reshape(3, -1), axis=1)[:, :-1]
        months, start = np.zeros(extras.shape[:2], dtype=np.int64), np.full(len(extras), 2)
        for year, uniforms in enumerate(ndtr(extras[..., 0]).T):
            months[:, year], start = np.divmod(
                (thresholds[start] < uniforms[:, None]).sum(axis=1), 2
            )
        return months

    def _year_scales(self, crisis_months: Integers) -> Floats:
        calm, crisis = self.scales**2
        result: Floats = np.sqrt(calm + (crisis - calm) * crisis_months / MONTHS)
        return result

    def excess_returns(self, volatilities: Floats, shocks: Floats, extras: Floats) -> Floats:
        realised = volatilities * self._year_scales(self.crisis_months(extras))
        return super().excess_returns(realised, shocks, extras)

    def regime_weights(self, crisis_months: int) -> tuple[float, float]:
        parts = self.scales * [MONTHS - crisis_months, crisis_months] / MONTHS
        calm, crisis = parts / self._year_scales(np.array(crisis_months))
        return calm, crisis

    def moments(self, volatilities: Floats, powers: Complex) -> Complex:
        weights = np.ones_like(powers)[:, None] * self.stationary
        for volatility in np.repeat(volatilities, MONTHS):
            variances = (volatility * self.scales) ** 2 / MONTHS
            weights = (
                weights @ self.transitions * np.exp(np.outer(powers**2 - powers, variances) / 2)
            )
        result: Complex = weights.sum(axis=1)
        return result

    def shock_shares(self, volatility: float) -> tuple[float, float]:
        calm, crisis = self.stationary * self.scales
        return calm, crisis
