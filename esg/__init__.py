"""Curves, and risk-neutral scenarios: `calibrate` a `RiskNeutralEconomy`, simulate it, `validate`.

The real-world models are in `esg.real_world`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from esg.curves import Curve, SmithWilson
from esg.options import OptionKind
from esg.scenarios import ScenarioSet

if TYPE_CHECKING:
    from esg.calibration import Calibration, calibrate
    from esg.economy import RiskNeutralEconomy
    from esg.models.black_karasinski import BlackKarasinski
    from esg.models.hull_white import G2, HullWhite, Vasicek2
    from esg.models.indices import Heston, Lognormal, Merton, RegimeSwitching
    from esg.models.inflation import DeterministicInflation, JarrowYildirim, MeanRevertingInflation
    from esg.models.inflation_market_model import InflationMarketModel
    from esg.models.lmm import LiborMarketModel
    from esg.validation import Validation, validate

__all__ = [
    "G2",
    "BlackKarasinski",
    "Calibration",
    "Curve",
    "DeterministicInflation",
    "Heston",
    "HullWhite",
    "InflationMarketModel",
    "JarrowYildirim",
    "LiborMarketModel",
    "Lognormal",
    "MeanRevertingInflation",
    "Merton",
    "OptionKind",
    "RegimeSwitching",
    "RiskNeutralEconomy",
    "ScenarioSet",
    "SmithWilson",
    "Validation",
    "Vasicek2",
    "calibrate",
    "validate",
]


def __getattr__(name: str) -> object:
    """Import on first use, so that whoever needs only a curve does not wait for the models."""
    if name in __all__:
        for module in ("models.registry", "economy", "calibration", "validation"):
            if hasattr(home := import_module(f"esg.{module}"), name):
                return getattr(home, name)
    raise AttributeError(f"module 'esg' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
