"""The `alm` command. Each of its commands parses, calls the function of its name, and shows."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from alm.cli import closing, studies
from alm.cli.shared import refusing_bad_input

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
_COMMANDS: list[Callable[..., None]] = [
    closing.init,
    closing.import_,
    closing.check,
    closing.run,
    closing.compare,
    studies.sweep,
    studies.sensitivity,
    studies.linkers,
    studies.allocate,
    closing.curve,
    closing.aggregate,
    closing.calibrate,
    closing.scenarios,
    closing.reserve,
    studies.project,
    studies.capital,
]
for _command in _COMMANDS:
    app.command(_command.__name__.removesuffix("_"))(refusing_bad_input(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"almsim {metadata.version('almsim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """An insurer's Solvency II balance sheet, SCR and coverage ratio."""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # --threads shares out the work instead
    # The libraries make many objects that live to the end. Searching them for cycles again and
    # again, and once more on the way out, would take a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old console cannot print every name
            stream.reconfigure(errors="replace")
    app(prog_name="alm")
