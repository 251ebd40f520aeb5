"""The cells of claims triangles, wide or long: their header, and the part that each column plays.

They are converted by the table reader, as one long table.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from alm.io.grids.frames import Frame
from alm.io.grids.grid import HEADER_SEARCH_ROWS, Grid, Row, UnreadableFileError
from alm.io.tables.columns import WrittenColumn
from alm.io.tables.numbers import is_numeric
from alm.io.tables.periods import Count, Period, as_period, period
from alm.io.tables.reader import gives_unit, is_total, read_grid, titles_of, unused_columns
from alm.model import cells
from alm.model.cells import Cell, Conventions, plain, squeezed
from alm.model.problems import Findings, some, unknown
from alm.model.schema import CodedColumn, Column, Schema
from alm.model.settings.core import FileSettings
from alm.model.settings.values import Section, between_commas

_FLAGS = {
    "incremental": "--incremental",
    "cumulative": "--cumulative",
    **{name: f"--{name}" for name in ("column", "development", "company", "line")},
}


class TriangleOptions(Section):
    incremental: bool | None = None
    """None: cumulative, unless most rows fall. False: cumulative in any case."""
    column: str | None = None
    """The column of amounts in a long file, or the difference of two: `incurred - bulk`."""
    development: str | None = None
    """calendar, months, quarters, years, or lag (in periods of the origins). None: as it shows."""
    company: str | None = None
    line: str | None = None
    """The one to read, in the file's column of companies or of lines."""
    select: dict[str, str] = Field(default_factory=dict)
    """By header, the value of the rows to read."""
    keys: Annotated[tuple[str, ...], BeforeValidator(between_commas)] = ()
    """Further columns that tell triangles apart."""
    sheet: str | None = None
    origin_column: str | None = None
    development_column: str | None = None
    premium_column: str | None = None
    origin_period: str | None = None
    """year, half_year, quarter or month, for origins that are mere numbers."""
    basis: Literal["paid", "incurred"] | None = None
    """None: incurred if the column or the sheet is named so, and otherwise paid."""
    files: FileSettings = FileSettings()

    def named(self, option: str) -> str:
        """How messages name a field, or `cumulative`: here, as `alm reserve` takes it."""
        return _FLAGS.get(option, f"the setting {option}")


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
class TriangleHeader:
    """Columns are given by position."""

    grid: Grid
    start: int
    row: int
    cells: list[Cell]
    roles: dict[str, list[int]]
    across: list[int] = field(default_factory=list)
    """In a wide layout, the columns of development. Empty in a long one."""

    @cached_property
    def body(self) -> list[Row]:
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
        return f"{position + 1} (unnamed)" if cell is None else cells.text(cell)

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
        numeric = [one for one in free if any(is_numeric(found[one]) for _, found in body)]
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


def find_triangle_header(grid: Grid, options: TriangleOptions) -> TriangleHeader | None:
    """The first row that names an origin, and a development or several across it.

    Failing that, the first with developments across, whatever stands in its corner.
    """
    unnamed, searched = None, 1 if isinstance(grid, Frame) else HEADER_SEARCH_ROWS
    top = grid.first_rows(searched + 2)
    for start, (number, row) in enumerate(top[:searched]):
        roles = _roles(row, options)
        filled = [place for place, cell in enumerate(row) if cell is not None]
        across = [place for place in filled if as_period(row[place]) is not None]
        if len(across) < 2:
            if roles["origin"] and roles["development"] and len(filled) > 2:
                return TriangleHeader(grid, start, number, row, roles)
        elif roles["origin"]:
            return TriangleHeader(grid, start, number, row, roles, across)
        elif unnamed is None and _is_unnamed_header(top[start : start + 3], across):
            others = {place for name in ("company", "line", "premium") for place in roles[name]}
            labels = [place for place in range(across[0]) if place not in others]
            if labels:
                unnamed = TriangleHeader(
                    grid, start, number, row, roles | {"origin": labels[-1:]}, across
                )
    return unnamed


def _is_unnamed_header(rows: list[Row], across: list[int]) -> bool:
    """Evenly spaced periods, above a row that starts with one more."""
    periods = [as_period(rows[0][1][place]) for place in across]
    values = sorted(one[0] for one in periods if one is not None)
    steps = {later - earlier for earlier, later in pairwise(values)}
    below = [cell for _, row in rows[1:] for cell in row[: across[0]]]
    return steps <= {1, 3, 6, 12} and any(as_period(cell) is not None for cell in below)


