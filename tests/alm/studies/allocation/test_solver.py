"""The solvers end on the optimum itself, so that rounding does not change the advice."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from alm.api.portfolio import record_of
from alm.model.assets import AssetClass
from alm.model.settings.studies import Objective
from alm.studies.allocation.markowitz import least_variance
from alm.studies.allocation.search import Goal, Search, rounded_tail_loss
from alm.studies.allocation.solver import Expansion, Region, settled
from alm.studies.allocation.universe import OneYear, Universe
from alm.studies.runner import Runner
from alm.studies.workers import Threads
from tests.insurers import Insurer
from tests.studies import FEW_PATHS, saver

BOND, EQUITY, CASH = AssetClass.GOVERNMENT_BOND, AssetClass.EQUITY, AssetClass.CASH


@pytest.fixture(scope="module")
def universe(tmp_path_factory):
    insurer = saver(Insurer(tmp_path_factory.mktemp("solver") / "insurer"))
    insurer.set(FEW_PATHS | {"allocation.scenarios": 4096, "allocation.turnover": 1})
    return Universe.of(record_of(insurer.load()))


def in_the_unit_disc(point):
    """The least of -3 x - 4 y there is at (0.6, 0.8)."""
    return Expansion(
        np.array([point @ [-3.0, -4.0], 1.0 - point @ point]),
        np.array([[-3.0, -4.0], -2.0 * point]),
        np.array([np.zeros((2, 2)), -2.0 * np.eye(2)]),
    )


@pytest.mark.parametrize(
    ("start", "least_x", "expected"),
    [
        ([0.55, 0.8], 0.0, [0.6, 0.8]),  # it meets the circle
        ([0.5, 0.75**0.5], 0.5, [0.6, 0.8]),  # it lets go of the bound
        ([0.9, 0.19**0.5], 0.8, [0.8, 0.6]),  # it meets the bound
    ],
)
def test_newtons_steps_end_on_the_minimum(start, least_x, expected):
    found = settled(in_the_unit_disc, np.array(start), np.eye(1, 2), np.array([least_x]))
    assert found == approx(expected, abs=1e-14)


def test_limits_that_cannot_be_met_give_no_minimum():
    assert settled(in_the_unit_disc, np.array([1.0, 0.0]), np.eye(1, 2), np.array([2.0])) is None


@pytest.mark.parametrize(("wanted", "traded"), [(0.05, 0.05), (1e-4, 0.0)])
def test_a_trade_is_found_to_its_last_digits_and_a_tiny_one_is_dropped(universe, wanted, traded):
    """The score is -|mix - target|^2. Selling x and buying x costs 2e-5 x + 1e-3 x^2."""
    move = np.zeros(universe.current.size)
    move[[BOND, EQUITY]] = -1.0, 1.0

    def problem(mixes):
        score = -((mixes - universe.current - wanted * move) ** 2).sum(axis=1)
        return np.column_stack([score, np.ones(len(mixes))])

    size = max(0.0, 4 * traded - 2e-5) / (4 + 2e-3)
    found = Region(universe).best(problem, universe.current)
    assert found == approx(universe.current + size * move, abs=1e-13)


@pytest.mark.parametrize(
    ("means", "expected"), [([0.05, 0.05, 0.0], [0.2, 0, 0.8]), ([0.04, 0.05, 0.0], [0, 0.2, 0.8])]
)
def test_of_equal_risks_markowitz_takes_the_higher_mean_or_the_first(means, expected):
    covariances = np.array([[0.04, 0.04, 0.0], [0.04, 0.04, 0.0], [0.0, 0.0, 0.01]])
    weights = least_variance(np.array(means), covariances, np.array([[0, 1]] * 3))
    assert weights == approx(expected, abs=1e-9)


def test_the_rounded_tail_loss_is_close_to_the_tail_loss(universe):
    year, mixes = OneYear.of(universe), np.array([universe.current, universe.current])
    mixes[0, [EQUITY, CASH]] += 0.01, -0.01
    losses = np.sort(-(mixes @ year.returns.T + year.other_gains))[:, -41:].mean(axis=1)
    found = rounded_tail_loss(year, mixes)
    assert found == approx(losses, rel=2e-3)
    assert found[0] - found[1] == approx(losses[0] - losses[1], rel=0.02)


@pytest.mark.slow
def test_rounding_in_the_runs_does_not_move_a_proposal(universe):
    search = Search(universe, Region(universe), OneYear.of(universe), Runner(Threads(1)))
    model, generator = search.model, np.random.default_rng(0)
    noise = 1.0 + 1e-13 * generator.standard_normal(model.slopes.shape)
    for goal in (
        Goal(Objective.RATIO),
        Goal(Objective.RATIO, min_return=float(universe.current @ search.year.means)),
        Goal(Objective.RETURN, min_ratio=2.0),
        Goal(Objective.PVFP),
        Goal(Objective.TAIL_LOSS),
    ):
        again = search.proposal(goal, replace(model, slopes=model.slopes * noise))
        assert search.proposal(goal, model) == approx(again, abs=1e-10), goal
        assert again is not None
