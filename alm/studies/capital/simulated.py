"""One-year capital by nested simulation, or by its proxy: the loss of own funds."""

import math

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.solvency_run import SolvencyRun
from alm.model.problems import ProjectionError
from alm.model.replicates import standard_error
from alm.model.result import Row
from alm.products.nonlife.lines import NonLife
from alm.studies.capital.nested import (
    DRAW_SETS,
    Factors,
    Outer,
    UnwrittenBusiness,
    modelled_own_funds,
)
from alm.studies.capital.proxy import FEWEST_POINTS, Proxy, Ratios, Surface, fit_proxy, next_ratios
from alm.studies.capital.value_at_risk import (
    LEVELS,
    Modelled,
    contribution_rows,
    loss_rows,
    near_quantile,
    next_risk_margin,
    replicated_quantile,
    shapley_values,
)
from alm.studies.runner import SCR, values_of
from alm.studies.workers import Progress, Workers

FULL_VALUATION_WORK = 12.0
"""In inner valuations, for the progress bar."""
LARGE_PROXY_ERROR = 0.03
LARGE_EXPECTED_LOSS = 0.01
"""As a share of the SCR."""


def simulated_loss(standard: SolvencyRun, workers: Workers, advance: Progress) -> Modelled:
    """Today's own funds less next year's, discounted. `advance` is told the share of work done.

    The result expected on new non-life business is left out, as it is in the standard formula.
    """
    portfolio = standard.runs.portfolio
    capital, run = portfolio.settings.capital, portfolio.settings.run
    if run.horizon < 2:
        raise ProjectionError("run.horizon must leave a year to value after the first")
    outer = Outer.of(portfolio)
    full_count = max(FEWEST_POINTS, capital.ratio_points) if capital.ratio_points else 0
    inner_count = (
        outer.count if capital.method == "nested" else capital.fitting_points + capital.test_points
    )
    work, factors, proxy = inner_count + FULL_VALUATION_WORK * full_count, outer.factors(), None

    def valued(points: float) -> None:
        advance(points / work)

    if capital.method == "nested":
        own_funds = outer.own_funds(np.arange(outer.count), workers, valued)
        surface = Surface.fitted(factors.values, own_funds)
    else:
        proxy = fit_proxy(outer, factors, workers, valued)
        own_funds, surface = proxy.own_funds, proxy.surface

    known = values_of(standard.figures)
    discount = float(portfolio.market.basic.discount(1.0))
    start = modelled_own_funds(known) - known["risk_margin"] + discount * next_risk_margin(standard)
    new_business = UnwrittenBusiness(portfolio)
    unwritten = new_business.underwriting_result()
    is_pooled = len(NonLife.of(portfolio)) > 0 and portfolio.shares_profits
    diluted = new_business.effect_on_profit_sharing() if is_pooled else np.zeros(3)
    start += unwritten + diluted[0]
    losses, certain = start - discount * own_funds, np.zeros(outer.count)
    quantile = replicated_quantile(losses, certain, capital.level)
    today_error = float(standard_error(standard.runs.insurer.base.net_assets))
    inner_error = today_error * math.sqrt(
        1.0 + run.scenarios / (DRAW_SETS * capital.inner_scenarios)
    )
    inner_error = math.hypot(inner_error, standard_error(diluted))
    modelled = Modelled(loss=quantile, other_error=inner_error, underwriting_result=unwritten)
    if is_pooled:
        modelled.add("capital.expected_sharing_effect", diluted[0], standard_error(diluted))
    if unwritten < -LARGE_EXPECTED_LOSS * known[SCR]:
        modelled.warnings.append(
            f"Next year's new non-life business is expected to lose {-unwritten:,.0f}. Like the "
            "SCR, the capital leaves that out; next year's ratio includes it."
        )
    modelled.add(
        "capital.mean_loss",
        losses.mean(),
        math.hypot(inner_error, losses.std() / math.sqrt(losses.size)),
    )
    drift, parts = _causes(surface, factors, losses, capital.level)
    modelled.tables["capital_contributions"] = contribution_rows(
        quantile,
        (start - discount * drift, inner_error),
        {risk: -discount * one for risk, one in parts.items()},
    )
    if proxy is not None:
        _add_proxy_errors(modelled, proxy, start, discount)
    modelled.tables["losses"] = loss_rows(losses, certain, modelled.other_error)
    if full_count:
        ratios = next_ratios(
            outer, factors, own_funds, workers, lambda done: valued(FULL_VALUATION_WORK * done)
        )
        _add_ratios(modelled, ratios)
    return modelled


def _causes(
    surface: Surface, factors: Factors, losses: Floats, level: float
) -> tuple[float, dict[str, Floats]]:
    near = factors.values[near_quantile(losses, losses.size * (1.0 - level))]

    def own_funds(moving: set[str]) -> Floats:
        return surface(near * [risk in moving for risk in factors.risks])

    return shapley_values(own_funds, list(dict.fromkeys(factors.risks)))


def _add_proxy_errors(modelled: Modelled, proxy: Proxy, start: float, discount: float) -> None:
    """As errors in the loss. Those near the quantile are added to the error of the capital."""
    errors, tail = -discount * proxy.errors, -discount * proxy.tail_errors
    bias, bias_error = float(tail.mean()), float(tail.std(ddof=1)) / math.sqrt(tail.size)
    size = math.sqrt(np.mean(errors**2))
    modelled.add("capital.proxy_error", size, size / math.sqrt(2.0 * errors.size))
    modelled.add("capital.proxy_bias", bias, bias_error)
    modelled.other_error = math.hypot(modelled.other_error, bias, bias_error)
    nested = start - discount * proxy.nested
    modelled.tables["proxy_tests"] = [
        {"scenario": point + 1, "nested_loss": loss, "proxy_loss": loss + error}
        for point, loss, error in zip(
            proxy.test_points.tolist(), nested.tolist(), errors.tolist(), strict=True
        )
    ]
    if abs(bias) - 2.0 * bias_error > LARGE_PROXY_ERROR * abs(modelled.loss[0]):
        modelled.warnings.append(
            f"Near the quantile the proxy's loss is off by {bias:+,.0f} against nested valuations. "
            "Raise capital.fitting_points, or use the method `nested`."
        )


def _add_ratios(modelled: Modelled, ratios: Ratios) -> None:
    values = ratios.values
    shift = math.hypot(ratios.common_error, ratios.scatter / math.sqrt(FEWEST_POINTS))
    low, chance, high = (float(np.mean(values < 1.0 + side * shift)) for side in (-1.0, 0.0, 1.0))
    sampling = math.sqrt(max(chance * (1.0 - chance), 1.0 / values.size) / values.size)
    modelled.add("next_year.breach_probability", chance, math.hypot(sampling, (high - low) / 2.0))
    modelled.add(
        "next_year.fit_error", ratios.scatter, ratios.scatter / math.sqrt(2.0 * FEWEST_POINTS)
    )
    rows: list[Row] = []
    for level in sorted(round(1.0 - one, 6) for one in LEVELS):
        found = replicated_quantile(values, np.zeros(values.size), level)
        error = math.hypot(float(standard_error(found)), found[0] * shift)
        rows.append({"level": level, "coverage.scr": float(found[0]), "coverage.scr_error": error})
        if level == 0.5:
            modelled.add("next_year.median_coverage", found[0], error)
    modelled.tables["next_year_coverage"] = rows
