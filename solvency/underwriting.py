"""Life, non-life and health underwriting risk: Articles 114 to 159."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvency.aggregation import Correlations
from solvency.arrays import Floats
from solvency.interest import Direction


@dataclass(frozen=True, kw_only=True)
class LapseShock:
    """A permanent change in lapse rates: Art. 142(2) and (3)."""

    factor: float
    largest_fall: float

    def apply(self, annual_rates: Floats) -> Floats:
        """
        >>> LapseShock(factor=0.5, largest_fall=0.2).apply(np.array([0.04, 0.6]))
        array([0.02, 0.4 ])
        """
        changed = np.maximum(self.factor * annual_rates, annual_rates - self.largest_fall)
        result: Floats = np.minimum(changed, 1.0)
        return result


@dataclass(frozen=True, kw_only=True)
class LifeShocks:
    """Articles 137 to 143. Death rates have their years on the last axis.

    Each applies only to the contracts whose provisions it raises, which the caller chooses.
    """

    mortality_rise: float
    longevity_fall: float
    catastrophe_addition: float
    expense_rise: float
    expense_inflation_rise: float
    lapse_up: LapseShock
    lapse_down: LapseShock
    mass_lapse: float
    group_pension_mass_lapse: float
    first_year_disability_rise: float
    later_disability_rise: float
    recovery_fall: float
    revision_rise: float

    def mortality(self, death_rates: Floats) -> Floats:
        """Art. 137(1)."""
        result: Floats = np.minimum(death_rates * (1.0 + self.mortality_rise), 1.0)
        return result

    def longevity(self, death_rates: Floats) -> Floats:
        """Art. 138(1). A rate of one closes a table, and stays one."""
        return np.where(death_rates >= 1.0, 1.0, death_rates * (1.0 - self.longevity_fall))

    def disability(self, inception_rates: Floats, recovery_rates: Floats) -> tuple[Floats, Floats]:
        """Art. 139: one joint scenario."""
        rises = np.full(inception_rates.shape[-1], self.later_disability_rise)
        rises[:1] = self.first_year_disability_rise
        inception = np.minimum(inception_rates * (1.0 + rises), 1.0)
        return inception, recovery_rates * (1.0 - self.recovery_fall)

    def revision(self, annuities: Floats) -> Floats:
        """Art. 141, for annuities that the law or the annuitant's health can change."""
        return annuities * (1.0 + self.revision_rise)

    def catastrophe(self, death_rates: Floats) -> Floats:
        """Art. 143(1): added to the next twelve months only."""
        shocked = death_rates.copy()
        shocked[..., 0] = np.minimum(shocked[..., 0] + self.catastrophe_addition, 1.0)
        return shocked

    def expense_factors(self, forward_inflation: Floats) -> Floats:
        """Art. 140: the factors on the expenses of years 1, 2, ..., given their inflation."""
        faster = 1.0 + self.expense_inflation_rise / (1.0 + forward_inflation)
        return (1.0 + self.expense_rise) * np.cumprod(faster)


@dataclass(frozen=True, kw_only=True)
class SegmentVolumes:
    """One segment in one region, net of reinsurance.

    The three future amounts are present values of premiums earned after the next twelve months:
    on existing contracts, on contracts of up to a year that start in those months (after their
    first twelve), and on longer ones that start then.

    Reserves alone are charged 3 deviations of 9% in motor liability:

    >>> from solvency import RULES_2015
    >>> motor = SegmentVolumes(claims_best_estimate=200.0)
    >>> round(RULES_2015.nonlife.premium_reserve.charge({"motor_liability": motor}), 6)
    54.0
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
    """Articles 115 to 117 and, for health run like non-life, 146 to 149."""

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
    """Articles 114 to 135."""

    premium_reserve: PremiumReserveRules
    lapse_share: float
    correlations: Correlations
    catastrophe_correlations: Correlations
    natural_perils: Correlations
    man_made_perils: Correlations

    def lapse_charge(self, premium_provisions: Sequence[float]) -> float:
        """Art. 118, from each policy's provision for future cover. A negative one is a profit."""
        return self.lapse_share * sum(max(0.0, -provision) for provision in premium_provisions)


@dataclass(frozen=True, kw_only=True)
class HealthRules:
    """Articles 144 to 159: only what differs from life and non-life.

    Mortality, longevity, expenses and lapses take the life shocks, and the mass lapse is always the
    ordinary one.
    """

    correlations: Correlations
    life_like_correlations: Correlations
    nonlife_like_correlations: Correlations
    catastrophe_correlations: Correlations
    premium_reserve: PremiumReserveRules
    revision_rise: float
    medical_move: float
    medical_inflation_move: float
    recovery_fall: float
    persistence_rise: float

    def medical_factors(self, forward_inflation: Floats, direction: Direction) -> Floats:
        """Art. 155: the factors on the medical payments of years 1, 2, ..."""
        sign = 1.0 if Direction(direction) is Direction.UP else -1.0
        faster = 1.0 + sign * self.medical_inflation_move / (1.0 + forward_inflation)
        return (1.0 + sign * self.medical_move) * np.cumprod(faster)

    def recovery(self, recovery_rates: Floats) -> Floats:
        """Art. 156: fewer recoveries where they are under a half; more persistence elsewhere."""
        persistent = 1.0 - (1.0 + self.persistence_rise) * (1.0 - recovery_rates)
        fewer = (1.0 - self.recovery_fall) * recovery_rates
        return np.where(recovery_rates < 0.5, fewer, persistent)
