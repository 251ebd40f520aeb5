"""From each non-life line's triangle to its expected payments."""

from functools import cache

import numpy as np

from alm.arrays import Floats, Labels
from alm.io.formats.triangle_cells import TriangleOptions
from alm.io.formats.triangles import Builder, find_triangles
from alm.io.grids.sources import TABLE_SUFFIXES, Home, Source
from alm.model.notation import plain
from alm.model.problems import some
from alm.model.schema import Table, repeated
from alm.model.settings.core import Settings
from alm.products.nonlife.lines import ClaimsHistory
from alm.products.nonlife.schema import USUAL_TRIANGLES
from esg.curves import LONGEST_TERM_YEARS
from liabilities import ReservingError, Triangle, estimate_reserve
from liabilities.reserving.estimate import error_cautions
from liabilities.reserving.reserve import workings_of
from liabilities.reserving.triangle import grid_of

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


def line_claims(
    table: Table, ids: Labels, settings: Settings, home: Home
) -> tuple[Floats, Floats, tuple[ClaimsHistory, ...]]:
    """The payments on past claims and the pattern of new ones, shape (line, year)."""
    claims, pattern = np.zeros((2, len(table), LONGEST_TERM_YEARS))
    methods = table.column("method", "chain_ladder", object)
    tails = table.column("tail", 1.0, object)
    units, histories = table.column("triangle_unit", 1.0), []
    for line, triangle in enumerate(_triangles(table, ids, settings, home)):
        if triangle is None:
            continue
        grid = grid_of(triangle)
        if grid.running.any() and table.cells["claims_reserve"][line] is None:
            table.refuse(
                line,
                "triangle",
                f"origin {grid.named_origins(grid.running)} is not over, so its reserve "
                "would hold claims that the premium provision counts too. Use shorter origins, or "
                "give claims_reserve",
            )
        try:
            if (past := table.cells["past_inflation"][line]) is not None:
                triangle = triangle.restated(past)
            reserve = estimate_reserve(triangle, methods[line], tail=tails[line])
        except ReservingError as error:
            table.refuse(line, "triangle", str(error))
            continue
        payments, shares = reserve.payments_by_year * units[line], reserve.pattern_by_year
        if max(payments.size, shares.size) >= LONGEST_TERM_YEARS:
            table.refuse(line, "tail", f"goes on for {LONGEST_TERM_YEARS} years or more")
            continue
        claims[line, : payments.size], pattern[line, : shares.size] = payments, shares
        histories.append(ClaimsHistory(triangle, tails[line], units[line]))
        on_errors = list(error_cautions(workings_of(reserve)))
        for warning in (*reserve.warnings, *_on_date(triangle, settings)):
            if warning not in on_errors:
                table.warn_where(np.arange(len(table)) == line, warning)
    return claims, pattern, tuple(histories)


def _on_date(triangle: Triangle, settings: Settings) -> list[str]:
    last, today = triangle.valuation_date, settings.valuation_date
    if last is None or abs((last - today).days) <= 1:
        return []
    return [f"the triangle ends on {last}, and is used as if that were {today}."]


def _triangles(table: Table, ids: Labels, settings: Settings, home: Home) -> list[Triangle | None]:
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
