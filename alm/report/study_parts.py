"""What the pages of several studies share."""

from collections.abc import Sequence
from typing import Any

from alm.report.blocks import Column, Table
from alm.report.record import currency_of
from alm.report.units import Scale, Unit
from alm.valuation.result import Result, rows_of

Rows = Sequence[dict[str, Any]]

CHANGE = "change.coverage.scr"
RATIO_COLUMNS = (
    Column("coverage.scr", "Ratio"),
    Column(CHANGE, "Change", Unit.RATIO),
    Column("significant", "Real"),
    Column("own_funds.eligible_scr", "Own funds"),
    Column("scr.total", "SCR"),
)
REAL_NOTE = "A change is real when it lies outside its 95% band."
BAND_NOTE = "Bands and whiskers are two standard errors on each side."


def table_of(result: Result, name: str) -> Rows:
    return [dict(row) for row in rows_of(result).get(name, [])]


def column(rows: Rows, name: str) -> list[Any]:
    return [row[name] for row in rows]


def grouped(rows: Rows, name: str) -> dict[Any, Rows]:
    return {key: [row for row in rows if row[name] == key] for key in column(rows, name)}


def scale_of(result: Result) -> Scale:
    return Scale.of(result.figures.get("current.assets.market_value", 0.0), currency_of(result))


def cause_table(rows: Rows, title: str) -> Table:
    """The largest first."""
    columns = Column("cause"), Column(CHANGE, "Change in the ratio", Unit.RATE)
    return Table(sorted(rows, key=lambda row: -abs(row[CHANGE])), columns, title)
