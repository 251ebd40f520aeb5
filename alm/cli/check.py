"""`alm check`."""

from alm.cli import shared


def check(
    portfolio: shared.PortfolioPath,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """List every problem in the inputs, without running."""
    from alm.io.loading import read_portfolio
    from alm.report.summaries.run import check_summary
    from alm.valuation.inventory import inventory

    result = inventory(read_portfolio(portfolio, shared.parse_changes(changes), fit_missing=False))
    shared.deliver(
        result, check_summary(result), as_json, out, strict=strict, title="Check of the inputs"
    )
