"""`alm sensitivity`."""

import alm
from alm.cli import shared, studying


def sensitivity(
    portfolio: shared.PortfolioPath,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Compute the ratio's sensitivities, the key-rate durations and the cash-flow gap."""
    from alm.io.defaults import with_defaults_of
    from alm.report.pages.sensitivity import sensitivity_blocks
    from alm.report.summaries.study import as_text
    from alm.studies.sensitivity import sensitivity_study

    insurer = with_defaults_of(alm.load(portfolio, shared.parse_changes(changes)), "sensitivity")
    shared.check_strictly(strict, insurer)
    with studying.running(out, threads, scheduler) as runner:
        result = sensitivity_study(insurer, runner)
    summary = as_text(result, sensitivity_blocks(result, drawn=False))
    shared.deliver(
        result,
        summary,
        as_json,
        out,
        strict=strict,
        title="Sensitivities",
        blocks=sensitivity_blocks,
    )
