"""Rates by contract and future year, stored once for the contracts that share them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from liabilities.arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class YearlyRates:
    """`profiles` has shape (profile, year), next year first; `profile_of` runs over contracts."""

    profiles: Floats
    profile_of: Integers

    def by_contract(self) -> Floats:
        """Shape (contract, year)."""
        return self.profiles[self.profile_of]

    def by_year(self, years: int, contracts: Integers) -> Floats:
        """Shape (year, contract), each year contiguous."""
        return np.take(self.profiles[:, :years].T, self.profile_of[contracts], axis=1)

    def take(self, contracts: Integers | slice) -> "YearlyRates":
        return YearlyRates(self.profiles, self.profile_of[contracts])

    def joined(self, other: "YearlyRates") -> "YearlyRates":
        profile_of = np.append(self.profile_of, other.profile_of + len(self.profiles))
        return YearlyRates(np.concatenate([self.profiles, other.profiles]), profile_of)

    def delayed(self, years: int) -> "YearlyRates":
        """Nothing happens for `years` years, and then these rates start."""
        later = np.pad(self.profiles, ((0, 0), (years, 0)))[:, : self.profiles.shape[1]]
        return YearlyRates(later, self.profile_of)

    def changed(self, change: Callable[[Floats], Floats], contracts: Flags) -> "YearlyRates":
        """A copy in which `change` has been applied to the rates of the chosen contracts."""
        profiles = np.concatenate([self.profiles, change(self.profiles)])
        return YearlyRates(profiles, self.profile_of + contracts * len(self.profiles))

    def a_year_later(self) -> "YearlyRates":
        """The rates that remain after a year; the last is repeated."""
        return YearlyRates(np.pad(self.profiles[:, 1:], ((0, 0), (0, 1)), "edge"), self.profile_of)

    def first_certain_year(self) -> Floats:
        """For each contract, the first year whose rate is one, counted from 1; or infinity."""
        certain = self.profiles >= 1.0
        years = np.where(certain.any(axis=1), certain.argmax(axis=1) + 1.0, np.inf)
        return years[self.profile_of]
