"""The form of a trace: accounts whose signed lines add up to their total."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.model.result import Row


class Step(IntEnum):
    """Those of the projection year."""

    OPEN = 0
    EARN = 1
    PAY = 2
    REBALANCE = 3
    SHARE = 4
    CLOSE = 5


class Line(NamedTuple):
    step: Step
    label: str
    amounts: Floats


class Account(NamedTuple):
    """`total` comes from the engine's own records, and not from adding the lines."""

    name: str
    lines: Sequence[Line]
    total_label: str
    total: Floats


def rolled(
    name: str, closing: Floats, lines: Sequence[Line], first: float | None = None
) -> Account:
    """A balance, from one closing to the next. It opens year 0 at `first`, or as it closes it."""
    opening = np.append(closing[0] if first is None else first, closing[:-1])
    return Account(name, [Line(Step.OPEN, "Opening", opening), *lines], "Closing", closing)


def account_rows(account: Account) -> Iterator[Row]:
    """Lines that are zero in every year are left out, as is an account with no other."""
    lines = sorted((line for line in account.lines if line.amounts.any()), key=lambda one: one.step)
    if not (lines or account.total.any()):
        return
    for step, label, amounts in lines:
        yield row(account.name, label, amounts, "part", step=int(step) or None)
    yield row(account.name, account.total_label, account.total, "total")
    gap = account.total - sum(line.amounts for line in lines)
    yield row(account.name, "Gap to the sum of the lines", gap, "gap")


def row(
    account: str,
    label: str,
    values: Floats,
    kind: str = "memo",
    unit: str = "amount",
    step: int | None = None,
) -> Row:
    """NaN stands for a figure that has no meaning in a year."""
    cells = [None if np.isnan(value) else value + 0.0 for value in values.tolist()]
    years = [*(f"year_{year}" for year in range(len(cells) - 1)), "winding_up"]
    names = {"account": account, "line": label, "step": step, "kind": kind, "unit": unit}
    return names | dict(zip(years, cells, strict=True))
