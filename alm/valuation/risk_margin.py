"""The SCRs that the risk margin pays for, by either method, and its split between lines."""

import numpy as np

from alm.arrays import Floats
from alm.portfolio.errors import ProjectionError
from alm.valuation.charges import leaves
from alm.valuation.default_risk import reinsurer_default_charge
from alm.valuation.present_values import Flow
from alm.valuation.revaluations import Revaluations
from solvency import Charge


def reference_scr_by_year(runs: Revaluations, replicate: int) -> Floats:
    portfolio, base, run_off = runs.portfolio, runs.reference.base, runs.run_off
    surplus = portfolio.settings.company.surplus_funds
    units = base.values[replicate, Flow.UNIT_LINKED]
    provisions = run_off.provisions(base.total[replicate] - units - surplus)
    requirements = run_off.scr_by_year(
        leaves(runs.reference.charges[replicate], portfolio),
        replicate,
        provisions=provisions,
        discretionary=base.discretionary[replicate] - surplus,
        reinsurer_default=_reinsurer_default(runs, replicate),
    )
    if portfolio.settings.risk_margin.method == "sub_modules":
        return requirements
    try:
        return portfolio.rules.risk_margin.proportional_scr(
            requirements[0], provisions + units * run_off.unit_linked
        )
    except ValueError as error:
        raise ProjectionError(f"risk_margin.method: {error}; use sub_modules") from None


def _reinsurer_default(runs: Revaluations, replicate: int) -> Charge:
    """Art. 38(1)(i). Profit sharing absorbs the same share as of the insurer's default charge."""
    gross = reinsurer_default_charge(runs.portfolio)
    if gross == 0.0:
        return Charge(0.0, 0.0)
    whole = leaves(runs.insurer.charges[replicate], runs.portfolio)["default.type1"]
    return Charge(gross, gross * whole.net / whole.gross)


def line_shares(runs: Revaluations, best_estimates: Floats) -> Floats:
    """Art. 37(3): by `Line`, in proportion to the margin that each would have on its own.

    With no underwriting risk at all, in proportion to the best estimates.
    """
    rules, basic = runs.portfolio.rules, runs.portfolio.market.basic
    by_line = runs.run_off.life_risk_by_line()
    margins = np.array([rules.risk_margin.margin(life, basic) for life in by_line.T])
    weights = margins if margins.sum() > 0.0 else np.abs(best_estimates)
    shares: Floats = weights / (weights.sum() or 1.0)
    return shares
