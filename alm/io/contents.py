"""The tables that a portfolio holds, under our names or the user's; and what else lies there."""

from pathlib import Path

from alm.assets.table import ASSETS
from alm.io.formats.asset_list import ASSET_LIST, SECURITIES, read_assets
from alm.io.formats.curves import CURVE, INFLATION
from alm.io.formats.histories import HISTORY, MORTALITY_HISTORY
from alm.io.formats.quotes import QUOTE_SCHEMAS
from alm.io.grids.sources import TABLE_SUFFIXES
from alm.io.settings import SettingsSource
from alm.io.tables.reader import read_table
from alm.model.columns import USUAL_TRIANGLES
from alm.model.limits import not_covered
from alm.model.problems import nearest, unknown
from alm.model.schema import Table, header_key
from alm.model.settings.core import FileSettings, Settings
from alm.registry.subjects import schemas

NAMED_SCHEMAS = (CURVE, INFLATION, *QUOTE_SCHEMAS, HISTORY, MORTALITY_HISTORY)
"""Those that are read only when a setting names them."""
NAMING_SETTINGS = {schema.name: f"market.{schema.name}" for schema in NAMED_SCHEMAS} | {
    HISTORY.name: "real_world.history",
    MORTALITY_HISTORY.name: "longevity.history",
}
LISTS_SHEET = "lists"
_PASSED_OVER = ("readme", "notes", LISTS_SHEET, *NAMING_SETTINGS)
_OTHER_SUFFIXES = (".xls", ".xlsm", ".ods", ".tsv", ".txt")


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
            findings.warnings.append(f"{name} is not one of the tables, and is not read.")
