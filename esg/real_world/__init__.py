"""Real-world models, each a frozen set of parameters, and the economy that simulates them."""

from esg.real_world.economy import Correlations, OptionVolatilities, RealWorldEconomy
from esg.real_world.rates_and_inflation import (
    AhlgrimInflation,
    AhlgrimRates,
    CoxIngersollRoss,
    Kaufmann,
    Vasicek,
    Wilkie,
)
from esg.real_world.returns import Lognormal, Regime, RegimeSwitching, RentedProperty

__all__ = [
    "AhlgrimInflation",
    "AhlgrimRates",
    "Correlations",
    "CoxIngersollRoss",
    "Kaufmann",
    "Lognormal",
    "OptionVolatilities",
    "RealWorldEconomy",
    "Regime",
    "RegimeSwitching",
    "RentedProperty",
    "Vasicek",
    "Wilkie",
]
