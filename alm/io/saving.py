"""A portfolio's inputs as tables under our names, and saving them as a folder or a workbook."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from alm.assets.table import ASSETS
from alm.io.formats.asset_list import as_assets
from alm.io.formats.curves import CURVE, published_frame, read_published_curve, spot_sheet
from alm.io.formats.quotes import QUOTE_SCHEMAS, read_quote_table
from alm.io.formats.scenarios import SETS, files_of_set
from alm.io.formats.triangle_cells import INCURRED, TriangleOptions, triangle_frame
from alm.io.formats.triangles import TRIANGLE_COLUMN, triangle_headers
from alm.io.grids.frames import Frame
from alm.io.grids.grid import Grid
from alm.io.grids.sources import File, Held, Home, table_name
from alm.io.loading import Sources
from alm.io.portfolio_tables import (
    LISTS_SHEET,
    NAMED_SCHEMAS,
    NAMING_SETTINGS,
    read_tables,
    table_names,
)
from alm.io.settings import SettingsSource, flattened
from alm.io.settings_files import SETTINGS_FILE, SETTINGS_SHEET, WORKBOOK_FILE, settings_text
from alm.io.tables.columns import Notation, read_cell, translator
from alm.io.tables.reader import read_table
from alm.io.writing import check_unused, input_csv, write_new_files
from alm.model import cells
from alm.model.cells import Cell, Percentage, Rate, Unreadable
from alm.model.columns import RATING, USUAL_TRIANGLES
from alm.model.problems import Findings, refusal, unknown
from alm.model.schema import CodedColumn, Column, Schema, Table, header_key
from alm.model.settings.core import FORMAT, FileSettings, Settings
from alm.registry.subjects import schemas

_RESERVED = ("securities", "portfolio", SETTINGS_SHEET, LISTS_SHEET)  # no name for a triangle
_OTHER_FORMATS = (".xls", ".xlsm", ".xlsb", ".ods", ".csv", ".toml", ".json")
_INTRODUCTION = (
    "An example insurer; every figure is invented. Each other sheet is one of its tables."
)


@dataclass
class Contents:
    """All that a portfolio is made from, by the name of each table."""

    settings: dict[str, object] = field(default_factory=dict)  # as given, by dotted name
    tables: dict[str, Frame] = field(default_factory=dict)
    spare: dict[str, Frame] = field(default_factory=dict)  # quotes that no setting names
    # What one table cannot hold is saved as it is: EIOPA's sheet, a workbook of triangles, and
    # a history or spare quotes that have a fault, which is for the study to report.
    verbatim: dict[str, Held] = field(default_factory=dict)
    scenarios: dict[str, File] = field(default_factory=dict)
    triangles: dict[str, list[str]] = field(default_factory=dict)  # by table, that of each row

    @classmethod
    def of(cls, inputs: Sources) -> "Contents":
        """`inputs` are those of a portfolio that loads."""
        source = inputs.settings_source(Findings())
        source.merge_parameters()
        if (settings := source.validated()) is None:
            raise source.findings.refusal()
        contents, files, known = cls(), settings.files, {one.name: one for one in schemas()}
        for name, table in read_tables(source, files).items():
            if name == ASSETS.name and "cic" in table.cells:
                table = _as_our_assets(table, settings)
            if source.home.tables(name):
                contents.tables[name] = _frame_of(table, known[name], files)
                if TRIANGLE_COLUMN in table.cells:
                    contents._add_triangles(table, source.home, files)
        for schema in NAMED_SCHEMAS:
            contents._add_named(schema, source, settings)
        for name in SETS:
            if found := source.locate_file(f"esg.imported.{name}", folders=True):
                contents.scenarios[name] = found
        source.forget_own_names((contents.tables | contents.spare).values())
        given = {key: _plain(one) for key, one in flattened(source.written) if one is not None}
        given.pop("esg.parameters", None)  # what that file holds is among the others
        contents.settings = {"format": FORMAT, **given}
        return contents

    @property
    def names(self) -> list[str]:
        return list({**self.tables, **self.spare, **self.verbatim})

    def _add_named(self, schema: Schema, source: SettingsSource, settings: Settings) -> None:
        name, findings, is_quotes = schema.name, Findings(), schema in QUOTE_SCHEMAS
        named = source.locate(NAMING_SETTINGS[name])
        if (found := named or next(iter(source.home.tables(name) * is_quotes), None)) is None:
            return
        if schema is CURVE and (sheet := spot_sheet(found, findings)):
            published = read_published_curve(sheet, settings.currency, findings)
            self.tables[name] = published_frame(published)
            self.verbatim[name] = sheet
            return
        read = read_quote_table if is_quotes else read_table
        if (table := read(found, schema, settings.files, findings)).complete:
            (self.tables if named else self.spare)[name] = _frame_of(table, schema, settings.files)
        else:
            self.verbatim[name] = found

    def _add_triangles(self, table: Table, home: Home, files: FileSettings) -> None:
        own = files.columns.get(USUAL_TRIANGLES, {})
        roles = {f"{role}_column": own.get(role) for role in ("origin", "development", "premium")}
        options, cells = TriangleOptions.model_validate(roles), table.cells[TRIANGLE_COLUMN]
        sources = {
            cell: home.named(cell, Findings()) if cell else home.tables(USUAL_TRIANGLES)[0]
            for cell in sorted(set(cells), key=lambda cell: cell or "")
        }
        names: dict[Held | None, str] = {}
        for cell, found in sources.items():
            if found is None or found in names:
                continue
            name = table_name(cell or USUAL_TRIANGLES)
            is_taken = name in (*self.names, *table_names(), *_RESERVED)
            names[found] = name = cell if is_taken else name
            if len(headers := triangle_headers(found, options, Findings())) == 1:
                self.tables[name] = triangle_frame(name, headers[0], files)
            else:
                self.verbatim[name] = found
        self.triangles[table.schema.name] = [names[sources[cell]] for cell in cells]


def _as_our_assets(table: Table, settings: Settings) -> Table:
    """An S.06.02 list, with the columns of `assets` that its codes fill."""
    table = as_assets(table, settings)
    names = [one.name for one in ASSETS.columns if not one.default or table.given(one.name).any()]
    return replace(table, written=dict.fromkeys(names))


def _plain(value: object) -> object:
    """As TOML can hold it."""
    if isinstance(value, datetime.datetime):
        return value.date()
    return value if isinstance(value, datetime.date) else to_jsonable_python(value, fallback=float)


# Saving


def save(contents: Contents, target: Path) -> None:
    """To a new workbook if its name ends in .xlsx, and otherwise to a new or empty folder."""
    if target.suffix.lower() in _OTHER_FORMATS:
        raise refusal(target, "a portfolio is saved as a folder, or as an .xlsx workbook")
    check_unused(target)
    if target.suffix.lower() == ".xlsx":
        write_new_files(target.parent, workbook_files(contents, target.name))
    else:
        write_new_files(target, folder_files(contents))


def folder_files(contents: Contents, as_workbooks: Collection[str] = ()) -> dict[str, bytes]:
    """By name. Each table is a CSV file, but for those `as_workbooks`."""

    def place(name: str, grid: Grid) -> str:
        return name + (".csv" if isinstance(grid, Frame) and name not in as_workbooks else ".xlsx")

    settings, grids, files = _placed(contents, place, folder="")
    for name, grid in grids.items():
        if isinstance(grid, Frame) and name.endswith(".csv"):
            titles, rows = ([one] for one in grid.comments), zip(*grid.columns, strict=True)
            files[name] = input_csv([*titles, grid.header, *rows])
        else:
            from alm.io.portfolio_workbook import workbook_bytes  # openpyxl is slow to import

            files[name] = workbook_bytes(None, {grid.sheet or grid.file: grid})
    return {**files, SETTINGS_FILE: settings_text(settings)}


def workbook_files(
    contents: Contents, workbook: str, notes: Sequence[str] = ()
) -> dict[str, bytes]:
    """By name: the workbook and, in a folder named after it, what cannot be a sheet."""
    from alm.io.portfolio_workbook import workbook_bytes

    def place(name: str, grid: Grid) -> str:
        return (name == CURVE.name and grid.sheet) or name  # EIOPA's sheet is known by its title

    settings, grids, files = _placed(contents, place, folder=f"{Path(workbook).stem}_files/")
    return {**files, workbook: workbook_bytes(settings, grids, notes)}


def _placed(
    contents: Contents, place: Callable[[str, Grid], str], folder: str
) -> tuple[dict[str, object], dict[str, Grid], dict[str, bytes]]:
    """The settings and the grids, which name the new places; and the files copied to `folder`."""
    sources, places = {**contents.tables, **contents.spare, **contents.verbatim}, {}
    for number, (name, source) in enumerate(sources.items(), start=1):
        # The name of a sheet can say that a triangle is of incurred claims, or of increments.
        tells = name not in table_names() and (INCURRED.search(name) or "increment" in name)
        stem = name if re.fullmatch(r"\w{1,31}", name) and not tells else f"table_{number}"
        if isinstance(source, File):
            places[name] = folder + stem + source.path.suffix.lower()
        else:
            places[name] = place(stem, source)
    for name, triangles in contents.triangles.items():
        sources[name] = _naming(contents.tables[name], [places[one] for one in triangles])
    grids = {places[name]: one for name, one in sources.items() if isinstance(one, Grid)}
    files = {places[name]: one.content() for name, one in sources.items() if isinstance(one, File)}

    settings = dict(contents.settings)
    for name, key in NAMING_SETTINGS.items():
        if name in places and isinstance(settings.get(key), str):
            settings[key] = places[name]
    for name, stored in contents.scenarios.items():
        copy = f"{folder}scenarios_{name}{stored.path.suffix if stored.exists() else ''}"
        settings[f"esg.imported.{name}"] = copy
        for file in files_of_set(stored):
            inside = Path(copy, file.path.relative_to(stored.path))
            files[inside.as_posix()] = file.content(most_bytes=None)
    return settings, dict[str, Grid](grids), files


def _naming(frame: Frame, places: list[str]) -> Frame:
    """With the new place of each row's triangle. A row that names none finds the usual one."""
    columns = dict(zip(frame.header, frame.columns, strict=True))
    written = columns.get(TRIANGLE_COLUMN, [None] * len(places))
    cells = [new if old or "/" in new else None for old, new in zip(written, places, strict=True)]
    if any(cells):
        columns[TRIANGLE_COLUMN] = CodedColumn.of(cells)
    return Frame(frame.name, list(columns), list(columns.values()), frame.titles)


