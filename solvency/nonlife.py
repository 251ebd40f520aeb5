"""Non-life underwriting risk, and health run like it: Articles 114 to 135 and 145 to 150."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solvency.aggregation import Correlations


@dataclass(frozen=True, kw_only=True)
class SegmentVolumes:
    """One segment in one region, net of reinsurance.

    The three future amounts are present values of premiums earned after the next twelve months:
    on existing contracts, on contracts of up to a year that start in those months (after their
    first twelve), and on longer ones that start then.
    """

    premiums_next_year: float = 0.0
    premiums_last_year: float = 0.0
    future_existing: float = 0.0
    future_annual: float = 0.0
    future_multi_year: float = 0.0
    claims_best_estimate: float = 0.0
    non_proportional_cover: bool = False


class Deviations(NamedTuple):
    premium: float
    reserve: float
    cover_factor: float = 1.0  # for non-proportional reinsurance
    diversifies: bool = True  # across regions


class SegmentMeasures(NamedTuple):
    premium_volume: float
    reserve_volume: float
    geographical_factor: float
    volume: float
    deviation: float  # as an amount: the standard deviation times the volume


@dataclass(frozen=True, kw_only=True)
class PremiumReserveRules:
    deviations: Mapping[str, Deviations]
    correlations: Correlations
    multi_year_share: float
    cover_must_exist: bool  # for the factor on non-proportional reinsurance to apply

    def charge(self, segments: Mapping[str, SegmentVolumes | Sequence[SegmentVolumes]]) -> float:
        """Art. 115: three standard deviations. Give a sequence for a segment in several regions."""
        if unknown := sorted(set(segments) - set(self.deviations)):
            raise ValueError(f"unknown segments {unknown}; choose from {list(self.deviations)}")
        return 3.0 * self.correlations.aggregate(
            {
                name: self.measures(
                    name, given if isinstance(given, Sequence) else [given]
                ).deviation
                for name, given in segments.items()
            }
        )

    def _volumes(self, regions: Sequence[SegmentVolumes]) -> tuple[float, float]:
        """Art. 116(3) and (6): the premium and reserve volumes."""

        def total(name: str) -> float:
            return float(sum(getattr(region, name) for region in regions))

        premium = max(total("premiums_next_year"), total("premiums_last_year"))
        premium += total("future_existing") + total("future_annual")
        premium += self.multi_year_share * total("future_multi_year")
        return max(0.0, premium), max(0.0, total("claims_best_estimate"))

    def measures(self, name: str, regions: Sequence[SegmentVolumes]) -> SegmentMeasures:
        """Art. 116(2) and 117(2)."""
        deviations, (premium, reserve) = self.deviations[name], self._volumes(regions)
        covered = all(region.non_proportional_cover for region in regions)
        factor = deviations.cover_factor if covered or not self.cover_must_exist else 1.0
        on_premium, on_reserve = factor * deviations.premium * premium, deviations.reserve * reserve
        sizes = [sum(self._volumes([region])) for region in regions]
        concentration = 1.0  # Annex III
        if deviations.diversifies and sum(sizes) > 0.0:
            concentration = sum(size**2 for size in sizes) / sum(sizes) ** 2
        deviation = math.sqrt(on_premium**2 + on_premium * on_reserve + on_reserve**2)
        spread = 0.75 + 0.25 * concentration
        volume = (premium + reserve) * spread
        return SegmentMeasures(premium, reserve, concentration, volume, deviation * spread)


@dataclass(frozen=True, kw_only=True)
class NonLifeRules:
    premium_reserve: PremiumReserveRules
    lapse_share: float
    correlations: Correlations
    catastrophe_correlations: Correlations
    natural_perils: Correlations
    man_made_perils: Correlations

    def lapse_charge(self, premium_provisions: Sequence[float]) -> float:
        """Art. 118, from each policy's provision for future cover. A negative one is a profit."""
        return self.lapse_share * sum(max(0.0, -provision) for provision in premium_provisions)
