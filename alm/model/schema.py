"""What a table should hold, and what was read from it."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from alm.arrays import Flags
from alm.model.cells import Cell, Kind
from alm.model.notation import plain
from alm.model.problems import Findings, Serious, some
from alm.model.settings.core import FileSettings

_TEMPLATE_CODE = re.compile(r"(?<![A-Za-z0-9])C0\d{3}(?!\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    default: str | None = None  # in words; None when the column is required
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()  # for a drop-down list, where the kind does not tell them
    # Added to a released table. A stored file may use its name for something else, so what
    # cannot be read in it leaves it unused, with a serious warning, and is never refused.
    added: bool = False


def one_of(names: Iterable[object]) -> str:
    """For the meaning of a column."""
    return "One of " + ", ".join(f"`{name}`" for name in names) + "."


def header_key(header: str) -> str:
    """What is left of a header without its case, accents and punctuation, or its template code.

    >>> header_key(" Market value (EUR)"), header_key("Par amount [C0140]")
    ('marketvalue', 'c0140')
    """
    if code := _TEMPLATE_CODE.search(header):
        return code[0].lower()
    return plain(header).removesuffix("_eur").replace("_", "") or header


@dataclass(frozen=True)
class Schema:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    own_names: Mapping[str, str] = field(default_factory=dict)  # the user's header, by column
    skipped: frozenset[str] = frozenset()  # the keys of headers to pass over

    def as_named_in(self, settings: FileSettings) -> Self:
        own_names = settings.columns.get(self.name, {})
        ignored = frozenset(map(header_key, settings.ignored))
        return replace(self, own_names=own_names, skipped=self.skipped | ignored)

    def column_named(self, header: Cell) -> Column | None:
        if isinstance(header, float) and self.own_names:
            header = f"{header:.15g}"
        return self._by_key.get(header_key(header)) if isinstance(header, str) else None

    @cached_property
    def _by_key(self) -> dict[str, Column]:
        """A header that the user gives to a column is its only name, and names no other."""
        usual = {
            key: column
            for column in reversed(self.columns)
            for key in map(header_key, (column.name, *column.aliases))
            if column.name not in self.own_names and key not in self.skipped
        }
        return usual | {
            header_key(self.own_names[column.name]): column
            for column in self.columns
            if column.name in self.own_names
        }


@dataclass(frozen=True)
class Table:
    """The rows in which every cell could be read. An empty cell is None."""

    layout: Schema
    file: str
    rows: Sequence[int]
    cells: Mapping[str, Sequence[Any]]
    findings: Findings
    complete: bool = True  # false when a refused row or file is missing from it
    titles: Sequence[Cell] = ()  # the cells above the header
    unused: Sequence[str] = ()  # the headers of no known column

    @classmethod
    def empty(cls, layout: Schema, findings: Findings, complete: bool = True) -> "Table":
        columns: dict[str, list[Any]] = {column.name: [] for column in layout.columns}
        return cls(layout, layout.name, [], columns, findings, complete)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Flags) -> "Table":
        if chosen.all():
            return self
        kept = chosen.tolist()
        cells = {name: list(compress(found, kept)) for name, found in self.cells.items()}
        return replace(self, rows=list(compress(self.rows, kept)), cells=cells)

    def given(self, name: str) -> Flags:
        if name not in self._given:
            self._given[name] = np.array([cell is not None for cell in self.cells[name]], bool)
        return self._given[name].copy()

    @cached_property
    def _given(self) -> dict[str, Flags]:
        return {}

    def column(
        self, name: str, default: Any = None, dtype: DTypeLike = np.float64, matters: Any = True
    ) -> NDArray[Any]:
        """The column, with `default` in its empty cells.

        The default is listed if it fills any of the rows where it `matters`.
        """
        empty = ~self.given(name)
        values = np.empty(len(self), dtype=object)
        if not empty.all():
            values[:] = list(self.cells[name])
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

    def refuse_where(self, wrong: Flags, column: str, message: str) -> None:
        for position in np.flatnonzero(wrong):
            self.refuse(int(position), column, message)

    def refuse_without(self, needed: str, *, given: str) -> None:
        self.refuse_where(
            self.given(given) & ~self.given(needed), needed, f"is needed with {given}"
        )

    def warn_where(self, doubtful: Flags, message: str, *, serious: bool = False) -> None:
        if doubtful.any():
            warning = f"{self.file}, {self._rows_named(doubtful)}: {message}"
            self.findings.warnings.append(Serious(warning) if serious else warning)

    def setting_aside(self, name: str, conflicts: Flags, reason: str) -> "Table":
        """Without an `added` column, if it conflicts with a released one in any row."""
        if not conflicts.any():
            return self
        cause = f"{self._rows_named(conflicts)}: {reason}"
        self.findings.warnings.append(set_aside(self.file, name, cause))
        return replace(self, cells={**self.cells, name: [None] * len(self)})

    def _rows_named(self, chosen: Flags) -> str:
        rows = [self.rows[position] for position in np.flatnonzero(chosen).tolist()]
        return f"row{'s' * (len(rows) > 1)} {some(rows)}"


def set_aside(file: str, column: str, cause: str) -> Serious:
    return Serious(
        f"{file}: the whole column {column} is left unused ({cause}). Correct it or, if it means "
        "something else, list its header in files.ignored."
    )


def repeated(keys: Iterable[Hashable]) -> Flags:
    """
    >>> repeated("abab").tolist()
    [False, False, True, True]
    """
    first: dict[Hashable, int] = {}
    return np.array([first.setdefault(key, row) != row for row, key in enumerate(keys)], dtype=bool)
