"""The Black-Karasinski model fitted to a curve, by induction on Hermite series.

Each year's two factors are written as `scale @ state`, where the state is a pair of independent
standard normals, so one set of nodes serves every year. What is expanded is the logarithm of a
price over its forward: prices stay positive, and without volatility there is nothing to expand.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats, Integers
from esg.models import hermite

LARGEST_GAPS = ((50, 1e-4), (150, 1e-2))
"""Up to each maturity, the relative error allowed when backward induction reprices the curve."""

TOO_VOLATILE = (
    "black_karasinski cannot price accurately with so much volatility and so little mean "
    "reversion: lower the volatilities and raise the shift"
)


class Step(NamedTuple):
    """A year's factors are `scale @ state`; the next state is `carry @ state + noise @ draws`."""

    scale: Floats
    carry: Floats
    noise: Floats


def standardised_steps(decay: Floats, loadings: Floats, years: int) -> list[Step]:
    """For factors that start at zero and move to `decay @ factors + loadings @ draws`."""
    steps, scale = [], np.zeros((2, 2))
    for _ in range(years):
        # Unlike a Cholesky factor, this survives a factor that has no volatility.
        rotation, triangle = np.linalg.qr(np.hstack([decay @ scale, loadings]).T)
        steps.append(Step(scale, rotation[:2].T, rotation[2:].T))
        scale = triangle.T
    return steps


@contextmanager
def _refusing_overflow() -> Iterator[None]:
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            yield
    except FloatingPointError as error:
        raise ValueError(TOO_VOLATILE) from error


class Grid:
    """Rates are random for one year a step; `discounts` has one more element than `steps`."""

    def __init__(self, steps: list[Step], discounts: Floats, shift: float) -> None:
        self.steps, self.years = steps, len(steps)
        # (forward + shift) / (1 + forward), for each year
        self._gearing = 1.0 - (1.0 - shift) * discounts[1:] / discounts[:-1]
        self._levels = np.zeros(self.years)
        self._moments: dict[int, list[Floats]] = {}
        with _refusing_overflow():
            self.state_prices = self._fit_levels()
            self._bonds = self._roll_back(self.years, power=0)
        self.gaps = self._bonds[0][0].copy()
        """By maturity, ln of today's price as rolled back over its price on the curve."""
        # The gaps arise in late years, where the factors are widest. Taking them out of each
        # bond's constant term keeps them from showing as a drift in the early ones.
        for year, coefficients in enumerate(self._bonds):
            coefficients[0] -= self.gaps[year:]

    def check_accuracy(self) -> None:
        for maturity, allowed in LARGEST_GAPS:
            if not (gap := np.abs(self.gaps[:maturity]).max()) <= allowed:
                raise ValueError(
                    f"{TOO_VOLATILE} (bonds up to {maturity} years are off by {gap:.1e}, "
                    f"and {allowed:g} is allowed)"
                )

    def one_year(self, year: int, states: Floats) -> Floats:
        """ln of the one-year price over its forward, by state."""
        if not 0 < year < self.years:
            return np.zeros(len(states))
        return self._one_year(self._levels[year], year, states)

    def bonds(self, year: int, states: Floats, longest_term: int) -> Floats:
        """ln of prices over their forwards, shape (state, term), for terms from 0."""
        logs = np.zeros((len(states), longest_term + 1))
        if 0 < year < self.years and longest_term > 0:
            coefficients = self._bonds[year][:, :longest_term]
            last = coefficients.shape[1]
            logs[:, 1 : last + 1] = hermite.evaluate(coefficients, states)
            logs[:, 1] = self.one_year(year, states)
            logs[:, last + 1 :] = logs[:, last, None]
        return logs

    def rate_cumulants(
        self, year: int, states: Floats, expiries: Integers
    ) -> tuple[Floats, Floats]:
        """Variance and third cumulant of ln(rate + shift), shape (state, expiry).

        They are under the measure of the payment date, as differences of ln E (rate + shift)^k.
        """
        variance, third = np.zeros((2, len(states), len(expiries)))
        random = (expiries > 0) & (year + expiries < self.years)
        if random.any():
            needed = year + int(expiries[random].max()) + 1
            horizon = min(self.years, 1 << max(5, needed.bit_length()))  # few horizons to keep
            if horizon not in self._moments:
                with _refusing_overflow():
                    by_power = [self._roll_back(horizon, power) for power in (-1, 0, 1, 2)]
                self._moments[horizon] = [np.stack(one) for one in zip(*by_power, strict=True)]
            logs = self._moments[horizon][year][:, :, expiries[random]]
            variance[:, random] = hermite.evaluate(np.diff(logs, 2, axis=0)[1], states)
            third[:, random] = hermite.evaluate(np.diff(logs, 3, axis=0)[0], states)
        return variance, third

    def _factor(self, year: int, states: Floats) -> Floats:
        result: Floats = self.steps[year].scale[0, 0] * states[:, 0]  # the scale is triangular
        return result

    def _one_year(self, level: float, year: int, states: Floats) -> Floats:
        growth: Floats = np.log1p(
            self._gearing[year] * np.expm1(level + self._factor(year, states))
        )
        return -growth

    def _fit_levels(self) -> list[Floats]:
        """Forward induction. Returns, by year, the series of ln E(deflator | state) / discount."""

        from scipy.optimize import brentq  # slow to import

        def excess(level: float, year: int, weights: Floats) -> float:
            return float((weights * np.expm1(self._one_year(level, year, hermite.NODES))).sum())

        state_prices = []
        logs: Floats = np.zeros((len(hermite.NODES), 1))
        for year, step in enumerate(self.steps):
            state_prices.append(hermite.series(logs))
            weights = hermite.WEIGHTS * np.exp(logs[:, 0])
            level = self._levels[year] = brentq(excess, -50, 50, (year, weights), xtol=1e-15)
            deflated = hermite.series(logs + self._one_year(level, year, hermite.NODES)[:, None])
            # Seen from the next state, this one is normal too.
            axes, variances, _ = np.linalg.svd(np.eye(2) - step.carry.T @ step.carry)
            logs = hermite.log_expectation(deflated, step.carry.T, axes * np.sqrt(variances))
        return state_prices

    def _roll_back(self, horizon: int, power: int) -> list[Floats]:
        """By year, series (polynomial, term - 1) of claims to exp(power x), x a year earlier."""
        claims: list[Floats] = []
        for year in reversed(range(horizon)):
            step = self.steps[year]
            logs = power * self._factor(year, hermite.NODES)[:, None]
            if claims:
                logs = np.hstack(
                    [logs, hermite.log_expectation(claims[-1], step.carry, step.noise)]
                )
            claims.append(hermite.series(logs + self.one_year(year, hermite.NODES)[:, None]))
        return claims[::-1]
