"""Life underwriting shocks: Articles 137 to 143.

Each applies only to the contracts whose provisions it raises; choosing them is the caller's job.
"""

from dataclasses import dataclass

import numpy as np

from solvency.arrays import Floats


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
    """Death rates have their years on the last axis."""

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
