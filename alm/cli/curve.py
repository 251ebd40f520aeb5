"""`alm curve`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from alm.cli import shared


def curve(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An EIOPA workbook, or a table of spot or swap rates."),
    ],
    currency: Annotated[
        str | None, typer.Option(help="The column to read from a workbook. By default EUR.")
    ] = None,
    adjusted: Annotated[
        bool, typer.Option("--va", help="Add the workbook's volatility adjustment.")
    ] = False,
    shock: Annotated[
        Literal["up", "down"] | None, typer.Option(help="Apply the standard formula's shock.")
    ] = None,
    ufr: Annotated[str | None, typer.Option(metavar="X", help="Ultimate forward rate.")] = None,
    llp: Annotated[str | None, typer.Option(metavar="N", help="Last liquid point.")] = None,
    alpha: Annotated[str | None, typer.Option(metavar="X", help="Speed of convergence.")] = None,
    rules: shared.Rules = None,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Read, extrapolate or shock a curve. Any of --ufr, --llp and --alpha extrapolates it again."""
    from alm.api.single_curve import curve_result
    from alm.report.pages.curve import curve_blocks
    from alm.report.summaries.curve import curve_summary
    from solvency import Direction

    options = {"currency": currency and currency.upper(), "rules": rules, "market.ufr": ufr}
    options |= {"market.last_liquid_point": llp, "market.alpha": alpha}
    result = curve_result(
        file,
        shared.parse_changes(changes, options),
        adjusted=adjusted,
        shock=Direction(shock) if shock else None,
        written=out is not None,
    )
    shared.deliver(
        result,
        curve_summary(result),
        as_json,
        out,
        strict=strict,
        title="Risk-free curve",
        blocks=curve_blocks,
    )
