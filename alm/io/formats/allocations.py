"""A table of asset allocations, for `alm allocate` to value."""

from alm.io.grids.sources import Source
from alm.io.tables.reader import read_table
from alm.model import cells
from alm.model.assets import AssetClass
from alm.model.cells import Quantity, Rate
from alm.model.problems import Findings
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings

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


def read_allocations(source: Source, files: FileSettings) -> tuple[list[Allocation], Findings]:
    findings = Findings()
    table = read_table(source, ALLOCATIONS, files, findings)
    if table.complete and not len(table):
        findings.refuse(source.name, "lists no allocation")
    found: list[Allocation] = []
    for row, name in enumerate(table.cells["allocation"]):
        given = {kind: table.cells[kind.label][row] for kind in AssetClass}
        weights = {kind: weight for kind, weight in given.items() if weight is not None}
        if not weights and table.cells["duration"][row] is None:
            table.refuse(row, "allocation", f"{name!r} has no weight and no duration")
        found.append((name, weights, table.cells["duration"][row]))
    findings.stop_if_refused()
    return found, findings
