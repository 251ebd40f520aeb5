"""The commands that ask what if, and those that look beyond today."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import alm
from alm.cli.shared import (
    AsJson,
    Changes,
    Out,
    PortfolioPath,
    Scheduler,
    Strict,
    Threads,
    deliver,
    pairs,
)


def _store(out: Path | None) -> Path | None:
    """Where a study that is saved keeps its cases."""
    return out and out / "cases"


def sweep(
    portfolio: PortfolioPath,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=V1,V2", help="Values of a setting, or FIRST:LAST:STEP. Repeatable."
        ),
    ],
    command: Annotated[
        Literal["run", "project"], typer.Option(help="What to compute at each point.")
    ] = "run",
    figure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="To show. By default coverage.scr or ruin_probability."),
    ] = None,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Fit the models to the quotes at every point.")
    ] = False,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a grid of settings on the same draws, and compare each point with the base."""
    result = alm.sweep(
        portfolio,
        vary=pairs(vary, "--vary", "KEY=V1,V2"),
        command=command,
        figure=figure,
        calibrate=calibrate,
        settings=pairs(changes),
        strict=strict,
        threads=threads,
        scheduler=scheduler,
        store=_store(out),
    )
    deliver(result, as_json, out)


def sensitivity(
    portfolio: PortfolioPath,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute the ratio's sensitivities, the key-rate durations and the cash-flow gap."""
    result = alm.sensitivity(
        portfolio,
        settings=pairs(changes),
        strict=strict,
        threads=threads,
        scheduler=scheduler,
        store=_store(out),
    )
    deliver(result, as_json, out)


def linkers(
    portfolio: PortfolioPath,
    replace: Annotated[
        str, typer.Option(metavar="CLASS", help="The class to sell, or several between commas.")
    ] = "government_bond",
    shares: Annotated[
        str | None,
        typer.Option(
            metavar="S,S", help="Of total assets, or FIRST:LAST:STEP. By default 0 to 20%."
        ),
    ] = None,
    maturity: Annotated[
        str, typer.Option(metavar="YEARS", help="Of the linkers; `matched` follows indexed flows.")
    ] = "10",
    inflation_shock: Annotated[
        str, typer.Option(metavar="RATE", help="The move of breakevens. 0 skips it: half the time.")
    ] = "0.01",
    compare: Annotated[
        str | None, typer.Option(metavar="WHAT", help="Any of inflation,models,rate_shock; or all.")
    ] = None,
    constant_inflation: Annotated[
        str | None,
        typer.Option(metavar="RATE", help="For --compare inflation. By default next year's."),
    ] = None,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Replace a class by inflation-linked bonds, and show what that does to the ratio."""
    result = alm.linkers(
        portfolio,
        replace=replace,
        shares=shares,
        maturity=maturity,
        inflation_shock=inflation_shock,
        compare=compare,
        constant_inflation=constant_inflation,
        settings=pairs(changes),
        strict=strict,
        threads=threads,
        scheduler=scheduler,
        store=_store(out),
    )
    deliver(result, as_json, out)


def _sets(metavar: str, meaning: str, setting: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{meaning}: sets allocation.{setting}.")


def allocate(
    portfolio: PortfolioPath,
    test: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CLASS=W,...", help="Value this allocation, with no search. Repeatable."
        ),
    ] = None,
    allocations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The same for each row of a table.")
    ] = None,
    objective: Annotated[
        str | None, _sets("NAME", "ratio, return, pvfp or tail_loss", "objective")
    ] = None,
    bounds: Annotated[
        list[str] | None, _sets("CLASS=LEAST:MOST", "Weights; repeatable", "bounds")
    ] = None,
    duration: Annotated[str | None, _sets("LEAST:MOST", "Of the bonds", "duration")] = None,
    turnover: Annotated[str | None, _sets("SHARE", "The most to sell", "turnover")] = None,
    min_ratio: Annotated[str | None, _sets("RATIO", "A floor, such as 150%", "min_ratio")] = None,
    max_scr: Annotated[str | None, _sets("AMOUNT", "A cap on the SCR", "max_scr")] = None,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the best asset allocation and draw the frontier, or test the allocations given."""
    from alm.api.terminal import check_out

    if out is not None and not (test or allocations):
        check_out(out, optimum_of=portfolio)
    result = alm.allocate(
        portfolio,
        test=test or None,
        allocations=allocations,
        objective=objective,
        bounds=pairs(bounds, "--bounds", "CLASS=LEAST:MOST"),
        duration=duration,
        turnover=turnover,
        min_ratio=min_ratio,
        max_scr=max_scr,
        settings=pairs(changes),
        strict=strict,
        threads=threads,
        scheduler=scheduler,
        store=_store(out),
    )
    deliver(result, as_json, out)


def project(
    portfolio: PortfolioPath,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Project the business plan on real-world paths: accounts, ruin, and future ratios."""
    result = alm.project(
        portfolio, settings=pairs(changes), strict=strict, threads=threads, scheduler=scheduler
    )
    deliver(result, as_json, out)


def capital(
    portfolio: PortfolioPath,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="mixture, lives, proxy or nested.")
    ] = None,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute the one-year 99.5% capital on real-world scenarios, beside the standard formula."""
    result = alm.capital(
        portfolio,
        method=method,
        settings=pairs(changes),
        strict=strict,
        threads=threads,
        scheduler=scheduler,
    )
    deliver(result, as_json, out)
