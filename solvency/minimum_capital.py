"""The minimum capital requirement: Articles 248 to 253."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

_LIABILITY_SEGMENTS = frozenset(
    ("motor_liability", "marine_aviation_transport", "general_liability", "credit_suretyship")
)
"""Those that hold the classes 10 to 15 of the Directive's Annex I."""


@dataclass(frozen=True, kw_only=True)
class LifeProvisions:
    """Best estimates net of reinsurance, and the capital at risk."""

    guaranteed_with_profits: float = 0.0
    discretionary: float = 0.0
    unit_linked: float = 0.0
    other: float = 0.0
    capital_at_risk: float = 0.0


@dataclass(frozen=True, kw_only=True)
class MinimumCapitalRules:
    life_factors: LifeProvisions
    nonlife_factors: Mapping[str, tuple[float, float]]  # on provisions, and on premiums
    floor_share: float
    cap_share: float
    life_absolute_floor_euros: float
    nonlife_absolute_floor_euros: float
    liability_absolute_floor_euros: float

    def absolute_floors_euros(
        self, *, life: bool, segments: Collection[str]
    ) -> tuple[float, float]:
        """Art. 129(1)(d) of the Directive: for the life business, and for the non-life segments."""
        nonlife = self.nonlife_absolute_floor_euros if segments else 0.0
        if _LIABILITY_SEGMENTS.intersection(segments):
            nonlife = self.liability_absolute_floor_euros
        return self.life_absolute_floor_euros * life, nonlife

    def linear_life(self, provisions: LifeProvisions) -> float:
        """Art. 251(1). Each amount is floored at zero; the factor on bonuses is negative."""
        factors: dict[str, float] = vars(self.life_factors)
        return sum(factor * max(0.0, vars(provisions)[name]) for name, factor in factors.items())

    def linear_nonlife(self, provisions_and_premiums: Mapping[str, tuple[float, float]]) -> float:
        """Art. 250(1), from net best estimates and net written premiums by segment."""
        return sum(
            factor * max(0.0, amount)
            for segment, amounts in provisions_and_premiums.items()
            for factor, amount in zip(self.nonlife_factors[segment], amounts, strict=True)
        )

    def notional(
        self, *, linear: tuple[float, float], scr: float, absolute_floors: tuple[float, float]
    ) -> tuple[float, float]:
        """Art. 252: a composite's life and non-life MCRs. The linear parts share out the SCR."""
        life, nonlife = (
            self.requirement(linear=part, scr=scr * part / sum(linear), absolute_floor=floor)
            for part, floor in zip(linear, absolute_floors, strict=True)
        )
        return life, nonlife

    def requirement(self, *, linear: float, scr: float, absolute_floor: float) -> float:
        """Art. 248(1) and (2)."""
        combined = min(max(linear, self.floor_share * scr), self.cap_share * scr)
        return max(combined, absolute_floor)
