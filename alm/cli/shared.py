"""The options that commands share, and how they print, write and refuse."""

import functools
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ParamSpec

import typer

from alm.model.problems import InputError, Problem, refusal, refuse_serious

if TYPE_CHECKING:
    from alm.io.results import Content
    from alm.model.portfolio import Portfolio
    from alm.model.result import Result
    from alm.report.blocks import Block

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
    @functools.wraps(command)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> None:
        from alm.model.problems import ProjectionError
        from alm.report.terminal import printable

        try:
            command(*arguments, **options)
        except (InputError, ProjectionError) as error:
            print(printable(str(error)), file=sys.stderr)
            raise typer.Exit(REFUSED) from None

    return guarded


def parse_changes(
    changes: list[str] | None, options: Mapping[str, object] | None = None
) -> dict[str, object]:
    """Those of `--set`, and the settings that a command's own `options` give; None gives none."""
    pairs = [change.partition("=") for change in changes or []]
    if problems := [
        Problem(file="--set", message=f"{key + sign + value!r} is not of the form key=value")
        for key, sign, value in pairs
        if not (key.strip() and sign)
    ]:
        raise InputError(problems)
    settings = {key.strip(): value.strip() for key, _, value in pairs}
    given = {key: value for key, value in (options or {}).items() if value is not None}
    for key in given:
        if key in settings and settings[key].lower() != str(given[key]).lower():
            raise refusal("--set", f"{key} is already given by an option")
    return {**settings, **given}


def check_out(out: Path | None) -> None:
    from alm.io.results import check_writable

    if out is not None:
        check_writable(out)


def check_strictly(strict: bool, *inputs: "Portfolio | Result") -> None:
    """Refuse serious warnings before any time is spent on the figures."""
    from alm.model.result import Result

    if strict:
        said = (one.warnings if isinstance(one, Result) else one.origin.warnings for one in inputs)
        refuse_serious(dict.fromkeys(warning for warnings in said for warning in warnings))


def deliver(
    result: "Result",
    summary: str,
    as_json: bool,
    out: Path | None,
    files: Mapping[str, "Content"] | None = None,
    *,
    strict: bool = False,
    title: str = "Results",
    charts: Callable[["Result"], Iterable["Block"]] = lambda _: (),
    blocks: Callable[["Result"], Iterable["Block"]] | None = None,
) -> None:
    """Warnings to standard error, the result to standard output, and files under `out`.

    Serious warnings also head the summary, so that they stay with it when it is sent to a file.
    The page has `charts` and then every figure and table; or, with `blocks`, those alone.
    """
    from alm.io.results import write_result
    from alm.report.terminal import printable, warning_line

    check_strictly(strict, result)
    warnings = list(result.warnings)
    if out is not None:
        from alm.report.page import REPORT_FILE, page, plain_blocks
        from alm.report.workbook import WORKBOOK_FILE, workbook

        contents = dict(files or {})
        if WORKBOOK_FILE not in contents:
            contents[WORKBOOK_FILE] = workbook(result)
        if REPORT_FILE not in contents:
            parts = blocks(result) if blocks else [*charts(result), *plain_blocks(result)]
            contents[REPORT_FILE] = page(result, title, parts)
        warnings += write_result(result, out, contents)
    above = "".join(f"{warning_line(warning)}\n\n" for warning in result.run["serious"])
    print(result.to_json() if as_json else printable(above + summary), flush=True)
    for warning in warnings:
        print(printable(warning_line(warning)), file=sys.stderr)
