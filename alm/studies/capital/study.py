"""`alm capital`: a modelled value at risk, with the standard formula beside it.

The risks that the model leaves out are added at their standard charges, so that the capital
compares with the SCR.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.balance_sheet.solvency_run import SolvencyRun, solvency_run
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.replicates import standard_error
from alm.model.result import Result, rows_of
from alm.studies.business_plan.business import Business
from alm.studies.capital.semi_analytical import (
    broken_assumptions,
    check_scheme,
    net_provisions,
    scheme_loss,
)
from alm.studies.capital.simulated import simulated_loss
from alm.studies.capital.value_at_risk import Modelled
from alm.studies.workers import Progress, Workers
from alm.valuation.valuer import Valuer
from solvency import RuleSet, aggregate
from solvency.basic_scr import children

SEMI_ANALYTICAL = ("mixture", "lives")
_UNMODELLED = ("market.spread", "market.concentration", "market.currency", "default")
_SAME = (
    "scr.operational",
    "scr.intangibles",
    "deferred_tax",
    "tax.rate",
    "tax.justified_future_tax",
)


def one_year_capital(
    portfolio: Portfolio, threads: int, workers: Workers, advance: Progress = lambda _: None
) -> Result:
    """`advance` is told the share of the work done."""
    if portfolio.settings.capital.method in SEMI_ANALYTICAL:
        check_scheme(portfolio)
    standard = _with_method(solvency_run(portfolio, Valuer(threads)))
    portfolio = standard.runs.portfolio
    capital = portfolio.settings.capital
    if capital.method in SEMI_ANALYTICAL:
        check_scheme(portfolio)
        modelled = scheme_loss(standard, threads, advance)
    elif capital.longevity:
        raise ProjectionError(f"capital.longevity is not covered by the method `{capital.method}`.")
    else:
        modelled = simulated_loss(standard, workers, advance)
    formula, (figures, errors) = standard.result(), _capital_figures(modelled, standard)
    if capital.scenario_count * (1.0 - capital.level) < 50.0:
        modelled.warnings.append(
            "Fewer than 50 scenarios lie beyond the quantile, so its error is itself uncertain."
        )
    return replace(
        formula,
        figures=figures | modelled.figures | formula.figures,
        standard_errors=errors | modelled.errors | formula.standard_errors,
        warnings=[*formula.warnings, *Business.of(portfolio).warnings, *modelled.warnings],
        _rows={**modelled.tables, **rows_of(formula)},
    )


def _with_method(standard: SolvencyRun) -> SolvencyRun:
    """The defaults are filled in, and listed as such."""
    portfolio = standard.runs.portfolio
    capital, defaults = portfolio.settings.capital, dict(portfolio.origin.defaults)
    suits = not any(broken_assumptions(portfolio)) and net_provisions(standard) > 0.0
    method = capital.method or ("mixture" if suits and portfolio.market_value > 0.0 else "proxy")
    chosen = capital.model_copy(update={"method": method})
    chosen = chosen.model_copy(update={"scenarios": chosen.scenario_count})
    for name in ("method", "scenarios"):
        if getattr(capital, name) is None:
            defaults[f"capital.{name}"] = getattr(chosen, name)
    if method in SEMI_ANALYTICAL:
        defaults = {
            name: one
            for name, one in defaults.items()
            if not name.endswith(("_points", "inner_scenarios"))
        }
    portfolio = replace(
        portfolio,
        settings=portfolio.settings.model_copy(update={"capital": chosen}),
        origin=replace(portfolio.origin, defaults=defaults),
    )
    return replace(standard, runs=replace(standard.runs, portfolio=portfolio))


def _capital_figures(
    modelled: Modelled, standard: SolvencyRun
) -> tuple[dict[str, float], dict[str, float]]:
    """The figures and their errors: those of the modelled loss, and of the standard charges."""
    rules, loss = standard.runs.portfolio.rules, float(modelled.loss[0])

    def capital(loss: float, replicate: int = 0) -> dict[str, float]:
        figures = {name: float(values[replicate]) for name, values in standard.figures.items()}
        return _with_standard_charges(loss, figures, rules, longevity=modelled.covers_longevity)

    by_loss = [capital(one) for one in modelled.loss.tolist()]
    by_charges = [capital(loss, one) for one in range(standard.figures["scr.total"].size)]
    figures, shifted = by_loss[0], capital(loss + modelled.other_error)
    errors = {
        name: math.hypot(
            standard_error(np.array([one[name] for one in by_loss])),
            standard_error(np.array([one[name] for one in by_charges])),
            shifted[name] - value,
        )
        for name, value in figures.items()
    }
    name = "capital.expected_underwriting_result"
    return figures | {name: modelled.underwriting_result}, errors | {name: 0.0}


def _with_standard_charges(
    loss: float, standard: Mapping[str, float], rules: RuleSet, *, longevity: bool
) -> dict[str, float]:
    """The risks that the model leaves out keep their net standard charges, and tax absorbs.

    The modelled loss takes the place of equity risk, whose correlations are the highest.
    """
    nodes = [*_UNMODELLED, *children("life", rules), "health", "nonlife"]
    known = {f"scr.gross.{node}": standard[f"scr.net.{node}"] for node in nodes}
    known |= {name: standard[name] for name in _SAME}
    if longevity:
        known["scr.gross.life.longevity"] = 0.0
    sheet = aggregate(known | {"scr.gross.market.equity": max(0.0, loss)}, rules).figures
    return {
        "capital.modelled": loss,
        "capital.market": sheet["scr.gross.market"],
        "capital.life": sheet["scr.gross.life"],
        "capital.basic": sheet["scr.bscr"],
        "capital.adj_dt": sheet["scr.adj_dt"],
        "capital.total": sheet["scr.total"],
    }
