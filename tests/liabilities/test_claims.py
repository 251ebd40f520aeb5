"""New claims against closed forms, and against claims drawn one by one."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from liabilities.claims import LargeClaims, NewClaims, lognormal_sums

YEARS = 200_000


def line(**terms):
    usual = {"ordinary_mean": 0.0, "count": None, "frequency_deviation": 0.0, "size_sigma": 0.0}
    return NewClaims(**usual | {"large": LargeClaims()} | terms)


def test_the_motor_line_of_amewunu_and_dabre():
    count = 201_088 * 0.093
    claims = line(ordinary_mean=count * np.exp(8.352 + 1.268**2 / 2), count=count, size_sigma=1.268)
    assert [claims.mean, claims.variance**0.5] == approx([177_105_138, 2_893_551], abs=1)
    totals, _ = claims.draw(np.random.default_rng(1), 10_000)
    assert totals.mean() == approx(177_105_138, rel=0.001)
    assert totals.std() == approx(2_893_551, rel=0.03)


def test_a_gamma_factor_makes_the_count_negative_binomial():
    claims = line(ordinary_mean=20.0, count=20.0, frequency_deviation=0.5)
    counts, _ = claims.draw(np.random.default_rng(1), YEARS)
    law = stats.nbinom(4, 4 / 24)
    assert claims.variance == approx(law.var())
    for level in (5, 20, 60):
        error = np.sqrt(law.cdf(level) * law.sf(level) / YEARS)
        assert np.mean(counts <= level + 1e-9) == approx(law.cdf(level), abs=4 * error)


@pytest.mark.parametrize("count", [1, 30, 100])
def test_sums_of_sizes_have_the_tail_of_claims_drawn_one_by_one(count):
    generator = np.random.default_rng(1)
    each = sum(generator.lognormal(-(1.268**2) / 2, 1.268, YEARS) for _ in range(count))
    sums = lognormal_sums(np.full(YEARS, float(count)), count, 1.268, generator)
    assert sums.min() > 0
    for level in (0.5, 0.9, 0.995):
        error = np.sqrt(2 * level * (1 - level) / YEARS)
        assert np.mean(sums <= np.quantile(each, level)) == approx(level, abs=4 * error)
    assert lognormal_sums(np.zeros(2), count, 1.268, generator).tolist() == [0, 0]


@pytest.mark.parametrize("shape", [1.0, 2.0, 2.7])
def test_large_claims_and_their_layer(shape):
    large = LargeClaims(3.0, threshold=2.0, shape=shape, maximum=50.0, retention=5.0, limit=20.0)
    tail = stats.pareto(shape, scale=2.0).sf
    layer = 3 * integrate.quad(tail, 5, 25)[0]
    mean = 3 * (2 + integrate.quad(tail, 2, 50)[0])
    variance = 3 * (4 + integrate.quad(lambda size: 2 * size * tail(size), 2, 50)[0])
    claims = line(large=large)
    assert [claims.mean, claims.variance, large.mean_recoveries] == approx([mean, variance, layer])
    totals, recoveries = claims.draw(np.random.default_rng(1), YEARS)
    for drawn, expected in ((totals, mean), (recoveries, layer)):
        assert drawn.mean() == approx(expected, abs=4 * drawn.std() / np.sqrt(YEARS))
