"""`alm calibrate`."""

from typing import Annotated

import typer

from alm.cli import shared


def calibrate(
    portfolio: shared.PortfolioPath,
    real_world: Annotated[
        bool, typer.Option("--real-world", help="Estimate from real_world.history instead.")
    ] = False,
    longevity: Annotated[
        bool, typer.Option("--longevity", help="Fit Lee-Carter to longevity.history instead.")
    ] = False,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Fit the models to the portfolio's quotes. --out writes parameters.toml."""
    from alm.api.calibration import calibration_result
    from alm.api.estimation import estimation_result
    from alm.api.longevity import longevity_result
    from alm.io.settings_files import PARAMETERS_FILE, parameters_text
    from alm.model.problems import refusal
    from alm.report.pages import calibration as pages
    from alm.report.summaries.calibration import (
        calibration_summary,
        estimation_summary,
        longevity_summary,
    )

    shared.check_out(out)
    if longevity and real_world:
        raise refusal("--longevity", "cannot go with --real-world: run one, then the other")
    if longevity:
        result, tables = longevity_result(portfolio, shared.parse_changes(changes))
        shared.deliver(
            result,
            longevity_summary(result),
            as_json,
            out,
            tables,
            strict=strict,
            title="Longevity model",
            charts=pages.longevity_charts,
        )
        return
    fit = estimation_result if real_world else calibration_result
    summary = estimation_summary if real_world else calibration_summary
    title = "Real-world estimates" if real_world else "Calibration"
    charts = pages.estimation_charts if real_world else pages.calibration_charts
    result, values = fit(portfolio, shared.parse_changes(changes))
    files = {PARAMETERS_FILE: parameters_text(values, result.warnings)}
    shared.deliver(
        result, summary(result), as_json, out, files, strict=strict, title=title, charts=charts
    )
