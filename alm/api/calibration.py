"""Calibrating the portfolio in a folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from alm.io.formats.quotes import QUOTE_LAYOUTS
from alm.io.grids.workbook import Sheet
from alm.io.loading import read_portfolio, settings_file
from alm.io.settings import SettingsSource
from alm.model.problems import Findings, refusal
from alm.model.result import Result, describe_run
from alm.studies.calibration import calibrate


def calibration_result(
    path: Path, changes: Mapping[str, object]
) -> tuple[Result, dict[str, object]]:
    """The report, and the settings found. Parameters that are given are the first start."""
    portfolio = read_portfolio(path, changes, fit_missing=False)
    warnings = []
    if not portfolio.quotes.stages and (files := _quote_tables(path)):
        portfolio = read_portfolio(path, {**changes, **files}, fit_missing=False)
        used = ", ".join(Path(name).name for name in files.values())
        warnings.append(f"The settings name no quotes, so these are used: {used}.")
    if not portfolio.quotes.stages:
        names = ", ".join(f"market.{layout.name}" for layout in QUOTE_LAYOUTS)
        raise refusal(path, f"names no quotes; give one or more of {names}")
    found = calibrate(
        portfolio.settings, portfolio.market, portfolio.quotes, portfolio.quotes.stages
    )
    fitted = replace(portfolio, settings=portfolio.settings.model_copy(update={"esg": found.esg}))
    result = Result(
        figures=found.figures,
        warnings=[*portfolio.origin.warnings, *warnings, *found.warnings],
        run=describe_run(fitted),
        _rows=found.tables,
    )
    return result, {f"esg.{name}": value for name, value in found.values.items()}


def _quote_tables(path: Path) -> dict[str, str]:
    """Those that bear the name of their setting."""
    home = SettingsSource.of_file(settings_file(path), {}, Findings()).home
    return {
        f"market.{layout.name}": found.title if isinstance(found, Sheet) else str(found.resolve())
        for layout in QUOTE_LAYOUTS
        for found in home.tables(layout.name)[:1]
    }