def _headed(row: list[Cell], name: str) -> list[int]:
    texts = {place: cells.text(cell) for place, cell in enumerate(row) if cell}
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


_NOT_AVAILABLE = {"NA", "N/A", "#N/A", "NAN", "NULL"}


def _amount(cell: Cell, conventions: Conventions) -> float | None:
    if isinstance(cell, str) and cell.upper() in _NOT_AVAILABLE:
        return None
    if cell in ("-", "\u2013", "\u2014"):
        raise ValueError("a dash could be zero or missing: write 0, or leave the cell empty")
    return cells.signed(cell, conventions)


_CELLS = Schema(
    "triangle",
    "",
    (
        Column("origin", period, ""),
        Column("development", period, ""),
        *(Column(name, _amount, "", "none") for name in ("amount", "less", "premium")),
    ),
)


class Entry(NamedTuple):
    """One cell of a triangle, and where the file has it."""

    origin: Period | Count
    development: Period | Count
    amount: float | None
    premium: float | None
    row: int
    column: str


class SheetCells(NamedTuple):
    entries: dict[tuple[str, ...], list[Entry]]
    """By the values of the key columns."""
    names: dict[str, str]
    """The headers of the origin and, where there is one, the development, amount and premium."""
    unused: list[str]


def read_cells(
    file: str, header: TriangleHeader, options: TriangleOptions, findings: Findings
) -> SheetCells:
    """A triangle with a cell that cannot be read is left out."""
    columns = _columns(header, options)
    wanted = _wanted(header, options)
    keys = {place for role in ("company", "line") for place in header.roles[role][:1]}
    keys |= {header.position(name) for name in options.keys}
    used = {*columns.values(), *keys, *wanted, *header.across, *header.roles["development"]}
    unused = [
        header.name(place)
        for place, cell in enumerate(header.cells)
        if cell is not None and place not in used
    ]
    names = {role: header.name(place) for role, place in columns.items()}
    if unused and options.column is None:
        findings.warnings.append(unused_columns(file, unused))
    if gives_unit(names.get("amount")):
        findings.warnings.append(
            f"{file}: the header {names['amount']!r} gives a unit, which is not applied: amounts "
            "are taken as they are written."
        )

    melted: list[Row] = [(-1, [column.name for column in _CELLS.columns])]
    places: list[tuple[tuple[str, ...], int, dict[str, int]]] = []
    spoilt, spellings = set(), dict[str, tuple[str, ...]]()
    chosen = _chosen(_data_rows(file, header, findings), wanted, header)
    header.grid.mark_used(findings, [header.row, *(row for row, _ in chosen)], used)
    for row, found in chosen:
        key = tuple(_text(found[place]) for place in sorted(keys))
        key = spellings.setdefault(str(key).casefold(), key)
        if faults := _faults(header, found, keys):
            spoilt.add(key)
        for place, message in faults:
            findings.refuse(file, message, row, None if place is None else header.name(place))
        for place in header.across or [columns["amount"]]:
            at = columns | {"amount": place}
            line = {role: found[position] for role, position in at.items()}
            line.setdefault("development", header.cells[place])
            melted.append((len(places), [line.get(column.name) for column in _CELLS.columns]))
            places.append((key, row, at))
    if not places:
        raise UnreadableFileError("has a header, but no rows", header.row)

    local = Findings()
    grid = Grid(melted, header.grid.delimiter)
    table = read_grid(file, grid, 0, _CELLS, options.files, local)
    problems = []
    for problem in local.problems:
        key, row, at = places[problem.row or 0]
        spoilt.add(key)
        in_header = problem.column not in at
        column = header.name(at.get(problem.column or "", at["amount"]))
        problems.append(replace(problem, row=header.row if in_header else row, column=column))
    findings.problems += sorted(dict.fromkeys(problems), key=lambda problem: problem.row or 0)

    entries = defaultdict(list)
    for index, origin, development, amount, less, premium in zip(
        table.rows, *table.cells.values(), strict=True
    ):
        key, row, at = places[index]
        if "less" in at and amount is not None:
            amount = None if less is None else amount - less
        entries[key].append(
            Entry(origin, development, amount, premium, row, header.name(at["amount"]))
        )
    return SheetCells(
        {key: found for key, found in entries.items() if key not in spoilt}, names, unused
    )


def _text(cell: Cell) -> str:
    return "" if cell is None else cells.text(cell)


