"""The calculations that the front package offers, with their signs of life.

The modules imported inside the functions need numba, which loading a portfolio must not wait for.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from alm.portfolio.portfolio import Portfolio
from alm.report.progress import announce_compilation, progress_bar
from alm.valuation.result import Result

if TYPE_CHECKING:
    from alm.valuation.valuer import Valuer


def run(portfolio: Portfolio, *, threads: int | None = None, progress: bool = True) -> Result:
    """The Solvency II balance sheet, the SCR and the coverage ratio.

    `threads` defaults to every core, and does not change a digit. With `progress`, a terminal
    shows a bar, and standard error says when the engine has to be compiled.
    """
    if not isinstance(portfolio, Portfolio):
        raise TypeError(f"expected the result of alm.load(...), got {portfolio!r}")
    from alm.valuation.base_only import base_only_result, missing_sets
    from alm.valuation.solvency_run import solvency_run

    with working("Valuing", threads, progress) as (valuer, expect):
        if missing_sets(portfolio):
            return base_only_result(portfolio, valuer)
        return solvency_run(portfolio, valuer, expect).result()


@contextmanager
def working(
    label: str, threads: int | None, progress: bool = True
) -> Iterator[tuple["Valuer", Callable[[float], None]]]:
    """A valuer that moves a progress bar, and the function that sets the bar's length."""
    from alm.projection.kernel import on_first_compilation
    from alm.valuation.valuer import Valuer

    with (
        on_first_compilation(announce_compilation) if progress else nullcontext(),
        progress_bar(label, progress) as bar,
    ):
        yield Valuer(threads, bar.advance), bar.expect
