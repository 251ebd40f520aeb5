"""Means, and their standard errors from independent batches.

A *replicated* figure is an array: element 0 uses every batch, and element b leaves batch b out.
Any function of such figures, applied element by element, is replicated too, so the jackknife
gives the error of a solvency ratio as easily as that of a mean.
"""

import numpy as np

from alm.arrays import Floats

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


def replicated_sums(by_batch: Floats) -> Floats:
    total = by_batch.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - by_batch])


def plain_means(sums_by_batch: Floats, paths_by_batch: Floats) -> Floats:
    """Shape (replicate, value)."""
    return replicated_sums(sums_by_batch) / replicated_sums(paths_by_batch)[:, None]


def standard_error(replicated: Floats) -> Floats:
    """The delete-one-batch jackknife, along the first axis.

    >>> batch_means = np.array([[1.0], [2.0], [6.0]])
    >>> standard_error(plain_means(batch_means, np.ones(3))).round(6)
    array([1.527525])
    """
    moves = replicated[1:] - replicated[0]
    error: Floats = np.sqrt((len(moves) - 1) * moves.var(axis=0))
    return error
