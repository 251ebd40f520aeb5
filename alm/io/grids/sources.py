"""Where tables are kept: in files, on the sheets of a portfolio's workbook, or in frames."""

import hashlib
import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from alm.io.grids.frames import Frame
from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.text import decode, text_grids
from alm.io.grids.workbook import Book, Sheet, is_workbook
from alm.model import limits
from alm.model.cells import Cell, plain
from alm.model.problems import Findings

TABLE_SUFFIXES = (".csv", ".xlsx")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")

Found = TypeVar("Found")


class Snapshot(dict[Hashable, Any]):
    """What was found on disk. A portfolio keeps it, so that its files may change or vanish."""

    def once(self, key: Hashable, look: Callable[[], Found]) -> Found:
        """What is not there yet is looked for again."""
        found: Found = self.get(key) or look()
        if found:
            self[key] = found
        return found


@dataclass(frozen=True)
class File:
    """A file, or a folder of them, as it was when it was first read."""

    path: Path
    snapshot: Snapshot = field(default_factory=Snapshot, compare=False, repr=False)

    @property
    def name(self) -> str:
        return self.path.name

    def exists(self, *, or_folder: bool = False) -> bool:
        """Unlike those of `Path`, these tests never raise."""
        return self.path in self.snapshot or (os.path.exists if or_folder else os.path.isfile)(
            self.path
        )

    def content(self, most_bytes: int | None = limits.MOST_FILE_BYTES) -> bytes:
        def read() -> bytes:
            if most_bytes and (size := self.path.stat().st_size) > most_bytes:
                raise UnreadableFileError(limits.past(size, "bytes", most_bytes))
            return self.path.read_bytes()

        try:
            return self.snapshot.once(self.path, read)
        except OSError as error:
            raise UnreadableFileError(f"cannot be read: {error.strerror}") from None

    def inside(self, pattern: str) -> list["File"]:
        """Of a folder. A file has nothing inside."""
        with suppress(OSError):
            paths = self.snapshot.once(
                (self.path, pattern), lambda: sorted(self.path.glob(pattern))
            )
            return [File(path, self.snapshot) for path in paths]
        return []


Held = File | Sheet | Frame
"""A table as a portfolio holds it."""
Source = Path | Held


def as_file(source: Path | File) -> File:
    return source if isinstance(source, File) else File(source)


def read_bytes(source: Path | File, findings: Findings) -> bytes:
    """And record its hash."""
    file = as_file(source)
    content = file.content()
    digest = "sha256:" + hashlib.sha256(content).hexdigest()
    if findings.hashes.setdefault(file.name, digest) != digest:  # two files of one name
        findings.hashes[f"{file.path.parent.name}/{file.name}"] = digest
    return content


def read_text(source: Path | File, findings: Findings) -> str:
    return decode(read_bytes(source, findings), source.name, findings)


def grids_of(source: Source, name: str, findings: Findings) -> Sequence[Grid]:
    """One for each delimiter, or for each sheet; but only the sheet `name`, if there is one."""
    if isinstance(source, Grid):
        findings.used.setdefault(source.key, [])
        if isinstance(source, Frame):
            findings.hashes[source.name] = source.digest
        return [source]
    if not is_workbook(content := read_bytes(source, findings)):
        return text_grids(decode(content, source.name, findings), source.name)
    book = Book(content, source.name)
    return book.sheets_named(name) or book.sheets


def unused_cells(source: Source, findings: Findings) -> Iterator[tuple[str | None, int, int, Cell]]:
    """The sheet, row, column and content of each cell that holds something, and was not used."""
    grids = grids_of(source, "", Findings())
    if grids and grids[0].delimiter:
        grids = [grid for grid in grids if grid.key in findings.used] or grids[:1]
    for grid in grids:
        for row, column, cell in grid.unused_cells(findings):
            yield grid.sheet, row, column, cell


def table_name(file: str) -> str:
    """That of the frame that stands for a file.

    >>> table_name("claims/Motor paid.csv")
    'motor_paid'
    """
    path = PureWindowsPath(file)
    return plain(path.stem if path.suffix.lower() in TABLE_SUFFIXES else path.name) or file


@dataclass(frozen=True)
class Home:
    """A portfolio's folder or, with `book`, its workbook and the folder that holds it.

    A frame comes before a file or a sheet of its name, and None in its place hides them.
    """

    folder: Path | None
    book: Book | None = None
    frames: Mapping[str, Frame | None] = field(default_factory=dict)
    snapshot: Snapshot = field(default_factory=Snapshot)

    def tables(self, name: str) -> list[Held]:
        """Those that bear a table's name. There should be one at most."""
        if name in self.frames:
            return list(filter(None, [self.frames[name]]))
        if self.book is not None:
            return list(self.book.sheets_named(name))
        names = [name + suffix for suffix in TABLE_SUFFIXES]
        return [file for file in self.files() if file.name.lower() in names]

    def files(self) -> list[File]:
        return File(self.folder, self.snapshot).inside("*") if self.folder else []

    def named(self, name: str, findings: Findings) -> Held | None:
        """The frame or the sheet that a user names, or else the file."""
        for key in (name, table_name(name)):
            if key in self.frames:
                return self.frames[key]
        if self.book is not None and (sheets := self.book.sheets_named(name)):
            return sheets[0]
        if self.folder is None:
            return None
        if (file := File(self.folder / name.replace("\\", "/"), self.snapshot)).exists():
            return file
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
