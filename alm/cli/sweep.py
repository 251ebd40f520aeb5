"""`alm sweep`."""

from dataclasses import replace
from typing import Annotated, Literal

import typer

import alm
from alm.cli import shared, studying
from alm.model.problems import InputError, refusal


def sweep(
    portfolio: shared.PortfolioPath,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=V1,V2", help="Values of a setting, or FIRST:LAST:STEP. Repeatable."
        ),
    ],
    command: Annotated[
        Literal["run", "project"], typer.Option(help="What to compute at each point.")
    ] = "run",
    figure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="To show. By default coverage.scr or ruin_probability."),
    ] = None,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Fit the models to the quotes at every point.")
    ] = False,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Run a grid of settings on the same draws, and compare each point with the base."""
    from alm.api.real_world import portfolio_for_study
    from alm.api.study_options import as_cell, grid
    from alm.report.pages.sweep import sweep_blocks
    from alm.report.summaries.study import as_text
    from alm.studies import sweep as measures
    from alm.studies import sweep as study

    settings, combinations = shared.parse_changes(changes), grid("--vary", vary)

    def loaded(own: dict[str, str]) -> alm.Portfolio:
        try:
            if command == "run":
                insurer = alm.load(portfolio, {**settings, **own})
            else:
                insurer = portfolio_for_study(portfolio, {**settings, **own}, "plan")
        except InputError as error:
            place = "--vary " + ", ".join(f"{key}={value}" for key, value in own.items())
            raise InputError(
                replace(one, file=place) if own and one.file == "--set" else one
                for one in error.problems
            ) from None
        return study.recalibrated(insurer) if calibrate else insurer

    if command == "run" and any(key.startswith("plan.") for key in combinations[0]):
        raise refusal("--vary", "the settings of [plan] need --command project")
    base = loaded({})
    points = [
        study.Point({key: as_cell(value) for key, value in own.items()}, loaded(own))
        for own in combinations
    ]
    measure, headline = measures.BY_COMMAND[command]
    shared.check_strictly(strict, base, *(point.portfolio for point in points))
    with studying.running(out, threads, scheduler) as runner:
        result = study.sweep(base, points, measure, figure or headline, runner)
    summary = as_text(result, sweep_blocks(result, drawn=False))
    shared.deliver(result, summary, as_json, out, strict=strict, title="Sweep", blocks=sweep_blocks)
