"""Where the engine writes, and how it adds up a path. Compiled steps."""

from typing import NamedTuple

from alm.arrays import Floats, Integers
from alm.projection.ledger import ACCOUNTING_GAP, DEFLATOR, Ledger
from liabilities.compiled import compiled


class Records(NamedTuple):
    """The first three hold every path or, to stay in the processor's cache, only the latest."""

    ledger: Ledger  # (path, row); it arrives with the opening balances in row 0
    amounts: Floats  # the same memory, with the fields as a last axis
    deflated_gains: Floats  # (path, year, asset class, derivatives or unit-linked fund)
    totals: Floats  # (path, field): deflated sums, but the largest accounting gap
    period_gains: Floats  # (path, period, as the gains)
    period_of: Integers  # (year,)


@compiled
def clear(amounts: Floats) -> None:
    for row in range(1, len(amounts)):
        for field in range(amounts.shape[1]):
            amounts[row, field] = 0.0


@compiled
def add_up(records: Records, page: int, path: int) -> None:
    amounts, totals, gains = (
        records.amounts[page],
        records.totals[path],
        records.deflated_gains[page],
    )
    gap = 0.0
    for row in range(len(amounts)):
        _add(totals, amounts[row], amounts[row, DEFLATOR])
        gap = max(gap, amounts[row, ACCOUNTING_GAP])
    totals[ACCOUNTING_GAP] = gap
    for year in range(1, len(gains)):
        _add(records.period_gains[path, records.period_of[year]], gains[year], 1.0)


@compiled
def _add(totals: Floats, amounts: Floats, factor: float) -> None:
    for place in range(len(totals)):
        totals[place] += factor * amounts[place]
