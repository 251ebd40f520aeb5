"""The options that commands share, and how they print, write and refuse.

The API is imported when a command runs, so that `alm --help` is immediate.
"""

import functools
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ParamSpec

import typer

if TYPE_CHECKING:
    from alm import Result

REFUSED = 2

PortfolioPath = Annotated[
    Path, typer.Argument(metavar="PORTFOLIO", help="A folder of tables, or one workbook.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, such as run.seed=2."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Write the report, the workbook and the tables here."
    ),
]
Threads = Annotated[
    int | None,
    typer.Option("--threads", metavar="N", min=1, max=1024, help="By default, one for each core."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster, not here."
    ),
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Refuse inputs that bring a serious warning.")
]
Rules = Annotated[
    str | None,
    typer.Option("--rules", metavar="R", help="2015 or 2027. By default, as the file's date says."),
]

Arguments = ParamSpec("Arguments")


def refusing_bad_input(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """A refusal is printed, with no traceback. A parameter `out` is checked before any work."""

    @functools.wraps(command)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> None:
        from alm.api import terminal

        try:
            if isinstance(out := options.get("out"), Path):
                terminal.check_out(out)
            command(*arguments, **options)
        except terminal.REFUSALS as error:
            print(terminal.refusal_text(error), file=sys.stderr)
            raise typer.Exit(REFUSED) from None

    return guarded


def pairs(
    texts: list[str] | None, option: str = "--set", form: str = "key=value"
) -> dict[str, str]:
    from alm.api import arguments

    return arguments.pairs(option, texts, form)


def deliver(result: "Result", as_json: bool, out: Path | None) -> None:
    """Files under `out`, and then `show`."""
    from alm.api.result import write

    saved, notes = (result, []) if out is None else write(result, out)
    show(saved, as_json, out, notes)


def show(result: "Result", as_json: bool, folder: Path | None, more: Iterable[str] = ()) -> None:
    """The result to standard output; its warnings, and any `more`, to standard error."""
    from alm.api import terminal

    print(result.to_json() if as_json else terminal.summary(result, folder), flush=True)
    for line in terminal.warning_lines([*result.warnings, *more]):
        print(line, file=sys.stderr)
