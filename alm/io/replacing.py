"""Replacing the files that an earlier command left in a folder, all of them or none."""

import json
import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from alm.io.grids import hash_of_file
from alm.model.problems import refusal

Content = bytes | Callable[[Path], None]
"""A file's bytes, or a function that writes it."""

MANIFEST = "almsim-files.json"
"""The name and hash of each file of the result. Only files listed there are ever removed."""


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
                    content(new / name)
            hashes = {name: hash_of_file(new / name) for name in contents}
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
        if inputs and target.exists() and hash_of_file(target) in inputs:
            raise refusal(target, "is an input, which the results would replace; change --out")


def _earlier_files(
    folder: Path, names: Collection[str], inputs: Collection[str]
) -> tuple[list[str], dict[str, str]]:
    """Those that the new result does not replace: the ones to remove, and why the others stay."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        return [], {}
    stale, kept = [], {}
    for file in sorted(folder.iterdir()):
        if file.name in listed and file.name not in names and file.is_file():
            if (digest := hash_of_file(file)) != listed[file.name]:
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
