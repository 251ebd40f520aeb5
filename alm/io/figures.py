"""Figures that were worked out elsewhere: a saved result, other JSON, or a table."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from alm.io.grids import UnreadableFileError, read_text
from alm.io.reader import read_table
from alm.model import cells
from alm.model.problems import Findings, refusal
from alm.model.result import RESULT_FORMAT, Result
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings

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
