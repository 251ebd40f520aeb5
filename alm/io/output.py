"""Writing results under `--out`. The folder holds the earlier result or the new one, whole."""

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from alm.io.replacing import Content, replace_files
from alm.model.problems import refusal
from alm.model.result import Result, Row, rows_of

RESULT_FILE = "result.json"
# Where a spreadsheet may start a cell. Many split a CSV file at semicolons, whatever the quotes.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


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
