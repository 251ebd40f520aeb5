"""The summary of a reserve, as plain text."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from alm.model.result import Result, Row, rows_of
from alm.report.terminal import WIDTH, heading, printable, text_table

_PERIODS = {12: "yearly", 6: "half-yearly", 3: "quarterly", 1: "monthly"}
_BY_ORIGIN = (
    "origin",
    "age_months",
    "latest",
    "ultimate",
    "reserve",
    "prediction_error",
    "one_year_se",
)
_FORMATS = {
    **dict.fromkeys(("age_months", "year"), "d"),
    **dict.fromkeys(("level", "developed"), "z.1%"),
    **dict.fromkeys(("factor", "p_value", "statistic", "deviation"), "z.4f"),
    "sigma": ",.3f",
}


class _Figure:
    """Formatted text that `text_table` aligns as a number."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def reserve_summary(result: Result) -> str:
    return "\n".join(line.rstrip() for line in _lines(result))


def _lines(result: Result) -> Iterator[str]:
    figures, tables, settings = result.figures, rows_of(result), result.run["settings"]
    triangle = result.run["triangle"]
    amount = "z,.0f" if abs(figures["reserve.ultimate"]) >= 100_000 else "z,.2f"

    def table(title: str, rows: Sequence[Row], usual: str = amount) -> list[str]:
        shown: list[Any] = [
            {name: _cell(cell, _FORMATS.get(name, usual)) for name, cell in row.items()}
            for row in rows
        ]
        return ["", title, *text_table(shown)] if rows else []

    yield heading(result.run)
    yield (
        f"{_PERIODS[triangle['origin_months']].capitalize()} origins, "
        f"{_PERIODS[triangle['development_months']]} development. Undiscounted."
    )
    origins = [{name: row[name] for name in row if name in _BY_ORIGIN} for row in tables["origins"]]
    total = {name: figures.get(f"reserve.{name}") for name in origins[0]}
    last: Row = {**total, "origin": "Total", "reserve": figures["reserve.total"]}
    yield from table("By origin", [*origins, last])
    if "reserve.mack_se" in figures:
        rule = settings["last_variance"]
        yield f"  Errors by Mack (last variance: {rule}) and, over one year, by Merz-Wüthrich."
    if "reserve.loss_ratio" in figures:
        yield f"  Expected loss ratio {figures['reserve.loss_ratio']:.2%}."
    yield from table("Factors to the next age; the last is the tail", tables["factors"])
    flows = "Payments" if triangle["basis"] == "paid" else "Changes in incurred claims"
    yield from table(f"{flows} by future year", tables["cash_flows"])
    methods = [{name: row[name] for name in row if name != "note"} for row in tables["methods"]]
    yield from table("Methods side by side", methods)
    for row in tables["methods"]:
        if row["note"]:
            note = printable(f"{row['method']} {row['note']}.")
            yield textwrap.fill(note, WIDTH, initial_indent="  ", subsequent_indent="    ")
    if "reserve.mean" in figures:
        title = f"Distribution of {settings['draws']:,} draws, with Monte Carlo errors"
        yield from table(title, tables["distribution"])
        for name in ("mean", "prediction_error", "one_year_se"):
            value, error = figures[f"reserve.{name}"], result.standard_errors[f"reserve.{name}"]
            yield f"  {name} {value:{amount}} ± {error:{amount}}"
    else:
        yield from table("Log-normal law with this reserve and error", tables["distribution"])
    yield from table("Mack's tests, at the 5% level", tables["tests"], "z.4f")
    if rows := tables["back_test"]:
        expected, actual = figures["back_test.expected"], figures["back_test.actual"]
        last = dict(zip(rows[0], ("Total", expected, actual, actual - expected), strict=True))
        yield from table("Back-test on the latest diagonal", [*rows, last])


def _cell(cell: object, form: str) -> object:
    if isinstance(cell, str | bool):
        return cell
    return _Figure("" if cell is None else format(cell, form))
