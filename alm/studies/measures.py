"""What a study can measure on each of its cases."""

import numpy as np

from alm.balance_sheet.cautions import cautions
from alm.balance_sheet.solvency_run import SolvencyRun, solvency_run
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.studies.cases import Outcome
from alm.studies.differences import errors_of, values_of
from alm.studies.outlook import risk_measures
from alm.studies.outlook import study as outlook
from alm.studies.outlook.dynamic import simulate_accounts
from alm.studies.workers import Threads
from alm.valuation.base_only import missing_sets
from alm.valuation.valuer import Valuer

RATIO, OWN_FUNDS, SCR = "coverage.scr", "own_funds.eligible_scr", "scr.total"


def full_run(portfolio: Portfolio, valuer: Valuer) -> SolvencyRun:
    if missing := missing_sets(portfolio):
        raise ProjectionError(missing)
    return solvency_run(portfolio, valuer)


def solvency(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """Every figure of `alm run`."""
    run = full_run(portfolio, valuer)
    figures, errors = values_of(run.figures), errors_of(run.figures)
    return Outcome(run.figures, [*cautions(run.runs, figures, errors), *run.warnings])


def both_sides(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """One valuation: the assets, and the best estimate net of reinsurance."""
    (base,) = valuer.value([portfolio])
    liabilities = base.total - base.recoverables
    return Outcome({"assets": np.full(liabilities.size, base.assets), "liabilities": liabilities})


def accounts(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """The figures of `alm project` that come from its real-world paths, so not those of ORSA."""
    business, plan = outlook.planned_business(portfolio), portfolio.settings.plan
    sample = simulate_accounts(business, Threads(valuer.threads), lambda _: None)
    by_year = risk_measures.yearly_measures(sample, plan)
    figures = outlook.dynamic_figures(sample, by_year)
    for name in sorted(set(risk_measures.PROBABILITIES) & set(figures)):
        ends = risk_measures.confidence_interval(float(figures[name][0]), plan.scenarios)
        for side, end in zip(("low", "high"), ends, strict=True):
            figures[f"{name}_{side}"] = np.full(figures[name].size, end)
    return Outcome(
        figures, [*sample.warnings, *outlook.dynamic_cautions(business, sample, by_year)]
    )


BY_COMMAND = {"run": (solvency, RATIO), "project": (accounts, "ruin_probability")}
"""What a sweep can measure, with the figure that it shows by default."""
