"""Finding a portfolio's tables and its triangles, and naming what lies there unread."""

from functools import cache
from pathlib import Path

import numpy as np

from alm.arrays import Labels
from alm.assets.table import ASSETS
from alm.io.formats.asset_list import ASSET_LIST, SECURITIES, read_assets
from alm.io.formats.curves import CURVE, INFLATION
from alm.io.formats.histories import HISTORY, MORTALITY_HISTORY
from alm.io.formats.quotes import QUOTE_SCHEMAS
from alm.io.formats.triangle_cells import TriangleOptions
from alm.io.formats.triangles import Builder, find_triangles
from alm.io.grids.sources import TABLE_SUFFIXES, Home, Source
from alm.io.settings import SettingsSource
from alm.io.tables.reader import read_table
from alm.model.cells import plain
from alm.model.columns import USUAL_TRIANGLES
from alm.model.limits import not_covered
from alm.model.problems import Serious, nearest, some, unknown
from alm.model.schema import Table, header_key, repeated
from alm.model.settings.core import FileSettings, Settings
from alm.registry.subjects import schemas
from liabilities import Triangle

NAMED_SCHEMAS = (CURVE, INFLATION, *QUOTE_SCHEMAS, HISTORY, MORTALITY_HISTORY)
"""Those that are read only when a setting names them."""
NAMING_SETTINGS = {schema.name: f"market.{schema.name}" for schema in NAMED_SCHEMAS} | {
    HISTORY.name: "real_world.history",
    MORTALITY_HISTORY.name: "longevity.history",
}
LISTS_SHEET = "lists"
_PASSED_OVER = ("readme", "notes", LISTS_SHEET, *NAMING_SETTINGS)
_OTHER_SUFFIXES = (".xls", ".xlsm", ".ods", ".tsv", ".txt")
_TRIANGLE_OPTIONS = {
    "incremental": "`incremental` = true in the `nonlife` table",
    "cumulative": "`incremental` = false",
    "column": "`triangle_column` in the `nonlife` table",
    "development": "`triangle_development` in the `nonlife` table",
    **dict.fromkeys(
        ("origin_column", "development_column", "origin_period", "keys", "select"),
        "the headers `line`, `origin` and `development`, and origins that are dates",
    ),
}


def table_names() -> list[str]:
    """Of all that a portfolio may hold, but for triangles, which the user names."""
    return [schema.name for schema in (*schemas(), *NAMED_SCHEMAS)]


def read_tables(source: SettingsSource, files: FileSettings) -> dict[str, Table]:
    """By name. One that the portfolio does not have is empty."""
    _check_own_names(source, files)
    findings, tables = source.findings, {}
    for schema in schemas():
        found = source.home.tables(schema.name)
        if len(found) > 1:
            findings.refuse(found[0].name, f"and {found[1].name} hold the same table: keep one")
        if len(found) != 1:
            tables[schema.name] = Table.empty(schema, findings, complete=not found)
        elif schema is ASSETS:
            tables[schema.name] = read_assets(found[0], source.home, files, findings)
        else:
            tables[schema.name] = read_table(found[0], schema, files, findings)
    return tables


def _check_own_names(source: SettingsSource, files: FileSettings) -> None:
    known = {
        schema.name: [column.name for column in schema.columns]
        for schema in (*schemas(), *NAMED_SCHEMAS, ASSET_LIST, SECURITIES)
    }
    triangles = {USUAL_TRIANGLES: ["origin", "development", "amount", "premium"]}
    for setting, given, tables in (
        ("columns", files.columns, known | triangles),
        ("words", files.words, known),
    ):
        for table, columns in given.items():
            key = f"files.{setting}.{table}"
            if table not in tables:
                source.refuse(key, unknown("table", table, tables))
                continue
            for name in columns:
                if name not in tables[table]:
                    message = unknown("column", name, tables[table])
                    source.refuse(f"{key}.{name}", f"{message} (our name goes on the left)")
    for table, headers in files.columns.items():
        first: dict[str, str] = {}
        for name, header in headers.items():
            if (other := first.setdefault(header_key(header), name)) != name:
                source.refuse(f"files.columns.{table}.{name}", f"{header!r} already names {other}")


