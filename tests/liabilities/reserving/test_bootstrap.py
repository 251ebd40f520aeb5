"""The bootstrap and the simulated run-off, against formulas and a draw-by-draw calculation."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from liabilities import estimate_reserve
from liabilities.reserving.bootstrap import GammaResampler, Resampler
from liabilities.reserving.chain_ladder import chain_ladder_errors
from liabilities.reserving.development import development_of, expected_increments
from liabilities.reserving.methods import Choices
from liabilities.reserving.reserve import Sample, workings_of
from liabilities.reserving.run_off import centred_run_off, simulate_run_off
from liabilities.reserving.triangle import grid_of
from tests.triangles import NOISY, ROWS, rows_of, sample, small


def simulation(triangle, **options):
    return workings_of(estimate_reserve(triangle, "bootstrap", **options)).simulation


def test_merz_wuthrich_as_published():
    reserve = estimate_reserve(sample("mw2008"))
    assert reserve.one_year_error == approx(81_080.55, abs=0.005)


@pytest.mark.parametrize("months", [12, 3])
def test_the_bootstrap_agrees_with_merz_wuthrich_at_the_same_variances(months):
    """To first order, the Poisson model is Mack's with sigma² = scale f (f - 1).

    The noise is cut to a tenth. At its full size, resampled means of the last age turn negative,
    and their absolute values add 4% to the error of the oldest open origin.
    """
    real = sample("mw2008")
    fitted = expected_increments(grid_of(real), development_of(grid_of(real), Choices())).cumsum(
        axis=1
    )
    rows = fitted + 0.1 * (rows_of(real) - fitted)
    triangle = small(rows, origin_months=months, development_months=months)
    poisson, development = (
        estimate_reserve(triangle, "odp"),
        development_of(grid_of(triangle), Choices()),
    )
    factors = development.factors
    variances = workings_of(poisson).statistics["scale"] * factors * (factors - 1.0)
    expected = expected_increments(grid_of(triangle), development)
    formulas = chain_ladder_errors(grid_of(triangle), development, expected, variances)
    assert formulas[0].total == approx(poisson.prediction_error)
    found = simulation(triangle, draws=100_000)
    for draws, errors in zip((found.ultimate, found.one_year), formulas, strict=True):
        sampled = [draws.deviation, *draws.deviation_by_origin]
        for (value, error), exact in zip(sampled, [errors.total, *errors.by_origin], strict=True):
            assert value == approx(exact, abs=4 * error)


def test_negative_cumulatives_are_kept_and_counted():
    triangle = sample("raa")
    workings = workings_of(estimate_reserve(triangle, "odp"))
    means, cells = workings.residuals.fitted, triangle.observed
    pool = ((grid_of(triangle).increments - means) / np.sqrt(means))[cells] * (55 / 36) ** 0.5
    resampled = means + np.sqrt(means) * np.random.default_rng(0).choice(pool, (10_000, 10, 10))
    share = (resampled.cumsum(axis=2)[:, cells] < 0).any(axis=1).mean()
    reserve = estimate_reserve(triangle, "bootstrap")
    found = workings_of(reserve).simulation
    assert found.negative_draws / 10_000 == approx(share, abs=4 * (2 * 0.25 / 10_000) ** 0.5)
    assert found.ultimate.totals.size == 10_000
    assert f"{found.negative_draws:,} of 10,000 draws have a negative" in reserve.warnings[0]


def test_threads_change_no_digit_and_seeds_do():
    one, two, other = (
        simulation(sample("genins"), draws=7_000, **options).ultimate.totals
        for options in ({}, {"threads": 2}, {"seed": 2})
    )
    assert np.array_equal(one, two)
    assert np.unique(np.r_[one, other]).size == 14_000


def test_standard_errors_match_their_closed_forms():
    draws = 40_000
    normal = Sample(stats.norm.ppf((np.arange(draws) + 0.5) / draws), np.zeros((4, 0)))
    assert normal.mean.standard_error == approx(draws**-0.5, rel=1e-3)
    assert normal.deviation == approx((1.0, (2 * draws) ** -0.5), rel=2e-3)
    quantile = stats.norm.ppf(0.995)
    error = (0.995 * 0.005 / draws) ** 0.5 / stats.norm.pdf(quantile)
    assert normal.quantile(0.995) == approx((quantile, error), rel=5e-3)


@pytest.mark.parametrize("triangle", [sample("genins"), sample("quarterly", "paid")])
def test_the_first_year_of_the_run_off_is_the_one_year_bootstrap(triangle):
    found = simulation(triangle, draws=300, seed=7, tail=1.05)
    years = estimate_reserve(triangle, tail=1.05).payments_by_year.size
    run_off = simulate_run_off(triangle, np.random.default_rng(7), 300, years + 1, tail=1.05)
    assert run_off.outstanding.shape == (300, years + 1, years)
    first = run_off.payments[:, 0] + run_off.outstanding[:, 0].sum(axis=1)
    assert first == approx(found.one_year.totals)
    assert run_off.payments.sum(axis=1) == approx(found.ultimate.totals)
    assert not run_off.outstanding[:, years - 1 :].any()


def test_the_estimate_at_a_year_end_is_chain_ladder_on_the_longer_triangle():
    """With one origin open, the payments of a year tell its new cell."""
    rows = [row[:3] for row in ROWS]
    single = [*rows[:3], [], [1300]]
    run_off = simulate_run_off(small(single), np.random.default_rng(1), 5, 1, tail=1.1)
    for paid, outstanding in zip(run_off.payments[:, 0], run_off.outstanding[:, 0], strict=True):
        tail_paid = sum(row[2] * 0.02 * years for row, years in zip(rows, (3, 2, 1), strict=False))
        longer = small([*rows[:3], [], [1300, 1300 + paid - tail_paid]])
        later = estimate_reserve(longer, tail=1.1).payments_by_year
        assert outstanding == approx([later[0] - tail_paid, *later[1:], 0.0])


def test_factors_are_estimated_again_with_the_simulated_diagonals():
    triangle = sample("genins")
    resampler = Resampler(grid_of(triangle), Choices())
    [block] = resampler.summaries(np.random.default_rng(1), 3, 1, lambda block: block)
    outstanding = simulate_run_off(triangle, np.random.default_rng(1), 3, 4).outstanding
    for draw, year in np.ndindex(3, 4):
        known = grid_of(triangle).diagonals_back >= -(year + 1)
        longer = replace(triangle, cumulative=block.cumulative[:, :, draw].T, observed=known)
        later = estimate_reserve(longer).payments_by_year
        assert outstanding[draw, year] == approx([*later, *[0.0] * (year + 1)])


def test_a_triangle_without_noise_runs_off_as_expected():
    triangle = small([[100, 200, 300, 330], [50, 100, 150], [10, 20], [70]])
    expected = estimate_reserve(triangle).payments_by_year
    run_off = simulate_run_off(triangle, np.random.default_rng(1), 3, 2)
    assert run_off.payments[0] == approx(expected[:2])
    assert run_off.outstanding[0] == approx(np.array([[*expected[1:], 0], [expected[2], 0, 0]]))


AWKWARD = {
    "noisy": NOISY,
    "next to nothing at first": [
        [1, 900, 1000, 3000, 3100],
        [0, 40, 2500, 2600],
        [9, 60, 900],
        [1, 1500],
        [3],
    ],
    "recoveries": [[100, 180, 150, 149], [120, 150, 160], [90, 200], [110]],
    "an empty origin": [[100, 180, 200, 210], [0, 0, 0], [90, 200, 215], [95, 150], [110]],
}


@pytest.mark.parametrize("tail", [1.0, 1.2])
@pytest.mark.parametrize("name", AWKWARD)
def test_the_centred_run_off_has_the_means_of_chain_ladder(name, tail):
    triangle = small(AWKWARD[name])
    expected = np.pad(estimate_reserve(triangle, tail=tail).payments_by_year, (0, 3))
    run_off = centred_run_off(triangle, np.random.default_rng(1), 2000, 3, tail=tail)
    assert run_off.payments.mean(axis=0) == approx(expected[:3])
    for year, outstanding in enumerate(run_off.outstanding.mean(axis=0), start=1):
        assert outstanding == approx(expected[year : year + outstanding.size], abs=1e-9)
    assert run_off.one_year_costs.std() > 0.1 * expected.sum()


@pytest.mark.parametrize("name", ["noisy", "next to nothing at first"])
def test_a_few_wild_draws_do_not_set_the_scale(name):
    """On the second triangle, dividing by bare Gamma totals gives a million times the reserve."""
    triangle, generator = small(AWKWARD[name]), np.random.default_rng(1)
    costs = simulate_run_off(
        triangle, generator, 40_000, 1, bootstrap=GammaResampler
    ).one_year_costs
    assert costs.min() >= 0.0
    assert costs.mean() == approx(estimate_reserve(triangle).total, rel=0.15)


def test_the_centred_run_off_keeps_the_risk_of_the_bootstrap():
    """England and Verrall's prediction error for this triangle is 2,945,661."""
    run_off = centred_run_off(sample("genins"), np.random.default_rng(1), 20_000, 9)
    assert run_off.payments.sum(axis=1).std() == approx(2_945_661, rel=0.03)


def test_a_single_centred_draw_is_still_random():
    costs = [
        centred_run_off(small(NOISY), np.random.default_rng(seed), 1, 1).one_year_costs[0]
        for seed in range(20)
    ]
    assert np.std(costs) > 0.1 * np.mean(costs)
