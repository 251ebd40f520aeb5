"""`alm scenarios`."""

from functools import partial
from typing import Annotated, Literal

import typer

import alm
from alm.cli import shared
from alm.model.problems import refusal


def scenarios(
    portfolio: shared.PortfolioPath,
    export: Annotated[
        Literal["csv", "parquet"] | None, typer.Option(help="Write the paths too, under --out.")
    ] = None,
    shock: Annotated[
        Literal["up", "down"] | None, typer.Option(help="Start from the shocked curve.")
    ] = None,
    real_world: Annotated[
        bool, typer.Option("--real-world", help="Use the models of real_world, with risk premia.")
    ] = False,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Generate or import the scenarios, test them, and export them. --out draws their fans."""
    from alm.api.real_world import real_world_portfolio
    from alm.io.formats import scenario_files as scenario_export
    from alm.io.results import Content
    from alm.report.pages.scenarios import scenario_blocks
    from alm.report.progress import progress_bar
    from alm.report.summaries.scenarios import scenario_summary
    from alm.studies import scenario_validation as scenario_check

    if export and out is None:
        raise refusal("--export", "needs --out DIR")
    scenario_export.check_export(export or "")
    load = real_world_portfolio if real_world else alm.load
    insurer = scenario_check.for_testing(load(portfolio, shared.parse_changes(changes)), shock)
    shared.check_strictly(strict, insurer)
    shared.check_out(out)
    sets = partial(scenario_check.scenario_blocks, insurer, real_world=real_world)
    with progress_bar("Testing") as bar:
        bar.expect(insurer.settings.run.scenarios)
        result = scenario_check.check_scenarios(
            insurer, sets(), risk_neutral=not real_world, advance=bar.advance
        )
    files: dict[str, Content] = {}
    if export:
        files[f"scenarios.{export}"] = partial(
            scenario_export.export, sets(), export, risk_neutral=not real_world
        )
    shared.deliver(
        result,
        scenario_summary(result),
        as_json,
        out,
        files,
        strict=strict,
        title="Economic scenarios",
        blocks=scenario_blocks,
    )
