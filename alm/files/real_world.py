"""The real-world parameters of the portfolio in a folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from alm.files.findings import Findings, InputError, refusal
from alm.files.history import estimate_real_world
from alm.files.loading import read_portfolio, settings_file
from alm.files.settings import SettingsSource, defaulted
from alm.portfolio.portfolio import Portfolio
from alm.valuation.result import Result


def estimation_result(
    path: Path, changes: Mapping[str, object]
) -> tuple[Result, dict[str, object]]:
    """The report, and the settings found."""
    findings = Findings()
    source = SettingsSource.of_file(settings_file(path), changes, findings)
    source.merge_parameters()
    settings, history = source.validated(), source.locate("real_world.history")
    if settings is None or findings.problems:
        raise InputError(findings.problems)
    if history is None:
        raise refusal(path, "names no history; give real_world.history")
    result, estimates = estimate_real_world(history, settings)
    chosen = settings.real_world.model_dump(include={"rates", "inflation", "equity"})
    return result, {f"real_world.{n}": v for n, v in chosen.items() if v is not None} | estimates


def real_world_portfolio(path: Path, changes: Mapping[str, object]) -> Portfolio:
    """The history, if there is one, supplies the parameters that the settings do not give."""
    portfolio = read_portfolio(path, changes, fit_missing=False)
    warnings, estimated, hashes = [], {}, {}
    if portfolio.settings.real_world.history is not None:
        result, values = estimation_result(path, changes)
        unset = _defaults(portfolio)
        estimated = {name: value for name, value in values.items() if name in unset}
        portfolio = read_portfolio(path, {**changes, **estimated}, fit_missing=False)
        warnings, hashes = list(result.warnings), result.run["inputs"]
    if defaults := _defaults(portfolio):
        warnings.append(f"These are defaults, not estimates: {', '.join(defaults)}.")
    origin = replace(
        portfolio.origin,
        defaults={**portfolio.origin.defaults, **defaults},
        calibrated=tuple(estimated),
        input_hashes={**portfolio.origin.input_hashes, **hashes},
        warnings=(*portfolio.origin.warnings, *warnings),
    )
    return replace(portfolio, origin=origin)


def _defaults(portfolio: Portfolio) -> dict[str, object]:
    """Of the parameters of the models in use."""
    section = portfolio.settings.real_world
    economy = section.economy()
    models = economy.rates, economy.inflation, economy.equity, economy.property
    used = tuple(f"real_world.{model.name}." for model in (*models, economy.correlations))
    found = defaulted(section, section, "real_world.")
    return {name: value for name, value in found.items() if name.startswith(used)}
