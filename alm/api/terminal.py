"""What the command line needs beside the public functions: texts, early checks, and `init`."""

from collections.abc import Iterable
from pathlib import Path

from alm.api.arguments import with_flags
from alm.api.result import Result, as_reported
from alm.io.results import OPTIMUM_FOLDER, check_writable
from alm.io.saving import copy_example
from alm.model.problems import InputError, ProjectionError, refusal
from alm.model.result import describe_run, rows_of
from alm.report.document import printable, warning_line

REFUSALS = (InputError, ProjectionError)


def init(example: str, folder: Path, *, excel: bool) -> Result:
    """Copy an example as it is shipped, with the comments of its settings."""
    files = [{"file": name} for name in copy_example(example, folder, excel=excel)]
    return Result(run={"command": "init"} | describe_run(), _rows={"files": files})


def check_out(folder: Path, *, optimum_of: Path | None = None) -> None:
    """Refuse a folder that cannot take a result, before any time is spent on one."""
    check_writable(folder)
    if optimum_of is not None:
        from alm.io.optimum import check_destination

        check_destination(optimum_of, folder / OPTIMUM_FOLDER)


def misuse(option: str, message: str) -> InputError:
    return refusal(option, message)


def summary(result: Result, folder: Path | None) -> str:
    """`folder` is where the command has written, if it has.

    Serious warnings head the summary, so that they stay with it when it is sent to a file.
    """
    from alm.report import front

    if result.run["command"] == "init":
        names = ", ".join(str(row["file"]) for row in rows_of(result)["files"])
        return printable(f"Copied {names} to {folder}.\nNext: alm run {folder}")
    above = "".join(f"{line}\n\n" for line in warning_lines(result.run["serious"]))
    return above + printable(front.summary(as_reported(result) if folder else result, out=folder))


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [printable(warning_line(warning)) for warning in warnings]


def refusal_text(error: Exception) -> str:
    return printable(with_flags(error))
