"""Equity risk: Articles 168 to 172."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from solvency.aggregation import Correlations


class EquityCategory(StrEnum):
    TYPE1 = "type1"
    TYPE2 = "type2"


@dataclass(frozen=True, kw_only=True)
class EquityShocks:
    base_falls: Mapping[EquityCategory, float]
    adjustment_bound: float
    correlations: Correlations

    def fall(self, category: EquityCategory, symmetric_adjustment: float) -> float:
        """Art. 169: the fall in value of a holding."""
        if abs(symmetric_adjustment) > self.adjustment_bound:
            raise ValueError(
                f"the symmetric adjustment must lie within ±{self.adjustment_bound:g}, "
                f"got {symmetric_adjustment}"
            )
        return self.base_falls[category] + symmetric_adjustment
