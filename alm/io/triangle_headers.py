"""Finding a triangle's header, and the part that each column plays."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from alm.io.grids import Grid, UnreadableFileError
from alm.io.headers import HEADER_SEARCH_ROWS
from alm.io.periods import as_period, period
from alm.io.triangle_options import TriangleOptions
from alm.model import cells
from alm.model.cells import Cell, Conventions
from alm.model.notation import plain, squeezed
from alm.model.problems import some, unknown
from alm.model.schema import Column, Schema

_ALIASES = {
    "origin": "origin_year origin_period origin_quarter origin_date accident_year accident_period "
    "accident_quarter accident_date accident underwriting_year loss_year ay uy origine survenance "
    "annee_de_survenance annee_survenance exercice_de_survenance annee_d_origine annee_origine "
    "trimestre_de_survenance exercice year annee",
    "development": "development_year development_period development_quarter development_month "
    "development_months development_lag development_date dev dev_year dev_period dev_lag "
    "dev_months dev_quarter lag delay age age_months months valuation valuation_date "
    "valuation_year evaluation_date calendar_year payment_year developpement delai mois "
    "annee_de_developpement annee_developpement deroulement inventaire annee_de_paiement",
    "company": "company_code grcode entity insurer societe compagnie entite",
    "line": "lob line_of_business segment class branche garantie ligne",
    "premium": "premiums earned_premium earned_premiums prime primes primes_acquises",
}
TRIANGLE = Schema(
    "triangle",
    "Claims by origin and development.",
    tuple(Column(name, period, "", aliases=tuple(_ALIASES[name].split())) for name in _ALIASES),
)
INCURRED = re.compile(r"incur|reported|(^|_)charges?(_|$)")
_CLAIMS = re.compile(
    rf"{INCURRED.pattern}|value|valeur|amount|montant|paid|pay[em]|paiement|regle|loss|claim|"
    "sinistre|cumul|increment"
)


@dataclass
class Header:
    """Columns are given by position."""

    grid: Grid
    start: int
    roles: dict[str, list[int]]
    across: list[int] = field(default_factory=list)
    """In a wide layout, the columns of development. Empty in a long one."""

    @property
    def row(self) -> int:
        return self.grid.rows[self.start][0]

    @property
    def cells(self) -> list[Cell]:
        return self.grid.rows[self.start][1]

    @property
    def body(self) -> list[tuple[int, list[Cell]]]:
        """Without the lines of comment."""
        return [
            (row, found + [None] * (len(self.cells) - len(found)))
            for row, found in self.grid.rows[self.start + 1 :]
            if not str(found[0]).startswith("# ")
        ]

    @property
    def width(self) -> int:
        return sum(cell is not None for cell in self.cells)

    def name(self, position: int) -> str:
        cell = self.cells[position]
        return f"{position + 1} (unnamed)" if cell is None else cells.text(cell, Conventions())

    def position(self, name: str) -> int:
        """Of the column that an option names."""
        if len(found := _headed(self.cells, name)) == 1:
            return found[0]
        names = [self.name(place) for place, cell in enumerate(self.cells) if cell is not None]
        message = f"has the column {name!r} twice" if found else unknown("column", name, names)
        raise UnreadableFileError(message, self.row)

    def amounts(self, taken: set[int], options: TriangleOptions) -> list[int]:
        """In a long layout, the column of amounts, and any to subtract from it."""
        if options.column is not None:
            whole = _headed(self.cells, options.column)
            names = [options.column] if whole else re.split(r" - ", options.column, maxsplit=1)
            return [self.position(name) for name in names]
        body = self.body
        free = [one for one, cell in enumerate(self.cells) if cell is not None and one not in taken]
        numeric = [one for one in free if any(cells.is_number(found[one]) for _, found in body)]
        likely = [one for one in numeric if _CLAIMS.search(plain(self.name(one)))]
        if len(found := likely or numeric or free) == 1:
            return found
        if not found:
            raise UnreadableFileError("has no column of amounts", self.row)
        raise UnreadableFileError(
            f"has several columns that could hold the amounts ({some(map(self.name, found), 8)}): "
            f"choose one with {options.named('column')}",
            self.row,
        )


def find_header(grid: Grid, options: TriangleOptions) -> Header | None:
    """The first row that names an origin, and a development or several across it.

    Failing that, the first with developments across, whatever stands in its corner.
    """
    unnamed = None
    for start, (_, row) in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
        roles = _roles(row, options)
        filled = [place for place, cell in enumerate(row) if cell is not None]
        across = [place for place in filled if as_period(row[place]) is not None]
        if len(across) < 2:
            if roles["origin"] and roles["development"] and len(filled) > 2:
                return Header(grid, start, roles)
        elif roles["origin"]:
            return Header(grid, start, roles, across)
        elif unnamed is None and _is_unnamed_header(grid, start, across):
            others = {place for name in ("company", "line", "premium") for place in roles[name]}
            labels = [place for place in range(across[0]) if place not in others]
            if labels:
                unnamed = Header(grid, start, roles | {"origin": labels[-1:]}, across)
    return unnamed


def _is_unnamed_header(grid: Grid, start: int, across: list[int]) -> bool:
    """Evenly spaced periods, above a row that starts with one more."""
    periods = [as_period(grid.rows[start][1][place]) for place in across]
    values = sorted(one[0] for one in periods if one is not None)
    steps = {later - earlier for earlier, later in pairwise(values)}
    below = [cell for _, row in grid.rows[start + 1 : start + 3] for cell in row[: across[0]]]
    return steps <= {1, 3, 6, 12} and any(as_period(cell) is not None for cell in below)


def _headed(row: list[Cell], name: str) -> list[int]:
    texts = {place: cells.text(cell, Conventions()) for place, cell in enumerate(row) if cell}
    return [place for place, text in texts.items() if squeezed(text) == squeezed(name)]


def _roles(row: list[Cell], options: TriangleOptions) -> dict[str, list[int]]:
    """For each part, the columns that could play it, the most explicit name first."""
    given = {
        "origin": options.origin_column,
        "development": options.development_column,
        "premium": options.premium_column,
    }
    named = {role: _headed(row, name) for role, name in given.items() if name is not None}
    roles = {}
    for column in TRIANGLE.columns:
        found = [place for place, cell in enumerate(row) if TRIANGLE.column_named(cell) is column]
        order = (column.name, *column.aliases)
        ranks = {place: rank for rank, name in enumerate(order) for place in _headed(row, name)}
        found = [place for place in found if not any(place in one for one in named.values())]
        roles[column.name] = sorted(found, key=lambda place: ranks.get(place, 0))
    return roles | named
