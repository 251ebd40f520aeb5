"""The Hull-White model of the short rate, and its two-factor forms: G2++ and Vasicek's."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats
from esg.models.gaussian import GaussianRates, decayed_time, two_factor_loadings
from esg.parameters import parameter


@dataclass(frozen=True, kw_only=True)
class HullWhite(GaussianRates):
    """A fit to the curve plus x, where dx = -a x dt + s dW. At a = 0 it is the Ho-Lee model.

    There, a year's interest has a standard deviation of s / sqrt(3):

    >>> from esg import Curve, RiskNeutralEconomy
    >>> economy = RiskNeutralEconomy(rates=HullWhite(mean_reversion=0.0, volatility=0.01))
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=1, **today)
    >>> round(float(np.log(paths.deflator[:, 1]).std()), 3)
    0.006
    """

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

    def _decay(self, years: Floats) -> Floats:
        return np.array([[np.exp(-self.mean_reversion * years)]])

    def _durations(self, years: Floats) -> Floats:
        return np.array([decayed_time(self.mean_reversion, years)])

    def _loadings(self) -> Floats:
        return np.array([[self.volatility]])


@dataclass(frozen=True, kw_only=True)
class G2(GaussianRates):
    """G2++: the short rate is a fit to the curve plus two correlated, mean-reverting factors.

    Two equal factors that always move apart cancel, and every path discounts at 3%:

    >>> from esg import Curve, RiskNeutralEconomy
    >>> speeds = {"slow_mean_reversion": 0.1, "fast_mean_reversion": 0.1}
    >>> economy = RiskNeutralEconomy(rates=G2(**speeds, slow_volatility=0.008, correlation=-1.0))
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=2, years=1, **today)
    >>> paths.deflator[:, 1].round(6)
    array([0.970874, 0.970874])
    """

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

    def _decay(self, years: Floats) -> Floats:
        slow, fast = (
            np.exp(-self.slow_mean_reversion * years),
            np.exp(-self.fast_mean_reversion * years),
        )
        return np.array([[slow, 0.0 * slow], [0.0 * fast, fast]])

    def _durations(self, years: Floats) -> Floats:
        speeds = self.slow_mean_reversion, self.fast_mean_reversion
        return np.array([decayed_time(speed, years) for speed in speeds])

    def _loadings(self) -> Floats:
        return two_factor_loadings(self.slow_volatility, self.fast_volatility, self.correlation)


@dataclass(frozen=True, kw_only=True)
class Vasicek2(GaussianRates):
    """Two-factor Vasicek: the short rate r reverts to a level l, which itself reverts.

        dr = kr (l - r) dt + sr dW1        dl = -kl l dt + sl dW2

    A deterministic shift of r fits the initial curve, so the mean and today's r and l drop out.

    The mean deflator is therefore today's price, 1 / 1.03^5:

    >>> from esg import Curve, RiskNeutralEconomy
    >>> economy = RiskNeutralEconomy(rates=Vasicek2(level_volatility=0.01))
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=5, **today)
    >>> round(float(paths.deflator[:, 5].mean()), 2)
    0.86
    """

    name = "vasicek2"
    factors = 2

    short_mean_reversion: float = parameter(
        0.4, 0.01, 1.0, "Of the short rate, towards the level.", search=(0.01, 1.0)
    )
    short_volatility: float = parameter(
        0.008, 0.0, 0.1, "Of the short rate.", search=(1e-4, 0.05), is_volatility=True
    )
    level_mean_reversion: float = parameter(0.03, 0.0, 1.0, "Of the level.", search=(0.0, 1.0))
    level_volatility: float = parameter(
        0.007, 0.0, 0.1, "Of the level.", search=(1e-4, 0.05), is_volatility=True
    )
    correlation: float = parameter(0.3, -1.0, 1.0, "Between the two.", search=(-0.99, 0.99))

    def _pull(self, years: Floats) -> Floats:
        """What a move in the level has done to the short rate, also when the speeds are equal."""
        slower, faster = sorted((self.short_mean_reversion, self.level_mean_reversion))
        gap = decayed_time(faster - slower, years)
        result: Floats = self.short_mean_reversion * np.exp(-slower * years) * gap
        return result

    def _decay(self, years: Floats) -> Floats:
        short, level = (
            np.exp(-self.short_mean_reversion * years),
            np.exp(-self.level_mean_reversion * years),
        )
        return np.array([[short, self._pull(years)], [0.0 * level, level]])

    def _durations(self, years: Floats) -> Floats:
        lag = self._pull(years) / self.short_mean_reversion
        short = decayed_time(self.short_mean_reversion, years)
        return np.array([short, decayed_time(self.level_mean_reversion, years) - lag])

    def _loadings(self) -> Floats:
        return two_factor_loadings(self.short_volatility, self.level_volatility, self.correlation)