def _columns(header: TriangleHeader, options: TriangleOptions) -> dict[str, int]:
    roles = ["origin", "premium"] + ["development"] * (not header.across)
    columns = {role: header.roles[role][0] for role in roles if header.roles[role]}
    for place in columns.values():
        if header.cells[place] is not None:
            header.position(header.name(place))  # refuses a header that comes twice
    if options.premium_column is not None:
        columns["premium"] = header.position(options.premium_column)
    if not header.across:
        taken = {place for found in header.roles.values() for place in found}
        taken |= {header.position(name) for name in (*options.keys, *options.select)}
        return columns | dict(zip(("amount", "less"), header.amounts(taken, options), strict=False))
    if options.column is not None:
        raise UnreadableFileError(
            f"has its developments across, so {options.named('column')} has nothing to choose",
            header.row,
        )
    return columns


def _wanted(header: TriangleHeader, options: TriangleOptions) -> dict[int, str]:
    wanted = {header.position(name): value for name, value in options.select.items()}
    for role, value in (("company", options.company), ("line", options.line)):
        if value is not None and not header.roles[role]:
            raise UnreadableFileError(
                f"has no column headed {role!r} for {options.named(role)} to choose from; "
                f"{options.named('select')} chooses in any column",
                header.row,
            )
        wanted |= {} if value is None else {header.roles[role][0]: value}
    return wanted


def _chosen(body: list[Row], wanted: dict[int, str], header: TriangleHeader) -> list[Row]:
    for place, value in wanted.items():
        known = dict.fromkeys(_text(found[place]) for _, found in body)
        if not (same := {text for text in known if text.casefold() == value.casefold()}):
            raise UnreadableFileError(unknown(header.name(place), value, list(known)[:40]))
        body = [(row, found) for row, found in body if _text(found[place]) in same]
    return body


def _data_rows(file: str, header: TriangleHeader, findings: Findings) -> list[Row]:
    """Without the rows of totals, which have no period where one is due."""
    roles = ["origin"] if header.across else ["origin", "development"]
    periods = [header.roles[role][0] for role in roles]
    body = []
    for row, found in header.body:
        if any(as_period(found[place]) is None for place in periods) and any(map(is_total, found)):
            findings.warnings.append(f"{file}, row {row}: left out, as a row of totals.")
        else:
            body.append((row, found))
    return body


def _faults(
    header: TriangleHeader, found: list[Cell], keys: set[int]
) -> list[tuple[int | None, str]]:
    faults: list[tuple[int | None, str]] = [
        (place, "is empty, but tells the triangles apart")
        for place in sorted(keys)
        if found[place] is None
    ]
    headed = [place for place, cell in enumerate(header.cells) if cell is not None]
    if any(cell is not None for cell in found[headed[-1] + 1 :]):
        faults.append((None, f"has more cells than the header's {headed[-1] + 1}"))
    return faults + [
        (place, "has an amount, but no development heads its column")
        for place in range(header.roles["origin"][0] + 1, max(header.across, default=0))
        if header.cells[place] is None and found[place] is not None
    ]


def triangle_frame(name: str, header: TriangleHeader, files: FileSettings) -> Frame:
    """The rows in the file's own layout, with the amounts as numbers."""
    rows = [found for _, found in _data_rows(name, header, Findings())]
    origin, roles = header.roles["origin"][0], header.roles
    labels = {place for role in roles if role != "premium" for place in roles[role]}
    places = [one for one, cell in enumerate(header.cells) if cell is not None or one == origin]
    columns: dict[int, list[Cell]] = {one: [found[one] for found in rows] for one in places}
    groups = [[place] for place in places if place not in (*labels, *header.across)]
    for group in filter(None, [header.across, *groups]):  # the cells that share one notation
        found = CodedColumn.of([cell for place in group for cell in columns[place]])
        written = WrittenColumn(_CELLS.columns[-1], found)
        has_points = header.grid.delimiter == "," and not written.signs_among(",")
        amounts, faults = written.read(written.notation(files, "point" if has_points else None))
        for order, place in enumerate(group * (not faults)):
            columns[place] = amounts[order * len(rows) : (order + 1) * len(rows)]
    for place in labels:
        if all(re.fullmatch(r"0|[1-9]\d{0,8}", _text(cell)) for cell in columns[place]):
            columns[place] = [float(_text(cell)) for cell in columns[place]]
    names: list[Cell] = [_text(header.cells[place]) or "origin" for place in places]
    typed = [CodedColumn.of(columns[place]) for place in places]
    return Frame(name, names, typed, titles_of(header.grid.first_rows(header.start)))
