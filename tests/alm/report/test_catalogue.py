"""Every number that a command gives has a label, a meaning, a unit and a sign."""

from collections import Counter

import pytest

from alm.model.figure import Sign, Statement, Unit
from alm.registry.catalogue import declared, figure_of, lines_of
from solvency import RULES_2015, RULES_2027
from solvency.figures import figure_names
from tests.pins import numbers
from tests.pins.commands import PINNED
from tools import build_figure_reference


@pytest.fixture(scope="module")
def pinned():
    """(name, table, value) for each figure and column of every command on the examples."""
    found = set()
    for one in PINNED:
        for key, value in numbers.read(one).items():
            if not key.startswith("error:"):
                *table, name = key.removeprefix("table:").split(":")
                found.add((name, "".join(table), value))
    return found


def test_every_figure_and_column_of_the_examples_is_declared(pinned):
    assert len({name for name, _, _ in pinned}) > 1000
    assert {
        (name, table) for name, table, _ in pinned if not figure_of(name, table).meaning
    } == set()


def test_the_best_estimate_is_followed_by_its_lines_in_the_order_of_the_products(pinned):
    names = sorted({name for name, _, _ in pinned if name.startswith("best_estimate.")})
    assert [one.label for one in lines_of(Statement.BALANCE_SHEET, names)] == [
        *("Best estimate", "Euro savings", "Unit-linked", "Annuities"),
        *("Non-life claims", "Non-life premiums", "Other flows"),
    ]


def test_the_examples_have_the_signs_that_are_declared(pinned):
    direction = {Sign.CHARGE: 1.0, Sign.RELIEF: -1.0}
    wrong = {
        n for n, t, value in pinned if direction.get(figure_of(n, t).sign, 0.0) * value < -1e-6
    }
    assert wrong == set()


@pytest.mark.parametrize("rules", [RULES_2015, RULES_2027], ids=lambda rules: rules.name)
def test_every_figure_of_the_standard_formula_has_a_unit(rules):
    assert [name for name in figure_names(rules) if figure_of(name).unit is Unit.NUMBER] == []


def test_the_reference_is_up_to_date():
    assert build_figure_reference.PAGE.read_text(encoding="utf-8") == build_figure_reference.page()


def test_nothing_is_declared_twice_or_left_without_words():
    counts = Counter((one.table, one.name) for one in declared())
    assert [name for name, count in counts.items() if count > 1] == []
    assert [one.name for one in declared() if not (one.label and one.meaning)] == []


@pytest.mark.parametrize(
    ("name", "table", "label", "unit"),
    [
        ("scr.net.life.lapse_mass", "", "Life: Mass lapse (net)", Unit.AMOUNT),
        ("b.coverage.scr", "", "SCR coverage ratio of B", Unit.RATIO),
        ("change.tax.rate_error", "sweep", "Tax rate, standard error, change", Unit.RATE),
        ("prediction_error", "origins", "Prediction error", Unit.AMOUNT),
        (
            "mcr.premiums.np_health",
            "",
            "Net written premiums: Non-proportional health",
            Unit.AMOUNT,
        ),
        ("company.tax_rate", "sweep", "company.tax_rate", Unit.RATE),
        ("level", "losses", "Level", Unit.RATIO),
        ("level", "", "Level", Unit.NUMBER),
        ("my.own", "", "my.own", Unit.NUMBER),
    ],
)
def test_a_name_is_found_in_its_family_and_its_table(name, table, label, unit):
    assert (figure_of(name, table).label, figure_of(name, table).unit) == (label, unit)
