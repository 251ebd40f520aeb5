"""`alm check`."""

import alm
from alm.cli import shared


def check(
    portfolio: shared.PortfolioPath,
    changes: shared.Changes = None,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """List every problem in the inputs, without running."""
    from alm.report.terminal import check_summary
    from alm.valuation.inventory import inventory

    result = inventory(alm.load(portfolio, shared.parse_changes(changes)))
    shared.deliver(result, check_summary(result), as_json, out)
