"""`alm init`."""

from pathlib import Path
from typing import Annotated

import typer

from alm.cli import shared


def init(
    example: Annotated[
        str, typer.Argument(metavar="EXAMPLE", help="life, pension, nonlife or composite.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    excel: Annotated[
        bool, typer.Option("--excel", help="Write it as one workbook, DIR/portfolio.xlsx.")
    ] = False,
    as_json: shared.AsJson = False,
) -> None:
    """Copy an example insurer, to run or to use as a template."""
    from alm.io.examples import copy_example
    from alm.model.result import Result, describe_run

    names = copy_example(example, folder, excel=excel)
    result = Result(run=describe_run(), _rows={"files": [{"file": name} for name in names]})
    summary = f"Copied {', '.join(names)} to {folder}.\nNext: alm run {folder}"
    shared.deliver(result, summary, as_json, out=None)
