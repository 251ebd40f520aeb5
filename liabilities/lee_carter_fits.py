"""The two ways to fit ln m(x, t) = a(x) + b(x) k(t). Arrays are (age, year)."""

from typing import NamedTuple

import numpy as np

from liabilities.arrays import Floats

_MOST_ROUNDS = 5000
_SETTLED = 1e-11  # the largest move of a log rate in a round
_NEGLIGIBLE = 1e-9


class Parameters(NamedTuple):
    level: Floats  # a
    sensitivity: Floats  # b, which adds up to 1
    period_index: Floats  # k, which adds up to 0


def by_singular_values(deaths: Floats, exposures: Floats) -> Parameters:
    """Least squares on log rates, with no second stage."""
    log_rates = np.log(deaths / exposures)
    level = log_rates.mean(axis=1)
    by_age, values, by_year = np.linalg.svd(log_rates - level[:, None], full_matrices=False)
    return _normalised(level, by_age[:, 0], values[0] * by_year[0])


def by_poisson_likelihood(deaths: Floats, exposures: Floats) -> Parameters:
    """Deaths are Poisson with mean exposure * m. Newton steps on a, k and b in turn."""
    level = np.log(deaths.sum(axis=1) / exposures.sum(axis=1))
    sensitivity, index = np.ones(len(deaths)), np.zeros(deaths.shape[1])

    def log_rates() -> Floats:
        logs: Floats = level[:, None] + np.outer(sensitivity, index)
        return logs

    for _ in range(_MOST_ROUNDS):
        before = log_rates()
        index = index + _newton_step(deaths.T, (exposures * np.exp(before)).T, sensitivity)
        level, index = level + sensitivity * index.mean(), index - index.mean()
        _check_movement(index)
        sensitivity = sensitivity + _newton_step(deaths, exposures * np.exp(log_rates()), index)
        level = level + np.log(deaths.sum(axis=1) / (exposures * np.exp(log_rates())).sum(axis=1))
        if np.abs(log_rates() - before).max() < _SETTLED:
            return _normalised(level, sensitivity, index)
        if np.ptp(log_rates(), axis=1).max() > 50.0:  # a rate is on its way to zero
            break
    raise ValueError(
        "the Poisson fit does not converge, as happens when an age or a year has very few deaths; "
        "fit fewer ages or years"
    )


def _newton_step(deaths: Floats, expected: Floats, loadings: Floats) -> Floats:
    """For one parameter a row, shortened so that no log rate moves by more than 1."""
    step = (deaths - expected) @ loadings / (expected @ loadings**2)
    shortened: Floats = step / np.maximum(1.0, np.abs(step) * np.abs(loadings).max())
    return shortened


def _check_movement(index: Floats) -> None:
    if np.abs(index).max() < _NEGLIGIBLE:
        raise ValueError("the death rates are the same in every year, so there is no trend to fit")


def _normalised(level: Floats, sensitivity: Floats, index: Floats) -> Parameters:
    _check_movement(index)
    total = sensitivity.sum()
    if abs(total) < _NEGLIGIBLE * np.abs(sensitivity).sum():
        raise ValueError("rises at some ages cancel falls at others, so the ages share no trend")
    return Parameters(level, sensitivity / total, index * total)
