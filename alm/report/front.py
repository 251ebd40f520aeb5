"""The report of any result: for the terminal, for `--out`, for a notebook, and as charts."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from alm.io.results import Content, table_files
from alm.model.result import Result, rows_of
from alm.report.blocks import Block, Chart, Figure
from alm.report.notebook import result_html
from alm.report.page import REPORT_FILE, page, plain_blocks
from alm.report.pages import calibration
from alm.report.pages.allocation import allocation_blocks
from alm.report.pages.capital import capital_blocks
from alm.report.pages.comparison import comparison_blocks
from alm.report.pages.curve import curve_blocks
from alm.report.pages.linkers import linker_blocks
from alm.report.pages.requirement import aggregation_blocks
from alm.report.pages.reserve import reserve_blocks
from alm.report.pages.scenarios import scenario_blocks
from alm.report.pages.sensitivity import sensitivity_blocks
from alm.report.pages.sweep import sweep_blocks
from alm.report.summaries import calibration as calibration_summaries
from alm.report.summaries.aggregation import aggregation_summary
from alm.report.summaries.capital import capital_summary
from alm.report.summaries.comparison import comparison_summary
from alm.report.summaries.curve import curve_summary
from alm.report.summaries.imports import import_summary
from alm.report.summaries.reserve import reserve_summary
from alm.report.summaries.run import check_summary, run_summary
from alm.report.summaries.scenarios import scenario_summary
from alm.report.summaries.study import as_text

_Blocks = Callable[[Result], Iterable[Block]]


def _run_blocks(result: Result) -> Iterable[Block]:
    from alm.report.pages.run import run_blocks

    return run_blocks(result)


def _plan_blocks(result: Result) -> Iterable[Block]:
    from alm.report.pages.outlook import outlook_blocks

    return outlook_blocks(result)


def _plan_summary(result: Result) -> str:
    from alm.report.summaries.outlook import outlook_summary

    return outlook_summary(result)


def _then_all(blocks: _Blocks) -> _Blocks:
    return lambda result: [*blocks(result), *plain_blocks(result)]


def _plain_summary(result: Result) -> str:
    return as_text(result, plain_blocks(result))


_REPORTS: dict[str, tuple[str, _Blocks, Callable[[Result], str]]] = {
    "run": ("Solvency II report", _run_blocks, run_summary),
    "check": ("Check of the inputs", plain_blocks, check_summary),
    "calibrate": (
        "Calibration",
        _then_all(calibration.calibration_charts),
        calibration_summaries.calibration_summary,
    ),
    "estimation": (
        "Real-world estimates",
        _then_all(calibration.estimation_charts),
        calibration_summaries.estimation_summary,
    ),
    "longevity": (
        "Longevity model",
        _then_all(calibration.longevity_charts),
        calibration_summaries.longevity_summary,
    ),
    "scenarios": ("Economic scenarios", scenario_blocks, scenario_summary),
    "project": ("Business plan and ORSA", _plan_blocks, _plan_summary),
    "capital": ("One-year capital", capital_blocks, capital_summary),
    "sweep": ("Sweep", sweep_blocks, lambda r: as_text(r, sweep_blocks(r, False))),
    "sensitivity": (
        "Sensitivities",
        sensitivity_blocks,
        lambda r: as_text(r, sensitivity_blocks(r, False)),
    ),
    "allocate": (
        "Allocation",
        allocation_blocks,
        lambda r: as_text(r, allocation_blocks(r, False)),
    ),
    "linkers": ("Linkers", linker_blocks, lambda r: as_text(r, linker_blocks(r, False))),
    "compare": ("Comparison", comparison_blocks, comparison_summary),
    "curve": ("Risk-free curve", curve_blocks, curve_summary),
    "aggregate": ("Aggregation of known figures", aggregation_blocks, aggregation_summary),
    "reserve": ("Claims reserve", reserve_blocks, reserve_summary),
}
_PLAIN = ("Results", plain_blocks, _plain_summary)
_BY_PATH = ("cash_flows", "rate_fans", "worst_paths")
_CHART_KEYS = {
    "From the modules to the SCR": "scr",
    "The tree of risks": "risk_tree",
    "What each risk adds to the SCR": "scr_contributions",
    "Shares of the market value": "asset_mix",
}


def summary(result: Result, *, out: Path | None = None) -> str:
    """What the command prints, below any serious warnings.

    `out` is the folder that the command has written: that of `--out`, or the converted portfolio.
    """
    kind = _kind(result)
    if kind == "convert":
        return import_summary(result, out or Path("the portfolio"), "import_notes.md")
    lines = [_REPORTS.get(kind, _PLAIN)[2](result)]
    if kind == "run" and {"worst_paths", "trace"} & set(rows_of(result)):
        from alm.report.summaries.paths import path_lines

        lines += path_lines(result, with_trace=out is None)
    return "\n".join(lines)


def files(result: Result) -> dict[str, Content]:
    """By name: the page and the workbook; for a run, the templates and any tables by path."""
    from alm.report.qrt.workbook import QRT_FILE, qrt_workbook
    from alm.report.workbook import WORKBOOK_FILE, workbook

    title, blocks, _ = _REPORTS.get(kind := _kind(result), _PLAIN)
    found: dict[str, Content] = {}
    if kind == "run":
        found |= table_files({name: rows_of(result).get(name, []) for name in _BY_PATH})
    found |= {REPORT_FILE: page(result, title, blocks(result)), WORKBOOK_FILE: workbook(result)}
    if kind == "run" and "scr.total" in result.figures:
        found[QRT_FILE] = qrt_workbook(result)
    return found


def notebook_html(result: Result) -> str:
    return result_html(result)


def charts(result: Result) -> dict[str, Figure]:
    """The charts of the page, as plotly figures."""
    blocks = _REPORTS.get(_kind(result), _PLAIN)[1](result)
    return {
        _CHART_KEYS.get(one.title, re.sub(r"\W+", "_", one.title.lower()) or "main"): one.figure
        for one in blocks
        if isinstance(one, Chart)
    }


def _kind(result: Result) -> str:
    command, tables = str(result.run.get("command", "")), rows_of(result)
    if command == "calibrate" and "parameters" not in tables:
        return "longevity" if "longevity_by_age" in tables else "estimation"
    return command
