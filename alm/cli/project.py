"""`alm project`."""

from alm.cli import shared


def project(
    portfolio: shared.PortfolioPath,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Project the business plan on real-world paths: accounts, ruin, and future ratios."""
    from alm.api.real_world import portfolio_for_study
    from alm.api.run import working
    from alm.report.pages.outlook import outlook_blocks
    from alm.report.summaries.outlook import outlook_summary
    from alm.studies.business_plan.study import look_ahead
    from alm.studies.workers import open_workers

    insurer = portfolio_for_study(portfolio, shared.parse_changes(changes), "plan")
    shared.check_strictly(strict, insurer)
    shared.check_out(out)
    with (
        open_workers(threads, scheduler) as workers,
        working("Projecting", threads) as (valuer, expect),
    ):
        expect(1.0)
        result = look_ahead(insurer, workers, valuer.advance)
    shared.deliver(
        result,
        outlook_summary(result),
        as_json,
        out,
        strict=strict,
        title="Business plan and ORSA",
        blocks=outlook_blocks,
    )
