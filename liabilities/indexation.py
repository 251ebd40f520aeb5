"""How payments follow prices."""

import math
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Floats


class Indexation(NamedTuple):
    """Each year payments rise by `share` of that year's inflation, within a floor and a cap."""

    share: float
    floor: float = -math.inf
    cap: float = math.inf

    def levels(self, price_index: Floats) -> Floats:
        """What 1 has become at each year end, along the last axis. The index starts at 1.

        >>> Indexation(0.5, floor=0.0).levels(np.array([1.0, 1.04, 1.0]))
        array([1.  , 1.02, 1.02])
        """
        if self == LINEAR[FIXED]:
            return np.ones_like(price_index)
        if self == LINEAR[INDEXED]:
            return price_index
        inflation = price_index[..., 1:] / price_index[..., :-1] - 1.0
        levels = np.ones_like(price_index)
        rises = np.clip(self.share * inflation, self.floor, self.cap)
        levels[..., 1:] = np.cumprod(1.0 + rises, axis=-1)
        return levels


FIXED, INDEXED, FIRST_COLLARED = range(3)
LINEAR = (Indexation(0.0), Indexation(1.0))
"""These two start every list of indexations, and the curves value them exactly. The others are
called collared, and need scenarios."""
