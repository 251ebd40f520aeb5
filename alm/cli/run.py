"""`alm run`."""

from typing import Annotated

import typer

import alm
from alm.cli import shared


def run(
    portfolio: shared.PortfolioPath,
    trace: Annotated[
        int | None,
        typer.Option(metavar="N", help="Set out path N year by year; 0 is the deterministic one."),
    ] = None,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Compute the Solvency II balance sheet, the SCR and the coverage ratio."""
    from alm.report.summaries.run import run_summary

    insurer = alm.load(portfolio, shared.parse_changes(changes))
    shared.check_strictly(strict, insurer)
    shared.check_out(out)
    result = alm.run(insurer, threads=threads, trace=trace)
    detailed, files = result, {}
    if out is not None:
        from alm.api.run import with_paths
        from alm.report.run_files import run_files

        detailed = with_paths(result, insurer, threads)
        files = run_files(detailed)
    lines = [run_summary(detailed)]
    if out is not None or trace is not None:
        from alm.report.summaries.paths import path_lines

        lines += path_lines(detailed, with_trace=out is None)
    shared.deliver(result, "\n".join(lines), as_json, out, files, strict=strict)
