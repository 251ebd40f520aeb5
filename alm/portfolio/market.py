"""Today's curves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats
from esg.curves import Curve
from solvency import MarketRates


@dataclass(frozen=True, kw_only=True, eq=False)
class Market:
    rates: MarketRates  # what the curves were built from
    basic: Curve
    adjusted: Curve  # with the volatility adjustment: the curve of the best estimate
    adjustment: float
    breakeven: Curve

    @property
    def has_adjustment(self) -> bool:
        return self.adjustment != 0.0

    def forward_index(self, years: ArrayLike) -> Floats:
        """The price index that inflation swaps lock in; today it is 1."""
        return 1.0 / self.breakeven.discount(years)

    def discount(self, years: ArrayLike, indexed: ArrayLike = False) -> Floats:
        """Best-estimate value of 1 or, where `indexed`, of 1 in today's money."""
        return self.adjusted.discount(years) * np.where(indexed, self.forward_index(years), 1.0)
