"""`alm run`."""

import alm
from alm.cli import shared


def run(
    portfolio: shared.PortfolioPath,
    changes: shared.Changes = None,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Compute the Solvency II balance sheet, the SCR and the coverage ratio."""
    from alm.report.terminal import run_summary

    insurer = alm.load(portfolio, shared.parse_changes(changes))
    shared.check_out(out)
    result = alm.run(insurer, threads=threads)
    files = {}
    if out is not None and "scr.total" in result.figures:
        from alm.report.qrt_workbook import QRT_FILE, qrt_workbook

        files[QRT_FILE] = qrt_workbook(result)
    shared.deliver(result, run_summary(result), as_json, out, files)
