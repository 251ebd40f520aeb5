"""Draws, correlations, the pairing of models, and the verdict on a martingale test."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr, ndtri
from scipy.stats import kstest

from esg.draws import DRAWS, antithetic_normals, torus_normals
from esg.economy import Index
from esg.models.indices import RegimeSwitching
from esg.models.registry import INFLATION_MODELS, RATE_MODELS
from esg.numerics import is_valid, nearest_valid, symmetric_root
from esg.validation import judge
from tests.esg.economies import (
    BREAKEVEN,
    ECONOMY,
    QIS5,
    QIS5_PRICES,
    QIS5_YEARS,
    decayed,
    within_four_errors,
)

SWITCHING = replace(
    ECONOMY,
    equity=Index(RegimeSwitching(), {1: 0.2}),
    crisis_correlations={"rates_equity": -0.2, "equity_property": 0.8, "rates_property": -0.1},
)


@pytest.mark.parametrize("name", DRAWS)
def test_draws_are_repeatable_uncorrelated_standard_normals(name):
    normals, again = (DRAWS[name](np.random.default_rng(1), 8192, 3, (1, 0.5)) for _ in range(2))
    assert normals.shape == (8192, 3, 2)
    assert np.array_equal(normals, again)
    rows = normals[:: 2 if name == "antithetic" else 1].reshape(-1, 6)
    assert kstest(rows.ravel(), "norm").pvalue > 1e-3
    assert np.cov(rows.T) == approx(np.eye(6), abs=4 * np.sqrt(2 / len(rows)))


def test_antithetic_paths_come_in_adjacent_pairs():
    normals = antithetic_normals(np.random.default_rng(1), 7, 3, (1, 1))
    assert normals.shape == (7, 3, 2)
    assert np.array_equal(normals[1::2], -normals[:6:2])


class Multiples:
    """Stands in for the generator that shuffles the torus."""

    def __init__(self, values):
        self.values = np.array(values)

    def integers(self, low, high, shape):
        return self.values.reshape(shape)


def test_the_torus_is_the_multiples_of_root_two():
    normals = torus_normals(Multiples([1, 2, 3]), 3, 1, (1,))
    assert ndtr(normals.ravel()) == approx([0.41421356237, 0.82842712475, 0.24264068712], abs=1e-11)


def test_the_torus_stays_finite_where_a_multiple_is_nearly_whole():
    """Pell numbers m bring m sqrt(2) within 1 / (2 sqrt(2) m) of a whole number."""
    pell = np.array([93_222_358, 225_058_681])
    normals = torus_normals(Multiples(pell), 2, 1, (1,)).ravel()
    assert np.abs(normals) == approx(-ndtri(1 / (8**0.5 * pell)), abs=0.01)


def test_the_nearest_matrix_is_highams():
    """The example of Higham (2002)."""
    matrix = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
    assert not is_valid(matrix)
    upper = nearest_valid(matrix, margin=0.0)[np.triu_indices(3, 1)]
    assert upper == approx([0.7607, 0.1573, 0.7607], abs=5e-5)
    assert is_valid(nearest_valid(matrix).round(4))


def test_gauthiers_calm_matrix_is_valid_and_left_alone():
    matrix = np.zeros((5, 5))
    matrix[[0, 0, 1, 0], [1, 2, 2, 3]] = 0.32, -0.13, 0.5, 0.73
    matrix += matrix.T + np.eye(5)
    assert is_valid(matrix)
    assert nearest_valid(matrix) == approx(matrix, abs=1e-12)
    root = symmetric_root(matrix)
    assert root @ root == approx(matrix, abs=1e-12)
    assert np.linalg.eigvalsh(root)[0] ** 2 == approx(0.117871, abs=1e-6)


def test_the_correlations_that_a_refusal_suggests_are_accepted():
    wanted = {"rates_equity": 0.9, "equity_property": 0.9, "rates_property": -0.9}
    with pytest.raises(ValueError, match="positive definite") as refusal:
        replace(ECONOMY, correlations=wanted)
    pairs = [one.split(" = ") for one in str(refusal.value).split("can has ")[1].split(", ")]
    accepted = replace(ECONOMY, correlations={name: float(value) for name, value in pairs})
    assert accepted.correlations == approx(
        {"rates_equity": 0.5, "equity_property": 0.5, "rates_property": -0.5}, abs=1e-3
    )


@pytest.mark.parametrize("rates", RATE_MODELS)
@pytest.mark.parametrize("inflation", INFLATION_MODELS)
def test_only_sound_pairs_of_models_are_accepted(rates, inflation):
    sound = {"jarrow_yildirim": ["hull_white", "g2", "vasicek2"], "market_model": ["lmm"]}
    models = {"rates": RATE_MODELS[rates](), "inflation": INFLATION_MODELS[inflation]()}
    if rates in sound.get(inflation, RATE_MODELS):
        replace(ECONOMY, **models, correlations={})
    else:
        with pytest.raises(ValueError, match=r"not sound .* mean_reverting"):
            replace(ECONOMY, **models, correlations={})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inflation": INFLATION_MODELS["mean_reverting"]()}, "no correlation rates_real_rates"),
        ({"crisis_correlations": {"rates_price_index": 0.2}}, "cannot change in a crisis"),
        ({"crisis_correlations": {"rates_equity": -0.99}}, "crisis correlations cannot all hold"),
        ({"correlations": {"equity_rates": 0.2}}, "equity_rates .* rates_equity"),
        ({"correlations": {"rates_equity": np.nan}}, "rates_equity .* got nan"),
    ],
)
def test_unusable_correlations_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        replace(SWITCHING, **changes)


def test_a_year_has_the_correlations_of_its_months():
    """Against twelve monthly draws, each with the volatility and the matrix of its regime."""
    generator, paths = np.random.default_rng(1), 60_000
    calm = np.array([[1, 0.3, 0], [0.3, 1, 0.5], [0, 0.5, 1]])
    crisis = np.array([[1, -0.2, -0.1], [-0.2, 1, 0.8], [-0.1, 0.8, 1]])
    in_crisis, totals = generator.random(paths) < 0.06 / 0.21, np.zeros((3, paths))
    for _ in range(12):
        normals = generator.standard_normal((3, paths))
        wild = np.linalg.cholesky(crisis) @ normals * [[1], [1.8], [1]]
        totals += np.where(in_crisis, wild, np.linalg.cholesky(calm) @ normals)
        in_crisis = generator.random(paths) < np.where(in_crisis, 0.85, 0.06)
    totals[1] *= 0.2 / np.sqrt((0.15 + 0.06 * 1.8**2) / 0.21)
    totals /= np.sqrt(12)

    normals = generator.standard_normal((paths, 1, len(SWITCHING.draw_importance())))
    shocks, extras = SWITCHING.split_draws(normals)
    returns = np.log(SWITCHING.equity.deflated(shocks[3], extras[2])[:, 1])
    found = np.array([shocks[0, :, 0], returns + 0.2**2 / 2, shocks[4, :, 0]])
    for first, second in [(0, 1), (1, 2), (0, 2), (2, 2)]:
        assert within_four_errors(found[first] * found[second] - totals[first] * totals[second], 0)


def test_the_same_draws_give_the_same_scenarios():
    normals = np.random.default_rng(1).standard_normal((8, 5, len(SWITCHING.draw_importance())))
    first, second = (SWITCHING.simulate(QIS5, BREAKEVEN, normals) for _ in range(2))
    for name in ("deflator", "price_index", "equity", "property"):
        assert np.array_equal(getattr(first, name), getattr(second, name))


def test_the_wrong_number_of_draws_is_refused():
    with pytest.raises(ValueError, match="needs 9 draws, got 7"):
        ECONOMY.simulate(QIS5, BREAKEVEN, np.zeros((1, 1, 7)))


def verdicts(means):
    """On 1,000 independent deflators with these means and the spread of Gauthier's model."""
    spread = QIS5_YEARS - 2 * decayed(0.0394, QIS5_YEARS) + decayed(0.0788, QIS5_YEARS)
    samples = np.exp(np.outer(0.0095 / 0.0394 * spread**0.5, ndtri(np.arange(0.5, 1000) / 1000)))
    return [
        judge("deflator", sample * mean / sample.mean(), [1] * 1000, price, tests=8)
        for sample, mean, price in zip(samples, means, QIS5_PRICES, strict=True)
    ]


def test_gauthiers_published_deflators_fail():
    found = verdicts([0.986, 0.859, 0.689, 0.527, 0.417, 0.345, 0.302, 0.261])
    assert [one.standard_error / one.estimate for one in found] == approx(
        [0.00017, 0.00180, 0.00478, 0.00831, 0.01221, 0.01644, 0.02104, 0.02605], rel=0.03
    )
    assert [one.passed for one in found[:3]] == [False, False, True]  # 12, 8 and 1.5 errors low
    assert all(one.passed for one in verdicts(QIS5_PRICES))
