"""The credit that a hedge or a treaty earns when its counterparty is weak: Articles 208 to 213.

The law lets collateral make up for the counterparty, and gives no formula. Here the technique then
counts for the share of the exposure that the collateral covers.
"""

import numpy as np
from numpy.typing import NDArray

from solvency.arrays import Floats

WORST_QUALIFYING_STEP = 3


def qualifies(steps: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Art. 211(2)(c) and 212(4): rated, at credit quality step 3 or better."""
    return np.isin(steps, range(WORST_QUALIFYING_STEP + 1))


def derivative_credit(*, steps: NDArray[np.int64], collateral: Floats, exposure: Floats) -> Floats:
    """Art. 212(4) and 213. `exposure` is the value, if positive, plus the gain in a shock.

    >>> from solvency import UNRATED
    >>> steps, collateral = np.array([3, 4, UNRATED]), np.array([0.0, 25.0, 0.0])
    >>> derivative_credit(steps=steps, collateral=collateral, exposure=np.full(3, 100.0))
    array([1.  , 0.25, 0.  ])
    """
    return np.where(qualifies(steps), 1.0, _covered_share(collateral, exposure))


def reinsurance_credit(
    *, solvency_ratio: Floats, recovering: NDArray[np.bool_], collateral: Floats, exposure: Floats
) -> Floats:
    """Art. 211(2)(a), 211(3) and 213. A ratio that is not known is NaN, and is taken as met.

    `exposure` is the recoverables plus the SCR that the treaties would save.
    """
    in_breach = np.maximum(recovering * solvency_ratio, _covered_share(collateral, exposure))
    return np.where(solvency_ratio < 1.0, in_breach, 1.0)


def _covered_share(collateral: Floats, exposure: Floats) -> Floats:
    shares: Floats = np.divide(
        collateral, exposure, out=1.0 * (collateral > 0.0), where=exposure > collateral
    )
    return shares
