"""The report of any result: for the terminal, for `--out`, and as charts.

`result.run["command"]` picks the report. A result without it gets its figures and tables as such.
What draws pages and workbooks is imported on use, so that a summary does not wait for it.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from pkgutil import resolve_name

from alm.io.results import table_files
from alm.io.writing import Content
from alm.model.result import Result
from alm.report.charts.style import titled
from alm.report.commands import run
from alm.report.document import (
    Block,
    Chart,
    Heading,
    OnPage,
    Plot,
    figure_table,
    plain_tables,
    scale_of,
    table_of,
)
from alm.report.terminal import as_text

_REPORTS = {
    "run": ("Solvency II report", "run:run"),
    "aggregate": ("Aggregation of known figures", "run:aggregate"),
    "check": ("Check of the inputs", "run:check"),
    "calibrate": ("Calibration", "models:to_quotes"),
    "calibrate --real-world": ("Real-world estimates", "models:to_history"),
    "calibrate --longevity": ("Longevity model", "models:longevity"),
    "scenarios": ("Economic scenarios", "models:scenarios"),
    "project": ("Business plan and ORSA", "real_world:project"),
    "capital": ("One-year capital", "real_world:capital"),
    "compare": ("Comparison", "studies:compare"),
    "sweep": ("Sweep", "studies:sweep"),
    "sensitivity": ("Sensitivities", "studies:sensitivity"),
    "linkers": ("Linkers", "studies:linkers"),
    "allocate": ("Allocation", "studies:allocate"),
    "curve": ("Risk-free curve", "models:curve"),
    "reserve": ("Claims reserve", "models:reserve"),
}
"""The title, and the function in `commands`, whose module is imported only if it is wanted."""
_BY_PATH = ("cash_flows", "rate_fans", "worst_paths")


def summary(result: Result, *, out: Path | None = None) -> str:
    """What the command prints, below any serious warnings.

    `out` is the folder that the command has written: that of `--out`, or the converted portfolio.
    """
    command = result.run.get("command")
    if command == "convert":
        return as_text(result, run.conversion(result, out))
    trace = run.trace(result) if command == "run" and out is None else ()
    return as_text(result, [*_document(result)[1], *trace])


def files(result: Result) -> dict[str, Content]:
    """By name: the page and the workbook; for a run, the templates and any tables by path."""
    from alm.report.page import as_page
    from alm.report.qrt import template_sheets
    from alm.report.workbook import as_workbook, result_sheets

    found: dict[str, Content] = {
        "report.html": as_page(result, *_document(result)),
        "results.xlsx": as_workbook(result_sheets(result), result.run["serious"]),
    }
    if result.run.get("command") == "run":
        found |= table_files({name: table_of(result, name) for name in _BY_PATH})
        if "scr.total" in result.figures:
            found["qrt.xlsx"] = as_workbook(template_sheets(result), result.run["serious"])
    return found


def charts(result: Result) -> dict[str, Plot]:
    """The charts of the page, as plotly figures, by key."""
    from alm.report.page import with_charts

    blocks = with_charts(result, _document(result)[1])
    return {block.key: titled(block) for block in blocks if isinstance(block, Chart)}


def _document(result: Result) -> tuple[str, Iterable[Block]]:
    command = result.run.get("command", "")
    if command == "calibrate" and table_of(result, "longevity_factors"):
        command += " --longevity"
    elif command == "calibrate" and table_of(result, "series"):
        command += " --real-world"
    if command not in _REPORTS:
        return "Results", _plain(result)
    title, name = _REPORTS[command]
    return title, resolve_name(f"alm.report.commands.{name}")(result, scale_of(result))


def _plain(result: Result) -> Iterator[Block]:
    yield Heading("Figures")
    yield figure_table(result, result.figures, by_name=True)
    yield OnPage(plain_tables(result))
