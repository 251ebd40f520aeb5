"""Triangles for the tests: small ones of our own, and the samples of the chainladder package."""

import functools
import importlib.util
from pathlib import Path

import numpy as np

from alm.io.formats.triangle_cells import TriangleOptions
from alm.io.formats.triangles import find_triangles
from alm.model.problems import Findings
from liabilities import Triangle

SAMPLES = Path(importlib.util.find_spec("chainladder").origin).parent / "utils" / "data"
ROWS = [
    [1000.5, 1800.0, 2100.25, 2250.0, 2270.0],
    [1100.0, 2050.5, 2300.0, 2480.0],
    [950.0, 1600.0, 1950.75],
    [1200.0, 2300.0],
    [1300.0],
]
NOISY = [
    [4564, 13254, 24020, 30020, 34148, 36629],
    [1577, 7502, 20547, 32661, 38134],
    [2406, 9883, 27075, 36378],
    [1109, 10822, 22879],
    [240, 6323],
    [2111],
]


def small(rows=ROWS, **fields):
    return Triangle.from_rows(rows, **{"first_origin": 2021} | fields)


def read_triangles(path, findings, **options):
    """Those that have no problem."""
    found = find_triangles(path, TriangleOptions(**options), findings)
    return {key: build() for key, build in found.items() if build() is not None}


def read_all(path, **options):
    findings = Findings()
    triangles = read_triangles(path, findings, **options)
    findings.stop_if_refused()
    return triangles


def read_one(path, **options):
    [triangle] = read_all(path, **options).values()
    return triangle


@functools.cache
def sample(name, column=None):
    return read_one(SAMPLES / f"{name}.csv", column=column)


def rows_of(triangle):
    return np.where(triangle.observed, triangle.cumulative, np.nan)


def wide_text(rows=ROWS, origins=range(2021, 2030), ages=range(1, 50), corner="origin"):
    header = [corner, *list(ages)[: max(map(len, rows))]]
    lines = [header, *([origin, *row] for origin, row in zip(origins, rows, strict=False))]
    return "".join(",".join("" if c is None else str(c) for c in line) + "\n" for line in lines)


def long_text(origin=lambda i: 2021 + i, development=lambda i, j: j + 1, rows=ROWS):
    return "origin,development,amount\n" + "".join(
        f"{origin(i)},{development(i, j)},{amount}\n"
        for i, row in enumerate(rows)
        for j, amount in enumerate(row)
    )
