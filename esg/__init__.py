"""Economic scenarios: curves, option prices, models and random draws."""

from esg.curves import Curve, SmithWilson
from esg.options import OptionKind
from esg.scenarios import ScenarioSet

__all__ = ["Curve", "OptionKind", "ScenarioSet", "SmithWilson"]
