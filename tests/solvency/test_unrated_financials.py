"""Banks and insurers with no rating: Articles 180(4) to (8), and 182."""

import pytest
from pytest import approx

from solvency import RULES_2015, RULES_2027, UNRATED, Exposure

pytestmark = pytest.mark.parametrize("rules", [RULES_2015, RULES_2027], ids=["2015", "2027"])

# At a duration of 5, steps 1 to 5 lose 5.5%, 7%, 12.5%, 22.5% and 37.5%.
AT_100_PERCENT = 0.125 + 22 / 27 * 0.10


@pytest.mark.parametrize(
    ("debtor", "step", "ratio", "fall"),
    [
        ("corporate", UNRATED, None, 0.15),
        ("bank", UNRATED, None, AT_100_PERCENT),
        ("bank", UNRATED, 2.0, AT_100_PERCENT),
        ("covered", UNRATED, None, AT_100_PERCENT),
        ("insurer", UNRATED, None, AT_100_PERCENT),
        ("insurer", UNRATED, 3.0, 0.055),
        ("insurer", UNRATED, 1.96, 0.055),
        ("insurer", UNRATED, 1.75, 0.07),
        ("insurer", UNRATED, 1.485, (0.07 + 0.125) / 2),
        ("insurer", UNRATED, 1.22, 0.125),
        ("insurer", UNRATED, 0.95, 0.225),
        ("insurer", UNRATED, 0.85, 0.30),
        ("insurer", UNRATED, 0.5, 0.375),
        ("insurer_below_mcr", UNRATED, 2.0, 0.375),
        ("insurer_below_mcr", 2, None, 0.375),
        ("insurer", 2, 0.5, 0.07),
        ("bank", 0, None, 0.045),
    ],
)
def test_the_spread_factor(rules, debtor, step, ratio, fall):
    assert float(rules.spread.fall(debtor, step, 5.0, ratio)) == approx(fall)


def test_the_factor_is_interpolated_in_every_band(rules):
    step_3, step_4 = (0.025, 0.22, 0.35, 0.95), (0.045, 0.386, 0.516, 1.0)
    expected = [(5 * one + 22 * other) / 27 for one, other in zip(step_3, step_4, strict=True)]
    assert rules.spread.fall("bank", UNRATED, [0.5, 12, 30, 150]) == approx(expected)


@pytest.mark.parametrize(
    ("lines", "threshold", "factor"),
    [
        ([(100, "insurer", UNRATED, 2.0)], 0.03, 0.12),
        ([(100, "insurer", UNRATED, 1.9)], 0.03, 0.21),  # 1.29, rounded up
        ([(100, "insurer", UNRATED, 1.75)], 0.03, 0.21),
        ([(100, "insurer", UNRATED, 1.22)], 0.015, 0.27),
        ([(100, "insurer", UNRATED, 1.21)], 0.015, 0.73),
        ([(100, "bank", UNRATED, None)], 0.015, 0.73),
        ([(100, "insurer", 2, 0.5)], 0.03, 0.21),
        # One name: 0.52 x 3.82 = 1.99, and 0.53 x 3.82 = 2.02.
        ([(52, "bank", UNRATED, None), (48, "corporate", 0, None)], 0.03, 0.21),
        ([(53, "bank", UNRATED, None), (47, "corporate", 0, None)], 0.015, 0.27),
        ([(52, "insurer", UNRATED, None), (48, "bank", 0, None)], 0.03, 0.21),
        # 0.4 x 5 = 2, and 0.4 x 6 = 2.4.
        ([(40, "insurer", UNRATED, 0.9), (60, "corporate", 0, None)], 0.03, 0.21),
        ([(40, "insurer_below_mcr", UNRATED, None), (60, "corporate", 0, None)], 0.015, 0.27),
    ],
)
def test_the_concentration_step(rules, lines, threshold, factor):
    exposures = [Exposure("Group", *line[:-1]) for line in lines]
    charge = rules.concentration.charge(exposures, 1000, [line[-1] for line in lines])
    assert charge == approx(factor * (100 - 1000 * threshold))


def test_an_exposure_unpacks_into_its_four_released_fields(rules):
    name, value, debtor, step = Exposure("Group", 100, step=2)
    assert rules.concentration.charge([Exposure(name, value, debtor, step)], 1000) == approx(14.7)


def test_each_exposure_needs_its_entry_among_the_ratios(rules):
    with pytest.raises(ValueError, match="expected 2 solvency ratios, got 1"):
        rules.concentration.charge([Exposure("Group", 50)] * 2, 1000, [1.5])


def test_a_ratio_must_be_a_number(rules):
    with pytest.raises(ValueError, match="solvency ratio"):
        rules.spread.fall("insurer", UNRATED, 5.0, float("nan"))
