"""Inflation that reverts to the breakeven forwards, and inflation that follows them exactly.

The inflation rate is a fit to the breakeven curve plus q, where dq = -k q dt + s dW. It is
independent of nominal rates, so a real bond is a nominal one times the expected rise in prices,
whatever the model of rates.
"""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Integers
from esg.curves import Curve
from esg.models import forward_index
from esg.models.gaussian import GaussianPaths
from esg.models.hull_white import HullWhite
from esg.models.interfaces import (
    InflationDrivers,
    InflationModel,
    InflationShocks,
    RateModel,
    RatePaths,
)
from esg.parameters import parameter


@dataclass(frozen=True, kw_only=True)
class DeterministicInflation(InflationModel):
    name = "deterministic"

    @classmethod
    def pairs_with(cls, rates: type[RateModel]) -> bool:
        return True

    @property
    def deflation(self) -> HullWhite:
        """Minus the inflation rate, as a short rate: its deflator is the price index."""
        return HullWhite(volatility=0.0)

    def extra_draws(self) -> tuple[float, ...]:
        return (0.001, 0.01)

    def simulate(
        self,
        rates: RateModel,
        paths: RatePaths,
        nominal: Curve,
        breakeven: Curve,
        drivers: InflationDrivers,
        shocks: InflationShocks,
    ) -> "_Paths":
        forwards = Curve(breakeven.terms_years, 1.0 / (1.0 + breakeven.spot_rates_annual) - 1.0)
        index = self.deflation.simulate(forwards, -shocks.price_index, shocks.extras)
        return _Paths(index.deflator, index, paths)

    def year_on_year(
        self, rates: RateModel, nominal: Curve, drivers: InflationDrivers, years: Integers
    ) -> tuple[Floats, Floats]:
        exposure = self.deflation.bond_volatilities
        return forward_index.year_on_year(exposure, lambda left: 0.0 * left[None], np.eye(1), years)


@dataclass(frozen=True, kw_only=True)
class MeanRevertingInflation(DeterministicInflation):
    name = "mean_reverting"

    mean_reversion: float = parameter(0.3, 0.0, 1.0, "Of the inflation rate.", search=(0.0, 1.0))
    volatility: float = parameter(
        0.01, 0.0, 0.1, "Its absolute volatility.", search=(1e-4, 0.1), is_volatility=True
    )

    @property
    def deflation(self) -> HullWhite:
        return HullWhite(mean_reversion=self.mean_reversion, volatility=self.volatility)


@dataclass(frozen=True, eq=False)
class _Paths:
    price_index: Floats
    index: GaussianPaths
    rates: RatePaths

    def real_prices(self, year: int, terms: Integers) -> Floats:
        nominal = self.rates.nominal_prices(year, int(terms.max(initial=0)))[:, terms]
        return nominal * self.index.prices(year, terms)

    def index_deviations(self, year: int, terms: Integers) -> Floats:
        return np.sqrt(self.index.variance[terms])
