import pytest
import typer

from alm.cli import app
from tests.pins import numbers
from tests.pins.commands import EXACT, PINNED

QUICK = ("check", "run", "curve")


@pytest.mark.parametrize(
    "pinned",
    [
        pytest.param(one, id=one.label, marks=[pytest.mark.slow] * (one.name not in QUICK))
        for one in PINNED
    ],
)
def test_no_pinned_figure_moves(pinned, tmp_path):
    found = numbers.numbers_of(pinned.result(tmp_path))
    moved = numbers.moved(numbers.read(pinned), found, pinned.tolerance)
    assert moved == {}, "if this is meant, run `make pins` and say why in the commit"


def test_every_command_that_gives_figures_is_pinned():
    commands = set(typer.main.get_command(app).commands) - {"init", "import"}
    assert {one.words[0] for one in PINNED} == commands


def test_a_small_move_is_seen_and_rounding_is_not():
    before = {"scr.total": 1e8, "coverage.scr": 1.8, "checks.accounting_gap": 1e-15}
    rounded = {"scr.total": 1e8 + 1e-3, "coverage.scr": 1.8, "checks.accounting_gap": 4e-14}
    assert numbers.moved(before, rounded, EXACT) == {}
    for name, value in {"scr.total": 1e8 + 0.1, "coverage.scr": 1.8 + 1e-9, "tvog": 0.0}.items():
        assert list(numbers.moved(before, before | {name: value}, EXACT)) == [name]
    assert list(numbers.moved(before | {"tvog": 0.0}, before, EXACT)) == ["tvog"]
