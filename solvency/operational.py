"""Operational risk: Article 204."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Volumes:
    """Gross of reinsurance, without risk margin and without unit-linked business."""

    earned_premiums: float = 0.0
    previous_earned_premiums: float = 0.0
    best_estimate: float = 0.0


NO_BUSINESS = Volumes()


@dataclass(frozen=True, kw_only=True)
class OperationalRules:
    life_premium_factor: float
    nonlife_premium_factor: float
    life_provision_factor: float
    nonlife_provision_factor: float
    free_growth: float
    cap: float
    unit_linked_factor: float

    def charge(
        self,
        *,
        bscr: float,
        life: Volumes = NO_BUSINESS,
        nonlife: Volumes = NO_BUSINESS,
        unit_linked_expenses: float = 0.0,
    ) -> float:
        """`bscr` is the gross one; the expenses are those of the last twelve months."""
        # Art. 204(3)
        on_premiums = self.life_premium_factor * self._with_growth(life)
        on_premiums += self.nonlife_premium_factor * self._with_growth(nonlife)
        # Art. 204(4)
        on_provisions = self.life_provision_factor * max(0.0, life.best_estimate)
        on_provisions += self.nonlife_provision_factor * max(0.0, nonlife.best_estimate)
        # Art. 204(1) and (2)
        capped = min(self.cap * bscr, max(on_premiums, on_provisions))
        return capped + self.unit_linked_factor * unit_linked_expenses

    def _with_growth(self, volumes: Volumes) -> float:
        allowed = (1.0 + self.free_growth) * volumes.previous_earned_premiums
        return volumes.earned_premiums + max(0.0, volumes.earned_premiums - allowed)
