"""Eligibility of own funds: Article 82."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Tiers:
    """Basic own funds available, by tier."""

    tier1_unrestricted: float = 0.0
    tier1_restricted: float = 0.0
    tier2: float = 0.0
    tier3: float = 0.0

    @property
    def total(self) -> float:
        return self.tier1_unrestricted + self.tier1_restricted + self.tier2 + self.tier3


@dataclass(frozen=True, kw_only=True)
class TierLimits:
    restricted_share_of_tier1: float
    lower_tiers_share_of_scr: float
    tier3_share_of_scr: float
    tier2_share_of_mcr: float

    def eligible_for_scr(self, available: Tiers, scr: float) -> Tiers:
        """Art. 82(1)."""
        tiers = self._limit_restricted(available)
        tier2 = min(tiers.tier2, self.lower_tiers_share_of_scr * scr)
        room = min(self.tier3_share_of_scr * scr, self.lower_tiers_share_of_scr * scr - tier2)
        return replace(tiers, tier2=tier2, tier3=min(tiers.tier3, room))

    def eligible_for_mcr(self, available: Tiers, mcr: float) -> Tiers:
        """Art. 82(2)."""
        tiers = self._limit_restricted(available)
        tier2 = min(tiers.tier2, self.tier2_share_of_mcr * mcr)
        return replace(tiers, tier2=tier2, tier3=0.0)

    def _limit_restricted(self, available: Tiers) -> Tiers:
        """Art. 82(3). What is over the limit counts as tier 2."""
        share = self.restricted_share_of_tier1
        limit = max(0.0, available.tier1_unrestricted) * share / (1.0 - share)
        restricted = min(available.tier1_restricted, limit)
        tier2 = available.tier2 + available.tier1_restricted - restricted
        return replace(available, tier1_restricted=restricted, tier2=tier2)
