"""From the losses of single scenarios to the leaves of the SCR tree."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.default_risk import default_charges
from alm.balance_sheet.treaties import credited_nonlife_risk
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario
from alm.products.savings.life_risk import Exits
from alm.valuation.best_estimate import BestEstimate
from solvency import Direction, EquityCategory
from solvency.aggregation import NO_CHARGE, Charge
from solvency.concentration import concentration_charge
from solvency.currency import currency_charge

_LEAVES = (
    *(f"market.equity.{category}" for category in EquityCategory),
    *(f"market.{risk}" for risk in ("property", "spread")),
    *(f"life.{risk}" for risk in (*Exits, "disability", "expense", "revision")),
    *(f"nonlife.{risk}" for risk in ("premium_reserve", "lapse", "catastrophe")),
    "health",
)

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


def leaves(charges: Mapping[Scenario, Charge], portfolio: Portfolio) -> dict[str, Charge]:
    """The charges that `solvency.aggregate` starts from. Those that do not apply are zero."""
    parts: dict[str, dict[str, dict[str, Charge]]] = defaultdict(lambda: defaultdict(dict))
    for (node, part, direction), charge in charges.items():
        parts[node][part][direction] = charge
    names = [directions[""] for directions in parts["market.concentration"].values()]
    found = dict.fromkeys(_LEAVES, NO_CHARGE)
    found |= {scenario.node: charge for scenario, charge in charges.items()}
    for way in Direction:  # Art. 165(1): one currency's gain does not offset another's loss
        by_currency = [one[""] for one in parts[f"market.interest_{way}"].values()]
        found[f"market.interest_{way}"] = Charge(
            *map(math.fsum, zip(NO_CHARGE, *by_currency, strict=True))
        )
    for node, charge in _nonlife_charges(portfolio).items():
        found = {name: one for name, one in found.items() if not node.startswith(f"{name}.")}
        found[node] = charge
    found["market.concentration"] = concentration_charge(names)
    found["market.currency"] = currency_charge(parts["market.currency"].values())

    # The gross default charges are formulas; their revaluations only measure what is absorbed.
    for kind, loss in default_charges(portfolio).items():
        found[f"default.{kind}"] = Charge(loss, found.get(f"default.{kind}", NO_CHARGE).net)
    return found


@lru_cache(maxsize=4)  # every replicate asks
def _nonlife_charges(portfolio: Portfolio) -> dict[str, Charge]:
    return credited_nonlife_risk(portfolio).charges()
