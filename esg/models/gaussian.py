"""What all Gaussian short-rate models share, in the form that needs no instantaneous forwards.

The short rate is a fit to the initial curve plus a linear function of x, where dx = -K x dt + L dW
and x(0) = 0. With B(u) the fall in the log price of a u-year bond for a unit rise in x:

    V(t) = integral of |B L|^2 over [0, t]
    P(t, T) = P(0, T) / P(0, t) * exp((V(T - t) - V(T) + V(t)) / 2 - B(T - t) x(t))

Over a year, x and the integral of the short rate are drawn from their exact joint law.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, ndtr

from esg.arrays import Floats, Integers, compound
from esg.curves import LONGEST_TERM_YEARS, Curve
from esg.models.interfaces import RateModel
from esg.numerics import integral, symmetric_root
from esg.options import OptionKind, black

MAIN_TERM_YEARS = 10.0
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(12)


def decayed_time(speed: float, years: ArrayLike) -> Floats:
    """(1 - exp(-speed * years)) / speed, which is `years` at a speed of zero."""
    years = np.asarray(years, dtype=np.float64)
    result: Floats = years * exprel(-speed * years)
    return result


def two_factor_loadings(first: float, second: float, correlation: float) -> Floats:
    """L, for factors with these volatilities."""
    return np.array([[first, 0.0], [second * correlation, second * np.sqrt(1.0 - correlation**2)]])


@dataclass(frozen=True, kw_only=True)
class GaussianRates(RateModel):
    """Arrays have their factor and driver axes first, and time last."""

    factors: ClassVar[int]

    @abstractmethod
    def _decay(self, years: Floats) -> Floats:
        """exp(-K years)."""

    @abstractmethod
    def _durations(self, years: Floats) -> Floats:
        """B."""

    @abstractmethod
    def _loadings(self) -> Floats:
        """L, on independent drivers."""

    @cached_property
    def _driver_loadings(self) -> Floats:
        """L, turned so that the first driver alone moves the 10-year rate."""
        loadings = self._loadings()
        direction = self._durations(np.array(MAIN_TERM_YEARS)) @ loadings
        if self.factors == 1 or not direction.any():
            return loadings
        cosine, sine = direction / np.hypot(*direction)
        turned: Floats = loadings @ np.array([[cosine, -sine], [sine, cosine]])
        return turned

    def _bond_volatilities(self, years: Floats) -> Floats:
        """B L, by driver."""
        result: Floats = np.einsum("f...,fd->d...", self._durations(years), self._driver_loadings)
        return result

    def _integrated_variance(self, years: ArrayLike) -> Floats:
        """V."""
        return integral(lambda time: (self._bond_volatilities(time) ** 2).sum(axis=0), years)

    def _factor_covariance(self, years: ArrayLike) -> Floats:
        def rate(time: Floats) -> Floats:
            moves = np.einsum("fg...,gd->fd...", self._decay(time), self._driver_loadings)
            result: Floats = np.einsum("fd...,gd...->fg...", moves, moves)
            return result

        return integral(rate, years)

    def _year_kernels(self, years_left: Floats) -> Floats:
        """How a driver's move reaches the factors, and the rate's integral, at the year end."""
        moves = np.einsum("fg...,gd->fd...", self._decay(years_left), self._driver_loadings)
        return np.concatenate([moves, self._bond_volatilities(years_left)[None]])

    def _bridge_kernels(self, years_left: Floats) -> Floats:
        """The part of those that the driver's whole move over the year does not tell."""
        return self._year_kernels(years_left) - integral(self._year_kernels, 1.0)[..., None]

    @cached_property
    def _bridge_root(self) -> Floats:
        def products(time: Floats) -> Floats:
            kernels = self._bridge_kernels(time)
            result: Floats = np.einsum("idt,jdt->ijt", kernels, kernels)
            return result

        return symmetric_root(integral(products, 1.0))

    def _extra_draws(self) -> tuple[float, ...]:
        """The other drivers' moves; then the bridges of the factors and of the integral."""
        return (0.2,) * (self.factors - 1) + (0.002,) * self.factors + (0.08,)

    def _simulate(self, curve: Curve, shocks: Floats, extras: Floats) -> "GaussianPaths":
        others, bridges = np.split(extras, [self.factors - 1], axis=-1)
        moves = np.concatenate([shocks[..., None], others], axis=-1)
        noise = np.einsum("id,pyd->ipy", integral(self._year_kernels, 1.0), moves)
        noise += np.einsum("ij,pyj->ipy", self._bridge_root, bridges)
        return self._paths_from(curve, noise, bridges)

    def _paths_from(self, curve: Curve, noise: Floats, bridges: Floats) -> "GaussianPaths":
        """`noise` is what each year adds to the factors and to the integral, unforeseen."""
        _, paths, years = noise.shape
        ends = np.arange(years + LONGEST_TERM_YEARS + 1)
        logs, variance = np.log(curve.discount(ends)), self._integrated_variance(ends)
        factors, one = np.zeros((years + 1, self.factors, paths)), np.array(1.0)
        for year in range(years):
            decayed = np.einsum("fg,gp->fp", self._decay(one), factors[year])
            factors[year + 1] = decayed + noise[:-1, :, year]
        interest = np.einsum("f,yfp->py", self._durations(one), factors[:-1]) + noise[-1]
        interest += np.diff(0.5 * variance - logs)[:years]
        durations = self._durations(np.arange(LONGEST_TERM_YEARS + 1.0))
        return GaussianPaths(self, compound(-interest), factors, logs, variance, durations, bridges)

    def _swaptions(
        self, curve: Curve, expiries: Integers, tenors: Integers, strikes: Floats
    ) -> Floats:
        """Jamshidian's decomposition along the direction that moves the swap most.

        A second factor is integrated by Gauss-Hermite quadrature, on which little then depends.
        """
        if tenors.min() < 1:
            raise ValueError(f"tenors start at 1, got {tenors.min()}")
        # The last axis holds every swap's flows, one swap after another.
        firsts = np.cumsum(tenors) - tenors
        swap = np.repeat(np.arange(tenors.size), tenors)
        terms = np.arange(swap.size) - firsts[swap] + 1
        discount = curve.discount(np.arange((expiries + tenors).max() + 1))
        values = (strikes[swap] + (terms == tenors[swap])) * discount[expiries[swap] + terms]
        dates, position = np.unique(expiries, return_inverse=True)
        variances, axes = np.linalg.eigh(np.moveaxis(self._factor_covariance(dates), -1, 0))
        roots = axes * np.sqrt(np.maximum(variances, 0.0))[:, None, :]
        # At expiry, a bond's log price is its forward's, less v.z + |v|^2 / 2.
        durations = self._durations(np.arange(tenors.max() + 1.0))
        exposures = np.einsum("ft,efd->det", durations, roots)[:, position[swap], terms]
        main = np.add.reduceat(exposures * np.abs(values), firsts, axis=-1)
        main = (main / np.maximum(np.linalg.norm(main, axis=0), 1e-300))[:, swap]
        along = (main * exposures).sum(axis=0) + 1e-12  # never zero, even without volatility
        weights, values = np.ones(1), values[None]
        if self.factors == 2:
            across = main[0] * exposures[1] - main[1] * exposures[0]
            values = values * np.exp(-across * (_NODES[:, None] + across / 2.0))
            weights = _WEIGHTS / _WEIGHTS.sum()
        par = discount[expiries]
        boundary = _exercise_boundary(values * np.exp(-(along**2) / 2.0), along, par, tenors)
        given_up = values * ndtr(np.repeat(-boundary, tenors, axis=-1) - along)
        payers = par * ndtr(-boundary) - np.add.reduceat(given_up, firsts, axis=-1)
        prices: Floats = weights @ payers
        return prices


