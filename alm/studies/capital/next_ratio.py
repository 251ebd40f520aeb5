"""The distribution of next year's coverage ratio, from a few full valuations."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from alm.arrays import Floats
from alm.model.problems import ProjectionError
from alm.studies.capital.outer import Factors, Outer
from alm.studies.capital.regression import Polynomial
from alm.studies.workers import Workers

FEWEST_POINTS = 12
_SCORES = (-3.4, 2.4)
"""The points lie evenly between these normal scores of own funds."""


class Ratios(NamedTuple):
    values: Floats  # by outer scenario
    common_error: float  # relative: the sampling error that all the SCRs share
    scatter: float  # of the ratio around its fit, at points left out in turn


def next_ratios(
    outer: Outer,
    factors: Factors,
    own_funds: Floats,
    workers: Workers,
    advance: Callable[[float], None],
) -> Ratios:
    """The SCR, and what separates eligible from modelled own funds, are fitted to the state.

    The year's non-life claims are drawn too. They move own funds, before tax, and not the SCR.
    """
    count = max(FEWEST_POINTS, outer.business.portfolio.settings.capital.ratio_points)
    ranks = np.maximum(ndtr(np.linspace(*_SCORES, count)) * own_funds.size, np.arange(count))
    points = np.argsort(own_funds)[np.unique(ranks.astype(np.int64))]
    scrs, errors, gaps = np.array(outer.in_full(points, workers, advance)).T
    if not np.all(scrs > 0.0):
        raise ProjectionError(
            "In a year there is no SCR, and so no ratio: set capital.ratio_points to 0."
        )
    standard = (own_funds - own_funds.mean()) / (own_funds.std() or 1.0)
    state = np.column_stack([standard, factors.values])
    terms = [(0, 0), *((factor,) for factor in range(state.shape[1]))]
    log_scr, gap = (Polynomial.fitted(state[points], one, terms) for one in (np.log(scrs), gaps))
    eligible = own_funds + gap(state)
    misses = (gap.left_out_errors - eligible[points] * log_scr.left_out_errors) / scrs
    return Ratios(
        values=(eligible + outer.claims_surprises()) / np.exp(log_scr(state)),
        common_error=float(np.mean(errors / scrs)),
        scatter=float(np.sqrt(np.mean(misses**2))),
    )
