"""TODO."""

from typing import NamedTuple

from alm.model.cells import Cell


class Grid(NamedTuple):
    """One way to read a file: a sheet of a workbook, or text split on one delimiter."""

    rows: list[tuple[int, list[Cell]]]  # numbered, without the empty ones
    sheet: str | None = None
    delimiter: str | None = None


class UnreadableFileError(ValueError):
    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row
