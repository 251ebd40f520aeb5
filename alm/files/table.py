"""What a table should hold, and what was read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from alm.files.cells import Kind
from alm.files.findings import Findings
from alm.files.grids import Cell
from alm.files.notation import plain
from alm.portfolio.wording import some


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    default: str | None = None  # in words; None when the column is required
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    name: str
    meaning: str
    columns: tuple[Column, ...]

    def column_named(self, header: Cell) -> Column | None:
        word = plain(header) if isinstance(header, str) else ""
        word = word.removesuffix("_eur").replace("_", "")
        for column in self.columns:
            if word in (name.replace("_", "") for name in (column.name, *column.aliases)):
                return column
        return None


@dataclass(frozen=True)
class Table:
    """The rows in which every cell could be read. An empty cell is None."""

    layout: Layout
    file: str
    rows: Sequence[int]
    cells: Mapping[str, Sequence[Any]]
    findings: Findings
    complete: bool = True  # false when a refused row or file is missing from it

    @classmethod
    def empty(cls, layout: Layout, findings: Findings, complete: bool = True) -> "Table":
        columns: dict[str, list[Any]] = {column.name: [] for column in layout.columns}
        return cls(layout, layout.name, [], columns, findings, complete)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: NDArray[np.bool_]) -> "Table":
        cells = {name: list(compress(found, chosen)) for name, found in self.cells.items()}
        return replace(self, rows=list(compress(self.rows, chosen)), cells=cells)

    def given(self, name: str) -> NDArray[np.bool_]:
        return np.array([cell is not None for cell in self.cells[name]], dtype=bool)

    def column(
        self, name: str, default: Any = None, dtype: DTypeLike = np.float64, matters: Any = True
    ) -> NDArray[Any]:
        """The column, with `default` in its empty cells.

        The default is listed if it fills any of the rows where it `matters`.
        """
        values = np.empty(len(self), dtype=object)
        values[:] = list(self.cells[name])
        empty = ~self.given(name)
        values[empty] = (
            default[empty] if isinstance(default, np.ndarray) else np.array(default, object)
        )
        words = next(
            (column.default for column in self.layout.columns if column.name == name), None
        )
        if words and (filled := int(np.count_nonzero(empty & matters))):
            rows = "" if filled == len(self) else f" ({filled} of {len(self)} rows)"
            self.findings.defaults[f"{self.layout.name}.{name}"] = f"{words}{rows}"
        return values.astype(dtype)

    def refuse(self, position: int, column: str, message: str) -> None:
        self.findings.refuse(self.file, message, self.rows[position], column)

    def refuse_where(self, wrong: NDArray[np.bool_], column: str, message: str) -> None:
        for position in np.flatnonzero(wrong):
            self.refuse(int(position), column, message)

    def warn_where(self, doubtful: NDArray[np.bool_], message: str) -> None:
        if rows := [self.rows[position] for position in np.flatnonzero(doubtful).tolist()]:
            place = f"{self.file}, row{'s' * (len(rows) > 1)} {some(rows)}"
            self.findings.warnings.append(f"{place}: {message}")