# The examples


def examples() -> dict[str, Path]:
    """Inside the package once it is installed; beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = (
        package / "examples" if (package / "examples").is_dir() else package.parent / "portfolios"
    )
    return {path.parent.name: path.parent for path in sorted(folder.glob(f"*/{SETTINGS_FILE}"))}


def copy_example(name: str, target: Path, *, excel: bool = False) -> list[str]:
    """Copy into a new or empty folder, and return the names of the files.

    With `excel` there is one workbook, and `target` may be its own name.
    """
    known = examples()
    if name not in known:
        raise refusal("alm init", unknown("example", name, known))
    folder, workbook = target, WORKBOOK_FILE
    if excel and target.suffix.lower() == ".xlsx":
        folder, workbook = target.parent, target.name
    check_unused(target)
    if excel:
        files = workbook_files(Contents.of(Sources.at(known[name])), workbook, [_INTRODUCTION])
    else:
        files = {
            one.name: one.read_bytes() for one in sorted(known[name].iterdir()) if one.is_file()
        }
    write_new_files(folder, files)
    return list(files)


# From a table that was read back to cells: under our names and words, and exact


def _frame_of(table: Table, schema: Schema, files: FileSettings) -> Frame:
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

    def spelled(value: Any, *first: Cell) -> Cell:
        spellings = (*first, *_spellings(value, column), originals.get(value), *words)
        return next(filter(reads_as(value), spellings), originals.get(value, value))

    if column is RATING and written is not None and not words:  # its notch is worth keeping
        steps, letters = dict(zip(written, values, strict=True)), re.compile("[A-D]").match
        own = [
            spelled(steps.get(cell), *[cell] * bool(letters(str(cell))))
            for cell in written.objects()
        ]
        return CodedColumn.of(own, written.codes)
    return CodedColumn.of([spelled(value) for value in values.objects()], values.codes)


def _spellings(value: Any, column: Column) -> Iterable[Cell]:
    if isinstance(value, float):
        return value, Percentage(value), *column.spellings
    if isinstance(value, str):
        return *column.spellings, str(value)
    if type(value) is int:
        return *column.choices, float(value), *column.spellings
    is_cell = value is None or isinstance(value, bool | datetime.date)
    return *[value] * is_cell, *column.spellings
