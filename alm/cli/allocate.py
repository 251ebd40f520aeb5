"""`alm allocate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from alm.cli import shared, studying
from alm.model.problems import refusal

OPTIMUM_FOLDER = "optimum"


def _sets(metavar: str, meaning: str, setting: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{meaning}: sets allocation.{setting}.")


def allocate(
    portfolio: shared.PortfolioPath,
    test: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CLASS=W,...", help="Value this allocation, with no search. Repeatable."
        ),
    ] = None,
    allocations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The same for each row of a table.")
    ] = None,
    objective: Annotated[
        str | None, _sets("NAME", "ratio, return, pvfp or tail_loss", "objective")
    ] = None,
    bounds: Annotated[
        list[str] | None, _sets("CLASS=LEAST:MOST", "Weights; repeatable", "bounds")
    ] = None,
    duration: Annotated[str | None, _sets("LEAST:MOST", "Of the bonds", "duration")] = None,
    turnover: Annotated[str | None, _sets("SHARE", "The most to sell", "turnover")] = None,
    min_ratio: Annotated[str | None, _sets("RATIO", "A floor, such as 150%", "min_ratio")] = None,
    max_scr: Annotated[str | None, _sets("AMOUNT", "A cap on the SCR", "max_scr")] = None,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Find the best asset allocation and draw the frontier, or test the allocations given."""
    from alm.api import study_options as options
    from alm.api.real_world import portfolio_for_study
    from alm.io.optimum import check_destination, write_copy
    from alm.model.portfolio import Origin, noted
    from alm.report.pages.allocation import allocation_blocks
    from alm.report.summaries.study import as_text
    from alm.studies.allocation.study import compare_listed, optimise
    from alm.studies.allocation.universe import Listed

    limits: dict[str, object] = {
        "objective": objective,
        "duration": duration and options.span("--duration", duration),
        "turnover": turnover,
        "min_ratio": min_ratio,
        "max_scr": max_scr,
    }
    for name, text in (options.pair("--bounds", one, "CLASS=LEAST:MOST") for one in bounds or []):
        limits[f"bounds.{name}"] = options.span("--bounds", text)
    limits = {f"allocation.{key}": value for key, value in limits.items() if value is not None}
    if limits and (test or allocations):
        raise refusal("--test", "values allocations as they are given: it takes no goal or limit")
    insurer = portfolio_for_study(portfolio, shared.parse_changes(changes, limits), "allocation")
    given = [options.written_allocation("--test", text) for text in test or []]
    if allocations is not None:
        rows, findings = options.read_allocations(allocations, insurer.settings.files)
        origin = Origin(input_hashes=findings.hashes, warnings=tuple(findings.warnings))
        given, insurer = given + rows, noted(insurer, origin)
    shared.check_strictly(strict, insurer)
    if out is not None and not given:
        check_destination(portfolio, out / OPTIMUM_FOLDER)

    with studying.running(out, threads, scheduler) as runner:
        if given:
            result, optimum = compare_listed(insurer, [Listed(*one) for one in given], runner), None
        else:
            result, optimum = optimise(insurer, runner)
    if out is not None and optimum is not None:
        doubts = write_copy(optimum, portfolio, out / OPTIMUM_FOLDER)
        result = replace(result, warnings=[*doubts, *result.warnings])
    summary = as_text(result, allocation_blocks(result, drawn=False))
    shared.deliver(
        result, summary, as_json, out, strict=strict, title="Allocation", blocks=allocation_blocks
    )
