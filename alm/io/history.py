"""A table of past rates and indices."""

import datetime
from contextlib import suppress

import numpy as np

from alm.io.reader import read_table
from alm.io.sources import Source
from alm.model import cells
from alm.model.cells import Cell, Conventions, Quantity, Rate
from alm.model.problems import Findings
from alm.model.schema import Column, Schema, Table
from alm.model.settings.core import Settings
from esg.real_world.estimation import Series

STEPS = {1: "monthly", 3: "quarterly", 12: "yearly"}
_DAYS_A_MONTH = 365.25 / 12
_SLACK_DAYS = 7  # weekends, holidays and the lengths of months


def _date(cell: Cell, conventions: Conventions) -> datetime.date:
    """A day, a month such as 2024-12, or a year, which stands for its December."""
    written = cells.text(cell, conventions)
    for text in (written, f"{written}-12"):
        with suppress(ValueError):
            return datetime.datetime.strptime(text, "%Y-%m").date()
    try:
        return cells.date(cell, conventions)
    except ValueError as error:
        raise ValueError(f"{error}; a month, 2024-12, or a year will do too") from None


_RATE, _INDEX = Rate(-0.05, usual=0.25), Quantity(lowest=1e-9)
# fmt: off
HISTORY = Schema("history", "Past rates and indices, each monthly, quarterly or yearly.", (
    Column("date", _date, "A day, a month such as 2024-12, or a year.", aliases=("month", "year")),
    Column("short_rate", _RATE, "A money-market rate, annually compounded.", "none",
           ("taux_court",)),
    Column("long_rate", _RATE, "The ten-year government yield, annually compounded.", "none",
           ("taux_long",)),
    Column("price_index", _INDEX, "The level of consumer prices.", "none", ("cpi", "ipc")),
    Column("equity_index", _INDEX, "With dividends reinvested.", "none"),
    Column("property_index", _INDEX, "Prices, without rent.", "none"),
    Column("rent_yield", Rate(usual=0.25), "A year's net rent over the price.", "none"),
))
# fmt: on


def read_history(path: Source, settings: Settings, findings: Findings) -> dict[str, Series]:
    """By column. Any problem is raised."""
    table = read_table(path, HISTORY, settings.files, findings)
    findings.stop_if_refused()  # a row that could not be read would also show as a gap
    history = _series(table)
    if settings.real_world.rates == "cir":
        wrong = table.column("short_rate", 1.0, matters=False) <= 0.0
        table.refuse_where(wrong, "short_rate", "must be positive for cir rates: choose vasicek")
    late = np.array([date > settings.valuation_date for date in table.cells["date"]], dtype=bool)
    table.warn_where(late, "later than the valuation date, and used all the same.")
    findings.stop_if_refused()
    return history


def _series(table: Table) -> dict[str, Series]:
    """Rates become continuously compounded. The rows may come in any order."""
    history = {}
    dates = table.cells["date"]
    for column in HISTORY.columns[1:]:
        positions = sorted(np.flatnonzero(table.given(column.name)).tolist(), key=dates.__getitem__)
        if positions and (step := _step_months(table, column.name, positions)):
            values = np.array([table.cells[column.name][position] for position in positions])
            values = np.log1p(values) if column.kind is _RATE else values
            history[column.name] = Series(_month(dates[positions[-1]]), step, values)
    return history


def _step_months(table: Table, name: str, positions: list[int]) -> int | None:
    """The commonest step of a series. Every other is refused, and None is then returned."""
    dates = [table.cells["date"][position] for position in positions]
    if len(dates) == 1:
        table.refuse(positions[0], name, "is the only value of its series")
        return None
    steps = np.diff([_month(date) for date in dates])
    if (step := int(np.bincount(steps).argmax())) not in STEPS:
        apart = f"{step} months apart" if step else "in the same month"
        message = f"values are mostly {apart}; give one a month, a quarter or a year"
        table.refuse(positions[1 + int(np.argmax(steps == step))], name, message)
        return None
    days = np.diff([date.toordinal() for date in dates])
    wrong = (steps != step) | (np.abs(days - step * _DAYS_A_MONTH) > _SLACK_DAYS)
    for before in np.flatnonzero(wrong).tolist():
        fault = "a gap" if steps[before] > step else "an irregular step"
        message = (
            f"{fault} in a {STEPS[step]} series: {dates[before + 1]} follows {dates[before]}; "
            "nothing is filled in, so complete the series or shorten it"
        )
        table.refuse(positions[before + 1], name, message)
    return None if wrong.any() else step


def _month(date: datetime.date) -> int:
    return 12 * date.year + date.month - 1
