"""`alm import`."""

from pathlib import Path
from typing import Annotated

import typer

from alm.cli import shared


def import_(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="The input folder of SimBEL or of OSEM.")
    ],
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A new or empty folder.")
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The same.")] = None,
    changes: shared.Changes = None,
    as_json: shared.AsJson = False,
) -> None:
    """Convert another tool's inputs into a portfolio, and list what is not carried over."""
    from alm.io.importing import NOTES_FILE, import_portfolio
    from alm.model.problems import refusal
    from alm.report.summaries.imports import import_summary

    if (target := folder or out) is None or (folder and out):
        raise refusal("alm import", "needs one folder to write to: alm import SOURCE DIR")
    result = import_portfolio(source, target, shared.parse_changes(changes))
    shared.deliver(result, import_summary(result, target, NOTES_FILE), as_json, out=None)
