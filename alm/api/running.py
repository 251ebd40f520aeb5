"""Around a calculation: the portfolio that it reads, its threads, and its signs of life.

What needs numba is imported inside the functions, since checking inputs must not wait for it.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from alm.api.arguments import Changes, PathLike, as_path, changes
from alm.api.portfolio import Portfolio, inputs_of, record_of
from alm.io.loading import Sources
from alm.model import portfolio as model
from alm.model.problems import refuse_serious
from alm.model.result import Result
from alm.report.progress import announce_compilation, progress_bar

if TYPE_CHECKING:
    from alm.studies.runner import Runner
    from alm.valuation.valuer import Valuer


def given_inputs(
    portfolio: Portfolio | PathLike, settings: Changes | None, options: Changes | None = None
) -> Sources:
    """Of a function's `portfolio`, with its `settings` and those that its `options` give."""
    if not isinstance(portfolio, Portfolio):
        portfolio = as_path("portfolio", portfolio, "an alm.Portfolio or a path")
    return inputs_of(portfolio, changes(settings, options))


def given_portfolio(
    portfolio: Portfolio | PathLike, settings: Changes | None, options: Changes | None = None
) -> model.Portfolio:
    """The same, read. One that is loaded is read again only if a setting changes."""
    if isinstance(portfolio, model.Portfolio) and not changes(settings, options):
        return record_of(portfolio)
    return given_inputs(portfolio, settings, options).read(fit_missing=True)


def check_strictly(strict: bool, *inputs: model.Portfolio | Result) -> None:
    """Refuse serious warnings before any time is spent on the figures."""
    if strict:
        said = (one.warnings if isinstance(one, Result) else one.origin.warnings for one in inputs)
        refuse_serious(dict.fromkeys(warning for warnings in said for warning in warnings))


@contextmanager
def valuing(
    label: str, threads: int | None, progress: bool
) -> Iterator[tuple["Valuer", Callable[[float], None]]]:
    """A valuer that moves a progress bar, and the function that sets the bar's length."""
    from threadpoolctl import threadpool_limits

    from alm.engine.adapter import on_first_compilation
    from alm.valuation.valuer import Valuer

    with (
        on_first_compilation(announce_compilation) if progress else nullcontext(),
        progress_bar(label, progress) as bar,
        threadpool_limits(1, "blas"),  # its threads would only compete with ours
    ):
        yield Valuer(threads, bar.advance), bar.expect


@contextmanager
def valuing_cases(
    threads: int | None, scheduler: str | None, store: PathLike | None, progress: bool
) -> Iterator["Runner"]:
    """The runner of a study. It keeps each finished case in the folder `store`, if there is one."""
    from alm.io.store import CaseFolder
    from alm.studies.runner import Runner
    from alm.studies.workers import open_workers

    kept = None if store is None else CaseFolder(as_path("store", store))
    with (
        open_workers(threads, scheduler) as workers,
        valuing("Valuing the cases", threads, progress) as (valuer, expect),
    ):
        yield (runner := Runner(workers, kept, expect, valuer.advance))
    if progress and kept is not None and (runner.resumed or kept.unusable):
        damaged = f", {len(kept.unusable)} of them in place of unusable files"
        print(
            f"{runner.resumed} cases were taken from {kept.folder}, and {runner.valued} valued"
            f"{damaged * bool(kept.unusable)}.",
            file=sys.stderr,
        )
