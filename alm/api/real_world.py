"""Loading a portfolio for a study on real-world paths."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from alm.api.estimation import estimation_result
from alm.io.defaults import with_defaults_of
from alm.io.loading import read_portfolio
from alm.io.settings import defaulted
from alm.model.portfolio import Origin, Portfolio, noted
from alm.model.problems import refusal


def real_world_portfolio(
    path: Path, changes: Mapping[str, object], *, fit_missing: bool = False
) -> Portfolio:
    """The history, if there is one, supplies the parameters that the settings do not give."""
    portfolio = read_portfolio(path, changes, fit_missing=fit_missing)
    warnings, estimated, hashes = [], {}, {}
    if portfolio.settings.real_world.history is not None:
        result, values = estimation_result(path, changes)
        unset = _defaults(portfolio)
        estimated = {name: value for name, value in values.items() if name in unset}
        portfolio = read_portfolio(path, {**changes, **estimated}, fit_missing=fit_missing)
        warnings, hashes = list(result.warnings), result.run["inputs"]
    if defaults := _defaults(portfolio):
        models = Counter(name.rpartition(".")[0] for name in defaults)
        counted = ", ".join(f"{count} of {model}" for model, count in models.items())
        warnings.append(f"Some parameters are defaults, not estimates: {counted}.")
    origin = Origin(
        defaults=defaults,
        calibrated=tuple(estimated),
        input_hashes=hashes,
        warnings=tuple(warnings),
    )
    return noted(portfolio, origin)


def portfolio_for_study(path: Path, changes: Mapping[str, object], section: str) -> Portfolio:
    """For a study that values the insurer along real-world paths, under a section of settings."""
    portfolio = real_world_portfolio(path, changes, fit_missing=True)
    if not portfolio.settings.real_world.start_from_curves:
        raise refusal(
            path,
            "real_world.start_from_curves must be true here: otherwise the first year's result "
            "would hold the jump from today's curve to the model's",
        )
    if portfolio.market.imported:
        raise refusal(path, "esg.imported holds today's scenarios only, and none for later dates")
    return with_defaults_of(portfolio, section)


def _defaults(portfolio: Portfolio) -> dict[str, object]:
    """Of the parameters of the models in use."""
    section = portfolio.settings.real_world
    economy = section.economy()
    models = economy.rates, economy.inflation, economy.equity, economy.property
    used = tuple(f"real_world.{model.name}." for model in (*models, economy.correlations))
    found = defaulted(section, section, "real_world.")
    return {name: value for name, value in found.items() if name.startswith(used)}
