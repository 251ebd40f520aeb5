"""Equity and property: their total return over and above the short rate.

The deflated index is exp(sum of the yearly excess log returns), and a martingale. Every model is
given its level of volatility, by year, by the economy.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, pdtr, spherical_jn

from esg.arrays import Floats, Integers
from esg.options import OptionKind, black
from esg.parameters import Model, parameter

Complex = NDArray[np.complexfloating]
MONTHS = 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_PANEL_ENDS = np.append(0.0, 2.0 ** np.arange(-1, 16))


@dataclass(frozen=True, kw_only=True)
class Lognormal(Model):
    """Normal log returns. The other models of an index start from this one.

    Its level of volatility is an argument of the economy:

    >>> from esg import Curve, RiskNeutralEconomy
    >>> economy = RiskNeutralEconomy(equity=Lognormal(), equity_volatility=0.1)
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=1, **today)
    >>> round(float(np.log(paths.deflator * paths.equity)[:, 1].std()), 2)
    0.1
    """

    name = "lognormal"
    _price_tolerance = 0.0  # of `_deflated_put` against the paths, relative

    def _extra_draws(self) -> tuple[float, ...]:
        """The importance of each further draw that a year needs, beside 1 for its main shock."""
        return ()

    def _excess_returns(self, volatilities: Floats, shocks: Floats, extras: Floats) -> Floats:
        """Shape (scenario, year)."""
        return volatilities * (shocks - volatilities / 2.0)

    def _moments(self, volatilities: Floats, powers: Complex) -> Complex:
        """The mean of each power of the deflated index, after as many years as volatilities."""
        result: Complex = np.exp(0.5 * (powers**2 - powers) * (volatilities**2).sum())
        return result

    def _shock_shares(self, volatility: float) -> tuple[float, float]:
        """The first year's correlation with the main shock, in calm months and in crises."""
        return 1.0, 0.0

    def crisis_share(self) -> float:
        """Of all months."""
        return 0.0

    def _crisis_months(self, extras: Floats) -> Integers | None:
        """By scenario and year, for a model with regimes."""
        return None

    def _regime_weights(self, crisis_months: int) -> tuple[float, float]:
        """The correlations of the year's shock with its calm and its crisis part."""
        return 1.0, 0.0

    def _deflated_put(self, volatilities: Floats, strike: float = 1.0) -> float:
        """The mean of max(strike - deflated index, 0), by Lewis's Fourier integral.

        Only the gap to a lognormal index with the same mean square root is integrated. It fades
        even when the volatility is too low for the moments themselves to do so.
        """
        root = self._moments(volatilities, np.array([0.5 + 0j]))[0].real
        variance = max(-8.0 * float(np.log(root)), 0.0)

        def gap(frequencies: Floats) -> Complex:
            squares = frequencies**2 + 0.25
            moments = self._moments(volatilities, 0.5 + 1j * frequencies)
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


@dataclass(frozen=True, kw_only=True)
class RegimeSwitching(Lognormal):
    """Hardy's model: lognormal months, in a calm or a crisis regime that follows a Markov chain.

    Both regimes are scaled so that their mean variance is the square of the volatility. Given its
    number of crisis months, a year is lognormal. That number and the regime of the year's last
    month are drawn together, exactly, from one draw. The chain starts from its stationary law.

    There, the share of months in crisis is 0.05 / (0.05 + 0.15):

    >>> round(RegimeSwitching(calm_to_crisis=0.05, crisis_to_calm=0.15).crisis_share(), 6)
    0.25
    """

    name = "regime_switching"

    crisis_ratio: float = parameter(1.8, 1.0, 10.0, "Volatility in a crisis over that in calm.")
    calm_to_crisis: float = parameter(0.06, 0.001, 1.0, "Monthly chance that a crisis begins.")
    crisis_to_calm: float = parameter(0.15, 0.001, 1.0, "Monthly chance that it ends.")

    @property
    def _transitions(self) -> Floats:
        begins, ends = self.calm_to_crisis, self.crisis_to_calm
        return np.array([[1.0 - begins, begins], [ends, 1.0 - ends]])

    @property
    def _stationary(self) -> Floats:
        chances = np.array([self.crisis_to_calm, self.calm_to_crisis])
        result: Floats = chances / chances.sum()
        return result

    @property
    def _scales(self) -> Floats:
        """Each regime's volatility over the mean one."""
        ratios = np.array([1.0, self.crisis_ratio])
        result: Floats = ratios / np.sqrt(self._stationary @ ratios**2)
        return result

    def _extra_draws(self) -> tuple[float, ...]:
        return (0.2,)

    def crisis_share(self) -> float:
        return float(self._stationary[1])

    def _crisis_months(self, extras: Floats) -> Integers:
        chances = np.zeros((3, MONTHS + 1, 2))  # by start, crisis months so far and last regime
        chances[:, 0] = np.vstack([np.eye(2), self._stationary])
        for _ in range(MONTHS):
            chances = chances @ self._transitions
            chances[..., 1] = np.roll(chances[..., 1], 1, axis=1)
        thresholds = np.cumsum(chances.reshape(3, -1), axis=1)[:, :-1]
        months, start = np.zeros(extras.shape[:2], dtype=np.int64), np.full(len(extras), 2)
        for year, uniforms in enumerate(ndtr(extras[..., 0]).T):
            months[:, year], start = np.divmod(
                (thresholds[start] < uniforms[:, None]).sum(axis=1), 2
            )
        return months

    def _year_scales(self, crisis_months: Integers) -> Floats:
        calm, crisis = self._scales**2
        result: Floats = np.sqrt(calm + (crisis - calm) * crisis_months / MONTHS)
        return result

    def _excess_returns(self, volatilities: Floats, shocks: Floats, extras: Floats) -> Floats:
        realised = volatilities * self._year_scales(self._crisis_months(extras))
        return super()._excess_returns(realised, shocks, extras)

    def _regime_weights(self, crisis_months: int) -> tuple[float, float]:
        parts = self._scales * [MONTHS - crisis_months, crisis_months] / MONTHS
        calm, crisis = parts / self._year_scales(np.array(crisis_months))
        return calm, crisis

    def _moments(self, volatilities: Floats, powers: Complex) -> Complex:
        weights = np.ones_like(powers)[:, None] * self._stationary
        for volatility in np.repeat(volatilities, MONTHS):
            variances = (volatility * self._scales) ** 2 / MONTHS
            weights = (
                weights @ self._transitions * np.exp(np.outer(powers**2 - powers, variances) / 2)
            )
        result: Complex = weights.sum(axis=1)
        return result

    def _shock_shares(self, volatility: float) -> tuple[float, float]:
        calm, crisis = self._stationary * self._scales
        return calm, crisis


