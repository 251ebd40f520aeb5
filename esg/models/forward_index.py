"""Options on a price index whose forwards are lognormal, with exposures that depend on the term.

An exposure is a function of the years left, with the driver on its first axis. The drivers have the
correlation matrix given.
"""

from collections.abc import Callable

import numpy as np

from esg.arrays import Floats, Integers
from esg.quadrature import integral

Exposure = Callable[[Floats], Floats]


def _covariance(first: Floats, correlations: Floats, second: Floats) -> Floats:
    result: Floats = np.einsum("i...,ij,j...->...", first, correlations, second)
    return result


def index_deviations(index: Exposure, correlations: Floats, terms: Integers) -> Floats:
    """Standard deviation of ln I(t + term), seen from t."""
    variances = integral(lambda left: _covariance(index(left), correlations, index(left)), terms)
    return np.sqrt(np.maximum(variances, 0.0))


def year_on_year(
    index: Exposure, bond: Exposure, correlations: Floats, years: Integers
) -> tuple[Floats, Floats]:
    """The convexity factor and the deviation of I(year) / I(year - 1), paid at `year`.

    `bond` is the fall in a nominal bond's log price. It moves the earlier forward index from its
    own measure to that of the payment.
    """

    def drift(left: Floats) -> Floats:
        gap = bond(left + 1.0) - bond(left) + index(left) - index(left + 1.0)
        return _covariance(index(left), correlations, gap)

    def spread(left: Floats) -> Floats:
        return index(left + 1.0) - index(left)

    last_year = index_deviations(index, correlations, np.ones_like(years))
    deviations = np.hypot(index_deviations(spread, correlations, years - 1), last_year)
    return np.exp(integral(drift, years - 1)), deviations
