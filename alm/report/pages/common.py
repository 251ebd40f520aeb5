"""What several pages need."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from alm.model.result import Result, rows_of
from alm.report.blocks import Tile
from alm.report.record import currency_of
from alm.report.table_cells import plus_minus
from alm.report.units import Scale, Unit, shown, unit_of

Rows = Sequence[Any]

_SIDES = ("", "a.", "b.", "current.")
_SIZES = ("assets.market_value", "best_estimate.total", "scr.total", "scr.bscr", "reserve.ultimate")


def table_of(result: Result, name: str) -> list[Any]:
    """Its rows: none, for a table that the result lacks."""
    return list(rows_of(result).get(name, []))


def column(table: Rows, key: str, divisor: float | None = None) -> list[Any]:
    return [row[key] if divisor is None else row[key] / divisor for row in table]


def grouped(table: Rows, key: str) -> dict[Any, Rows]:
    """In the order in which the values of `key` first appear."""
    groups = defaultdict(list)
    for row in table:
        groups[row[key]].append(row)
    return dict(groups)


def scale_of(result: Result) -> Scale:
    """Without a currency, the amounts may be in any multiple already, and are left as they are."""
    if not (currency := currency_of(result)):
        return Scale()
    sizes = (result.figures.get(side + name, 0.0) for side in _SIDES for name in _SIZES)
    return Scale.of(max(map(abs, sizes)), currency)


def tiles(result: Result, labels: dict[str, str], scale: Scale) -> list[Tile]:
    """Of the figures that the result has."""
    found = []
    for name in (name for name in labels if name in result.figures):
        unit, error = unit_of(name), result.standard_errors.get(name)
        parts = [scale.label if unit is Unit.AMOUNT else "", plus_minus(error, unit, scale.divisor)]
        if unit is Unit.RATIO and error is not None:  # even when it rounds to nothing
            parts = [f"± {shown(error, unit)}"]
        value = shown(result.figures[name], unit, scale.divisor)
        found.append(Tile(labels[name], value, ", ".join(filter(None, parts))))
    return found
