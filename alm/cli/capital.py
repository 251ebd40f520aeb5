"""`alm capital`."""

from typing import Annotated

import typer

from alm.cli import shared


def capital(
    portfolio: shared.PortfolioPath,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="mixture, lives, proxy or nested.")
    ] = None,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Compute the one-year 99.5% capital on real-world scenarios, beside the standard formula."""
    from alm.api.real_world import portfolio_for_study
    from alm.api.run import working
    from alm.report.pages.capital import capital_blocks
    from alm.report.summaries.capital import capital_summary
    from alm.studies.capital.study import one_year_capital
    from alm.studies.workers import open_workers

    settings = shared.parse_changes(changes, {"capital.method": method})
    insurer = portfolio_for_study(portfolio, settings, "capital")
    shared.check_strictly(strict, insurer)
    shared.check_out(out)
    with (
        open_workers(threads, scheduler) as workers,
        working("Simulating", threads) as (valuer, expect),
    ):
        expect(1.0)
        result = one_year_capital(insurer, valuer.threads, workers, valuer.advance)
    shared.deliver(
        result,
        capital_summary(result),
        as_json,
        out,
        strict=strict,
        title="One-year capital",
        blocks=capital_blocks,
    )
