"""The cascade of Ahlgrim, D'Arcy and Gorvett: inflation q, and real rates with two factors.

    dq = mean_reversion (mean - q) dt + volatility dW            I(t) = exp(integral of q)
    dl = long_mean_reversion (mean - l) dt + long_volatility dW
    dr = short_mean_reversion (l - r) dt + short_volatility dW

The nominal short rate is r + q (Fisher). Prices allow for all three correlations.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from esg.arrays import Floats
from esg.parameters import Model, parameter
from esg.real_world.gaussian import GaussianFactors
from esg.real_world.inflation import RISK_PREMIUM
from esg.real_world.prices import Affine, RatesAndInflation
from esg.real_world.short_rates import SPEEDS, TERM_PREMIUM

SHORT, INFLATION, LONG = range(3)


@dataclass(frozen=True, kw_only=True)
class AhlgrimRates(Model):
    name: ClassVar[str] = "ahlgrim_rates"
    short_mean_reversion: float = parameter(0.4, *SPEEDS, "Of the real short rate to the long one.")
    short_volatility: float = parameter(
        0.01, 0.0, 0.1, "Absolute volatility of the real short rate.", is_volatility=True
    )
    long_mean_reversion: float = parameter(0.1, *SPEEDS, "Of the real long rate to its mean.")
    long_volatility: float = parameter(
        0.007, 0.0, 0.1, "Absolute volatility of the real long rate.", is_volatility=True
    )
    mean: float = parameter(0.005, -0.1, 0.2, "Long-run mean of both real rates.")
    correlation: float = parameter(0.5, -1.0, 1.0, "Of the shocks to the two real rates.")
    short_start: float = parameter(0.0, -0.3, 0.3, "Today's real short rate.")
    long_start: float = parameter(0.005, -0.3, 0.3, "Today's real long rate, without premium.")
    term_premium: float = parameter(0.0, -0.2, 0.2, TERM_PREMIUM)


@dataclass(frozen=True, kw_only=True)
class AhlgrimInflation(Model):
    name: ClassVar[str] = "ahlgrim_inflation"
    mean_reversion: float = parameter(0.5, *SPEEDS, "Of inflation, per year.")
    mean: float = parameter(0.02, -0.1, 0.3, "Long-run mean of log inflation.")
    volatility: float = parameter(0.012, 0.0, 0.2, "Absolute volatility.", is_volatility=True)
    start: float = parameter(0.02, -0.1, 0.3, "Today's log inflation.")
    short_correlation: float = parameter(0.0, -1.0, 1.0, "With shocks to the real short rate.")
    long_correlation: float = parameter(0.0, -1.0, 1.0, "With shocks to the real long rate.")
    risk_premium: float = parameter(0.0, -0.05, 0.05, RISK_PREMIUM)


@dataclass(frozen=True)
class Cascade:
    """Factors come in the order `SHORT`, `INFLATION`, `LONG`."""

    rates: AhlgrimRates
    inflation: AhlgrimInflation

    def factors(self) -> GaussianFactors:
        rates, inflation = self.rates, self.inflation
        speeds = np.diag(
            [rates.short_mean_reversion, inflation.mean_reversion, rates.long_mean_reversion]
        )
        speeds[SHORT, LONG] = -rates.short_mean_reversion
        upper = np.zeros((3, 3))
        upper[SHORT, INFLATION] = inflation.short_correlation
        upper[SHORT, LONG] = rates.correlation
        upper[INFLATION, LONG] = inflation.long_correlation
        return GaussianFactors(
            speeds=speeds,
            means=np.array([rates.mean, inflation.mean, rates.mean]),
            volatilities=np.array(
                [rates.short_volatility, inflation.volatility, rates.long_volatility]
            ),
            correlations=np.eye(3) + upper + upper.T,
        )

    def bonds(self) -> tuple[Affine, Affine]:
        """Nominal, then real."""
        factors, premium = self.factors(), self.rates.term_premium
        premia = np.array([premium, self.inflation.risk_premium, premium])
        pricing = replace(factors, means=factors.means + premia)
        return pricing.discounting([1.0, 1.0, 0.0]), pricing.discounting([1.0, 0.0, 0.0])

    def simulate(self, shocks: Floats, generator: np.random.Generator) -> RatesAndInflation:
        """`shocks`, shape (scenario, year, 2), drive the real short rate and inflation."""
        start = [self.rates.short_start, self.inflation.start, self.rates.long_start]
        states, integrals = self.factors().simulate(start, shocks, generator)
        inflation = integrals[..., INFLATION]
        cash_returns = integrals[..., SHORT] + inflation
        return RatesAndInflation(cash_returns, inflation, states, *self.bonds())
