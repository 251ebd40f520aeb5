"""The report of `alm curve`."""

from collections.abc import Iterator

from alm.model.result import Result
from alm.registry.catalogue import figure_of
from alm.report.charts import models as charts
from alm.report.contents import table_of
from alm.report.document import (
    Block,
    Charts,
    Column,
    Heading,
    InTerminal,
    OnPage,
    Paragraph,
    Scale,
    Table,
    figure_table,
    tiles,
)

_PARAMETERS = ("ufr", "last_liquid_point", "alpha", "volatility_adjustment")
_IN_TERMINAL = (*range(1, 21), 25, 30, 40, 50, 60, 80, 100, 120, 150)
_SIDE_BY_SIDE = 5


def curve(result: Result, scale: Scale) -> Iterator[Block]:
    rows, settings = table_of(result, "curve"), result.run["settings"]
    shock = f", after the shock {settings['shock']}" if settings["shock"] else ""
    yield tiles(result, scale, "spot.10", *_PARAMETERS)
    yield Paragraph(f"{settings['currency']} spot rates, annually compounded{shock}.")
    yield InTerminal([figure_table(result, _PARAMETERS)])
    yield Charts(charts.curve)
    yield Heading("Spot rates")
    some = [row for row in rows if row["maturity"] in _IN_TERMINAL]
    note = f"--json and --out give all {len(rows)} maturities."
    yield InTerminal([Table(some, ["maturity", Column("rate", form="z.4%")], "", note, "curve")])
    length = -(-len(rows) // _SIDE_BY_SIDE)
    folded = [
        {f"{key}_{place}": row[key] for place, row in enumerate(rows[first::length]) for key in row}
        for first in range(length)
    ]
    columns = [
        Column(f"{one.name}_{place}", one.label, one.unit)
        for place in range(_SIDE_BY_SIDE)
        for one in (figure_of("maturity", "curve"), figure_of("rate", "curve"))
    ]
    yield OnPage([Table(folded, columns)])
