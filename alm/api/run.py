"""The calculations that the front package offers, with their signs of life.

The modules imported inside the functions need numba, which loading a portfolio must not wait for.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from alm.model.portfolio import Portfolio
from alm.model.problems import refusal
from alm.model.result import Result, rows_of
from alm.report.progress import announce_compilation, progress_bar

if TYPE_CHECKING:
    from alm.valuation.valuer import Valuer


def run(
    portfolio: Portfolio,
    *,
    threads: int | None = None,
    progress: bool = True,
    paths: bool = False,
    trace: int | None = None,
) -> Result:
    """The Solvency II balance sheet, the SCR and the coverage ratio.

    `threads` defaults to every core, and does not change a digit. With `progress`, a terminal
    shows a bar, and standard error says when the engine has to be compiled.

    `paths` projects the base case once more, for the tables `cash_flows`, `rate_fans` and
    `worst_paths`. `trace` adds the table of that name, for one path: 0 has no volatility.
    """
    if not isinstance(portfolio, Portfolio):
        raise TypeError(f"expected the result of alm.load(...), got {portfolio!r}")
    if portfolio.settings.run.precision is None:
        _check_path(trace, portfolio)
    from alm.balance_sheet.precision import precise_run
    from alm.valuation.base_only import base_only_result, missing_sets

    with working("Valuing", threads, progress) as (valuer, expect):
        if missing_sets(portfolio):
            result = base_only_result(portfolio, valuer)
        else:
            found = precise_run(portfolio, valuer, expect)
            result, portfolio = found.result(), found.runs.portfolio
    _check_path(trace, portfolio)
    if paths:
        result = with_paths(result, portfolio, threads, progress)
    if trace is not None:
        from alm.valuation.trace.table import trace_rows

        tables = {**rows_of(result), "trace": trace_rows(portfolio, int(trace))}
        result = replace(result, run=result.run | {"trace": int(trace)}, _rows=tables)
    return result


def _check_path(trace: int | None, portfolio: Portfolio) -> None:
    count = portfolio.settings.run.scenarios
    if trace is not None and trace not in range(count + 1):
        raise refusal(
            "trace", f"there is no path {trace}: give 1 to {count}, or 0 for the deterministic one"
        )


def with_paths(
    result: Result, portfolio: Portfolio, threads: int | None, progress: bool = True
) -> Result:
    from alm.simulation import with_sample
    from alm.valuation.by_path import path_tables
    from alm.valuation.valuer import available_threads

    as_run = result.run["settings"]["run"]  # `run.precision` may have added batches
    portfolio = with_sample(portfolio, scenarios=as_run["scenarios"], batches=as_run["batches"])
    with progress_bar("Following the paths", progress) as bar:
        bar.expect(portfolio.settings.run.scenarios)
        tables = path_tables(portfolio, threads or available_threads(), bar.advance)
    return replace(result, _rows={**rows_of(result), **tables})


@contextmanager
def working(
    label: str, threads: int | None, progress: bool = True
) -> Iterator[tuple["Valuer", Callable[[float], None]]]:
    """A valuer that moves a progress bar, and the function that sets the bar's length."""
    from threadpoolctl import threadpool_limits

    from alm.engine.kernel.compiling import on_first_compilation
    from alm.valuation.valuer import Valuer

    with (
        on_first_compilation(announce_compilation) if progress else nullcontext(),
        progress_bar(label, progress) as bar,
        threadpool_limits(1, "blas"),  # its threads would only compete with ours
    ):
        yield Valuer(threads, bar.advance), bar.expect
