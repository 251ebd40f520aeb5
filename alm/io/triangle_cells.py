"""The cells of a wide or a long triangle, converted by the table reader as one long table."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from alm.io.grids import UnreadableFileError
from alm.io.headers import gives_unit
from alm.io.periods import Count, Period, as_period, period
from alm.io.reader import Body, is_total, table_from_grid, unused_columns
from alm.io.triangle_headers import Header
from alm.io.triangle_options import TriangleOptions
from alm.model import cells
from alm.model.cells import Cell, Conventions
from alm.model.problems import Findings, unknown
from alm.model.schema import Column, Schema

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
    file: str, header: Header, options: TriangleOptions, findings: Findings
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

    melted: Body = [(-1, [column.name for column in _CELLS.columns])]
    places: list[tuple[tuple[str, ...], int, dict[str, int]]] = []
    spoilt, spellings = set(), dict[str, tuple[str, ...]]()
    for row, found in _chosen(_data_rows(file, header, columns, findings), wanted, header):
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
    grid = header.grid._replace(rows=melted)
    table = table_from_grid(file, grid, 0, _CELLS, options.files, local)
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
    return "" if cell is None else cells.text(cell, Conventions())


def _columns(header: Header, options: TriangleOptions) -> dict[str, int]:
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


def _wanted(header: Header, options: TriangleOptions) -> dict[int, str]:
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


def _chosen(body: Body, wanted: dict[int, str], header: Header) -> Body:
    for place, value in wanted.items():
        known = dict.fromkeys(_text(found[place]) for _, found in body)
        if not (same := {text for text in known if text.casefold() == value.casefold()}):
            raise UnreadableFileError(unknown(header.name(place), value, list(known)[:40]))
        body = [(row, found) for row, found in body if _text(found[place]) in same]
    return body


def _data_rows(file: str, header: Header, columns: dict[str, int], findings: Findings) -> Body:
    """Without the rows of totals, which have no period where one is due."""
    periods = [columns[role] for role in ("origin", "development") if role in columns]
    body = []
    for row, found in header.body:
        if any(as_period(found[place]) is None for place in periods) and any(map(is_total, found)):
            findings.warnings.append(f"{file}, row {row}: left out, as a row of totals.")
        else:
            body.append((row, found))
    return body


def _faults(header: Header, found: list[Cell], keys: set[int]) -> list[tuple[int | None, str]]:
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
