"""From the losses of single scenarios to the leaves of the SCR tree."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from alm.arrays import Floats
from alm.valuation.best_estimate import BestEstimate
from alm.valuation.shock import Scenario
from solvency import Charge, RuleSet
from solvency.concentration import concentration_charge
from solvency.currency import currency_charge

ROUNDING = 1e-12
"""A loss below this share of the assets is the rounding of two equal values."""


def scenario_charges(
    base: BestEstimate, shocked: BestEstimate, reach: Floats | None
) -> list[Charge]:
    """By replicate. `reach` is the sampling error in the choice of contracts, if there is one."""
    falls = np.array(
        [base.net_assets - shocked.net_assets, base.discretionary - shocked.discretionary]
    )
    falls[np.abs(falls) <= ROUNDING * abs(base.assets)] = 0.0
    falls[1] *= 1.0 if reach is None else reach
    return [
        Charge.from_losses(own_funds=own_funds, discretionary_benefits=discretionary)
        for own_funds, discretionary in falls.T.tolist()
    ]


def leaves(charges: Mapping[Scenario, Charge], rules: RuleSet) -> dict[str, Charge]:
    """Join the scenarios of the sub-modules that have several."""
    parts: dict[str, dict[str, dict[str, Charge]]] = defaultdict(lambda: defaultdict(dict))
    for (node, part, direction), charge in charges.items():
        parts[node][part][direction] = charge

    def by_part(node: str) -> dict[str, Charge]:
        return {part: directions[""] for part, directions in parts[node].items()}

    return {scenario.node: charge for scenario, charge in charges.items()} | {
        "market.equity": rules.equity.correlations.aggregate_charges(by_part("market.equity")),
        "market.concentration": concentration_charge(by_part("market.concentration").values()),
        "market.currency": currency_charge(parts["market.currency"].values()),
    }
