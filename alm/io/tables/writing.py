"""From a table that was read back to cells: under our names and words, and exact."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from alm.io.grids.frames import Frame
from alm.io.tables.columns import Notation, read_cell, translator
from alm.model import cells
from alm.model.cells import Cell, Percentage, Rate, Unreadable
from alm.model.schema import CodedColumn, Column, Schema, Table, header_key
from alm.model.settings.core import FileSettings


def frame_of(table: Table, schema: Schema, files: FileSettings) -> Frame:
    """The frame that reads as `table` does under these settings, with the file's other columns."""
    headers, ours = _headers(schema, files), {column.name: column for column in schema.columns}
    found: dict[Cell, CodedColumn] = {}
    for name, written in table.written.items():
        if name in ours:
            values, words = table.coded(name), files.words.get(schema.name, {}).get(name, {})
            if written is None or values.filled.any() or not written.filled.any():  # else unused
                found[headers[name]] = _spelled(values, written, ours[name], words, files)
        elif written is not None and schema.column_named(name) is None:
            found[name] = CodedColumn.of(list(map(_as_note, written.objects())), written.codes)
    return Frame(schema.name, list(found), list(found.values()), table.titles)


def _headers(schema: Schema, files: FileSettings) -> dict[str, str]:
    """Our names, unless `files` takes one of them for something else."""
    named = schema.as_named_in(files)
    own = {header_key(header): name for name, header in named.own_names.items()}
    if all(own.get(header_key(one.name), one.name) == one.name for one in schema.columns):
        named = replace(named, own_names={})
    return {
        column.name: next(
            filter(
                lambda header: named.column_named(header) is column,
                (column.name, named.own_names.get(column.name, ""), *column.aliases),
            ),
            column.name,
        )
        for column in schema.columns
    }


def _as_note(cell: Cell) -> Cell:
    if isinstance(cell, Unreadable):
        return None
    return cells.text(cell) if isinstance(cell, str) else cell


def _spelled(
    values: CodedColumn,
    written: CodedColumn | None,
    column: Column,
    words: Mapping[str, str],
    files: FileSettings,
) -> CodedColumn:
    """For each value, the first of its spellings that reads as that value."""
    kind, translate = column.kind, translator(words)
    if not words and (kind is cells.text or isinstance(kind, cells.Quantity)):
        return values
    if not words and isinstance(kind, Rate) and not (values.distinct > kind.usual).any():
        return values

    def reads_as(value: object) -> Callable[[Cell], bool]:
        def test(cell: Cell) -> bool:
            with suppress(ValueError):
                notation = Notation(files.decimal, files.date_order)
                return bool(read_cell(translate(cell), column, notation) == value)
            return False

        return test

    originals = {} if written is None else dict(zip(values, written, strict=True))
    spelled: list[Cell] = []
    for value in values.objects():
        spellings = (*_spellings(value, column), originals.get(value), *words)
        spelled.append(next(filter(reads_as(value), spellings), originals.get(value, value)))
    return CodedColumn.of(spelled, values.codes)


def _spellings(value: Any, column: Column) -> Iterable[Cell]:
    if isinstance(value, float):
        return value, Percentage(value), *column.spellings
    if isinstance(value, str):
        return *column.spellings, str(value)
    if type(value) is int:
        return *column.choices, float(value), *column.spellings
    is_cell = value is None or isinstance(value, bool | datetime.date)
    return *[value] * is_cell, *column.spellings
