"""The required margin of the regime that Solvency II replaced, for comparison."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solvency.arrays import Floats

PROVISION_FACTOR = 0.04
UNIT_LINKED_FACTOR = 0.01
CAPITAL_AT_RISK_FACTOR = 0.003
LEAST_RETAINED_PROVISIONS = 0.85
LEAST_RETAINED_CAPITAL = 0.5


def life_margin(
    *,
    provisions: ArrayLike,
    net_provisions: ArrayLike,
    unit_linked: ArrayLike = 0.0,
    capital_at_risk: float = 0.0,
    net_capital_at_risk: float = 0.0,
) -> Floats:
    """Article 28 of Directive 2002/83/EC, on statutory provisions.

    `unit_linked` are those on which the insurer bears no investment risk.

    >>> round(float(life_margin(provisions=100.0, net_provisions=90.0)), 6)
    3.6
    """
    kept = np.maximum(net_provisions, LEAST_RETAINED_PROVISIONS * np.asarray(provisions))
    at_risk = max(net_capital_at_risk, LEAST_RETAINED_CAPITAL * capital_at_risk)
    margin: Floats = (
        PROVISION_FACTOR * np.maximum(kept, 0.0)
        + UNIT_LINKED_FACTOR * np.asarray(unit_linked)
        + CAPITAL_AT_RISK_FACTOR * at_risk
    )
    return margin


@dataclass(frozen=True, kw_only=True)
class NonLifeMargin:
    """A margin in the style of Solvency I. The factors differ from one country to another."""

    premium_factor: float
    premium_share: float
    claims_factor: float
    provision_factor: float
    unearned_factor: float
    least_retention: float

    def bases(
        self,
        *,
        premiums: Floats,
        mean_claims: Floats,
        claims_reserves: Floats,
        unearned_premiums: Floats,
        retention: Floats,
    ) -> Floats:
        """On premiums, claims and provisions, along a new first axis. The margin is the largest."""
        gross = [
            self.premium_factor * self.premium_share * premiums,
            self.claims_factor * mean_claims,
            self.provision_factor * claims_reserves + self.unearned_factor * unearned_premiums,
        ]
        bases: Floats = np.array(gross) * np.clip(retention, self.least_retention, 1.0)
        return bases
