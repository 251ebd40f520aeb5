"""Those who owe the insurer a share of its claims and pensions."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats, Integers
from alm.portfolio.assets import Labels
from solvency.default import DefaultRules


@dataclass(frozen=True, kw_only=True, eq=False)
class Reinsurers:
    id: Labels
    default_probability: Floats  # a year
    collateral: Floats
    still_sound: Floats  # the chance of no default since the portfolio was loaded

    def __len__(self) -> int:
        return len(self.id)

    def collected(self, years: Floats, rules: DefaultRules) -> Floats:
        """The expected share of what is due after `years`, with a new first axis of reinsurers."""
        shape = (len(self), *[1] * years.ndim)
        sound = self.still_sound.reshape(shape)
        sound = sound * (1.0 - self.default_probability.reshape(shape)) ** years
        return rules.expected_recovery(1.0 - sound)

    def owing(self, reinsurer: Integers, shares: Floats) -> Floats:
        """Shape (contract, reinsurer): each contract's ceded share, in its reinsurer's column."""
        result: Floats = shares[:, None] * (reinsurer[:, None] == np.arange(len(self)))
        return result
