"""The blocks of which every report is made, and the text of their numbers.

All strings are plain text, never markup. A block says what is shown, and nothing of how: that is
for `terminal`, `page` and `workbook`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from statistics import median
from typing import Any, NamedTuple

from alm.model.figure import Unit
from alm.model.problems import Serious
from alm.model.result import Result, Row, rows_of
from alm.registry.catalogue import figure_of, label_of

Rows = Sequence[Any]
Plot = Any
"""A plotly figure."""
LABEL = "label"
"""The key of a first column that names the lines of a statement."""

_PLAIN_ROWS, _PLAIN_COLUMNS = 200, 12  # what is beyond these is left to the CSV files
_SIZES = ("assets.market_value", "best_estimate.total", "scr.total", "scr.bscr")
_SPACES = "\n\u00a0\u202f"  # French text has spaces that do not break


class Scale(NamedTuple):
    """The multiple in which a report shows its amounts."""

    divisor: float = 1.0
    label: str = ""
    decimals: int = 2

    @classmethod
    def of(cls, size: float, currency: str = "") -> "Scale":
        thousands = (abs(size) >= 1e4) + (abs(size) >= 1e7)
        return cls(1e3**thousands, f"{currency} {('', 'thousand', 'million')[thousands]}".strip())

    def text(self, value: float, unit: Unit = Unit.AMOUNT) -> str:
        """Only amounts are divided.

        >>> Scale().text(1234567.0, Unit.NUMBER), Scale(1e3).text(0.1234, Unit.RATIO)
        ('1,234,567', '12.3%')
        """
        if unit is Unit.AMOUNT:
            return f"{value / self.divisor:z,.{self.decimals}f}"
        if unit is Unit.NUMBER and isinstance(value, int):
            return str(value)
        return format(value, ",.0f" if unit is Unit.NUMBER and abs(value) >= 1e5 else unit.text)

    def words(self, value: float, unit: Unit = Unit.AMOUNT) -> str:
        """
        >>> Scale.of(2.5e9, "EUR").words(1.25e6)
        '1.25 EUR million'
        """
        return f"{self.text(value, unit)} {self.label * (unit is Unit.AMOUNT)}".strip()

    def plus_minus(self, error: object, unit: Unit) -> str:
        """Nothing for an error that rounds to zero."""
        if not isinstance(error, float):
            return ""
        text = f"{error:,.2g}" if unit is Unit.NUMBER and error < 100 else self.text(error, unit)
        return f"± {text}" if float(text.replace(",", "").rstrip("%")) else ""


def scale_of(result: Result) -> Scale:
    """Without a currency, the amounts may be in any multiple already, and are left as they are."""
    figures = result.figures
    if not (currency := currency_of(result)):
        return Scale(decimals=0 if abs(figures.get("reserve.ultimate", 0.0)) >= 1e5 else 2)
    sizes = [figures.get(s + name, 0.0) for s in ("", "a.", "b.", "current.") for name in _SIZES]
    sizes += [year["investments"] for year in table_of(result, "years")[:1]]
    return Scale.of(max(map(abs, sizes)), currency)


class Heading(NamedTuple):
    """It starts a section. One with nothing under it is not drawn."""

    text: str


class Paragraph(NamedTuple):
    text: str


class Tile(NamedTuple):
    label: str
    value: str
    detail: str = ""


class Tiles(NamedTuple):
    """The headline figures of a page. The first stands out."""

    tiles: Sequence[Tile]


class Column(NamedTuple):
    """The label and the unit are the catalogue's, unless they are given."""

    key: str
    label: str | None = None
    unit: Unit | None = None
    detail: bool = False  # left out of the terminal, for want of room
    form: str = ""  # a format for its text, in place of the unit's
    under: str | None = None  # a workbook's second line of headers


Columns = Sequence[Column | str]
"""A key stands for a column that is all the catalogue's."""


class Line(NamedTuple):
    """A row that has a style, or one unit for all its numbers."""

    cells: Row
    unit: Unit | None = None
    depth: int = 0
    total: bool = False


class Table(NamedTuple):
    """One without rows is not drawn. In text, `x` is followed by ± the row's `x_error`."""

    rows: Sequence[Row | Line]
    columns: Columns = ()  # by default, all but the errors
    title: str = ""
    note: str = ""
    name: str = ""  # in the result, by which the catalogue knows its columns
    scale: Scale | None = None  # by default, the report's
    brief: int | None = None  # how many of the rows the terminal shows

    @property
    def lines(self) -> list[Line]:
        return [row if isinstance(row, Line) else Line(row) for row in self.rows]

    @property
    def described(self) -> list[Column]:
        """The columns, each with a label and a unit."""
        found = []
        for given in self.columns or _without_errors(keys_of([one.cells for one in self.lines])):
            one = Column(given) if isinstance(given, str) else given
            known = figure_of(one.key, self.name)
            label = known.label * (one.key != LABEL) if one.label is None else one.label
            found.append(one._replace(label=label, unit=one.unit or known.unit))
        return found


