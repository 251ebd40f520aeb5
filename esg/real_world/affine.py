"""Gaussian factors, and prices on real-world paths, whose logarithms are always affine."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats, Integers
from esg.curves import LONGEST_TERM_YEARS
from esg.numerics import exact_step, symmetric_root
from esg.options import OptionKind, bachelier, black

TERMS = np.arange(2 * LONGEST_TERM_YEARS + 2)
"""From 0 to the payment of the longest caplet bought at the end of the longest simulation."""


class Affine(NamedTuple):
    """ln price = constant + loadings . state, with one row for each of `TERMS`."""

    constant: Floats
    loadings: Floats

    def log_prices(self, states: Floats, terms: Integers) -> Floats:
        """`states` has shape (scenario, factor), and the result (scenario, term)."""
        logs: Floats = self.constant[terms] + states @ self.loadings[terms].T
        return logs


class RatesAndInflation(NamedTuple):
    """Each year's log growth of cash and of prices, and what bond prices depend on.

    `states` has shape (scenario, year, factor), and alone includes year 0.
    """

    cash_returns: Floats
    inflation: Floats
    states: Floats
    nominal: Affine
    real: Affine


@dataclass(frozen=True, kw_only=True, eq=False)
class AffinePricer:
    """A shift, by date, is the log of today's market price over today's model price."""

    paths: RatesAndInflation
    nominal_shift: Floats
    real_shift: Floats
    rate_volatility: float
    index_volatility: float
    # By year: what a stress adds to the continuous rates of every term
    nominal_moves: Floats = field(default_factory=lambda: np.zeros(TERMS.size))
    real_moves: Floats = field(default_factory=lambda: np.zeros(TERMS.size))

    def take(self, scenarios: Integers) -> "AffinePricer":
        cash, inflation, states = (values[scenarios] for values in self.paths[:3])
        return replace(self, paths=RatesAndInflation(cash, inflation, states, *self.paths[3:]))

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        return self._nominal(year, _checked(np.arange(longest_term + 1)))

    def real_prices(self, year: int, longest_term: int) -> Floats:
        return self._real(year, _checked(np.arange(longest_term + 1)))

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        """Caplets or floorlets on the one-year rate, by Bachelier, shape (scenario, expiry)."""
        expiries = _checked(expiries)
        payment = self._nominal(year, expiries + 1)
        forwards = self._nominal(year, expiries) / payment - 1.0
        return payment * bachelier(forwards, strike, self.rate_volatility * np.sqrt(expiries), kind)

    def index_options(
        self, year: int, terms: ArrayLike, strikes: ArrayLike, kind: OptionKind
    ) -> Floats:
        """Options on I(year + term) / I(year), by Black, shape (scenario, option)."""
        whole = _checked(terms)
        discounted_strikes = np.asarray(strikes) * self._nominal(year, whole)
        deviations = self.index_volatility * np.sqrt(whole)
        return black(self._real(year, whole), discounted_strikes, deviations, kind)

    def _nominal(self, year: int, terms: Integers) -> Floats:
        return self._prices(self.paths.nominal, self.nominal_shift, self.nominal_moves, year, terms)

    def _real(self, year: int, terms: Integers) -> Floats:
        return self._prices(self.paths.real, self.real_shift, self.real_moves, year, terms)

    def _prices(
        self, bonds: Affine, shift: Floats, moves: Floats, year: int, terms: Integers
    ) -> Floats:
        last = self.paths.states.shape[1] - 1
        if not 0 <= year <= last:
            raise ValueError(f"the paths run from year 0 to year {last}, got {year}")
        logs = bonds.log_prices(self.paths.states[:, year], terms)
        prices: Floats = np.exp(logs + (shift[year + terms] - shift[year] - moves[year] * terms))
        return prices


def _checked(terms: ArrayLike) -> Integers:
    whole = np.asarray(terms, dtype=np.int64)
    if (wrong := (whole != terms) | (whole < 0) | (whole > LONGEST_TERM_YEARS)).any():
        first = np.asarray(terms)[wrong][0]
        raise ValueError(f"terms are whole years from 0 to {LONGEST_TERM_YEARS}, got {first}")
    return whole


@dataclass(frozen=True, kw_only=True, eq=False)
class GaussianFactors:
    """dx = K (mean - x) dt + diag(volatilities) dW, and the integrals of x over time.

    All follows from matrix exponentials, so steps are exact and equal speeds are no special case.
    """

    speeds: Floats
    means: Floats
    volatilities: Floats
    correlations: Floats

    @classmethod
    def single(cls, mean_reversion: float, mean: float, volatility: float) -> "GaussianFactors":
        return cls(
            speeds=np.array([[mean_reversion]]),
            means=np.array([mean]),
            volatilities=np.array([volatility]),
            correlations=np.eye(1),
        )

    def step(self, years: float) -> tuple[Floats, Floats]:
        """As `exact_step`, for the factors less their means."""
        covariance = self.correlations * np.outer(self.volatilities, self.volatilities)
        return exact_step(-self.speeds, covariance, years)

    def discounting(self, weights: ArrayLike) -> Affine:
        """The mean of exp(-integral of weights . x), for each term."""
        weights, size = np.asarray(weights, dtype=np.float64), self.means.size
        carry, added = (part[: 2 * size, : 2 * size] for part in self._year())
        exposure = np.concatenate([np.zeros(size), -weights])
        loadings, variance = np.zeros((TERMS.size, size)), np.zeros(TERMS.size)
        for term in TERMS[1:]:
            variance[term] = variance[term - 1] + exposure @ added @ exposure
            exposure = exposure @ carry
            loadings[term] = exposure[:size]
        constant = variance / 2.0 - loadings @ self.means - TERMS * (weights @ self.means)
        return Affine(constant, loadings)

    def simulate(
        self, start: ArrayLike, shocks: Floats, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Factors at each year end from year 0, and their integrals over each year.

        `shocks`, shape (scenario, year, shock), are the yearly increments of the first Brownian
        motions, with the model's own correlations. The rest is drawn conditionally on them.
        """
        (scenarios, years, given), size = shocks.shape, self.means.size
        carry, added = self._year()
        moved, known = slice(0, 2 * size), slice(2 * size, 2 * size + given)
        response = np.linalg.solve(added[known, known], added[known, moved])
        whole = added[moved, moved]
        root = symmetric_root(whole - added[moved, known] @ response, scale=np.trace(whole))
        gaps, integrals = np.empty((scenarios, years + 1, size)), np.empty((scenarios, years, size))
        gaps[:, 0] = np.asarray(start) - self.means
        for year in range(years):
            noise = generator.standard_normal((scenarios, 2 * size)) @ root
            moves = gaps[:, year] @ carry[moved, :size].T + shocks[:, year] @ response + noise
            gaps[:, year + 1], integrals[:, year] = moves[:, :size], moves[:, size:]
        return gaps + self.means, integrals + self.means

    def _year(self) -> tuple[Floats, Floats]:
        """One year's step of the factors less their means, of their integrals, and of W."""
        size = self.means.size
        drift = np.zeros((3 * size, 3 * size))
        drift[: 2 * size, :size] = np.vstack([-self.speeds, np.eye(size)])
        noise = np.vstack([np.diag(self.volatilities), np.zeros((size, size)), np.eye(size)])
        return exact_step(drift, noise @ self.correlations @ noise.T, 1.0)
