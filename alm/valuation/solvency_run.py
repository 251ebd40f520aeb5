"""From a portfolio to its Solvency II result."""

from collections.abc import Callable

import numpy as np

from alm.arrays import Floats
from alm.portfolio.portfolio import Portfolio
from alm.valuation.balance_sheet import balance_sheet
from alm.valuation.cautions import cautions
from alm.valuation.details import detail_tables
from alm.valuation.estimates import standard_error
from alm.valuation.result import Result, describe_run
from alm.valuation.revaluations import Revaluations, revalue
from alm.valuation.valuer import Valuer


def solvency_run(
    portfolio: Portfolio, valuer: Valuer, expect: Callable[[float], None] = lambda _: None
) -> Result:
    runs = revalue(portfolio, valuer, expect)
    replicated = replicated_figures(runs)
    figures = {name: float(values[0]) for name, values in replicated.items()}
    errors = {name: float(standard_error(values)) for name, values in replicated.items()}
    return Result(
        figures=figures,
        standard_errors=errors,
        warnings=[*portfolio.origin.warnings, *cautions(runs, figures, errors)],
        run=describe_run(portfolio),
        _rows=detail_tables(runs),
    )


def replicated_figures(runs: Revaluations) -> dict[str, Floats]:
    """Every figure of a run, by replicate. A ratio to a requirement of zero is left out."""
    sheets = [balance_sheet(runs, replicate) for replicate in range(len(runs.insurer.base.values))]
    figures = {name: np.array([sheet[name] for sheet in sheets]) for name in sheets[0]}
    leakage = figures.pop("checks.leakage")
    for requirement in ("scr", "mcr"):
        if np.all(figures[f"{requirement}.total"] > 0.0):
            eligible = figures[f"own_funds.eligible_{requirement}"]
            figures[f"coverage.{requirement}"] = eligible / figures[f"{requirement}.total"]
    gap = max(
        case.accounting_gap
        for stressed in (runs.insurer, runs.reference)
        for case in (stressed.base, *stressed.shocked.values())
    )
    return figures | {
        "checks.leakage": leakage,
        "checks.deterministic_leakage": np.full(len(sheets), runs.insurer.deterministic.leakage),
        "checks.accounting_gap": np.full(len(sheets), gap),
    }
