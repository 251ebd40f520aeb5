"""Control variates: quantities of known mean, which take most of the noise out of a valuation."""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter import (
    COLLARED_PARTS,
    GAIN_CONTROLS,
    Ledger,
    Paths,
    Prepared,
    Projection,
    grouped_gains,
    unscheduled_flows,
)
from alm.model.market import Market
from alm.model.replicates import replicated_sums

CONTROL_COUNT = GAIN_CONTROLS + 3


def known_deflators(market: Market, years: int, day: float) -> Floats:
    """The means of `PathSource.deflators`, for exits on this `day` of the year."""
    ends = np.arange(years + 1)
    discount, before = market.discount(ends), market.discount(np.maximum(ends - 1, 0))
    at_exit = discount**day * before ** (1.0 - day)
    return np.array([discount, at_exit, market.discount(ends, indexed=True)])


class Controls:
    """Quantities with a known mean of zero that move with the present values.

    Besides each holding's deflated gains, they are the pricing errors of three fixed sets of
    flows: the scheduled ones, and the nominal and indexed flows of savings and collared annuities
    on a pilot path that is not in the sample.
    """

    def __init__(self, prepared: Prepared, pilot: Ledger) -> None:
        market, day = prepared.portfolio.market, prepared.portfolio.settings.run.time_to_payment
        self.exact = prepared.scheduled.values_on(market)
        self._year_end, self._exits, self._indexed = unscheduled_flows(pilot)
        at_year_end, at_exit, indexed = known_deflators(market, prepared.years, day)
        self._nominal_value = self._exits @ at_exit + self._year_end @ at_year_end
        self._indexed_value = self._indexed @ indexed

    def on(self, projection: Projection, values: Floats, deflators: Floats) -> Floats:
        """Shape (path, control), given the paths' present values and `PathSource.deflators`."""
        at_year_end, at_exit, indexed = deflators[..., : self._exits.size]
        nominal = at_exit @ self._exits + at_year_end @ self._year_end
        scheduled = values[:, list(self.exact)].sum(axis=1)
        scheduled -= values[:, list(COLLARED_PARTS.values())].sum(axis=1)
        return np.column_stack(
            [
                grouped_gains(projection),
                nominal - self._nominal_value,
                indexed @ self._indexed - self._indexed_value,
                scheduled - sum(self.exact.values()),
            ]
        )


PATHS_PER_CONTROL = 4
"""With fewer paths than this for each control variate, a regression adds more noise than it
removes."""

MOST_FOLDS = 8


_NEGLIGIBLE_SPREAD = 1e-11  # of a control, as a share of its scale: rounding, not risk


class Moments(NamedTuple):
    """Sums over the paths of each batch; the batch is the first axis."""

    paths: Floats
    values: Floats
    controls: Floats
    control_products: Floats
    mixed_products: Floats  # (batch, control, value)


def moments_of(values: Floats, controls: Floats) -> Moments:
    """Of one batch, from arrays of shape (path, value) and (path, control)."""
    return Moments(
        np.array([len(values)], dtype=np.float64),
        values.sum(axis=0)[None],
        controls.sum(axis=0)[None],
        np.einsum("pi,pj->ij", controls, controls)[None],
        np.einsum("pi,pj->ij", controls, values)[None],
    )


def joined_moments(batches: list[Moments]) -> Moments:
    return Moments(*map(np.concatenate, zip(*batches, strict=True)))


def controlled_means(moments: Moments, scale: float) -> Floats:
    """Means, less the part of their error that the zero-mean controls explain.

    A regression fitted on the paths that it corrects is biased, by 3% of a lapse charge on 128
    paths. Each fold of batches is therefore corrected by a regression on the other folds.

    Those are fitted again in each replicate, where that leaves enough paths, so that their own
    noise is in the standard error.
    """
    batches, count = moments.controls.shape
    in_fold = np.arange(batches) % MOST_FOLDS == np.arange(min(batches, MOST_FOLDS))[:, None]
    kept = np.vstack([np.ones(batches), 1.0 - np.eye(batches)])[:, None]  # (replicate, 1, batch)
    fitted_on = kept * ~in_fold
    if (fitted_on @ moments.paths).min() < PATHS_PER_CONTROL * count:
        fitted_on = 1.0 * ~in_fold[None]
    slopes = _slopes(Moments(*(np.tensordot(fitted_on, one, axes=1) for one in moments)), scale)
    explained = (((kept * in_fold) @ moments.controls)[..., None] * slopes).sum(axis=(1, 2))
    paths, values = replicated_sums(moments.paths), replicated_sums(moments.values)
    means: Floats = (values - explained) / paths[:, None]
    return means


def _slopes(sums: Moments, scale: float) -> Floats:
    """Of the values on the controls, shape (..., control, value)."""
    paths = sums.paths[..., None, None]
    controls, values = sums.controls[..., None] / paths, sums.values[..., None, :] / paths
    covariance = sums.control_products / paths - controls * controls.swapaxes(-1, -2)
    spread = np.sqrt(np.maximum(np.einsum("...ii->...i", covariance), 0.0))[..., None]
    scaling = np.divide(
        1.0, spread, out=np.zeros_like(spread), where=spread > _NEGLIGIBLE_SPREAD * scale
    )
    correlation = covariance * scaling * scaling.swapaxes(-1, -2)
    inverse = np.linalg.pinv(correlation, rcond=1e-12, hermitian=True)
    slopes: Floats = scaling * (
        inverse @ (scaling * (sums.mixed_products / paths - controls * values))
    )
    return slopes


# Control variates for what each savings model point costs in each year. The risk margin adds up
# losses that are floored at zero, by model point and year, so any noise in them would count as a
# loss. Each year's cost is therefore regressed on that year's pricing errors: the deflators and
# the deflated indices, less their known means. A cost that is fixed, or follows an index, then
# has no noise at all. A regression is linear in the costs. Its correction is thus a weighted sum
# over the paths, whose weights are known before the projection, and no path has to be kept.
YEARLY_CONTROL_COUNT = 7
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
