"""Equity and property, as each year's log total return in excess of cash.

A `risk_premium` is the long-run drift over cash: the mean log excess return plus half the variance.
Shocks and returns have shape (scenario, year).
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

import numpy as np

from esg.arrays import Floats
from esg.parameters import Model, parameter
from esg.real_world.affine import GaussianFactors
from esg.real_world.rates_and_inflation import MONTHS, SPEEDS

_PREMIUM = "Expected yearly total return over cash, in the long run, continuously compounded."


@dataclass(frozen=True, kw_only=True)
class Lognormal(Model):
    """Normal log returns. The central path earns the risk premium over cash:

    >>> from esg.real_world import RealWorldEconomy
    >>> economy = RealWorldEconomy(equity=Lognormal(risk_premium=0.05)).without_volatility()
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=1)
    >>> round(float(np.log(paths.deflator * paths.equity)[0, 1]), 6)
    0.05
    """

    name: ClassVar[str] = "lognormal"
    risk_premium: float = parameter(0.04, -0.5, 0.5, _PREMIUM)
    volatility: float = parameter(0.2, 0.0, 1.0, "Of yearly log returns.", is_volatility=True)

    def _excess_returns(self, shocks: Floats, generator: np.random.Generator) -> Floats:
        return self.risk_premium - self.volatility**2 / 2.0 + self.volatility * shocks


class Regime(StrEnum):
    """That of the first month: calm, crisis, or drawn from the chain's stationary law.

    >>> RegimeSwitching(first_month=Regime("crisis")).first_month
    <Regime.CRISIS: 'crisis'>
    """

    STATIONARY = "stationary"
    CALM = "calm"
    CRISIS = "crisis"


@dataclass(frozen=True, kw_only=True)
class RegimeSwitching(Model):
    """Hardy's model: monthly log returns are normal within each state of a Markov chain.

    The central path earns the risk premium over cash, whatever the regimes:

    >>> from esg.real_world import RealWorldEconomy
    >>> economy = RealWorldEconomy(equity=RegimeSwitching(risk_premium=0.03)).without_volatility()
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=1)
    >>> round(float(np.log(paths.deflator * paths.equity)[0, 1]), 6)
    0.03
    """

    name: ClassVar[str] = "regime_switching"
    risk_premium: float = parameter(0.04, -0.5, 0.5, _PREMIUM)
    crisis_shortfall: float = parameter(
        0.3, -5.0, 5.0, "Yearly drift in calm months less that in a crisis.", is_volatility=True
    )
    calm_volatility: float = parameter(0.13, 0.0, 1.0, "Annualised.", is_volatility=True)
    crisis_volatility: float = parameter(0.27, 0.0, 2.0, "Annualised.", is_volatility=True)
    entry_probability: float = parameter(0.04, 0.0001, 1.0, "That a crisis follows a calm month.")
    exit_probability: float = parameter(0.12, 0.0001, 1.0, "That calm follows a month of crisis.")
    first_month: Regime = Regime.STATIONARY

    @classmethod
    def _from_monthly(
        cls, means: Floats, deviations: Floats, entry_probability: float, exit_probability: float
    ) -> "RegimeSwitching":
        """From the moments of monthly log excess returns, calm first, as they are published."""
        calm, crisis = MONTHS * (means + deviations**2 / 2.0)
        share = entry_probability / (entry_probability + exit_probability)
        return cls(
            risk_premium=float(calm + share * (crisis - calm)),
            crisis_shortfall=float(calm - crisis),
            calm_volatility=float(deviations[0] * np.sqrt(MONTHS)),
            crisis_volatility=float(deviations[1] * np.sqrt(MONTHS)),
            entry_probability=entry_probability,
            exit_probability=exit_probability,
        )

    @property
    def _crisis_share(self) -> float:
        """Of months, in the long run."""
        return self.entry_probability / (self.entry_probability + self.exit_probability)

    def _monthly_moments(self) -> tuple[Floats, Floats]:
        """Means and standard deviations of log excess returns, calm first."""
        volatilities = np.array([self.calm_volatility, self.crisis_volatility])
        drifts = self.risk_premium + self.crisis_shortfall * (self._crisis_share - np.arange(2))
        return (drifts - volatilities**2 / 2.0) / MONTHS, volatilities / np.sqrt(MONTHS)

    def _excess_returns(self, shocks: Floats, generator: np.random.Generator) -> Floats:
        scenarios, years = shocks.shape
        first = {Regime.STATIONARY: self._crisis_share, Regime.CALM: 0.0, Regime.CRISIS: 1.0}
        chance = np.full(scenarios, first[self.first_month])
        crisis_months = np.zeros(shocks.shape)
        for month in range(MONTHS * years):
            crisis = generator.random(scenarios) < chance
            crisis_months[:, month // MONTHS] += crisis
            chance = np.where(crisis, 1.0 - self.exit_probability, self.entry_probability)
        # Given its regimes, a year's return is normal.
        months = np.stack([MONTHS - crisis_months, crisis_months], axis=-1)
        means, deviations = self._monthly_moments()
        returns: Floats = months @ means + np.sqrt(months @ deviations**2) * shocks
        return returns


@dataclass(frozen=True, kw_only=True)
class RentedProperty(Model):
    """Lognormal prices, and a reinvested rent whose yield is an Ornstein-Uhlenbeck process.

    Prices drift at the short rate + risk_premium - rent_mean.

    With the rent, the central path earns the risk premium:

    >>> from esg.real_world import RealWorldEconomy
    >>> economy = RealWorldEconomy(property=RentedProperty(risk_premium=0.02)).without_volatility()
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=1)
    >>> round(float(np.log(paths.deflator * paths.property)[0, 1]), 6)
    0.02
    """

    name: ClassVar[str] = "rented_property"
    risk_premium: float = parameter(0.025, -0.5, 0.5, _PREMIUM)
    volatility: float = parameter(0.08, 0.0, 1.0, "Of yearly log prices.", is_volatility=True)
    rent_mean_reversion: float = parameter(0.3, *SPEEDS, "Of the rent yield, per year.")
    rent_mean: float = parameter(0.04, 0.0, 0.3, "Long-run mean of the rent yield.")
    rent_volatility: float = parameter(
        0.005, 0.0, 0.1, "Absolute volatility of the rent yield.", is_volatility=True
    )
    rent_start: float = parameter(0.04, 0.0, 0.3, "Today's rent yield.")

    def _excess_returns(self, shocks: Floats, generator: np.random.Generator) -> Floats:
        drift = self.risk_premium - self.rent_mean - self.volatility**2 / 2.0
        rent = GaussianFactors.single(
            self.rent_mean_reversion, self.rent_mean, self.rent_volatility
        )
        own_shocks = generator.standard_normal((*shocks.shape, 1))
        _, rents = rent.simulate([self.rent_start], own_shocks, generator)
        return drift + self.volatility * shocks + rents[..., 0]
