"""Writing results under `--out`. Each file appears whole, or not at all."""

import csv
import io
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from alm.files.findings import refusal
from alm.valuation.result import Result, Row, rows_of

Content = bytes | Callable[[Path], None]
"""A file's bytes, or a function that writes it."""


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot take the results, before any time is spent on them."""
    nearest = next(
        place for place in (folder.absolute(), *folder.absolute().parents) if place.exists()
    )
    if not nearest.is_dir():
        raise refusal(folder, f"cannot hold the results: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise refusal(folder, f"cannot hold the results: {nearest} is read-only")


def write_result(result: Result, folder: Path, others: Mapping[str, Content] | None = None) -> None:
    """`result.json`, the figures and each table as CSV, and any `others` by file name."""
    figures: list[Row] = [
        {"figure": name, "value": value, "standard_error": result.standard_errors.get(name)}
        for name, value in result.figures.items()
    ]
    tables = {"figures": figures, **rows_of(result)}
    contents: dict[str, Content] = {
        f"{name}.csv": as_csv(rows) for name, rows in tables.items() if rows
    }
    contents |= {**(others or {}), "result.json": (result.to_json() + "\n").encode()}
    drafts = {name: folder / f".{name}.{os.getpid()}.part" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            if isinstance(content, bytes):
                drafts[name].write_bytes(content)
            else:
                content(drafts[name])
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        raise refusal(error.filename2 or folder, f"cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def as_csv(rows: Sequence[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows({name: _as_text(cell) for name, cell in row.items()} for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read accents


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from taking a user's text for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell
