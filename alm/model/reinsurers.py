"""Those who owe the insurer a share of its claims and pensions."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model.cells import Rate
from alm.model.schema import Column
from liabilities.timing import FRACTIONS
from solvency.default import DefaultRules


@dataclass(frozen=True, kw_only=True, eq=False)
class Reinsurers:
    id: Labels
    default_probability: Floats  # a year
    collateral: Floats
    solvency_ratio: Floats  # NaN when not known
    recovering: Flags  # from a breach of its SCR: Art. 211(3)
    still_sound: Floats  # the chance of no default since the portfolio was loaded
    lost: Floats  # that of a default at a loss

    def __len__(self) -> int:
        return len(self.id)

    def collected(self, exposed: Flags, rules: DefaultRules) -> Floats:
        """The expected share of what is due, shape (reinsurer, year from 0, timing).

        A default costs something only in the years when the insurer is `exposed`, shape
        (reinsurer, year from 1): it is never a gain.
        """
        sound = 1.0 - self.default_probability[:, None]
        at_risk = self.still_sound[:, None] * sound ** np.arange(exposed.shape[1]) * exposed
        within = at_risk[..., None] * (1.0 - sound[..., None] ** FRACTIONS)
        before = np.cumsum(within[..., -1], axis=1) - within[..., -1]
        lost = np.pad(before[..., None] + within, ((0, 0), (1, 0), (0, 0)))
        return rules.expected_recovery(self.lost[:, None, None] + lost)

    def a_year_later(self, exposed: Flags) -> Self:
        defaults = self.still_sound * self.default_probability
        return replace(
            self, still_sound=self.still_sound - defaults, lost=self.lost + defaults * exposed[:, 0]
        )

    def owing(self, reinsurer: Integers, shares: Floats) -> Floats:
        """Shape (contract, reinsurer): each contract's ceded share, in its reinsurer's column."""
        result: Floats = shares[:, None] * (reinsurer[:, None] == np.arange(len(self)))
        return result


SOLVENCY_RATIO = Column(
    "solvency_ratio",
    Rate(usual=10.0, highest=10.0),
    "Of a reinsurer under Solvency II. It gives the probability of default of an unrated one.",
    "not known",
)
