"""The report of `alm capital`: the modelled loss, and the capital beside the standard formula."""

from collections.abc import Iterator

from alm.model.figure import Unit
from alm.model.result import Result
from alm.registry.catalogue import label_of
from alm.report.charts import real_world as charts
from alm.report.contents import table_of
from alm.report.document import (
    LABEL,
    Block,
    Charts,
    Column,
    Defaults,
    Heading,
    Line,
    Paragraph,
    Scale,
    Table,
    figure_line,
    figure_table,
    tiles,
)

_HEADLINES = ("capital.total", "scr.total", "capital.modelled", "next_year.breach_probability")
_LEFT_OUT = ("capital.expected_underwriting_result", "capital.expected_sharing_effect")
_LOWEST_QUANTILES = 6


def capital(result: Result, scale: Scale) -> Iterator[Block]:
    figures, settings = result.figures, result.run["settings"]["capital"]
    yield tiles(result, scale, *_HEADLINES, labels={"scr.total": "Standard formula"})
    yield Paragraph(
        f"{settings['scenarios']:,} real-world years by the method “{settings['method']}”, seed "
        f"{result.run['seed']}."
    )
    yield Defaults()
    yield Heading("The modelled loss")
    yield Charts(charts.modelled_loss)
    lines = [Line(row, Unit.AMOUNT) for row in charts.drivers(result)]
    lines.append(figure_line(result, total=True, capital="capital.modelled"))
    proxy = [name for name in ("capital.proxy_error", "capital.proxy_bias") if figures.get(name)]
    lines += [figure_line(result, capital=name) for name in proxy]
    title = f"One-year value at risk, at {100 * settings['level']:g}%"
    yield Table(lines, [LABEL, Column("capital", "")], title)
    note = (
        f"New non-life business is expected to give a result of "
        f"{scale.words(figures.get(_LEFT_OUT[0], 0.0))} in the year. Like the standard formula, "
        "the modelled loss and the capital leave it out, with any effect on profit sharing."
    )
    yield figure_table(result, filter(figures.get, _LEFT_OUT), "Left out")._replace(note=note)
    yield from _beside_the_formula(result)
    yield from _next_year(result)
    yield Heading("The proxy against nested valuations")
    yield Charts(charts.proxy_errors)


def _beside_the_formula(result: Result) -> Iterator[Block]:
    figures, lines = result.figures, []
    for module in ("market", "default", "life", "health", "nonlife"):
        standard = f"scr.net.{module}"
        own = f"capital.{module}" if f"capital.{module}" in figures else standard
        lines.append(figure_line(result, label_of(module, "risk"), model=own, formula=standard))
    lines += [
        figure_line(result, model="capital.basic", formula="scr.net_bscr"),
        figure_line(result, model="scr.operational", formula="scr.operational"),
        figure_line(result, formula="scr.adj_dt", model="capital.adj_dt"),
    ]
    lines = [line for line in lines if line.cells["model"] or line.cells["formula"]]
    lines.append(figure_line(result, total=True, model="capital.total", formula="scr.total"))
    yield Heading("Beside the standard formula")
    note = "Net of profit sharing. The risks that are not modelled keep their standard charges."
    yield Table(lines, [LABEL, "model", Column("formula", "Standard formula")], note=note)


def _next_year(result: Result) -> Iterator[Block]:
    if ratios := table_of(result, "next_year_coverage"):
        lines = [
            Line({LABEL: f"Under this in {100 * row['level']:g}% of years", **cells}, Unit.RATIO)
            for row in ratios[:_LOWEST_QUANTILES]
            for cells in [{"ratio": row["coverage.scr"], "ratio_error": row["coverage.scr_error"]}]
        ]
        lines.append(figure_line(result, ratio="next_year.breach_probability"))
        yield Heading("The ratio in a year")
        yield Charts(charts.next_year)
        yield Table(lines, [LABEL, Column("ratio", "")], "Before dividends")
