"""`alm calibrate`."""

from typing import Annotated

import typer

from alm.cli import shared


def calibrate(
    portfolio: shared.PortfolioPath,
    real_world: Annotated[
        bool, typer.Option("--real-world", help="Estimate from real_world.history instead.")
    ] = False,
    changes: shared.Changes = None,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Fit the models to the portfolio's quotes. --out writes parameters.toml."""
    from alm.files.calibration import calibration_result
    from alm.files.parameters import PARAMETERS_FILE, parameters_text
    from alm.files.real_world import estimation_result
    from alm.report.listings import calibration_summary, estimation_summary

    shared.check_out(out)
    fit = estimation_result if real_world else calibration_result
    summary = estimation_summary if real_world else calibration_summary
    result, values = fit(portfolio, shared.parse_changes(changes))
    files = {PARAMETERS_FILE: parameters_text(values, result.warnings)}
    shared.deliver(result, summary(result), as_json, out, files)
