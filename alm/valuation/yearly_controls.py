"""Control variates for what each savings model point costs in each year.

The risk margin adds up losses that are floored at zero, by model point and year, so any noise in
them would count as a loss. Each year's cost is therefore regressed on that year's pricing errors:
the deflators and the deflated indices, less their known means. A cost that is fixed, or follows an
index, then has no noise at all.

A regression is linear in the costs. Its correction is thus a weighted sum over the paths, whose
weights are known before the projection, and no path has to be kept.
"""

import numpy as np

from alm.arrays import Floats
from alm.engine.kernel.model import Paths
from alm.model.market import Market
from alm.valuation.present_values import known_deflators

CONTROL_COUNT = 7
_NEGLIGIBLE_SPREAD = 1e-11  # of a pricing error: rounding, not risk
_REDUNDANT = 1e-7  # a control that the others explain to within this share of its spread


def pricing_errors(market: Market, paths: Paths, deflators: Floats, day: float) -> Floats:
    """Shape (year, path, control), as shares of the known means.

    `deflators` are those of `PathSource.deflators`, for exits on this `day` of the year.
    """
    years = deflators.shape[-1] - 1
    at_year_end, at_exit, indexed = deflators / known_deflators(market, years, day)[:, None]
    at_year_start = np.pad(at_year_end[:, :-1], ((0, 0), (1, 0)), constant_values=1.0)
    growths = (paths.equity_growth, paths.property_growth, paths.unit_linked_growth)
    indices = [paths.deflator * np.cumprod(_from_one(growth), axis=1) for growth in growths]
    errors: Floats = np.array([at_year_start, at_year_end, at_exit, indexed, *indices]).T - 1.0
    return errors


def correction_weights(errors: Floats, batch_sizes: list[int]) -> Floats:
    """Shape (path, year, batch): times a year's costs, and summed, the noise in a batch's sum.

    The first path is the pilot, which is not in the sample.
    """
    errors = errors[:, 1:]
    by_batch = np.add.reduceat(errors, np.cumsum([0, *batch_sizes[:-1]]), axis=1)
    spread = errors.std(axis=1, keepdims=True)
    scaling = np.divide(1.0, spread, out=np.zeros_like(spread), where=spread > _NEGLIGIBLE_SPREAD)
    centred = (errors - errors.mean(axis=1, keepdims=True)) * scaling
    weights = (by_batch * scaling) @ np.linalg.pinv(centred, rcond=_REDUNDANT)
    return np.ascontiguousarray(np.pad(weights.transpose(2, 0, 1), ((1, 0), (0, 0), (0, 0))))


def _from_one(growth: Floats) -> Floats:
    return np.pad(growth[:, 1:], ((0, 0), (1, 0)), constant_values=1.0)
