"""Mortality tables, by period or by generation."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arrays import Floats

FRENCH_TABLES = ("TH00-02", "TF00-02", "TGH05", "TGF05")


class Cohort(NamedTuple):
    """One-year death rates at consecutive ages. Whoever outlives them dies within a year."""

    first_age: int
    death_rates: Floats

    @classmethod
    def from_survivors(cls, first_age: int, survivors: ArrayLike) -> Self:
        counts = np.asarray(survivors, dtype=np.float64)
        alive = counts[counts > 0.0]
        return cls(first_age, 1.0 - np.append(alive[1:], 0.0) / alive)


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """Death rates by age, and perhaps by year of birth: see `french_table` and `LeeCarter`.

    TH00-02 has 79,926 men alive at 65 and 78,552 at 66, so that 1,374 die:

    >>> table = french_table("TH00-02")
    >>> (79_926 * table.death_rates(age=65, valuation_year=2025, years=1)).round()
    array([1374.])
    """

    name: str
    _cohorts: Mapping[int | None, Cohort] = field(repr=False)

    def death_rates(self, age: float, valuation_year: int, years: int) -> Floats:
        """The death rates of the next `years` years. The year of birth is the year less the age.

        A broken age, such as the mean age of a model point, mixes its two neighbours.

        >>> french_table("TH00-02").death_rates(65, 2025, 2).round(6)
        array([0.017191, 0.018765])
        """
        whole = math.floor(age)
        if age > whole:
            younger, older = (self.death_rates(whole + i, valuation_year, years) for i in (0, 1))
            return younger + (age - whole) * (older - younger)
        first_age, rates = self._cohort(valuation_year - whole)
        if not first_age <= whole < first_age + rates.size:
            raise ValueError(
                f"table {self.name} has lives aged {first_age} to {first_age + rates.size - 1} "
                f"only, not {whole}"
            )
        return np.append(rates[whole - first_age :], np.ones(years))[:years]

    def _cohort(self, birth_year: int) -> Cohort:
        key = None if None in self._cohorts else birth_year
        if key not in self._cohorts:
            known = [year for year in self._cohorts if year is not None]
            raise ValueError(
                f"table {self.name} has no generation born in {birth_year}; "
                f"it runs from {min(known)} to {max(known)}"
            )
        return self._cohorts[key]


def cohorts_of(table: MortalityTable) -> Mapping[int | None, Cohort]:
    """By year of birth; a period table has a single one, under None."""
    return table._cohorts


@cache
def french_table(name: str) -> MortalityTable:
    """A regulatory table: TH00-02, TF00-02 (without their age shifts), TGH05 or TGF05.

    The figures are those of the Society of Actuaries' tables 1577 to 1580.

    Of 100,000 boys born, TH00-02 has 99,511 alive a year later:

    >>> french_table("TH00-02").death_rates(age=0, valuation_year=2025, years=1).round(6)
    array([0.00489])
    """
    if name not in FRENCH_TABLES:
        raise ValueError(f"no French table is called {name!r}; choose from {FRENCH_TABLES}")
    rows = json.loads(resources.files("liabilities").joinpath("tables/french.json").read_bytes())
    cohorts = {
        row["birth_year"]: Cohort.from_survivors(row["first_age"], row["survivors"])
        for row in rows
        if row["table"] == name
    }
    return MortalityTable(name, cohorts)
