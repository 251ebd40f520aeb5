"""Option prices that do not depend on a model of the curve."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from esg.arrays import Floats


class OptionKind(IntEnum):
    CALL = 1
    PUT = -1


def black(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike, kind: OptionKind) -> Floats:
    """Undiscounted price of an option on a lognormal forward.

    `deviation` is the total standard deviation of its logarithm; zero gives the intrinsic value.

    >>> black(100.0, [100.0, 90.0], [0.2, 0.0], OptionKind.CALL).round(4)
    array([ 7.9656, 10.    ])
    """
    forward, strike = np.asarray(forward, float), np.asarray(strike, float)
    # The smallest deviation sends `upper` to either infinity, where the formula is the payoff.
    deviation = np.maximum(np.asarray(deviation, float), 1e-150)
    sign = float(kind)
    upper = sign * (np.log(forward / strike) / deviation + deviation / 2.0)
    price: Floats = sign * (forward * ndtr(upper) - strike * ndtr(upper - sign * deviation))
    return price
