"""`alm reserve`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from alm.cli import shared
from alm.model.problems import refusal

MethodName = Literal[
    "chain_ladder",
    "bornhuetter_ferguson",
    "cape_cod",
    "odp",
    "gamma",
    "glm",
    "lognormal",
    "bootstrap",
]


def reserve(
    triangle: Annotated[
        Path, typer.Argument(metavar="TRIANGLE", help="A CSV file or a workbook, wide or long.")
    ],
    method: Annotated[MethodName | None, typer.Option(help="By default, chain_ladder.")] = None,
    incremental: Annotated[
        bool, typer.Option("--incremental", help="The amounts are those of each period.")
    ] = False,
    cumulative: Annotated[
        bool, typer.Option("--cumulative", help="They are cumulative, even if most rows fall.")
    ] = False,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of amounts in a long file.")
    ] = None,
    company: Annotated[str | None, typer.Option(metavar="NAME", help="The one to read.")] = None,
    line: Annotated[str | None, typer.Option(metavar="NAME", help="The one to read.")] = None,
    development: Annotated[
        Literal["calendar", "lag", "years", "quarters", "months"] | None,
        typer.Option(help="What the development counts, if the file does not show it."),
    ] = None,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Non-life claims reserves from a triangle. --out draws the residuals and the distribution."""
    from alm.api.single_triangle import reserve_result
    from alm.report.pages.reserve import reserve_blocks
    from alm.report.summaries.reserve import reserve_summary

    if incremental and cumulative:
        raise refusal("--incremental", "contradicts --cumulative")
    options: dict[str, object] = {"method": method, "column": column, "development": development}
    options |= {"company": company, "line": line}
    options["incremental"] = incremental if incremental or cumulative else None
    settings = shared.parse_changes(changes, options)
    shared.check_out(out)
    result = reserve_result(triangle, settings, threads)
    shared.deliver(
        result,
        reserve_summary(result),
        as_json,
        out,
        strict=strict,
        title="Claims reserve",
        blocks=reserve_blocks,
    )