class Chart(NamedTuple):
    """`key` is its public name. Two charts that are `half` stand side by side."""

    key: str
    plot: Plot
    title: str
    note: str = ""
    half: bool = False


class Charts(NamedTuple):
    """The place of some charts. Only a page calls for them, so the terminal needs no plotly."""

    draw: Callable[[Result, Scale], Iterable[Chart]]


class Defaults(NamedTuple):
    """The place of the defaults in the terminal. A page ends with every setting instead."""


class OnPage(NamedTuple):
    blocks: "Iterable[Block]"


class InTerminal(NamedTuple):
    blocks: "Iterable[Block]"


Block = Heading | Paragraph | Tiles | Table | Chart | Charts | Defaults | OnPage | InTerminal


def shown(blocks: Iterable[Block], *hidden: type) -> list[Block]:
    """In one flat list, without the `hidden` kinds, empty tables or empty sections."""

    def flat(parts: Iterable[Block]) -> Iterator[Block]:
        for block in parts:
            if isinstance(block, hidden) or (isinstance(block, Table) and not block.rows):
                continue
            yield from flat(block.blocks) if isinstance(block, OnPage | InTerminal) else [block]

    found = list(flat(blocks))
    return [
        block
        for block, following in zip(found, [*found[1:], Heading("")], strict=False)
        if not (isinstance(block, Heading) and isinstance(following, Heading))
    ]


# Reading a result


def table_of(result: Result, name: str) -> list[Any]:
    """Its rows: none, for a table that the result lacks."""
    return list(rows_of(result).get(name, []))


def column(rows: Rows, key: str, divisor: float | None = None) -> list[Any]:
    return [row[key] if divisor is None else row[key] / divisor for row in rows]


