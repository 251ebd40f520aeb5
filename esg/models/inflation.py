"""Gaussian models of inflation: Jarrow-Yildirim, mean-reverting, and deterministic.

In each, the forward price index is lognormal. Its exposure to each driver is a function of the
years left, with the driver on the first axis.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Integers, compound
from esg.curves import LONGEST_TERM_YEARS, Curve
from esg.models.gaussian import GaussianPaths, GaussianRates
from esg.models.hull_white import HullWhite
from esg.models.interfaces import (
    InflationDrivers,
    InflationModel,
    InflationShocks,
    RateModel,
    RatePaths,
)
from esg.numerics import integral, symmetric_root
from esg.parameters import parameter

Exposure = Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True)
class JarrowYildirim(InflationModel):
    """A Hull-White real rate and a lognormal index, on Gaussian rates.

    Under the nominal risk-neutral measure, with q = rho(r, I) sr sI:

        dxr = (-q - ar xr) dt + sr dWr          dI / I = (nominal rate - real rate) dt + sI dWI

    The real rate's year is drawn from its exact law given the nominal rate's.

    Where the index alone is random, its deviation after four years is 0.01 sqrt(4):

    >>> from esg import Curve, RiskNeutralEconomy
    >>> model = JarrowYildirim(real_volatility=0.0, index_volatility=0.01)
    >>> economy = RiskNeutralEconomy(rates=HullWhite(volatility=0.0), inflation=model)
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=4, **today)
    >>> round(float(np.log(paths.price_index[:, 4]).std()), 2)
    0.02
    """

    name = "jarrow_yildirim"
    correlations_used = InflationDrivers._fields

    real_mean_reversion: float = parameter(
        0.05, 0.0, 1.0, "Of the real short rate.", search=(0.0, 1.0)
    )
    real_volatility: float = parameter(
        0.006,
        0.0,
        0.1,
        "Absolute volatility of the real short rate.",
        search=(1e-4, 0.05),
        is_volatility=True,
    )
    index_volatility: float = parameter(
        0.01,
        0.0,
        0.1,
        "Lognormal volatility of the price index.",
        search=(1e-4, 0.05),
        is_volatility=True,
    )

    @classmethod
    def _pairs_with(cls, rates: type[RateModel]) -> bool:
        """On any other rates the index is not lognormal, and a linker's floor has no price."""
        return issubclass(rates, GaussianRates)

    @property
    def _real_rates(self) -> HullWhite:
        return HullWhite(mean_reversion=self.real_mean_reversion, volatility=self.real_volatility)

    def _extra_draws(self) -> tuple[float, ...]:
        return (0.001, 0.01)

    def _simulate(
        self,
        rates: RateModel,
        paths: RatePaths,
        nominal: Curve,
        breakeven: Curve,
        drivers: InflationDrivers,
        shocks: InflationShocks,
    ) -> "_RealRatePaths":
        if not (isinstance(rates, GaussianRates) and isinstance(paths, GaussianPaths)):
            raise TypeError(f"{self.name} needs Gaussian rates, not {rates.name}")
        real = self._real_rates
        quanto = drivers.real_rates_price_index * self.index_volatility
        noise = integral(real._year_kernels, 1.0)[:, :, None] * (shocks.real_rates - quanto)

        def cross_products(time: Floats) -> Floats:
            own, nominal_kernels = (
                real._bridge_kernels(time)[:, 0],
                rates._bridge_kernels(time)[:, 0],
            )
            result: Floats = drivers.rates_real_rates * own[:, None] * nominal_kernels
            return result

        shared = integral(cross_products, 1.0) @ np.linalg.pinv(rates._bridge_root, rcond=1e-7)
        own = symmetric_root(real._bridge_root @ real._bridge_root - shared @ shared.T)
        noise += np.einsum("ij,pyj->ipy", shared, paths.bridges)
        noise += np.einsum("ij,pyj->ipy", own, shocks.extras)

        terms = np.arange(1.0, noise.shape[-1] + LONGEST_TERM_YEARS + 1.0)
        curve = Curve.from_discount_factors(
            terms, nominal.discount(terms) / breakeven.discount(terms)
        )
        real_paths = real._paths_from(curve, noise, shocks.extras)
        surprise = compound(
            self.index_volatility * (shocks.price_index - self.index_volatility / 2)
        )
        index, _, correlations = self._exposures(rates, drivers)
        return _RealRatePaths(
            price_index=surprise * real_paths.deflator / paths.deflator,
            real=real_paths,
            deviations=_log_deviations(index, correlations, np.arange(LONGEST_TERM_YEARS + 1)),
        )

    def _year_on_year(
        self, rates: RateModel, nominal: Curve, drivers: InflationDrivers, years: Integers
    ) -> tuple[Floats, Floats]:
        if not isinstance(rates, GaussianRates):
            raise TypeError(f"{self.name} needs Gaussian rates, not {rates.name}")
        return _year_on_year_moments(*self._exposures(rates, drivers), years)

    def _exposures(
        self, rates: GaussianRates, drivers: InflationDrivers
    ) -> tuple[Exposure, Exposure, Floats]:
        """Of the forward index and of a nominal bond, to the rates', real and index drivers."""

        def bond(left: Floats) -> Floats:
            return np.concatenate([rates._bond_volatilities(left), np.zeros((2, *left.shape))])

        def index(left: Floats) -> Floats:
            own = [
                -self._real_rates._bond_volatilities(left)[0],
                np.full_like(left, self.index_volatility),
            ]
            return np.concatenate([rates._bond_volatilities(left), own])

        upper = np.zeros((rates.factors + 2, rates.factors + 2))
        upper[0, -2], upper[0, -1], upper[-2, -1] = drivers
        return index, bond, upper + upper.T + np.eye(len(upper))


