"""The parts of a page. All their strings are plain text, never markup."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from alm.model.result import Result, Row
from alm.report.units import Scale, Unit, unit_of

Figure = Any
"""A plotly figure."""


class Heading(NamedTuple):
    """Level 1 starts a section, which the contents list; level 2 is within one."""

    text: str
    level: int = 1


class Paragraph(NamedTuple):
    text: str


class Tile(NamedTuple):
    label: str
    value: str
    detail: str = ""


class Tiles(NamedTuple):
    """A row of headline figures. The first stands out."""

    tiles: Sequence[Tile]


class Column(NamedTuple):
    """The label and the unit follow from the key, unless they are given."""

    key: str
    label: str | None = None
    unit: Unit | None = None


@dataclass(frozen=True)
class Table:
    """A column `x` is followed by ± its error where the row has `x_error`.

    Without `columns`, all are shown. Leading spaces in a first cell indent it. `totals` holds the
    positions of the rows in bold, and `row_units` the unit of all the numbers of some rows.
    """

    rows: Sequence[Row]
    columns: Sequence[Column] = ()
    title: str = ""
    note: str = ""
    scale: Scale = field(default_factory=Scale)
    totals: Sequence[int] = ()
    row_units: Mapping[int, Unit] = field(default_factory=dict)
    name: str = ""  # in the result, which tells the units of some columns


class Chart(NamedTuple):
    """Two charts that are `half` stand side by side."""

    figure: Figure
    title: str = ""
    note: str = ""
    half: bool = False


Block = Heading | Paragraph | Tiles | Table | Chart


def label_of(key: str) -> str:
    """
    >>> label_of("nonlife_scr"), label_of("coverage.scr")
    ('Non-life SCR', 'coverage.scr')
    """
    if "." in key:
        return key
    words = {"scr": "SCR", "mcr": "MCR", "nonlife": "non-life", "bp": "(bp)", "bscr": "basic SCR"}
    text = " ".join(words.get(word, word) for word in key.split("_"))
    return text[:1].upper() + text[1:]


def without_errors(keys: Collection[str]) -> list[str]:
    """
    >>> without_errors(["net", "net_error", "prediction_error"])
    ['net', 'prediction_error']
    """
    errors = {f"{key}_error" for key in keys}
    return [key for key in keys if key not in errors]


def figure_table(
    result: Result,
    labels: Mapping[str, str],
    *,
    title: str = "",
    note: str = "",
    scale: Scale | None = None,
    totals: Sequence[str] = (),
) -> Table:
    """The named figures, each with its error. Those that the result lacks are left out."""
    names = [name for name in labels if name in result.figures]
    rows: list[Row] = [
        {
            "figure": labels[name],
            "value": result.figures[name],
            "value_error": result.standard_errors.get(name),
        }
        for name in names
    ]
    return Table(
        rows,
        [Column("figure", ""), Column("value", "")],
        title,
        note,
        scale or Scale(),
        [place for place, name in enumerate(names) if name in totals],
        dict(enumerate(map(unit_of, names))),
    )
