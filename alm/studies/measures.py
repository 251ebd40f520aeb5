"""What a study can measure on each of its cases."""

import numpy as np

from alm.portfolio.errors import ProjectionError
from alm.portfolio.portfolio import Portfolio
from alm.studies.cases import Outcome
from alm.valuation.base_only import missing_sets
from alm.valuation.cautions import cautions
from alm.valuation.estimates import standard_error
from alm.valuation.solvency_run import SolvencyRun, solvency_run
from alm.valuation.valuer import Valuer

RATIO, OWN_FUNDS, SCR = "coverage.scr", "own_funds.eligible_scr", "scr.total"


def full_run(portfolio: Portfolio, valuer: Valuer) -> SolvencyRun:
    if missing := missing_sets(portfolio):
        raise ProjectionError(missing)
    return solvency_run(portfolio, valuer)


def solvency(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """Every figure of `alm run`."""
    run = full_run(portfolio, valuer)
    figures = {name: float(values[0]) for name, values in run.figures.items()}
    errors = {name: float(standard_error(values)) for name, values in run.figures.items()}
    return Outcome(run.figures, [*cautions(run.runs, figures, errors), *run.warnings])


def both_sides(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """One valuation: the assets, and the best estimate net of reinsurance."""
    (base,) = valuer.value([portfolio])
    liabilities = base.total - base.recoverables
    return Outcome({"assets": np.full(liabilities.size, base.assets), "liabilities": liabilities})
