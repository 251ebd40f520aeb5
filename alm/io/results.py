"""Results on disk: reading figures back, and writing a folder that holds one result, whole."""

import csv
import hashlib
import io
import json
import os
import re
import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from alm.io.grids.grid import UnreadableFileError
from alm.io.grids.sources import read_text
from alm.io.tables.reader import read_table
from alm.model import cells
from alm.model.problems import Findings, refusal
from alm.model.result import RESULT_FORMAT, Result, Row, rows_of
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings

RESULT_FILE = "result.json"
# Where a spreadsheet may start a cell. Many split a CSV file at semicolons, whatever the quotes.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
Content = bytes | Callable[[Path], None]
"""A file's bytes, or a function that writes it."""

MANIFEST = "almsim-files.json"
"""The name and hash of each file of the result. Only files listed there are ever removed."""

# fmt: off
FIGURES = Schema("figures", "Known figures, for `alm aggregate`.", (
    Column("figure", cells.text, "Its dotted name.", aliases=("name", "key", "nom")),
    Column("value", cells.number, "In any one unit.", aliases=("amount", "valeur", "montant")),
    Column("standard_error", cells.number, "Not used.", "none"),
))
# fmt: on


class KnownFigures(NamedTuple):
    entries: list[tuple[str, float, int | None]]  # each name with its value and row
    run: dict[str, Any]  # what the file says of its run, if anything
    is_result: bool = False


def read_result(path: Path) -> Result:
    """A result that `--out` or `--json` wrote."""
    findings = Findings()
    document = _read_json(path, findings)
    if not {"format", "figures"} <= set(document):
        raise refusal(path, "is not a saved result: it has no format and figures")
    _check_format(path.name, document, findings)
    parts: dict[str, Any] = {"figures": {}, "standard_errors": {}, "tables": {}, "run": {}}
    parts["warnings"] = []
    for name, empty in parts.items():
        parts[name] = document.get(name, empty)
        if not isinstance(parts[name], type(empty)):
            raise refusal(path, f"is not a saved result: its {name} are not in their form")
    figures, errors = (
        {name: value for name, value, _ in _numbers(path.name, parts[key], findings)}
        for key in ("figures", "standard_errors")
    )
    findings.stop_if_refused()
    return Result(
        figures=figures,
        standard_errors=errors,
        warnings=[str(warning) for warning in parts["warnings"]],
        run=parts["run"],
        _rows=parts["tables"],
    )


def read_figures(path: Path, files: FileSettings, findings: Findings) -> KnownFigures:
    if path.suffix.lower() != ".json":
        table = read_table(path, FIGURES, files, findings)
        names = [name.lower() for name in table.cells["figure"]]
        values = table.column("value").tolist()
        return KnownFigures(list(zip(names, values, table.rows, strict=True)), {})
    document = _read_json(path, findings)
    _check_format(path.name, document, findings)
    if isinstance(document.get("figures"), dict):
        run = document.get("run")
        run = run if isinstance(run, dict) else {"rules": document.get("rules")}
        entries = _numbers(path.name, document["figures"], findings)
        return KnownFigures(list(entries), run, is_result="format" in document)
    document.pop("format", None)
    run = {"rules": document.pop("rules", None)}
    return KnownFigures(list(_numbers(path.name, document, findings)), run)


def _read_json(path: Path, findings: Findings) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in pairs:
            if name in found:
                findings.refuse(path.name, "is given twice", column=name)
            found[name] = value
        return found

    try:
        document = json.loads(read_text(path, findings), object_pairs_hook=without_repeats)
    except UnreadableFileError as error:
        raise refusal(path, str(error)) from None
    except json.JSONDecodeError as error:
        findings.refuse(path.name, f"is not valid JSON: {error.msg}", error.lineno)
        raise findings.refusal() from None
    if not isinstance(document, dict):
        raise refusal(path, 'must hold an object of figures, such as {"scr.gross.market": 100}')
    return document


def _check_format(file: str, document: dict[str, Any], findings: Findings) -> None:
    if (version := document.get("format", RESULT_FORMAT)) != RESULT_FORMAT:
        findings.refuse(file, f"has format {version!r}; this version reads format {RESULT_FORMAT}")


def _numbers(
    file: str, document: dict[str, Any], findings: Findings, prefix: str = ""
) -> Iterator[tuple[str, float, None]]:
    """Nested objects give dotted names."""
    for name, value in document.items():
        if isinstance(value, dict):
            yield from _numbers(file, value, findings, f"{prefix}{name}.")
        elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e150:
            yield prefix + name, float(value), None
        else:
            findings.refuse(file, f"{json.dumps(value)} is not a number", column=prefix + name)


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot take the results, before any time is spent on them."""
    nearest = next(
        place for place in (folder.absolute(), *folder.absolute().parents) if place.exists()
    )
    if not nearest.is_dir():
        raise refusal(folder, f"cannot hold the results: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise refusal(folder, f"cannot hold the results: {nearest} is read-only")
    if (folder / "portfolio.toml").exists():
        raise refusal(
            folder,
            "holds a portfolio, whose tables the results would replace or pass for; "
            f"name another folder, such as {folder / 'results'}",
        )


def write_result(
    result: Result, folder: Path, others: Mapping[str, Content] | None = None
) -> list[str]:
    """`result.json`, the figures and each table as CSV, and any `others` by file name.

    Return a warning for each file of an earlier result that stays.
    """
    check_writable(folder)
    figures: list[Row] = [
        {"figure": name, "value": value, "standard_error": result.standard_errors.get(name)}
        for name, value in result.figures.items()
    ]
    contents = table_files({"figures": figures, **rows_of(result)})
    contents |= {**(others or {}), RESULT_FILE: (result.to_json() + "\n").encode()}
    return replace_files(folder, contents, inputs=set(_input_hashes(result.run)))


def table_files(tables: Mapping[str, Sequence[Row]]) -> dict[str, Content]:
    return {f"{name}.csv": as_csv(rows) for name, rows in tables.items() if rows}


def as_csv(rows: Sequence[Row]) -> bytes:
    text = io.StringIO()
    names, writer = list(dict.fromkeys(name for row in rows for name in row)), csv.writer(text)
    writer.writerow(map(_as_text, names))
    writer.writerows([_as_text(row.get(name)) for name in names] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read accents


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from taking a user's text for a formula.

    >>> _as_text("=1+1"), _as_text("a;@b"), _as_text("a-b"), _as_text(-1.0)
    ("'=1+1", "a;'@b", 'a-b', -1.0)
    """
    return _FORMULA.sub(r"\1'", _CONTROL.sub("?", cell)) if isinstance(cell, str) else cell


def _input_hashes(run: Mapping[str, Any]) -> Iterator[str]:
    for record in (run, run.get("a", {}), run.get("b", {})):
        yield from (record.get("inputs") or {}).values()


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
