"""When a Monte Carlo gap is more than sampling noise."""

from scipy.special import stdtrit

FALSE_ALARM_RATE = 0.001
"""For a whole set of tests. Batch means are skewed, so the measured rate is somewhat higher."""


def noise_bound(standard_error: float, batches: int, tests: int = 1) -> float:
    """The largest gap that noise explains: a Student quantile, shared among `tests`.

    >>> round(noise_bound(1.0, batches=32), 2)
    3.63
    """
    return float(stdtrit(batches - 1, 1.0 - FALSE_ALARM_RATE / (2 * tests))) * standard_error
