"""Finding the triangle of paid claims that each row of a table names."""

from functools import cache

import numpy as np

from alm.arrays import Labels
from alm.io.formats.triangle_cells import TriangleOptions
from alm.io.formats.triangles import Builder, find_triangles
from alm.io.grids.sources import TABLE_SUFFIXES, Home, Source
from alm.model.cells import plain
from alm.model.columns import USUAL_TRIANGLES
from alm.model.problems import some
from alm.model.schema import Table, repeated
from alm.model.settings.core import Settings
from liabilities import Triangle

_OPTION_NAMES = {
    "incremental": "`incremental` = true in the `nonlife` table",
    "cumulative": "`incremental` = false",
    "column": "`triangle_column` in the `nonlife` table",
    "development": "`triangle_development` in the `nonlife` table",
    **dict.fromkeys(
        ("origin_column", "development_column", "origin_period", "keys", "select"),
        "the headers `line`, `origin` and `development`, and origins that are dates",
    ),
}


class _LineOptions(TriangleOptions):
    def named(self, option: str) -> str:
        return _OPTION_NAMES.get(option, f"the option {option}")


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
        path = _source(table, line, home, name)
        found = read(path, *(table.cells[one][line] for one in names)) if path else None
        chosen.append(_own_triangle(table, line, ids[line], found) if found else None)
    table.warn_where(
        repeated(map(id, chosen)) & np.array([one is not None for one in chosen], dtype=bool),
        "an earlier line has the same triangle, whose claims are thus counted again.",
    )
    return chosen


def _source(table: Table, line: int, home: Home, name: str | None) -> Source | None:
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
