"""Writing files: tables as CSV, and a folder's files all together or not at all."""

import csv
import hashlib
import io
import json
import re
import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import BinaryIO

from alm.io.tables.columns import DOUBTFUL_NUMBER
from alm.model.cells import Percentage
from alm.model.problems import refusal
from alm.model.result import Row

# Where a spreadsheet may start a cell. Many split a CSV file at semicolons, whatever the quotes.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


Content = bytes | Callable[[BinaryIO], None]
"""A file's bytes, or a function that writes them, for a file too large to hold."""


MANIFEST = "almsim-files.json"
"""The name and hash of each file of the result. Only files listed there are ever removed."""


def with_header(rows: Sequence[Mapping[str, object]]) -> list[list[object]]:
    """
    >>> with_header([{"a": 1}, {"b": 2}])
    [['a', 'b'], [1, None], [None, 2]]
    """
    names = list(dict.fromkeys(name for row in rows for name in row))
    return [[*names], *([row.get(name) for name in names] for row in rows)]


def result_csv(rows: Sequence[Row]) -> bytes:
    """For other programs to read: numbers are as Python writes them."""
    return _csv(map(_as_harmless, row) for row in with_header(rows))


def input_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """A file that our reader gives back to the last digit, whatever `files.decimal` says."""
    return _csv(map(_as_exact, row) for row in rows)


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read accents


def _as_harmless(cell: object) -> object:
    """Keep a spreadsheet from taking a user's text for a formula.

    >>> _as_harmless("=1+1"), _as_harmless("a;@b"), _as_harmless("a-b"), _as_harmless(-1.0)
    ("'=1+1", "a;'@b", 'a-b', -1.0)
    """
    return _FORMULA.sub(r"\1'", _CONTROL.sub("?", cell)) if isinstance(cell, str) else cell


def _as_exact(cell: object) -> object:
    """
    >>> [_as_exact(cell) for cell in (100.0, 1.234, Percentage(0.255), "=A1")]
    ['100', '1.2340', '25.5%', '="=A1"']
    """
    if isinstance(cell, Percentage):
        return f"{Decimal(repr(float(cell))).scaleb(2):f}%"
    if isinstance(cell, float):
        digits = repr(float(cell)).removesuffix(".0")
        return digits + "0" if DOUBTFUL_NUMBER.fullmatch(digits.lstrip("-")) else digits
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")):
        return '="{}"'.format(cell.replace('"', '""'))  # stays text in a spreadsheet
    return str(cell).lower() if isinstance(cell, bool) else cell


def check_unused(target: Path) -> None:
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            wanted = "a new or empty folder" if target.suffix.lower() != ".xlsx" else "a new name"
            raise refusal(target, f"is already in use: give {wanted}")
    except OSError as error:
        raise refusal(target, f"cannot be written: {error.strerror}") from None


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """All or none, since a portfolio that lacks a table would still run."""
    written: list[Path] = []
    try:
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(content)
        written = []
    except OSError as error:
        place = error.filename if isinstance(error, FileExistsError) else folder
        raise refusal(place, f"cannot be written: {error.strerror}") from None
    finally:
        for path in written:
            path.unlink()
            if path.parent != folder and not any(path.parent.iterdir()):
                path.parent.rmdir()


def replace_files(
    folder: Path, contents: Mapping[str, Content], inputs: Collection[str] = ()
) -> list[str]:
    """Draft every file, then swap them in. The last of `contents` leaves first and comes last.

    A file whose hash is among `inputs` is neither replaced nor removed. Return a warning for each
    file of the earlier result that stays.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _check_targets(folder, contents, inputs)
        stale, kept = _earlier_files(folder, contents, inputs)
        with _workspace(folder) as (new, old):
            for name, content in contents.items():
                if isinstance(content, bytes):
                    (new / name).write_bytes(content)
                else:
                    with (new / name).open("wb") as file:
                        content(file)
            hashes = {name: _hash_of_file(new / name) for name in contents}
            (new / MANIFEST).write_text(json.dumps(hashes, indent=2) + "\n", encoding="utf-8")
            names = [MANIFEST, *contents]
            leaving = [name for name in [*reversed(names), *stale] if (folder / name).exists()]
            moves = [(folder / name, old / name) for name in leaving]
            with _signals_deferred():
                _move_all([*moves, *((new / name, folder / name) for name in names)])
                shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        is_result = error.filename and Path(error.filename).parent == folder
        place = error.filename if is_result else folder
        raise refusal(place, f"cannot be written: {error.strerror}") from None
    return [f"{folder / name} is not part of this result: {why}." for name, why in kept.items()]


def _check_targets(folder: Path, names: Collection[str], inputs: Collection[str]) -> None:
    for target in (folder / name for name in (*names, MANIFEST)):
        if target.is_dir():
            raise refusal(target, "cannot be written: it is a folder")
        if inputs and target.exists() and _hash_of_file(target) in inputs:
            raise refusal(target, "is an input, which the results would replace; change --out")


def listed_files(folder: Path) -> dict[str, str]:
    """The hash of each file that `replace_files` wrote there. Others may lie beside them."""
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _earlier_files(
    folder: Path, names: Collection[str], inputs: Collection[str]
) -> tuple[list[str], dict[str, str]]:
    """Those that the new result does not replace: the ones to remove, and why the others stay."""
    listed, stale, kept = listed_files(folder), [], {}
    for file in sorted(folder.iterdir()):
        if file.name in listed and file.name not in names and file.is_file():
            if (digest := _hash_of_file(file)) != listed[file.name]:
                kept[file.name] = "an earlier run wrote it, and it has been edited since"
            elif digest in inputs:
                kept[file.name] = "an earlier run wrote it, and this one read it"
            else:
                stale.append(file.name)
    return stale, kept


@contextmanager
def _workspace(folder: Path) -> Iterator[tuple[Path, Path]]:
    """Hidden folders for the drafts and for the earlier files, on the same disk as the results."""
    root = folder / f".almsim-{uuid.uuid4().hex[:12]}"
    new, old = root / "new", root / "old"
    try:
        for place in (root, new, old):
            place.mkdir()
        yield new, old
    finally:
        # Earlier files that could not be put back are the only copy.
        shutil.rmtree(new if old.is_dir() and any(old.iterdir()) else root, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Ctrl-C, or a request to stop, takes effect after the block."""
    received: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM) * is_main
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in received:
            signal.raise_signal(caught)


def _hash_of_file(file: Path) -> str:
    """As a run records those of its inputs."""
    with file.open("rb") as content:
        return "sha256:" + hashlib.file_digest(content, "sha256").hexdigest()
