"""The page of `alm sweep`."""

from collections.abc import Iterator

from alm.model.result import Result
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Heading, Paragraph, Table
from alm.report.pages.common import column, grouped, scale_of, table_of
from alm.report.pages.study_parts import BAND_NOTE, REAL_NOTE
from alm.report.units import Unit, shown, unit_of

_BESIDE = {
    "own_funds.eligible_scr": "Own funds",
    "scr.total": "SCR",
    "change.best_estimate.total": "Change in best estimate",
    "tvog": "TVOG",
}


def sweep_blocks(result: Result, drawn: bool = True) -> Iterator[Block]:
    name, vary = result.run["study"]["figure"], result.run["study"]["vary"]
    rows, scale, unit = table_of(result, "sweep"), scale_of(result), unit_of(name)
    divisor, label = scale if unit is Unit.AMOUNT else (1.0, "")
    yield Heading(f"{name} against {' and '.join(vary)}")
    if (base := result.figures.get(f"current.{name}")) is not None:
        value = f"{shown(base, unit, divisor)} {label}".strip()
        yield Paragraph(f"Changes are from the portfolio as it stands: {value}.")
    if drawn and all(row.get(name) is not None for row in rows):
        along = max(vary, key=lambda key: len(vary[key]))
        is_numeric = not any(isinstance(value, str) for value in vary[along])
        ordered = sorted(rows, key=lambda row: row[along]) if is_numeric else rows
        named = [
            row | {"series": ", ".join(f"{key}={row[key]}" for key in vary if key != along)}
            for row in ordered
        ]
        by_series = grouped(named, "series")
        values, errors = (
            {key: column(own, name + suffix, divisor) for key, own in by_series.items()}
            for suffix in ("", "_error")
        )
        places = column(next(iter(by_series.values())), along)
        form = ".2~%" if unit.label == "%" else charts.AMOUNTS
        titles = along, f"{name} {label}".strip(), form
        if is_numeric:
            chart = charts.lines(places, values, *titles, errors=errors, markers=True)
        else:
            chart = charts.bars(list(map(str, places)), values, *titles, errors=errors)
        yield Chart(chart, note=BAND_NOTE)
    columns = [
        *(Column(key, key, Unit.NUMBER) for key in vary),
        Column(name, name),
        Column(f"change.{name}", "Change"),
        Column("significant", "Real"),
        *(Column(key, words) for key, words in _BESIDE.items() if key in rows[0] and key != name),
    ]
    yield Table(rows, columns, note=REAL_NOTE, scale=scale)
