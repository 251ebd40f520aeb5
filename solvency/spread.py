"""The spread shock on bonds and loans: Articles 176 and 180. Its factors are in `rules_2015`.

An unrated company's bond falls by 3% for each of its first five years of duration:

>>> from solvency import RULES_2015
>>> round(float(RULES_2015.spread.fall(Debtor.CORPORATE, UNRATED, 4.0)), 6)
0.12
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvency.arrays import Floats

UNRATED = 7
"""Stands beside the credit quality steps 0 to 6."""


def checked_step(step: int) -> int:
    if not 0 <= step <= UNRATED or step != int(step):
        raise ValueError(f"a credit quality step is 0 to 6, or UNRATED, got {step}")
    return int(step)


class Debtor(StrEnum):
    """Who owes a bond, as far as spread and concentration risk tell them apart.

    At step 0 and a duration of 4, the fall is 4 x 0.9%, 4 x 0.7% or nothing:

    >>> from solvency import RULES_2015
    >>> debtors = Debtor.CORPORATE, Debtor.COVERED, Debtor.MEMBER_STATE
    >>> [round(float(RULES_2015.spread.fall(debtor, 0, 4.0)), 6) for debtor in debtors]
    [0.036, 0.028, 0.0]
    """

    CORPORATE = "corporate"
    COVERED = "covered"
    MEMBER_STATE = "member_state"  # in its own currency; also the ECB and multilateral banks
    OTHER_SOVEREIGN = "other_sovereign"  # in its own currency
    BANK = "bank"  # that meets its solvency requirements
    INSURER = "insurer"  # or reinsurer, that meets its MCR
    INSURER_BELOW_MCR = "insurer_below_mcr"


def ratio_in_place_of_rating(debtor: Debtor, step: int, known: float | None) -> float | None:
    """The solvency ratio on which an unrated bank or insurer is charged; None for other debtors.

    Art. 180(6) to (8) and 182(8) to (10). Only a bank can issue a covered bond.
    """
    if step != UNRATED or debtor not in (Debtor.BANK, Debtor.COVERED, Debtor.INSURER):
        return None
    if debtor is not Debtor.INSURER or known is None:
        return 1.0
    if not math.isfinite(known):
        raise ValueError(f"a solvency ratio is a decimal such as 1.5, or None, got {known}")
    return known


class Band(NamedTuple):
    """From `above` years of duration on, the stress is `start + slope * (duration - above)`."""

    above: float
    start: float
    slope: float


@dataclass(frozen=True, kw_only=True)
class SpreadShocks:
    """Bands by debtor and credit quality step. A step with no table of its own is corporate."""

    bands: Mapping[tuple[Debtor, int], tuple[Band, ...]]
    steps_by_solvency_ratio: Mapping[float, int]  # by rising ratio
    below_mcr_step: int

    def fall(
        self,
        debtor: Debtor,
        step: int,
        modified_durations: ArrayLike,
        solvency_ratio: float | None = None,
    ) -> Floats:
        """The fall in value of bonds of one debtor type and step.

        `solvency_ratio` counts for an unrated insurer only.
        """
        debtor, step = Debtor(debtor), checked_step(step)
        if debtor is Debtor.MEMBER_STATE:  # Art. 180(2)
            return np.zeros(np.shape(modified_durations))
        if debtor is Debtor.INSURER_BELOW_MCR:  # Art. 180(5), whatever its rating
            return self._from_bands(Debtor.CORPORATE, self.below_mcr_step, modified_durations)
        if (ratio := ratio_in_place_of_rating(debtor, step, solvency_ratio)) is None:
            return self._from_bands(debtor, step, modified_durations)
        # Art. 180(4): linear between the falls of the two nearest steps, and flat outside
        ratios, steps = zip(*self.steps_by_solvency_ratio.items(), strict=True)
        weights = [np.interp(ratio, ratios, one_step) for one_step in np.eye(len(steps))]
        by_step = [self._from_bands(Debtor.CORPORATE, one, modified_durations) for one in steps]
        falls: Floats = np.average(by_step, axis=0, weights=weights)
        return falls

    def _from_bands(self, debtor: Debtor, step: int, modified_durations: ArrayLike) -> Floats:
        bands = self.bands.get((debtor, step), self.bands[Debtor.CORPORATE, step])
        above, start, slope = np.array(bands).T
        durations = np.maximum(modified_durations, 1.0)  # Art. 176(2)
        band = np.searchsorted(above, durations) - 1  # a band includes its upper bound
        falls: Floats = np.minimum(1.0, start[band] + slope[band] * (durations - above[band]))
        return falls
