"""What the studies' options say: lists, ranges, grids and allocations."""

import itertools
import math
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from alm.io.tables.reader import read_table
from alm.model import cells
from alm.model.assets import AssetClass
from alm.model.cells import Quantity, Rate
from alm.model.problems import Findings, refusal, unknown
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings
from alm.model.settings.values import number, rate_between

MOST_CASES = 2000
Allocation = tuple[str, dict[AssetClass, float], float | None]
"""A name, weights, and a bond duration."""

ALLOCATIONS = Schema(
    "allocations",
    "For `alm allocate --allocations`, one allocation a row. It is no part of a portfolio.",
    (
        Column("allocation", cells.text, "Its name.", aliases=("id",)),
        *(
            Column(kind.label, Rate(), "Share of the investments.", "its part of what is left")
            for kind in AssetClass
        ),
        Column(
            "duration", Quantity(highest=100.0), "Of the fixed and linked bonds.", "as it falls"
        ),
    ),
)


def listed(option: str, text: str) -> list[str]:
    """Values between commas, each of which may be a range FIRST:LAST:STEP.

    >>> listed("--vary", "0:10%:5%, g2, {5=0.5, 10=0.5}")
    ['0', '0.05', '0.1', 'g2', '{5=0.5, 10=0.5}']
    """
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    if not all(part.strip() for part in parts):
        raise refusal(option, f"{text!r} lacks a value: write A,B,C or FIRST:LAST:STEP")
    return [value for part in parts for value in _spread_out(option, part.strip())]


def _spread_out(option: str, text: str) -> list[str]:
    try:
        bounds = [Decimal(repr(number(part))) for part in text.split(":")]
    except ValueError:
        return [text]
    if len(bounds) == 1:
        return [text]
    if len(bounds) != 3 or not all(one.is_finite() for one in bounds) or not bounds[2]:
        raise refusal(option, f"{text!r} is not a range FIRST:LAST:STEP")
    first, last, step = bounds
    if not 0 <= (steps := (last - first) / step) < MOST_CASES:
        raise refusal(option, f"{text!r} must reach its end in fewer than {MOST_CASES} steps")
    return [format((first + place * step).normalize(), "f") for place in range(int(steps) + 1)]


def rate(option: str, text: str, lowest: float, highest: float) -> float:
    try:
        return rate_between(lowest, highest)(text) + 0.0
    except ValueError as error:
        raise refusal(option, str(error)) from None


def pair(option: str, text: str, form: str) -> tuple[str, str]:
    key, sign, value = text.partition("=")
    if not (key.strip() and sign and value.strip()):
        raise refusal(option, f"{text!r} is not of the form {form}")
    return key.strip(), value.strip()


def span(option: str, text: str) -> list[str]:
    if len(ends := [end.strip() for end in text.split(":")]) != 2:
        raise refusal(option, f"{text!r} is not of the form LEAST:MOST")
    return ends


def asset_class(option: str, name: str) -> AssetClass:
    labels = [kind.label for kind in AssetClass]
    if name.lower() not in labels:
        raise refusal(option, unknown("asset class", name, labels))
    return AssetClass[name.upper()]


def grid(option: str, axes: Sequence[str]) -> list[dict[str, str]]:
    """Every combination of the values of KEY=V1,V2,...; the last key varies fastest."""
    values: dict[str, list[str]] = {}
    for key, text in (pair(option, axis, "KEY=V1,V2") for axis in axes):
        if key in values:
            raise refusal(option, f"{key} is given twice")
        values[key] = list(dict.fromkeys(listed(option, text)))
    if (count := math.prod(map(len, values.values()))) > MOST_CASES:
        raise refusal(option, f"the grid has {count:,} points; the most is {MOST_CASES:,}")
    return [dict(zip(values, point, strict=True)) for point in itertools.product(*values.values())]


def as_cell(text: str) -> float | int | str:
    """A value of a setting, for a table."""
    try:
        value = number(text)
    except ValueError:
        return text
    return int(text) if text.isdecimal() else value if math.isfinite(value) else text


def written_allocation(option: str, text: str) -> Allocation:
    """From CLASS=WEIGHT,...[,duration=YEARS]."""
    pairs = [pair(option, part, "CLASS=WEIGHT") for part in text.split(",")]
    given = {key.lower(): value for key, value in pairs}
    if len(given) < len(pairs):
        raise refusal(option, f"{text!r} names something twice")
    years = given.pop("duration", None)
    weights = {asset_class(option, key): rate(option, one, 0.0, 1.0) for key, one in given.items()}
    return text, weights, None if years is None else rate(option, years, 0.0, 100.0)


def read_allocations(path: Path, files: FileSettings) -> tuple[list[Allocation], Findings]:
    findings = Findings()
    table = read_table(path, ALLOCATIONS, files, findings)
    if table.complete and not len(table):
        findings.refuse(path.name, "lists no allocation")
    found: list[Allocation] = []
    for row, name in enumerate(table.cells["allocation"]):
        given = {kind: table.cells[kind.label][row] for kind in AssetClass}
        weights = {kind: weight for kind, weight in given.items() if weight is not None}
        if not weights and table.cells["duration"][row] is None:
            table.refuse(row, "allocation", f"{name!r} has no weight and no duration")
        found.append((name, weights, table.cells["duration"][row]))
    findings.stop_if_refused()
    return found, findings
