"""The Jarrow-Yildirim economy, with lognormal equity and property, stepped exactly.

Under the nominal risk-neutral measure, with Hull-White nominal and real rates:

    dxn = -an xn dt + sn dWn          dxr = (-q - ar xr) dt + sr dWr,   q = rho(r, I) sr sI
    dI / I = (rn - rr) dt + sI dWI    dS / S = rn dt + sS dWS   for equity and for property

Over a year, the two factors, the integrals of the two rates and the three log returns are
jointly Gaussian. They are drawn from that law, so the annual step has no discretisation error.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curves import LONGEST_TERM_YEARS, Curve
from esg.models.hull_white import FittedHullWhite, HullWhite, integral
from esg.options import OptionKind, black
from esg.scenarios import ScenarioSet


class Driver(IntEnum):
    """The Brownian motions, in the order of the correlation matrix."""

    RATES = 0
    EQUITY = 1
    PROPERTY = 2
    REAL_RATES = 3
    PRICE_INDEX = 4


# A year's noises: one for each driver, then those of the two rates' integrals.
_RATES_INTEGRAL, _REAL_INTEGRAL = 5, 6
_DRIVER_OF_NOISE = [*Driver, Driver.RATES, Driver.REAL_RATES]

DRAW_IMPORTANCE = (1.0, 1.0, 0.3, 0.15, 0.05, 0.08, 0.01)
"""Rough weight of each of a year's draws in a life insurer's result, for `sobol_normals`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class JarrowYildirim:
    """Parameters of the whole economy. `correlations` is indexed by `Driver`."""

    rates: HullWhite
    real_rates: HullWhite
    index_volatility: float
    equity_volatility: float
    property_volatility: float
    correlations: Floats

    def __post_init__(self) -> None:
        for name in ("index_volatility", "equity_volatility", "property_volatility"):
            if not getattr(self, name) >= 0.0:
                raise ValueError(f"{name} must not be negative, got {getattr(self, name)}")
        matrix = self.correlations
        if matrix.shape != (len(Driver), len(Driver)) or not (
            np.array_equal(matrix, matrix.T) and np.all(np.diag(matrix) == 1.0)
        ):
            raise ValueError("correlations must be a symmetric 5 by 5 matrix with a unit diagonal")
        if (least := np.linalg.eigvalsh(matrix)[0]) < 1e-8:
            raise ValueError(
                f"the correlations cannot all hold at once: their matrix has the eigenvalue "
                f"{least:.4f}, and must be positive definite"
            )

    def without_volatility(self) -> Self:
        """The economy in which every forward price comes true."""
        return replace(
            self,
            rates=replace(self.rates, volatility=0.0),
            real_rates=replace(self.real_rates, volatility=0.0),
            index_volatility=0.0,
            equity_volatility=0.0,
            property_volatility=0.0,
        )

    def simulate(self, nominal: Curve, breakeven: Curve, normals: Floats) -> ScenarioSet:
        """Paths that fit both curves, from independent normals of shape (scenario, year, 7)."""
        years = np.arange(normals.shape[1] + LONGEST_TERM_YEARS + 1)
        discount = nominal.discount(years)
        rates = FittedHullWhite.to(self.rates, discount)
        real_rates = FittedHullWhite.to(self.real_rates, discount / breakeven.discount(years))
        noise = np.einsum("ij,pyj->ipy", self._noise_loadings(), normals)

        real = self.real_rates
        quanto = self.correlations[Driver.REAL_RATES, Driver.PRICE_INDEX] * (
            real.volatility * self.index_volatility
        )
        factor, interest = rates.step(noise[Driver.RATES], noise[_RATES_INTEGRAL])
        real_factor, real_interest = real_rates.step(
            noise[Driver.REAL_RATES] - quanto * real.duration(1.0),
            noise[_REAL_INTEGRAL] - quanto * integral(real.duration, 1.0),
        )

        def index(drift: Floats, volatility: float, driver: Driver) -> Floats:
            return _compound(drift - 0.5 * volatility**2 + noise[driver])

        return ScenarioSet(
            deflator=_compound(-interest),
            price_index=index(interest - real_interest, self.index_volatility, Driver.PRICE_INDEX),
            equity=index(interest, self.equity_volatility, Driver.EQUITY),
            property=index(interest, self.property_volatility, Driver.PROPERTY),
            pricer=_Pricer(rates, real_rates, factor, real_factor, self._index_deviations(years)),
        )

    def _noise_loadings(self) -> Floats:
        """Cholesky factor of the covariance of a year's noises."""
        rates, real = self.rates, self.real_rates

        def products(time: Floats) -> Floats:
            one = np.ones_like(time)
            decays = [rates.decay(time), one, one, real.decay(time), one]
            kernels = np.array([*decays, rates.duration(time), real.duration(time)])
            result: Floats = kernels[:, None] * kernels[None, :]
            return result

        correlations = self.correlations[np.ix_(_DRIVER_OF_NOISE, _DRIVER_OF_NOISE)]
        unit_loadings = np.linalg.cholesky(correlations * integral(products, 1.0))
        result: Floats = self._volatilities()[_DRIVER_OF_NOISE, None] * unit_loadings
        return result

    def _index_deviations(self, terms: ArrayLike) -> Floats:
        """Standard deviation of ln I(t + term), seen from t."""
        drivers = [Driver.RATES, Driver.REAL_RATES, Driver.PRICE_INDEX]
        volatilities = self._volatilities()[drivers]
        covariance = self.correlations[np.ix_(drivers, drivers)] * np.outer(
            volatilities, volatilities
        )

        def variance_rate(time: Floats) -> Floats:
            exposures = np.array(
                [self.rates.duration(time), -self.real_rates.duration(time), np.ones_like(time)]
            )
            result: Floats = np.einsum("i...,ij,j...->...", exposures, covariance, exposures)
            return result

        return np.sqrt(integral(variance_rate, terms))

    def _volatilities(self) -> Floats:
        return np.array(
            [
                self.rates.volatility,
                self.equity_volatility,
                self.property_volatility,
                self.real_rates.volatility,
                self.index_volatility,
            ]
        )


def _compound(log_returns: Floats) -> Floats:
    return np.exp(np.cumsum(np.pad(log_returns, ((0, 0), (1, 0))), axis=1))


@dataclass(frozen=True, eq=False)
class _Pricer:
    rates: FittedHullWhite
    real_rates: FittedHullWhite
    factor: Floats
    real_factor: Floats
    index_deviations: Floats

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        return self.rates.prices(year, self.factor[:, year], np.arange(longest_term + 1))

    def real_prices(self, year: int, longest_term: int) -> Floats:
        return self.real_rates.prices(year, self.real_factor[:, year], np.arange(longest_term + 1))

    def bond_options(
        self, year: int, expiry: int, tenor: int, strike: float, kind: OptionKind
    ) -> Floats:
        near, far = self.rates.prices(year, self.factor[:, year], [expiry, expiry + tenor]).T
        return black(far, strike * near, self.rates.model.bond_deviation(expiry, tenor), kind)

    def index_options(
        self, year: int, terms: ArrayLike, strikes: ArrayLike, kind: OptionKind
    ) -> Floats:
        terms = np.asarray(terms, dtype=np.int64)
        nominal = self.rates.prices(year, self.factor[:, year], terms)
        real = self.real_rates.prices(year, self.real_factor[:, year], terms)
        return black(real, np.asarray(strikes) * nominal, self.index_deviations[terms], kind)
