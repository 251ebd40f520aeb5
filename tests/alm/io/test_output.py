"""What a folder of results holds after a failure, an interruption or another run."""

import shutil
import signal
from pathlib import Path

import pytest

from alm import InputError, Result
from alm.io.results import write_result
from tests.insurers import LIFE, command

OLD = Result(figures={"x": 1.0}, _rows={"first": [{"a": 1}], "both": [{"a": 1}]})
NEW = Result(figures={"x": 2.0}, _rows={"second": [{"a": 2}], "both": [{"a": 2}]})


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path):
    write_result(OLD, tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    return contents(tmp_path)


def test_files_of_the_earlier_result_go_and_the_users_stay(tmp_path, earlier):
    assert write_result(NEW, tmp_path) == []
    assert set(contents(tmp_path)) == set(earlier) - {"first.csv"} | {"second.csv"}
    (tmp_path / "second.csv").write_text("edited")
    (warning,) = write_result(OLD, tmp_path)
    assert "second.csv is not part of this result" in warning
    assert contents(tmp_path) == earlier | {"second.csv": b"edited"}


def test_an_interruption_while_drafting_changes_nothing(tmp_path, earlier):
    def interrupted(file):
        file.write(b"half")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_result(NEW, tmp_path, {"large.csv": interrupted})
    assert contents(tmp_path) == earlier


def at_move(monkeypatch, number, action):
    moves, replace = iter(range(100)), Path.replace

    def watched(source, target):
        if next(moves) == number:
            action(source)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", watched)


@pytest.mark.parametrize("move", range(10))  # five files leave, and five come
def test_a_locked_file_at_any_point_of_the_swap_changes_nothing(
    tmp_path, earlier, monkeypatch, move
):
    def locked(source):
        raise PermissionError(13, "Permission denied", str(source))

    at_move(monkeypatch, move, locked)
    with pytest.raises(InputError, match="cannot be written: Permission denied"):
        write_result(NEW, tmp_path)
    assert contents(tmp_path) == earlier


def test_ctrl_c_waits_for_the_end_of_the_swap(tmp_path, earlier, monkeypatch, request):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    at_move(monkeypatch, 6, lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        write_result(NEW, tmp_path)
    assert set(contents(tmp_path)) == set(earlier) - {"first.csv"} | {"second.csv"}
    assert (tmp_path / "result.json").read_text() == NEW.to_json() + "\n"


def test_a_folder_under_the_name_of_a_result_is_kept(tmp_path, earlier):
    (tmp_path / "second.csv").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        write_result(NEW, tmp_path)
    assert contents(tmp_path) == earlier | {"second.csv": False}


def test_inputs_are_never_replaced(tmp_path):
    folder = shutil.copytree(LIFE, tmp_path / "life")
    before = contents(folder)
    assert "holds a portfolio" in command("run", folder, "--out", folder).stderr
    (folder / "portfolio.toml").unlink()
    outcome = command("curve", folder / "curve.csv", "--out", folder)
    assert (outcome.exit_code, "is an input" in outcome.stderr) == (2, True)
    assert contents(folder) | {"portfolio.toml": before["portfolio.toml"]} == before


def test_an_earlier_result_that_is_read_stays(tmp_path):
    command("curve", LIFE / "curve.csv", "--out", tmp_path)
    outcome = command(
        "check", LIFE, f"--set=market.curve={tmp_path / 'curve.csv'}", "--out", tmp_path
    )
    assert "this one read it" in outcome.stderr
    assert (tmp_path / "curve.csv").exists()