@dataclass(frozen=True, kw_only=True, eq=False)
class _RealRatePaths:
    price_index: Floats
    real: GaussianPaths
    deviations: Floats

    def real_prices(self, year: int, terms: Integers) -> Floats:
        return self.real.prices(year, terms)

    def index_deviations(self, year: int, terms: Integers) -> Floats:
        return self.deviations[terms]


@dataclass(frozen=True, kw_only=True)
class DeterministicInflation(InflationModel):
    """Inflation that follows the breakeven forwards exactly.

    >>> from esg import Curve, RiskNeutralEconomy
    >>> economy = RiskNeutralEconomy(inflation=DeterministicInflation())
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=2, **today)
    >>> paths.price_index[0].round(6)
    array([1.    , 1.02  , 1.0404])
    """

    name = "deterministic"

    @classmethod
    def _pairs_with(cls, rates: type[RateModel]) -> bool:
        return True

    @property
    def _deflation(self) -> HullWhite:
        """Minus the inflation rate, as a short rate: its deflator is the price index."""
        return HullWhite(volatility=0.0)

    def _extra_draws(self) -> tuple[float, ...]:
        return (0.001, 0.01)

    def _simulate(
        self,
        rates: RateModel,
        paths: RatePaths,
        nominal: Curve,
        breakeven: Curve,
        drivers: InflationDrivers,
        shocks: InflationShocks,
    ) -> "_RevertingPaths":
        forwards = Curve(breakeven.terms_years, 1.0 / (1.0 + breakeven.spot_rates_annual) - 1.0)
        index = self._deflation._simulate(forwards, -shocks.price_index, shocks.extras)
        return _RevertingPaths(index.deflator, index, paths)

    def _year_on_year(
        self, rates: RateModel, nominal: Curve, drivers: InflationDrivers, years: Integers
    ) -> tuple[Floats, Floats]:
        exposure = self._deflation._bond_volatilities
        return _year_on_year_moments(exposure, lambda left: 0.0 * left[None], np.eye(1), years)


@dataclass(frozen=True, kw_only=True)
class MeanRevertingInflation(DeterministicInflation):
    """Inflation is a fit to the breakeven curve plus q, where dq = -k q dt + s dW.

    It is independent of nominal rates, so a real bond is a nominal one times the expected rise in
    prices, whatever the model of rates.

    The mean index is thus the forward one, 1.02^10:

    >>> from esg import Curve, RiskNeutralEconomy
    >>> economy = RiskNeutralEconomy(inflation=MeanRevertingInflation(volatility=0.005))
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=10, **today)
    >>> round(float(paths.price_index[:, 10].mean()), 2)
    1.22
    """

    name = "mean_reverting"

    mean_reversion: float = parameter(0.3, 0.0, 1.0, "Of the inflation rate.", search=(0.0, 1.0))
    volatility: float = parameter(
        0.01, 0.0, 0.1, "Its absolute volatility.", search=(1e-4, 0.1), is_volatility=True
    )

    @property
    def _deflation(self) -> HullWhite:
        return HullWhite(mean_reversion=self.mean_reversion, volatility=self.volatility)


@dataclass(frozen=True, eq=False)
class _RevertingPaths:
    price_index: Floats
    index: GaussianPaths
    rates: RatePaths

    def real_prices(self, year: int, terms: Integers) -> Floats:
        nominal = self.rates.nominal_prices(year, int(terms.max(initial=0)))[:, terms]
        return nominal * self.index.prices(year, terms)

    def index_deviations(self, year: int, terms: Integers) -> Floats:
        return np.sqrt(self.index.variance[terms])


def _covariance(first: Floats, correlations: Floats, second: Floats) -> Floats:
    result: Floats = np.einsum("i...,ij,j...->...", first, correlations, second)
    return result


def _log_deviations(index: Exposure, correlations: Floats, terms: Integers) -> Floats:
    """Standard deviation of ln I(t + term), seen from t."""
    variances = integral(lambda left: _covariance(index(left), correlations, index(left)), terms)
    return np.sqrt(np.maximum(variances, 0.0))


def _year_on_year_moments(
    index: Exposure, bond: Exposure, correlations: Floats, years: Integers
) -> tuple[Floats, Floats]:
    """The convexity factor and the deviation of I(year) / I(year - 1), paid at `year`.

    `bond` is the fall in a nominal bond's log price. It moves the earlier forward index from its
    own measure to that of the payment.
    """

    def drift(left: Floats) -> Floats:
        gap = bond(left + 1.0) - bond(left) + index(left) - index(left + 1.0)
        return _covariance(index(left), correlations, gap)

    def spread(left: Floats) -> Floats:
        return index(left + 1.0) - index(left)

    last_year = _log_deviations(index, correlations, np.ones_like(years))
    deviations = np.hypot(_log_deviations(spread, correlations, years - 1), last_year)
    return np.exp(integral(drift, years - 1)), deviations