@dataclass(frozen=True, kw_only=True)
class Merton(Lognormal):
    """Poisson jumps of lognormal size, compensated. The volatility is that between jumps.

    With nothing but jumps of -0.3, the share of years with a fall is 1 - exp(-0.1):

    >>> from esg import Curve, RiskNeutralEconomy
    >>> model = Merton(jumps_a_year=0.1, jump_mean=-0.3, jump_deviation=0.0)
    >>> economy = RiskNeutralEconomy(equity=model, equity_volatility=0.0)
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=1, **today)
    >>> round(float((paths.equity[:, 1] < 1.0).mean()), 1)
    0.1
    """

    name = "merton"

    jumps_a_year: float = parameter(0.2, 0.0, 10.0, "Mean number of jumps.")
    jump_mean: float = parameter(-0.15, -1.0, 1.0, "Mean of a jump in the index's logarithm.")
    jump_deviation: float = parameter(0.1, 0.0, 1.0, "Its standard deviation.")

    def _extra_draws(self) -> tuple[float, ...]:
        return (0.4, 0.1)

    def _excess_returns(self, volatilities: Floats, shocks: Floats, extras: Floats) -> Floats:
        counts = np.searchsorted(pdtr(np.arange(100), self.jumps_a_year), ndtr(extras[..., 0]))
        jumps = counts * self.jump_mean + np.sqrt(counts) * self.jump_deviation * extras[..., 1]
        compensation = self.jumps_a_year * np.expm1(self.jump_mean + self.jump_deviation**2 / 2.0)
        result: Floats = (
            super()._excess_returns(volatilities, shocks, extras) + jumps - compensation
        )
        return result

    def _moments(self, volatilities: Floats, powers: Complex) -> Complex:
        variance = self.jump_deviation**2
        of_a_jump = np.expm1(powers * self.jump_mean + powers**2 * variance / 2.0)
        compensated = of_a_jump - powers * np.expm1(self.jump_mean + variance / 2.0)
        jumps = np.exp(self.jumps_a_year * volatilities.size * compensated)
        result: Complex = super()._moments(volatilities, powers) * jumps
        return result

    def _shock_shares(self, volatility: float) -> tuple[float, float]:
        jumps = self.jumps_a_year * (self.jump_mean**2 + self.jump_deviation**2)
        return volatility / (float(np.sqrt(volatility**2 + jumps)) or 1.0), 0.0


_QUADRATIC_UP_TO = 1.5  # the variance of a step over its squared mean


@dataclass(frozen=True, kw_only=True)
class Heston(Lognormal):
    """A random variance, correlated with the index: dv = k (volatility^2 - v) dt + x sqrt(v) dW.

    The variance takes Andersen's quadratic-exponential steps, monthly: Euler steps overprice
    options by a tenth or more once it often nears zero. Each month's return is divided by its known
    mean, so the deflated index is an exact martingale.

    >>> from esg import Curve, RiskNeutralEconomy
    >>> economy = RiskNeutralEconomy(equity=Heston(correlation=-0.5), equity_volatility=0.2)
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=1, **today)
    >>> round(float((paths.deflator * paths.equity)[:, 1].mean()), 1)
    1.0
    """

    name = "heston"
    _price_tolerance = 0.03

    mean_reversion: float = parameter(1.5, 0.01, 6.0, "Of the variance.")
    variance_volatility: float = parameter(0.3, 0.001, 1.0, "Volatility of the variance.")
    correlation: float = parameter(-0.7, -1.0, 1.0, "Of the variance with the index.")
    opening_ratio: float = parameter(1.0, 0.0, 25.0, "Today's variance over the long-run one.")

    def _extra_draws(self) -> tuple[float, ...]:
        return tuple(0.7 / (1.0 + wave) ** 2 for wave in range(MONTHS))

    def _excess_returns(self, volatilities: Floats, shocks: Floats, extras: Floats) -> Floats:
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

    def _moments(self, volatilities: Floats, powers: Complex) -> Complex:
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

    def _shock_shares(self, volatility: float) -> tuple[float, float]:
        """Nearly: the main shock drives only the part that is independent of the variance."""
        return float(np.sqrt(1.0 - self.correlation**2)), 0.0
