"""Awkward triangles, tails, timing and past inflation, against figures worked by hand."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from liabilities import ReservingError, estimate_reserve
from liabilities.reserving.diagnostics import back_test, calendar_test
from liabilities.reserving.methods import Choices, Method
from liabilities.reserving.reserve import workings_of
from liabilities.reserving.triangle import grid_of
from tests.triangles import ROWS, rows_of, sample, small

DOUBLING = [[100, 200, 300], [100, 200], [100]]


def says(reserve, words):
    return any(words in warning for warning in reserve.warnings)


def test_a_true_zero_is_data():
    reserve = estimate_reserve(small([[100, 150, 165, 170], [0, 120, 132], [110, 170], [120]]))
    developed, factor = reserve.pattern_by_year.cumsum(), 440 / 210
    assert developed[1] / developed[0] == approx(factor)
    assert reserve.total == approx(191.62, abs=0.005)
    variance = 100 * (1.5 - factor) ** 2 + 110 * (170 / 110 - factor) ** 2
    assert workings_of(reserve).sigmas[0] ** 2 == approx(variance)
    assert says(reserve, "out of Mack's variance: 2022 at 12 months")


def test_newest_origins_at_zero_keep_the_date_and_get_no_reserve():
    triangle = small([*ROWS[:3], [0, 0], [0]])
    reserve = estimate_reserve(triangle)
    assert triangle.valuation_date == datetime.date(2025, 12, 31)
    assert reserve.by_origin == approx([*estimate_reserve(small()).by_origin[:3], 0, 0])
    assert says(reserve, "get no reserve: 2024, 2025")
    expected = estimate_reserve(
        triangle, "bornhuetter_ferguson", premiums=[3e3] * 5, loss_ratio=0.8
    )
    assert expected.by_origin[-1] == approx(2400 * (1 - reserve.pattern_by_year[0]))


def test_missing_cells_and_origins():
    triangle = small([[None, 200, 260, 273], [], [50, 110], [80]])
    reserve = estimate_reserve(triangle)
    assert grid_of(triangle).has_increment[0].tolist() == [False, False, True, True]
    assert reserve.by_origin == approx([0, 0, 110 * (1.3 * 1.05 - 1), 80 * (2.2 * 1.3 * 1.05 - 1)])
    assert says(reserve, "no amount, and are given no reserve: 2022")
    assert says(reserve, "Cells are missing: 2021 at 12 months")
    assert reserve.prediction_error is None
    assert says(reserve, "no Mack or one-year error")


def test_an_origin_that_stops_short_is_paid_in_year_one():
    reserve = estimate_reserve(small([[100, 200, 300], [100], [100]]))
    assert reserve.payments_by_year == approx([300, 100])
    assert says(reserve, "up to the valuation date: 2022 at 24 months")


def test_triangles_need_not_be_square():
    rows = rows_of(sample("genins"))
    whole = workings_of(estimate_reserve(small(rows)))
    fewer = workings_of(estimate_reserve(small(rows[:-1])))
    assert fewer.at_ultimate.by_origin == approx(whole.at_ultimate.by_origin[:-1])
    assert fewer.over_one_year.by_origin == approx(whole.over_one_year.by_origin[:-1])
    narrow = workings_of(estimate_reserve(small(rows[:, :6])))
    assert narrow.future == approx(whole.future[:, :6])
    assert narrow.sigmas == approx(whole.sigmas[:5])


@pytest.mark.parametrize("method", ["chain_ladder", "odp", "bootstrap"])
def test_no_development_in_the_last_columns(method):
    rows = [[100, 150, 150, 150, 150], [90, 140, 140, 140], [110, 170, 170], [95, 150], [120]]
    reserve = estimate_reserve(small(rows), method)
    errors = workings_of(reserve).at_ultimate.by_origin
    assert reserve.total == approx(120 * (610 / 395 - 1))
    assert errors[:4].tolist() == [0, 0, 0, 0]
    assert 0 < errors[4] < 10


def test_negative_increments():
    triangle = small([[100, 150, 165, 160], [90, 140, 135], [110, 170], [120]])
    total = estimate_reserve(triangle).total
    for method in ("odp", "bootstrap"):
        assert estimate_reserve(triangle, method).total == approx(total)
    for method in ("gamma", "lognormal"):
        with pytest.raises(ReservingError, match="2021 at 48 months, 2022 at 36 months"):
            estimate_reserve(triangle, method)


@pytest.mark.parametrize("curve", ["exponential", "inverse_power"])
def test_a_tail_curve_that_does_not_decay_is_refused(curve):
    triangle = small([[100, 110, 125, 150], [100, 111, 127], [100, 109], [100]])
    with pytest.raises(ReservingError, match=r"does not decay.*give a tail factor"):
        estimate_reserve(triangle, tail=curve)
    assert estimate_reserve(triangle, tail=1.1).by_origin[0] == approx(15)


def test_a_given_tail_is_paid_evenly_and_scales_the_errors():
    reserve = estimate_reserve(small(DOUBLING), tail=1.1, tail_years=2)
    assert reserve.payments_by_year == approx([200 + 15, 100 + 30, 30, 15])
    assert reserve.pattern_by_year == approx(np.array([100, 100, 100, 15, 15]) / 330)
    for method in ("chain_ladder", "gamma", "bootstrap"):
        bare, longer = (estimate_reserve(small(), method, tail=tail) for tail in (1.0, 1.1))
        assert longer.prediction_error == approx(1.1 * bare.prediction_error)
        assert says(longer, "taken as certain")


def test_own_factors():
    assert estimate_reserve(small(DOUBLING), factors={24: 1.1}).by_origin == approx([0, 20, 120])


def test_quarters_add_up_to_years():
    rows = [[10 * age for age in range(1, 9 - origin)] for origin in range(8)]
    triangle = small(rows, origin_months=3, development_months=3)
    reserve = estimate_reserve(triangle)
    assert (triangle.origins[-1], str(triangle.valuation_date)) == ("2022Q4", "2022-12-31")
    assert reserve.payments_by_year == approx([10 * (7 + 6 + 5 + 4), 10 * (3 + 2 + 1)])
    assert reserve.pattern_by_year == approx(np.array([4 + 3 + 2 + 1, 16, 1 + 2 + 3]) / 32)


def test_one_year_of_quarterly_development_is_four_steps():
    """With only four quarters left to run, next year settles everything."""
    rows = rows_of(sample("genins"))[:, :5]
    reserve = estimate_reserve(small(rows, origin_months=3, development_months=3))
    assert reserve.one_year_error == approx(reserve.prediction_error)
    assert estimate_reserve(small(rows)).one_year_error < 0.9 * reserve.prediction_error


def test_restating_takes_out_exactly_the_inflation_put_in():
    rates, real = {2021: 0.02, 2022: 0.10, 2023: 0.05}, np.array([100.0, 60.0, 20.0])
    to_valuation = np.array([1.02**0.5 * 1.10 * 1.05, 1.10**0.5 * 1.05, 1.05**0.5])
    rows = [real[: 3 - origin] / to_valuation[origin:] for origin in range(3)]
    triangle = small(rows, incremental=True, premiums=200 / to_valuation).restated(rates)
    assert triangle.cumulative[0] == approx([100, 160, 180])
    assert triangle.premiums == approx([200] * 3)
    assert estimate_reserve(triangle).payments_by_year == approx([80, 20])
    assert grid_of(small(DOUBLING).restated(0.21)).increments[0] == approx([161.051, 133.1, 110])
    assert small().restated(0.0).cumulative == approx(small().cumulative)


def test_restating_shares_an_amount_among_the_missing_periods():
    whole = small([[100, 150, 170], [100, 150], [100]]).restated(0.1)
    holed = small([[None, 150, 170], [100, 150], [100]]).restated(0.1)
    assert holed.cumulative[0, 1:] == approx(whole.cumulative[0, 1:])


def test_the_back_test_fits_without_the_last_diagonal():
    triangle = small([[100, 150, 165, 170], [200, 330, 360], [100, 170], [120]], premiums=[200] * 4)
    found = back_test(triangle, Method.CHAIN_LADDER, Choices())
    assert found.tested.tolist() == [False, True, True, False]
    assert found.expected[1:3] == approx([33, 60])
    assert found.actual[1:3] == approx([30, 70])
    found = back_test(triangle, Method.BORNHUETTER_FERGUSON, Choices(loss_ratio=0.85))
    assert found.expected[1:3] == approx([15, 150 * 0.6 / 1.6])


def test_a_calendar_effect_is_found():
    triangle = sample("genins")
    shocked = grid_of(triangle).increments * np.where(
        grid_of(triangle).diagonals_back % 2, 1.0, 3.0
    )
    assert calendar_test(triangle).passed
    assert not calendar_test(replace(triangle, cumulative=shocked.cumsum(axis=1))).passed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mack"}, "unknown method 'mack'"),
        ({"tail": 0.05}, "5% more is 1.05"),
        ({"tail": "weibull"}, "unknown tail curve"),
        ({"method": "odp", "average": "simple"}, "odp has no use for average"),
        ({"method": "glm"}, "needs a variance_power"),
        ({"method": "cape_cod"}, "needs premiums"),
        ({"method": "cape_cod", "premiums": [1, 2]}, "each of the 5 origins"),
        ({"method": "bornhuetter_ferguson", "premiums": [1] * 5, "loss_ratio": 75}, "75% is 0.75"),
        ({"factors": {1: 2.0}}, "no step starts at 1 months"),
        ({"excluded": [(2025, 12)]}, "no link ratio of 2025"),
        ({"excluded": [(2021, 48)]}, "no pair of cells is left"),
    ],
)
def test_refused_options(options, message):
    with pytest.raises(ReservingError, match=message):
        estimate_reserve(small(), **options)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: small().restated(2.5), "2.5% is 0.025"),
        (lambda: small().restated({2021: 0.02}), "missing for 2022"),
        (lambda: small(basis="incurred").restated(0.02), "only payments"),
        (lambda: small([[1, None, 2], [1, 2], [1]], incremental=True), "2021 at 24 months"),
        (lambda: small(origin_months=3), "cannot develop in steps of 12"),
        (lambda: estimate_reserve(small([[0, 5], [3]])), "rise from a total of zero"),
        (lambda: estimate_reserve(small([[1, 1e300], [1e300]])), "too extreme"),
    ],
)
def test_refused_triangles(attempt, message):
    with pytest.raises(ReservingError, match=message):
        attempt()