def _exercise_boundary(values: Floats, exposures: Floats, par: Floats, tenors: Integers) -> Floats:
    """By swap, the z at which sum(values * exp(-exposures * z)) is par.

    Newton's method works on logarithms, with negative coupons on the side of par. Past 40
    deviations the exact place makes no difference.
    """
    firsts, any_negative = np.cumsum(tenors) - tenors, (values < 0.0).any()

    def log_and_slope(flows: Floats, fixed: Floats | float) -> tuple[Floats, Floats]:
        total = fixed + np.add.reduceat(flows, firsts, axis=-1)
        return np.log(total), np.add.reduceat(flows * exposures, firsts, axis=-1) / total

    boundary, worth = np.zeros((len(values), tenors.size)), values
    for _ in range(50):
        received, slope = log_and_slope(np.maximum(worth, 0.0) if any_negative else worth, 0.0)
        paid, paid_slope = np.log(par), np.zeros_like(par)
        if any_negative:
            paid, paid_slope = log_and_slope(np.maximum(-worth, 0.0), par)
        step = (received - paid) / (slope - paid_slope)
        previous, boundary = boundary, np.clip(boundary + step, -40, 40)
        if np.abs(boundary - previous).max() < 1e-7:  # the price's error is the square of this
            break
        worth = values * np.exp(exposures * np.repeat(-boundary, tenors, axis=-1))
    return boundary


@dataclass(frozen=True, eq=False)
class GaussianPaths:
    model: GaussianRates
    deflator: Floats
    factors: Floats  # (year, factor, scenario)
    log_discount: Floats  # these two run over whole years from 0
    variance: Floats
    durations: Floats  # (factor, term)
    bridges: Floats  # the draws behind `_bridge_root`

    def prices(self, year: int, terms: Integers) -> Floats:
        ends = year + terms
        logs = self.log_discount[ends] - self.log_discount[year]
        logs = logs + 0.5 * (self.variance[terms] - self.variance[ends] + self.variance[year])
        for factor, durations in zip(self.factors[year], self.durations, strict=True):
            logs = logs - factor[:, None] * durations[terms]
        prices: Floats = np.exp(logs)
        return prices

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        return self.prices(year, np.arange(longest_term + 1))

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        one_year = self.durations[:, 1]
        variances = np.einsum(
            "f,fge,g->e", one_year, self.model._factor_covariance(expiries), one_year
        )
        repaid = (1.0 + strike) * self.prices(year, expiries + 1)
        return black(self.prices(year, expiries), repaid, np.sqrt(variances), kind)
