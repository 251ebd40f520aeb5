"""What a table should hold, and what was read from it."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import compress, repeat
from operator import is_not
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from alm.arrays import Flags
from alm.model.cells import Cell, Choice, Kind, plain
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

    @property
    def spellings(self) -> Sequence[str]:
        """The usual word for each of its values, if they are a closed list."""
        if self.choices or not isinstance(self.kind, Choice):
            return self.choices
        first: dict[object, str] = {}
        for word, value in self.kind.spellings.items():
            first.setdefault(value, word.upper() if len(word) == 1 else word)
        return list(first.values())


def one_of(names: Iterable[object]) -> str:
    """For the meaning of a column."""
    return "One of " + ", ".join(f"`{name}`" for name in names) + "."


@lru_cache(maxsize=8192)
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


class CodedColumn(Sequence[Any]):
    """A column as its distinct values, and for each row the place of its value among them.

    `distinct` holds floats, with NaN for an empty cell, or objects, with None.

    >>> list(CodedColumn(np.array([2.5, np.nan]), np.array([0, 1, 0])))
    [2.5, None, 2.5]
    """

    def __init__(self, distinct: NDArray[Any], codes: NDArray[np.integer[Any]]) -> None:
        self.distinct, self.codes = distinct, codes

    @classmethod
    def of(cls, values: Sequence[Any], codes: NDArray[Any] | None = None) -> "CodedColumn":
        """`values` are the distinct ones or, without `codes`, those of the rows."""
        if isinstance(values, CodedColumn):
            return values
        are_floats = set(map(type, values)) <= {float, type(None)}
        distinct = np.array(values, float) if are_floats else np.fromiter(values, object)
        return cls(distinct, np.arange(len(values)) if codes is None else codes)

    @classmethod
    def blank(cls, length: int) -> "CodedColumn":
        return cls(np.array([np.nan]), np.zeros(length, np.int8))

    @property
    def is_numeric(self) -> bool:
        return self.distinct.dtype != object

    @cached_property
    def filled(self) -> Flags:
        """For each distinct value."""
        if self.is_numeric:
            return np.asarray(~np.isnan(self.distinct))
        return np.fromiter(map(is_not, self.distinct, repeat(None)), bool)

    @property
    def given(self) -> Flags:
        """For each row."""
        return np.take(self.filled, self.codes)

    def objects(self) -> NDArray[np.object_]:
        """The distinct values, with None for an empty cell."""
        values = self.distinct.astype(object)
        values[~self.filled] = None
        return values

    def take(self, chosen: NDArray[Any]) -> "CodedColumn":
        codes = self.codes[chosen]
        left = np.bincount(codes, minlength=self.distinct.size) > 0
        return CodedColumn(self.distinct[left], (np.cumsum(left, dtype=np.int32) - 1)[codes])

    @cached_property
    def _by_row(self) -> list[Any]:
        return list(self.objects()[self.codes])

    def __len__(self) -> int:
        return self.codes.size

    def __getitem__(self, position: Any) -> Any:
        return self._by_row[position]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._by_row)


@dataclass(frozen=True)
class Table:
    """The rows in which every cell could be read. An empty cell is None."""

    schema: Schema
    file: str
    rows: Sequence[int]
    cells: Mapping[str, Sequence[Any]]
    findings: Findings
    complete: bool = True  # false when a refused row or file is missing from it
    titles: Sequence[str] = ()  # the rows above the header
    unused: Sequence[str] = ()  # the headers of no known column
    # The cells as the file has them, by our name or else by header, in the file's order. Those of
    # amounts and rates are None, since their values say it all.
    written: Mapping[str, CodedColumn | None] = field(default_factory=dict)

    @classmethod
    def empty(cls, schema: Schema, findings: Findings, complete: bool = True) -> "Table":
        columns: dict[str, list[Any]] = {column.name: [] for column in schema.columns}
        return cls(schema, schema.name, [], columns, findings, complete)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Flags) -> "Table":
        if chosen.all():
            return self
        cells = {name: self.coded(name).take(chosen) for name in self.cells}
        rows = list(compress(self.rows, chosen.tolist()))
        return replace(self, rows=rows, cells=cells, written={})

    def coded(self, name: str) -> CodedColumn:
        if name not in self._coded:
            self._coded[name] = CodedColumn.of(self.cells[name])
        return self._coded[name]

    def given(self, name: str) -> Flags:
        return self.coded(name).given

    @cached_property
    def _coded(self) -> dict[str, CodedColumn]:
        return {}

    def column(
        self, name: str, default: Any = None, dtype: DTypeLike = np.float64, matters: Any = True
    ) -> NDArray[Any]:
        """The column, with `default` in its empty cells.

        The default is listed if it fills any of the rows where it `matters`.
        """
        found, empty = self.coded(name), ~self.given(name)
        as_floats = found.is_numeric and np.dtype(dtype) == np.float64
        values = (found.distinct if as_floats else found.objects())[found.codes]
        if empty.any():
            is_by_row = isinstance(default, np.ndarray)
            values[empty] = default[empty] if is_by_row else np.array(default, values.dtype)
        words = next(
            (column.default for column in self.schema.columns if column.name == name), None
        )
        if words and (filled := int(np.count_nonzero(empty & matters))):
            rows = "" if filled == len(self) else f" ({filled} of {len(self)} rows)"
            self.findings.defaults[f"{self.schema.name}.{name}"] = f"{words}{rows}"
        return np.asarray(values, dtype)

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
        return replace(self, cells={**self.cells, name: CodedColumn.blank(len(self))})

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
