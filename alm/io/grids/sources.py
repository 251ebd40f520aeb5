"""Where tables are kept: in files, or on the sheets of a portfolio's workbook."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.text import DELIMITERS, as_utf8, decode, is_workbook, read_bytes, text_grid
from alm.io.grids.workbook import Book, Sheet
from alm.model.problems import Findings

Source = Path | Sheet
Reading = Callable[[int | None], Grid]
"""One way to read a source. It is given a number of first rows, or None for all."""

TABLE_SUFFIXES = (".csv", ".xlsx")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


def readings(source: Source, name: str, findings: Findings) -> Sequence[Reading]:
    """One for each delimiter, or for each sheet; but only the sheet `name`, if there is one."""
    if isinstance(source, Sheet):
        return [partial(source.book.grid, source.title)]
    content = read_bytes(source, findings)
    if not is_workbook(content):
        text = as_utf8(decode(content, source.name, findings))
        return [partial(text_grid, text, delimiter) for delimiter in DELIMITERS]
    book = Book(content)
    titles = [sheet.title for sheet in book.sheets_named(name)] or book.titles
    return [partial(book.grid, title) for title in titles]


def attempted(ways: Sequence[Reading], most_rows: int | None = None) -> dict[Reading, Grid]:
    """Under a wrong delimiter a text may be no CSV at all, which is a fault only under all."""
    grids, failures = {}, []
    for way in ways:
        try:
            grids[way] = way(most_rows)
        except UnreadableFileError as error:
            failures.append(error)
    if failures and (not grids or any(grid.sheet is not None for grid in grids.values())):
        raise failures[0]
    return grids


@dataclass(frozen=True)
class Home:
    """A portfolio's folder or, with `book`, its workbook and the folder that holds it."""

    folder: Path
    book: Book | None = None

    def tables(self, name: str) -> list[Source]:
        """Those that bear a table's name. There should be one at most."""
        if self.book is not None:
            return list(self.book.sheets_named(name))
        names = [name + suffix for suffix in TABLE_SUFFIXES]
        return [path for path in self.files() if path.name.lower() in names]

    def files(self) -> list[Path]:
        with suppress(OSError):
            return sorted(self.folder.iterdir())
        return []

    def named(self, name: str, findings: Findings) -> Source | None:
        """The sheet that a user names, or else the file."""
        if self.book is not None and (sheets := self.book.sheets_named(name)):
            return sheets[0]
        path = self.folder / name.replace("\\", "/")
        if os.path.isfile(path):  # noqa: PTH113 (never raises)
            return path
        return self._sheet_for_file(name, findings)

    def _sheet_for_file(self, name: str, findings: Findings) -> Sheet | None:
        """Once a folder is pasted into a workbook, `curve.csv` has become the sheet `curve`."""
        stem, _, suffix = name.rpartition(".")
        if self.book is None or f".{suffix.lower()}" not in TABLE_SUFFIXES:
            return None
        if len(sheets := self.book.sheets_named(stem)) != 1:
            return None
        findings.warn_once(
            f"There is no file {name}, so the sheet {sheets[0].title} is read in its place."
        )
        return sheets[0]
