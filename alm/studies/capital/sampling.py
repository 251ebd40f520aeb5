"""The random streams of the one-year scenarios, and the quantiles of their losses."""

import math

import numpy as np

from alm.arrays import Floats, Integers
from alm.model.portfolio import Portfolio
from liabilities.mixture import mixture_quantile

BLOCK_SCENARIOS = 4096
BATCHES = 32
WINDOW = 0.4
"""Contributions are read on the scenarios this close to the quantile, as a share of its tail."""


def block_streams(portfolio: Portfolio, first: int) -> list[np.random.Generator]:
    """For the economy, the longevity trend, and the lives or claims of a block of scenarios."""
    return np.random.default_rng([portfolio.settings.run.seed, first]).spawn(3)


def replicated_quantile(means: Floats, deviations: Floats, level: float) -> Floats:
    batch = np.arange(means.size) % BATCHES
    kept = (batch != left_out for left_out in range(-1, BATCHES))
    return np.array([mixture_quantile(means[one], deviations[one], level) for one in kept])


def near_quantile(losses: Floats, beyond: float) -> Integers:
    """Up to a thousand scenarios around the one that has `beyond` others above it."""
    ranks = slice(int(beyond * (1.0 - WINDOW)), math.ceil(beyond * (1.0 + WINDOW)) + 1)
    window = np.argsort(-losses)[ranks]
    return window[:: math.ceil(window.size / 1000)]
