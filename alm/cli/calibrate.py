"""`alm calibrate`."""

from alm.cli import shared


def calibrate(
    portfolio: shared.PortfolioPath,
    changes: shared.Changes = None,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
) -> None:
    """Fit the models to the portfolio's quotes. --out writes parameters.toml."""
    from alm.files.calibration import calibration_result
    from alm.files.parameters import PARAMETERS_FILE, parameters_text
    from alm.report.listings import calibration_summary

    shared.check_out(out)
    result, values = calibration_result(portfolio, shared.parse_changes(changes))
    files = {PARAMETERS_FILE: parameters_text(values, result.warnings)}
    shared.deliver(result, calibration_summary(result), as_json, out, files)