def note_unread(source: SettingsSource, settings: Settings) -> None:
    """A table under a wrong name would otherwise drop out of the balance sheet unseen."""
    home, findings = source.home, source.findings
    absent = [schema.name for schema in schemas() if not home.tables(schema.name)]
    if home.frames:  # what lies beside them was named when it was loaded
        frames = filter(None, home.frames.values())
        unread = {one.name: one.name for one in frames if one.key not in findings.used}
    elif home.book is None:
        unread = {
            file.name: file.name.lower().split(".")[0]
            for file in home.files()
            if file.path.suffix.lower() in (*TABLE_SUFFIXES, *_OTHER_SUFFIXES)
            and not (file.name in findings.hashes or file.name.startswith(("~$", ".")))
        }
    else:
        sheets = [sheet for sheet in home.book.sheets if sheet.key not in findings.used]
        unread = {sheet.name: sheet.title.lower() for sheet in sheets}
        for path in home.files():
            if Path(path.name.lower()).stem in absent and path.name not in findings.hashes:
                findings.warnings.append(
                    f"{path.name} is not read: the tables of {home.book.name} are its sheets."
                )
    history = Path(settings.real_world.history or "").stem.lower()  # only a study reads it
    for name, stem in unread.items():
        if reason := not_covered(stem):
            findings.refuse(name, reason)
        elif stem == INFLATION.name and "inflation" not in settings.market.model_fields_set:
            findings.warnings.append(f"{name} is not read: market.inflation does not name it.")
        elif stem == history or (stem in _PASSED_OVER and not home.frames):
            continue
        elif home.frames and stem in NAMING_SETTINGS:
            findings.warnings.append(f"{name} is not read: {NAMING_SETTINGS[stem]} names another.")
        elif home.frames and (meant := nearest(stem, table_names(), cutoff=0.75)) and meant != stem:
            findings.refuse(name, f"is not read; did you mean {meant}?")
        elif meant := nearest(stem, absent, cutoff=0.75):
            names = f"{meant}.csv or {meant}.xlsx" if home.book is None else f"the sheet {meant}"
            findings.refuse(name, f"is not read; did you mean {names}?")
        else:
            warning = f"{name} is not one of the tables, and is not read."
            findings.warnings.append(Serious(warning) if home.frames else warning)


class _LineOptions(TriangleOptions):
    def named(self, option: str) -> str:
        return _TRIANGLE_OPTIONS.get(option, f"the option {option}")


def triangles_of_rows(
    table: Table, ids: Labels, settings: Settings, home: Home
) -> list[Triangle | None]:
    """None for a line that was refused."""
    findings, own = table.findings, settings.files.columns.get(USUAL_TRIANGLES, {})

    @cache
    def read(
        path: Source, incremental: bool | None, column: str | None, development: str | None
    ) -> dict[str, Builder] | None:
        before = len(findings.problems)
        options = _LineOptions(
            incremental=incremental,
            column=column or own.get("amount"),
            origin_column=own.get("origin"),
            development_column=own.get("development"),
            premium_column=own.get("premium"),
            development=development,
            files=settings.files,
        )
        found = find_triangles(path, options, findings)
        return found if len(findings.problems) == before else None

    names = ("incremental", "triangle_column", "triangle_development")
    chosen: list[Triangle | None] = []
    for line, name in enumerate(table.cells["triangle"]):
        path = _triangle_source(table, line, home, name)
        found = read(path, *(table.cells[one][line] for one in names)) if path else None
        chosen.append(_own_triangle(table, line, ids[line], found) if found else None)
    table.warn_where(
        repeated(map(id, chosen)) & np.array([one is not None for one in chosen], dtype=bool),
        "an earlier line has the same triangle, whose claims are thus counted again.",
    )
    return chosen


def _triangle_source(table: Table, line: int, home: Home, name: str | None) -> Source | None:
    named = [home.named(name, table.findings)] if name else home.tables(USUAL_TRIANGLES)
    if len(found := [one for one in named if one is not None]) == 1:
        return found[0]
    if found:
        problem = f"{found[0].name} and {found[1].name} are both there: name one"
    elif home.book is not None:
        problem = f"there is no sheet {name or USUAL_TRIANGLES}, and no such file beside it"
    else:
        usual = " or ".join(USUAL_TRIANGLES + suffix for suffix in TABLE_SUFFIXES)
        problem = f"{name or usual} is not in the portfolio's folder"
    table.refuse(line, "triangle", problem)
    return None


def _own_triangle(table: Table, line: int, name: str, found: dict[str, Builder]) -> Triangle | None:
    keys = [key for key in found if plain(name) in (plain(key), *map(plain, key.split("/")))]
    if list(found) == [""]:
        keys = [""]
    elif len(found) == 1 and table.cells["triangle"][line] is not None:
        keys = list(found)
    if len(keys) != 1:
        how = "several" if keys else "none"
        table.refuse(line, "id", f"names {how} of the file's triangles: {some(found, 10)}")
        return None
    if (triangle := found[keys[0]]()) is not None and triangle.basis != "paid":
        table.refuse(
            line,
            "triangle",
            "holds incurred claims, which do not date the payments. Give the paid triangle, and "
            "put the reserve found on the incurred one in claims_reserve",
        )
        return None
    return triangle
