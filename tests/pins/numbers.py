"""The numbers of a result, their files, and how far each may move."""

import math
from pathlib import Path

from alm.model.figure import Unit
from alm.registry.catalogue import figure_of
from alm.report.document import is_number

FOLDER = Path(__file__).parent
ROUNDING = 1e-13
"""A difference of two large amounts keeps their rounding: this share of the largest figure."""
NEAR_ZERO = 1e-11
"""The floor for ratios and checks, such as a leakage of 1e-16. In basis points it is 1e-7."""


def numbers_of(result):
    """Each figure and its error. A column of a table gives one sum, weighted by row number."""
    numbers = dict(result["figures"])
    numbers |= {f"error:{name}": one for name, one in result["standard_errors"].items() if one}
    for table, rows in result["tables"].items():
        for column in dict.fromkeys(name for row in rows for name in row):
            cells = [(place, row.get(column)) for place, row in enumerate(rows, start=1)]
            if any(is_number(cell) for _, cell in cells):
                total = math.fsum(place * cell for place, cell in cells if is_number(cell))
                numbers[f"table:{table}:{column}"] = total / math.comb(len(rows) + 1, 2)
    return numbers


def read(pinned):
    lines = (FOLDER / f"{pinned.label}.txt").read_text(encoding="utf-8").splitlines()
    return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines)}


def write(pinned, numbers):
    path = FOLDER / f"{pinned.label}.txt"
    path.parent.mkdir(exist_ok=True)
    text = "".join(f"{name} {value:.13g}\n" for name, value in numbers.items())
    path.write_text(text, encoding="utf-8", newline="\n")


def moved(before, after, tolerance, share=1.0):
    """By name, the two values of what is new, gone or different. An error of 0 is not listed.

    A figure is different if it has used more than this `share` of the room that it has.
    """
    largest = max(map(abs, before.values()), default=0.0)

    def same(name):
        absent = 0.0 if name.startswith("error:") else math.nan
        old, new = before.get(name, absent), after.get(name, absent)
        near_zero = NEAR_ZERO * (1e4 if name.endswith("_bp") else 1.0)
        floor = max(near_zero, ROUNDING * largest * _is_amount(name))
        # An error comes from differences between batches, so it has its figure's rounding.
        size = max(abs(old), abs(before.get(_figure_of(name), 0.0)))
        return abs(new - old) <= share * max(tolerance * size, floor)

    return {name: (before.get(name), after.get(name)) for name in before | after if not same(name)}


def _figure_of(name):
    return name.removeprefix("error:").removesuffix("_error")


def _is_amount(name):
    *table, column = name.removeprefix("error:").removeprefix("table:").split(":")
    return figure_of(column, *table).unit is Unit.AMOUNT
