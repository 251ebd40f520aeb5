"""Results on disk: a folder that holds one result, and reading it, or known figures, back."""

import io
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from alm.io.grids.frames import Frame
from alm.io.grids.grid import UnreadableFileError
from alm.io.grids.sources import read_text
from alm.io.settings_files import SETTINGS_FILE
from alm.io.tables.reader import read_table
from alm.io.writing import Content, listed_files, replace_files, result_csv
from alm.model import cells
from alm.model.problems import Findings, refusal
from alm.model.result import RESULT_FORMAT, Result, Row, rows_of
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings

if TYPE_CHECKING:
    import pandas as pd

RESULT_FILE, OPTIMUM_FOLDER = "result.json", "optimum"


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


def files_beside(result: Result, folder: Path) -> dict[str, bytes]:
    """Those saved with it that hold more than it does: neither its tables nor its reports."""
    derived = {RESULT_FILE, "figures.csv", *(f"{name}.csv" for name in rows_of(result))}
    with suppress(OSError):
        own = listed_files(folder).keys() - derived
        return files_in(folder, lambda name: name in own and not name.endswith((".html", ".xlsx")))
    return {}


def files_in(folder: Path, wanted: Callable[[str], bool] = bool) -> dict[str, bytes]:
    """Read now, since the folder may hold another result by the time that they are used."""
    try:
        paths = (path for path in sorted(folder.iterdir()) if wanted(path.name) and path.is_file())
        return {path.name: path.read_bytes() for path in paths}
    except OSError as error:
        raise refusal(error.filename, f"cannot be read: {error.strerror}") from None


def frames_in(files: Mapping[str, Content]) -> "dict[str, pd.DataFrame]":
    """The tables among a result's files, as they are saved."""
    import pandas as pd

    frames = {}
    for name, content in files.items():
        if name.endswith((".csv", ".parquet")):
            file = io.BytesIO(content if isinstance(content, bytes) else b"")
            if callable(content):
                content(file)
                file.seek(0)
            read = _exact_csv if name.endswith(".csv") else pd.read_parquet
            frames[Path(name).stem] = read(file)
    return frames


def _exact_csv(file: io.BytesIO) -> "pd.DataFrame":
    """An older pandas loses digits unless told not to, and a newer one objects to being told."""
    import pandas as pd

    long_number = 0.012340581542902683
    if pd.read_csv(io.StringIO(f"x\n{long_number}"))["x"][0] == long_number:
        return pd.read_csv(file)
    return pd.read_csv(file, float_precision="round_trip")


def rows_in(files: Mapping[str, Content]) -> dict[str, Any]:
    return {
        name: frame.astype(object).where(frame.notna(), None).to_dict("records")
        for name, frame in frames_in(files).items()
    }


def read_figures(path: Path | Frame, files: FileSettings, findings: Findings) -> KnownFigures:
    if isinstance(path, Frame) or path.suffix.lower() != ".json":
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
    if (folder / SETTINGS_FILE).exists():
        raise refusal(
            folder,
            "holds a portfolio, whose tables the results would replace or pass for; "
            f"name another folder, such as {folder / 'results'}",
        )


def write_result(
    result: Result,
    folder: Path,
    others: Mapping[str, Content] | None = None,
    *,
    sparing: bool = False,
) -> list[str]:
    """`result.json`, the figures and each table as CSV, and any `others` by file name.

    Return a warning for each file of an earlier result that stays. With `sparing`, refuse to
    replace a file that no result wrote.
    """
    check_writable(folder)
    figures: list[Row] = [
        {"figure": name, "value": value, "standard_error": result.standard_errors.get(name)}
        for name, value in result.figures.items()
    ]
    contents = table_files({"figures": figures, **rows_of(result)})
    contents |= {**(others or {}), RESULT_FILE: (result.to_json() + "\n").encode()}
    for name in sorted(contents.keys() - listed_files(folder)) if sparing else ():
        if (folder / name).is_file():
            raise refusal(folder / name, "is not part of an earlier result, and would be replaced")
    return replace_files(folder, contents, inputs=set(_input_hashes(result.run)))


def table_files(tables: Mapping[str, Sequence[Row]]) -> dict[str, Content]:
    return {f"{name}.csv": result_csv(rows) for name, rows in tables.items() if rows}


def _input_hashes(run: Mapping[str, Any]) -> Iterator[str]:
    for record in (run, run.get("a", {}), run.get("b", {})):
        yield from (record.get("inputs") or {}).values()
