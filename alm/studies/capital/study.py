"""`alm capital`: a modelled value at risk, with the standard formula beside it."""

from collections.abc import Callable
from dataclasses import replace

from alm.balance_sheet.solvency_run import SolvencyRun, solvency_run
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.result import Result, rows_of
from alm.studies.capital.completion import completed_capital
from alm.studies.capital.scheme import check_scheme, net_provisions, scheme_loss
from alm.studies.capital.semi_analytical import broken_assumptions
from alm.studies.capital.simulated import simulated_loss
from alm.studies.outlook.business import Business
from alm.studies.workers import Workers
from alm.valuation.valuer import Valuer

SEMI_ANALYTICAL = ("mixture", "lives")


def one_year_capital(
    portfolio: Portfolio,
    threads: int,
    workers: Workers,
    advance: Callable[[float], None] = lambda _: None,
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
    formula, (figures, errors) = standard.result(), completed_capital(modelled, standard)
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