def keys_of(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def grouped(rows: Rows, key: str) -> dict[Any, Rows]:
    """In the order in which the values of `key` first appear."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return dict(groups)


def runs_of(result: Result) -> dict[str, Mapping[str, Any]]:
    """The record of each side of a comparison, or the only one under an empty name."""
    sides = {side.upper(): result.run[side] for side in ("a", "b") if side in result.run}
    return sides or {"": result.run}


def headings(result: Result) -> list[str]:
    """Whose figures these are, as far as the record tells: a line for each side."""
    return [f"{side}: " * bool(side) + _heading(run) for side, run in runs_of(result).items()]


def _heading(run: Mapping[str, Any]) -> str:
    settings = run.get("settings") or {}
    if triangle := run.get("triangle"):
        date = f" at {triangle['valuation_date']}" if triangle["valuation_date"] else ""
        return f"{triangle['name']}: {triangle['basis']} claims{date}, by {settings['method']}"
    date = f" at {settings['valuation_date']}" if settings.get("valuation_date") else ""
    rules = f", {run['rules']} rules" if "rules" in run else ""
    return f"{settings.get('name') or ', '.join(run.get('inputs', ())) or 'Figures'}{date}{rules}"


def currency_of(result: Result) -> str:
    """Empty when the result does not say, or when its sides differ."""
    found = {(run.get("settings") or {}).get("currency") for run in runs_of(result).values()}
    return str(found.pop() or "") if len(found) == 1 else ""


# Blocks made from a result


def tiles(result: Result, scale: Scale, *names: str, labels: Mapping[str, str] = {}) -> Tiles:
    """Of those figures that the result has. `labels` replace some of the catalogue's."""
    found = []
    for figure in (figure_of(name) for name in names if name in result.figures):
        unit, error = figure.unit, result.standard_errors.get(figure.name)
        parts = [scale.label if unit is Unit.AMOUNT else "", scale.plus_minus(error, unit)]
        if unit is Unit.RATIO and error is not None:  # even when it rounds to nothing
            parts = [f"± {scale.text(error, unit)}"]
        value = scale.text(result.figures[figure.name], unit)
        label = labels.get(figure.name, figure.label)
        found.append(Tile(label, value, ", ".join(filter(None, parts))))
    return Tiles(found)


def figure_line(
    result: Result, label: str = "", depth: int = 0, total: bool = False, **names: str
) -> Line:
    """For each column, the figure of that name. The first gives the unit, and the usual label."""
    first = figure_of(next(iter(names.values())))
    cells: dict[str, float | str | None] = {LABEL: label or first.label}
    for key, name in names.items():
        cells |= {key: result.figures.get(name), f"{key}_error": result.standard_errors.get(name)}
    return Line(cells, first.unit, depth, total)


def figure_table(
    result: Result, names: Iterable[str], title: str = "", *, by_name: bool = False
) -> Table:
    """Of those figures that the result has: under their labels or, unscaled, their names."""
    present = (name for name in names if name in result.figures)
    lines = [figure_line(result, name * by_name, value=name) for name in present]
    scale = Scale(label=currency_of(result)) if by_name else None
    return Table(lines, [LABEL, Column("value", "")], title, scale=scale)


def plain_tables(result: Result, *but: str) -> Iterator[Block]:
    """Every table that fits on paper, unscaled."""
    yield Heading("Tables")
    for name, rows in rows_of(result).items():
        if len(rows) > _PLAIN_ROWS and name not in but:
            yield Paragraph(f"{label_of(name)}: its {len(rows):,} rows are in {name}.csv.")
        elif name not in but:
            keys, scale = _without_errors(keys_of(rows)), Scale(label=currency_of(result))
            note = f"{_PLAIN_COLUMNS} of {len(keys)} columns are shown. {name}.csv has them all."
            note *= len(keys) > _PLAIN_COLUMNS
            yield Table(rows, keys[:_PLAIN_COLUMNS], label_of(name), note, name, scale)


def _without_errors(keys: Collection[str]) -> list[str]:
    """
    >>> _without_errors(["net", "net_error", "prediction_error"])
    ['net', 'prediction_error']
    """
    errors = {f"{key}_error" for key in keys}
    return [key for key in keys if key not in errors]


# Tables as text


class Cell(NamedTuple):
    text: str
    style: str = ""  # number, error, pass or fail


class Cells(NamedTuple):
    head: list[Cell]
    body: list[tuple[Line, list[Cell]]]
    amounts_in: str  # the label of the scale, if there are amounts


def cells_of(table: Table, scale: Scale) -> Cells:
    """A column that has errors is followed by one more, of the style `error`."""
    scale, lines = table.scale or scale, table.lines
    columns: list[list[Cell]] = []
    has_amounts = False
    for column in table.described:
        values = [line.cells.get(column.key) for line in lines]
        units = [line.unit or column.unit or Unit.NUMBER for line in lines]
        numeric = any(map(is_number, values))
        has_amounts |= numeric and Unit.AMOUNT in units
        if column.unit is Unit.NUMBER and not any(line.unit for line in lines):
            column = column._replace(form=column.form or _common_form(values))
        texts = (_cell(*one, column, scale, numeric) for one in zip(values, units, strict=True))
        columns.append([Cell(column.label or "", "number" * numeric), *texts])
        errors = [
            "" if value is None else scale.plus_minus(line.cells.get(f"{column.key}_error"), unit)
            for line, value, unit in zip(lines, values, units, strict=True)
        ]
        if any(errors):
            columns.append([Cell(error, "error") for error in ("", *errors)])
    head, *body = map(list, zip(*columns, strict=True))
    return Cells(head, list(zip(lines, body, strict=True)), scale.label * has_amounts)


def _common_form(values: Sequence[object]) -> str:
    """Four digits of a typical number, so that a column without a unit lines up."""
    sizes = [abs(value) for value in values if isinstance(value, float) and value]
    if all(size.is_integer() for size in sizes):
        return ""
    decimals = max(1, 3 - math.floor(math.log10(median(sizes))))
    return f"z,.{decimals}f" if decimals <= 8 and min(sizes) >= 10.0**-decimals else ""


def _cell(
    value: float | str | None, unit: Unit, column: Column, scale: Scale, numeric: bool
) -> Cell:
    if value is None or isinstance(value, str):
        return Cell(value or "", "number" * numeric)
    if isinstance(value, bool):
        if column.key == "passed":
            return Cell("Pass", "pass") if value else Cell("FAIL", "fail")
        return Cell("yes" if value else "no")
    is_formed = column.form and isinstance(value, float)
    return Cell(format(value, column.form) if is_formed else scale.text(value, unit), "number")


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def printable(text: str) -> str:
    """A user's text, without the control characters that would drive a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() or letter in _SPACES else "?" for letter in text)


def warning_line(warning: str) -> str:
    return f"{'Serious warning' if isinstance(warning, Serious) else 'Warning'}: {warning}"
