"""The life underwriting scenarios, Articles 137 to 143, put together from each product's part."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from alm.model.assessment import Assessment, BaseRun, Change, added
from alm.model.best_estimate import BestEstimate, Flow
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks
from alm.products.life_shocks import EXPENSE_SHOCK, Exits, expense_shock_factors
from alm.products.reinsurance import credited_share

LIFE_SCENARIOS = (
    *(exits.scenario for exits in Exits),
    EXPENSE_SHOCK,
    Scenario("life.disability"),
    Scenario("life.revision"),
)


def life_shocks(
    portfolio: Portfolio, assessments: Sequence[Assessment]
) -> tuple[Shocks, dict[Scenario, BestEstimate]]:
    """Those to value, and those that are valued already. One that hits nothing is left out."""
    changes: dict[Scenario, list[Change]] = defaultdict(list)
    if portfolio.traits.has_expenses:
        changes[EXPENSE_SHOCK].append(_with_higher_expenses)
    for assessment in assessments:
        for scenario, change in assessment.shocks().items():
            changes[scenario].append(change)
    valued = {
        scenario: case
        for assessment in assessments
        for scenario, case in assessment.already_valued().items()
        if len(changes[scenario]) == 1
    }
    shocks = dict.fromkeys(sorted(changes.keys() - valued, key=LIFE_SCENARIOS.index), portfolio)
    for scenario in shocks:
        for change in changes[scenario]:
            shocks[scenario] = change(shocks[scenario])
    return shocks, valued


def _with_higher_expenses(portfolio: Portfolio) -> Portfolio:
    factors = portfolio.fund.expense_factors * expense_shock_factors(portfolio)
    return portfolio.with_fund(expense_factors=factors)


def with_credited_treaties(
    run: BaseRun, assessments: Sequence[Assessment], shocked: Mapping[Scenario, BestEstimate]
) -> dict[Scenario, BestEstimate]:
    """Art. 83(4): recoverables rise only as far as their treaties earn credit."""
    found = dict(shocked)
    for scenario, losses in added(one.ceded_losses() for one in assessments).items():
        if scenario in shocked:
            gain = np.maximum(shocked[scenario].recoverables - run.base.recoverables, 0.0)
            withheld = np.zeros_like(run.base.values)
            withheld[:, Flow.REINSURANCE] = (1.0 - credited_share(run.portfolio, losses)) * gain
            found[scenario] = shocked[scenario].plus(withheld)
    return found
