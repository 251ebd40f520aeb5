"""Curves, and risk-neutral scenarios: `calibrate` a `RiskNeutralEconomy`, simulate it, `validate`.

The real-world models are in `esg.real_world`.
"""

from importlib import import_module

from esg.curves import Curve, SmithWilson
from esg.options import OptionKind
from esg.scenarios import ScenarioSet

__all__ = ["Curve", "OptionKind", "ScenarioSet", "SmithWilson"]
_ON_USE = [
    "G2",
    "BlackKarasinski",
    "Calibration",
    "DeterministicInflation",
    "Heston",
    "HullWhite",
    "InflationMarketModel",
    "JarrowYildirim",
    "LiborMarketModel",
    "Lognormal",
    "MeanRevertingInflation",
    "Merton",
    "RegimeSwitching",
    "RiskNeutralEconomy",
    "Validation",
    "Vasicek2",
    "calibrate",
    "validate",
]


def __getattr__(name: str) -> object:
    """Import on first use, so that whoever needs only a curve does not wait for the models."""
    if name in _ON_USE:
        for module in ("models.registry", "economy", "calibration", "validation"):
            if hasattr(home := import_module(f"esg.{module}"), name):
                return getattr(home, name)
    raise AttributeError(f"module 'esg' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_ON_USE]
