"""The page of a curve."""

from collections.abc import Iterator
from itertools import pairwise

from alm.model.result import Result, Row
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Heading, Paragraph, Table, Tiles
from alm.report.pages.common import column, table_of, tiles
from alm.report.units import Scale, Unit

_PARAMETERS = {
    "spot.10": "10-year rate",
    "ufr": "Ultimate forward rate",
    "last_liquid_point": "Last liquid point, in years",
    "alpha": "Alpha",
    "volatility_adjustment": "Volatility adjustment",
}
_COLUMNS = 5


def curve_blocks(result: Result) -> Iterator[Block]:
    curve, settings = table_of(result, "curve"), result.run["settings"]
    terms, spots = column(curve, "maturity"), column(curve, "rate")
    growth = [1.0, *((1.0 + spot) ** term for term, spot in zip(terms, spots, strict=True))]
    forwards = [later / earlier - 1.0 for earlier, later in pairwise(growth)]
    yield Tiles(tiles(result, _PARAMETERS, Scale()))
    shock = f", after the shock {settings['shock']}" if settings["shock"] else ""
    yield Paragraph(f"{settings['currency']} rates, annually compounded{shock}.")
    series = {"Spot rate": spots, "One-year forward rate": forwards}
    figure = charts.lines(terms, series, "Maturity in years", form=".1%")
    figure.add_vline(
        result.figures["last_liquid_point"], line={"color": charts.GREY, "dash": "dot"}
    )
    yield Chart(figure, "Spot and forward rates", "The dotted line is the last liquid point.")
    yield Heading("Spot rates")
    length = -(-len(curve) // _COLUMNS)
    table: list[Row] = [
        {
            f"{key}_{place}": row[key]
            for place, row in enumerate(curve[first::length])
            for key in row
        }
        for first in range(length)
    ]
    columns = [
        Column(f"{key}_{place}", key.capitalize(), unit)
        for place in range(_COLUMNS)
        for key, unit in (("maturity", Unit.YEARS), ("rate", Unit.FINE_RATE))
    ]
    yield Table(table, columns)
