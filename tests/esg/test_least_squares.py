"""The search behind every calibration."""

import numpy as np
from pytest import approx

from esg.fitting import least_squares


def test_rounding_in_the_prices_does_not_show_in_loosely_fixed_parameters():
    """Two decays of nearly the same speed, on quotes that they cannot match."""
    terms = np.arange(1.0, 21.0)
    shapes = np.exp(-np.outer(terms, [0.10, 0.12]))
    quotes = shapes @ [0.3, 0.6] + 0.01 * np.cos(terms)

    def fitted(seed):
        generator = np.random.default_rng(seed)

        def prices(amounts):
            rounding = 1.0 + 1e-14 * generator.standard_normal(terms.size)
            return shapes @ list(amounts.values()) * rounding

        bounds = dict.fromkeys("ab", (0.0, 1.0))
        fit = least_squares(prices, quotes, np.ones(20), dict.fromkeys("ab", 0.5), bounds, starts=1)
        return list(fit.parameters.values())

    assert fitted(1) == approx(np.linalg.lstsq(shapes, quotes)[0], rel=1e-4)
    assert fitted(1) == approx(fitted(2), rel=1e-8)
