"""Means with control variates, and their standard errors from independent batches.

A *replicated* figure is an array: element 0 uses every batch, and element b leaves batch b out.
Any function of such figures, applied element by element, is replicated too, so the jackknife
gives the error of a solvency ratio as easily as that of a mean.
"""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats

PATHS_PER_CONTROL = 4
"""With fewer paths than this for each control variate, a regression adds more noise than it
removes."""

MOST_FOLDS = 8

QUANTILES = {
    "p01": 0.01,
    "p05": 0.05,
    "p25": 0.25,
    "median": 0.5,
    "p75": 0.75,
    "p95": 0.95,
    "p99": 0.99,
}
"""The columns of a fan."""

_NEGLIGIBLE_SPREAD = 1e-11  # of a control, as a share of the balance sheet: rounding, not risk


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


def joined(batches: list[Moments]) -> Moments:
    return Moments(*map(np.concatenate, zip(*batches, strict=True)))


def replicated_sums(by_batch: Floats) -> Floats:
    total = by_batch.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - by_batch])


def plain_means(sums_by_batch: Floats, paths_by_batch: Floats) -> Floats:
    """Shape (replicate, value)."""
    return replicated_sums(sums_by_batch) / replicated_sums(paths_by_batch)[:, None]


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


def standard_error(replicated: Floats) -> Floats:
    """The delete-one-batch jackknife, along the first axis.

    >>> batch_means = np.array([[1.0], [2.0], [6.0]])
    >>> standard_error(plain_means(batch_means, np.ones(3))).round(6)
    array([1.527525])
    """
    moves = replicated[1:] - replicated[0]
    error: Floats = np.sqrt((len(moves) - 1) * moves.var(axis=0))
    return error
