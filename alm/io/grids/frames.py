"""Data frames: the grid of a frame that a user gives, and the frame of a grid."""

import datetime
import hashlib
import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from alm.io.grids.grid import Body, Grid, Row, by_column, typed_keys, untyped_keys
from alm.io.grids.text import tidy
from alm.model.cells import Cell, Percentage, Unreadable
from alm.model.problems import LabelledRow, refusal
from alm.model.schema import CodedColumn

if TYPE_CHECKING:
    import pandas as pd

_PERCENTAGES = "percentages"
"""In a frame's `attrs`: by column, the rates that are refused without the sign that they had."""
OWN_TITLE = "almsim:"
"""A title that starts so bears on the figures, so it travels in `attrs` too, under this key."""
_LARGEST_EXACT = 10**15


class Frame(Grid):
    """A table in memory. It holds copies of the cells, and nothing of pandas."""

    def __init__(
        self,
        name: str,
        header: list[Cell],
        columns: list[CodedColumn],
        titles: Sequence[str] = (),
        labels: NDArray[Any] | None = None,
    ) -> None:
        self.name = self.file = name
        self.header, self.columns, self.titles = header, columns, titles
        self.labels = np.arange(len(columns[0]) if columns else 0) if labels is None else labels

    @classmethod
    def of_rows(
        cls, name: str, header: list[Cell], rows: Sequence[list[Any]], titles: Sequence[str] = ()
    ) -> "Frame":
        body = by_column(enumerate(rows), len(header), typed_keys, untyped_keys)
        return cls(name, header, body.columns, titles)

    @classmethod
    def of(cls, name: str, frame: object) -> "Frame":
        """A level of the index that has a name counts as a column too."""
        import pandas as pd

        if isinstance(frame, pd.Series):
            frame = frame.to_frame()
        if not isinstance(frame, pd.DataFrame):
            raise refusal(name, f"must be a pandas DataFrame, not {type(frame).__name__}")
        named = [
            (level, frame.index.get_level_values(position))
            for position, level in enumerate(frame.index.names)
            if level is not None and level not in frame.columns
        ]
        pairs = [*named, *frame.items()]
        header = [
            _cell(" ".join(map(str, one)) if isinstance(one, tuple) else one) for one, _ in pairs
        ]
        marked = frame.attrs.get(_PERCENTAGES, {})
        columns = [_coded(values, marked.get(label, ())) for label, values in pairs]
        return cls(name, header, columns, frame.attrs.get(OWN_TITLE, ()), _row_numbers(frame.index))

    @property
    def comments(self) -> list[str]:
        """The titles, marked so that none is ever taken for a header."""
        return [f"# {title.removeprefix('#').strip()}" for title in self.titles]

    @property
    def has_labels(self) -> bool:
        """Other than the numbers from 0 that pandas gives."""
        return self.labels.dtype == object or 0 not in self.labels

    def with_labels(self) -> "Frame":
        """Under no header, in a first column: the origins of a triangle are often there."""
        labels = [_cell(getattr(row, "label", row)) for row in self.labels.tolist()]
        columns = [CodedColumn.of(labels), *self.columns]
        return Frame(self.name, [None, *self.header], columns, labels=self.labels)

    def _read(self) -> list[Row]:
        return self.first_rows(self.labels.size + 1)

    def preview(self) -> list[Row]:
        return [(_labelled(-1, None), list(self.header))]

    def first_rows(self, number: int) -> list[Row]:
        body = self.body(1, len(self.header))
        top = body.take(np.arange(body.rows.size) < number - 1)
        rows = zip(top.rows.tolist(), *top.columns, strict=True)
        return [*self.preview(), *((row, found) for row, *found in rows)]

    def body(self, first: int, width: int) -> Body:
        lengths = np.full(self.labels.size, width)
        body = Body(self.labels, self.columns, lengths, lengths < 0).without_empty_rows()
        return body.take(np.arange(body.rows.size) >= first - 1)

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(ascii([*self.titles, *self.header]).encode())
        for column in self.columns:
            values = column.distinct
            digest.update(values.tobytes() if column.is_numeric else ascii(list(values)).encode())
            digest.update(column.codes.astype(np.int64).tobytes())
        return "sha256:" + digest.hexdigest()

    def as_data_frame(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(dict(enumerate(map(_series, self.columns))))
        frame.columns = pd.Index(self.header)
        marked = {
            header: rates
            for header, column in zip(self.header, self.columns, strict=True)
            if not column.is_numeric
            and (rates := [float(one) for one in column.distinct if isinstance(one, Percentage)])
        }
        own = [title for title in self.comments if title.startswith(f"# {OWN_TITLE}")]
        frame.attrs = {key: one for key, one in ((_PERCENTAGES, marked), (OWN_TITLE, own)) if one}
        return frame


def _labelled(position: int, label: object) -> LabelledRow:
    row = LabelledRow(position)
    row.label = label
    return row


def _row_numbers(index: "pd.Index[Any]") -> NDArray[Any]:
    """Rows that share a label are told apart, since a row with no id is named after it."""
    labels = index.tolist()
    if index.dtype.kind == "i" and index.is_unique and not index.hasnans and min([0, *labels]) == 0:
        return np.array(labels, np.int64)
    for position in np.flatnonzero(index.astype(object).map(str).duplicated(keep=False)):
        labels[position] = f"{labels[position]} (position {position})"
    return np.fromiter(map(_labelled, range(len(labels)), labels), object)


def _coded(values: Any, percentages: Sequence[float]) -> CodedColumn:
    import pandas as pd

    if values.dtype == object and pd.api.types.infer_dtype(values) != "string":
        index: dict[Any, int] = {}
        keys = typed_keys(list(map(_cell, values)))
        codes = np.array([index.setdefault(key, len(index)) for key in keys], np.int64)
        distinct = untyped_keys(list(index))
    else:
        codes, uniques = pd.factorize(values, use_na_sentinel=False)
        if values.dtype == np.float64 and not percentages:
            return CodedColumn(np.array(uniques), codes)
        distinct = list(map(_cell, uniques.array))
    marked = {rate: Percentage(rate) for rate in percentages}
    distinct = [marked.get(one, one) if isinstance(one, float) else one for one in distinct]
    return CodedColumn.of(distinct, codes)


def _cell(value: Any) -> Cell:
    if value is None:
        return None
    if isinstance(value, str):
        return tidy(str(value))
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral) and not isinstance(value, np.timedelta64):
        return float(value) if abs(int(value)) < _LARGEST_EXACT else str(value)
    if type(value) in (float, Percentage):
        return None if math.isnan(value) else value
    return _rarer_cell(value)


def _rarer_cell(value: Any) -> Cell:
    import pandas as pd

    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        # By its digits, so that 0.1 in single precision stays 0.1.
        return float(str(value) if isinstance(value, np.floating) else value)
    if isinstance(value, datetime.datetime | np.datetime64):
        return pd.Timestamp(value).date()
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, pd.Period):
        return str(value)
    return Unreadable(f"holds a {type(value).__name__}, which is no number, date or text")


def _series(column: CodedColumn) -> "pd.Series[Any]":
    import pandas as pd

    if column.is_numeric:
        return pd.Series(column.distinct[column.codes])
    kinds, values = set(map(type, column.distinct)) - {type(None)}, column.distinct
    if kinds <= {float, Percentage}:
        values = values.astype(float)
    elif kinds == {datetime.date}:
        values = values.astype("datetime64[s]")
    elif kinds == {bool}:
        return pd.Series(values[column.codes], dtype=bool if column.filled.all() else "boolean")
    return pd.Series(values[column.codes])
