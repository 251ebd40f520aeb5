"""The calculations that the front package offers, with their signs of life."""

from contextlib import nullcontext

from alm.portfolio.portfolio import Portfolio
from alm.report.progress import announce_compilation, progress_bar
from alm.valuation.result import Result


def run(portfolio: Portfolio, *, threads: int | None = None, progress: bool = True) -> Result:
    """The Solvency II balance sheet, the SCR and the coverage ratio.

    `threads` defaults to every core, and does not change a digit. With `progress`, a terminal
    shows a bar, and standard error says when the engine has to be compiled.
    """
    if not isinstance(portfolio, Portfolio):
        raise TypeError(f"expected the result of alm.load(...), got {portfolio!r}")
    # These import numba, which loading and checking a portfolio must not wait for.
    from alm.projection.kernel import on_first_compilation
    from alm.valuation.solvency_run import solvency_run
    from alm.valuation.valuer import Valuer

    with (
        on_first_compilation(announce_compilation) if progress else nullcontext(),
        progress_bar("Valuing", progress) as bar,
    ):
        return solvency_run(portfolio, Valuer(threads, bar.advance), bar.expect)
