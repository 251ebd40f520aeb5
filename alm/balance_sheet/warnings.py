"""What a reader of a run's figures has to be told."""

from collections.abc import Iterator, Mapping

import numpy as np

from alm.balance_sheet.revaluations import Revaluations
from alm.model.portfolio import Portfolio
from alm.model.problems import some
from alm.model.replicates import standard_error
from alm.valuation.valuer import uses_controls
from esg.validation import noise_bound
from solvency import Direction

ACCOUNTING_TOLERANCE = 1e-9
NET_ABOVE_GROSS_SHARE = 0.01


def run_warnings(
    runs: Revaluations, figures: Mapping[str, float], errors: Mapping[str, float]
) -> list[str]:
    portfolio = runs.portfolio
    return [
        *_on_sampling(runs),
        *_on_precision(runs.portfolio, errors.get("coverage.scr", 0.0)),
        *warnings_on_checks(runs.portfolio, figures, errors),
        *_on_absorption(figures),
        *_on_portfolio(runs, figures),
        *(text for one in portfolio.fund.instruments for text in one.warnings(portfolio)),
        *(text for one in runs.insurer.assessments for text in one.warnings()),
    ]


def _on_sampling(runs: Revaluations) -> Iterator[str]:
    run = runs.portfolio.settings.run
    imported = runs.portfolio.market.imported
    if not (imported or uses_controls(runs.portfolio)):
        yield f"{run.scenarios} scenarios are too few for control variates: means are plain ones."
    rises, falls = (np.maximum(runs.insurer.rate_losses(way), 0.0) for way in Direction)
    if 0.0 < abs(rises[0] - falls[0]) < 2.0 * standard_error(rises - falls):
        yield (
            "The net charges for a rise and for a fall in rates are equal within noise. The one "
            "retained sets the market correlations, so another seed may move the ratio by more "
            "than its standard error. Run more scenarios."
        )
    if run.draws == "sobol" and not imported and any(size & (size - 1) for size in run.batch_sizes):
        yield (
            f"Batches of {run.batch_sizes[-1]} paths lose some of the precision of Sobol points: "
            "prefer a power of two for run.scenarios."
        )


def _on_precision(portfolio: Portfolio, error: float) -> Iterator[str]:
    run = portfolio.settings.run
    if run.precision is not None and error > run.precision:
        yield (
            f"On {run.scenarios:,} scenarios the ratio's standard error is {error:.3%}, above "
            f"run.precision of {run.precision:.3%}. Only `alm run` adds scenarios, up to a limit, "
            "and never to imported ones. Raise run.scenarios."
        )


def leakage_bound(error: float, batches: int) -> float:
    """What sampling noise and rounding explain."""
    return noise_bound(error, batches) + ACCOUNTING_TOLERANCE


def warnings_on_checks(
    portfolio: Portfolio, figures: Mapping[str, float], errors: Mapping[str, float]
) -> Iterator[str]:
    bound = leakage_bound(errors["checks.leakage"], portfolio.settings.run.batch_count)
    if abs(figures["checks.leakage"]) > bound:
        yield (
            f"Leakage of {figures['checks.leakage']:.3%} is more than noise explains "
            f"({bound:.3%}). Run more scenarios before relying on these figures."
        )
    for name in ("checks.accounting_gap", "checks.deterministic_leakage"):
        if abs(figures[name]) > ACCOUNTING_TOLERANCE:
            yield f"{name} is {figures[name]:.1e}, above rounding: do not rely on this run."


def _on_absorption(figures: Mapping[str, float]) -> Iterator[str]:
    """Art. 206(1). Between its bounds, the adjustment cancels the method of the gross charges."""
    absorbed = figures["scr.bscr"] - figures["scr.net_bscr"]
    cap = max(0.0, figures["best_estimate.discretionary"])
    if absorbed - cap > ACCOUNTING_TOLERANCE * abs(figures["assets.market_value"]):
        yield (
            f"Profit sharing absorbs {absorbed:,.0f}, but the adjustment is capped at the future "
            f"discretionary benefits, {cap:,.0f}. The SCR then depends on the method of the gross "
            "charges, which here include the lapses that lower bonuses bring."
        )
    if -absorbed > NET_ABOVE_GROSS_SHARE * figures["scr.bscr"]:
        yield (
            f"The basic SCR is {-absorbed:,.0f} higher on net charges than on gross ones, since "
            "bonuses rise in some shocks. The adjustment cannot be positive, so the SCR leaves "
            "that out."
        )


def _on_portfolio(runs: Revaluations, figures: Mapping[str, float]) -> Iterator[str]:
    prepared = runs.insurer.deterministic.prepared
    for requirement in ("scr", "mcr"):
        if f"coverage.{requirement}" not in figures:
            yield f"The {requirement.upper()} is zero, so there is no coverage.{requirement}."
    if (equity := float(prepared.opening_balances["book_equity"])) < -1e-9 * abs(
        figures["assets.market_value"]
    ):
        yield (
            f"Book assets fall short of the statutory provisions and reserves by {-equity:,.0f}. "
            "The shortfall is carried until the end of the projection."
        )
    names = [name.part for name in runs.insurer.shocked if name.node == "market.concentration"]
    assets = runs.portfolio.assets
    unnamed = set(assets.id[assets.issuer == assets.id])
    if guessed := [name for name in names if name.removesuffix(" (building)") in unnamed]:
        yield (
            f"Concentration risk is charged on lines that stand as their own issuer: "
            f"{some(guessed)}. Set `diversified` to true for a line that pools many names."
        )
