"""`alm compare`."""

from pathlib import Path
from typing import Annotated

import typer

from alm.cli import shared


def compare(
    first: Annotated[Path, typer.Argument(metavar="A", help="A portfolio or a saved result.")],
    second: Annotated[
        Path | None,
        typer.Argument(metavar="[B]", help="Another. Without it, A is valued under two rule sets."),
    ] = None,
    rules: Annotated[
        str | None,
        typer.Option(metavar="R,R", help="The rule sets of A and B; without B, 2015,2027."),
    ] = None,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Set two balance sheets side by side, and explain the change step by step."""
    from alm.api.run import working
    from alm.api.sides import read_sides
    from alm.report.pages.comparison import comparison_blocks
    from alm.report.summaries.comparison import comparison_summary
    from alm.studies.comparison import study

    sides = read_sides(first, second, rules, shared.parse_changes(changes))
    shared.check_strictly(strict, *sides)
    shared.check_out(out)
    with working("Comparing", threads) as (valuer, expect):
        result = study.compare(*sides, valuer, expect)
    shared.deliver(
        result,
        comparison_summary(result),
        as_json,
        out,
        strict=strict,
        title="Comparison",
        blocks=comparison_blocks,
    )
