"""`alm aggregate`."""

from pathlib import Path
from typing import Annotated

import typer

from alm.cli import shared


def aggregate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="JSON, or a table of figure and value.")
    ],
    rules: shared.Rules = None,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """From known figures, such as sub-module charges, compute those that follow."""
    from alm.api.aggregation import aggregation_result
    from alm.report.pages.requirement import aggregation_blocks
    from alm.report.summaries.aggregation import aggregation_summary

    result = aggregation_result(file, shared.parse_changes(changes, {"rules": rules}))
    shared.deliver(
        result,
        aggregation_summary(result),
        as_json,
        out,
        strict=strict,
        title="Aggregation of known figures",
        blocks=aggregation_blocks,
    )
