"""Equity risk: Articles 168 to 172."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from solvency.aggregation import Correlations


class EquityCategory(StrEnum):
    """Art. 168: type 1 is listed in the EEA or the OECD, and type 2 is the rest.

    >>> from solvency import RULES_2015
    >>> [RULES_2015.equity.fall(category, symmetric_adjustment=0.0) for category in EquityCategory]
    [0.39, 0.49, 0.3, 0.36]
    """

    TYPE1 = "type1"
    TYPE2 = "type2"
    INFRASTRUCTURE = "infrastructure"
    INFRASTRUCTURE_CORPORATE = "infrastructure_corporate"


class Holding(StrEnum):
    """Why an equity is held. Whether it qualifies is for the insurer to say.

    >>> from solvency import RULES_2015
    >>> RULES_2015.equity.fall(EquityCategory.TYPE2, 0.05, Holding.STRATEGIC)  # Art. 169(2)(a)
    0.22
    """

    ORDINARY = "ordinary"
    STRATEGIC = "strategic"
    LONG_TERM = "long_term"
    LONG_TERM_2027 = "long_term_2027"  # qualifies only under the wider conditions of 2027


class Equity(NamedTuple):
    """A holding at its market value. Type 1 falls by 39% plus the symmetric adjustment:

    >>> from solvency import RULES_2015
    >>> round(RULES_2015.equity.charge([Equity(200.0)], symmetric_adjustment=0.01), 6)
    80.0
    """

    value: float
    category: EquityCategory = EquityCategory.TYPE1
    holding: Holding = Holding.ORDINARY


@dataclass(frozen=True, kw_only=True)
class EquityShocks:
    base_falls: Mapping[EquityCategory, float]
    adjustment_weights: Mapping[EquityCategory, float]
    reduced_fall: float
    wider_long_term: bool
    adjustment_bound: float
    correlations: Correlations

    def symmetric_adjustment(self, index_level: float, three_year_average: float) -> float:
        """Art. 172."""
        unbounded = 0.5 * ((index_level - three_year_average) / three_year_average - 0.08)
        return max(-self.adjustment_bound, min(self.adjustment_bound, unbounded))

    def fall(
        self,
        category: EquityCategory,
        symmetric_adjustment: float,
        holding: Holding = Holding.ORDINARY,
    ) -> float:
        """Art. 169: the fall in value. Strategic and long-term holdings take no adjustment."""
        if abs(symmetric_adjustment) > self.adjustment_bound:
            raise ValueError(
                f"the symmetric adjustment must lie within ±{self.adjustment_bound:g}, "
                f"got {symmetric_adjustment}"
            )
        category, holding = EquityCategory(category), Holding(holding)
        if holding in (Holding.STRATEGIC, Holding.LONG_TERM) or (
            holding == Holding.LONG_TERM_2027 and self.wider_long_term
        ):
            return self.reduced_fall
        return self.base_falls[category] + self.adjustment_weights[category] * symmetric_adjustment

    def charge(self, equities: Iterable[Equity], symmetric_adjustment: float) -> float:
        """Art. 168(4), when no liability moves with them. Each stays in its own category."""
        losses = dict.fromkeys(self.correlations.labels, 0.0)
        for value, category, holding in equities:
            fall = self.fall(category, symmetric_adjustment, holding)
            losses[category] += value * fall
        return self.correlations.aggregate({name: max(0.0, loss) for name, loss in losses.items()})
