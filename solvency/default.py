"""Counterparty default risk (Articles 189 to 202), and weak counterparties (208 to 213).

A hedge or a treaty with a weak counterparty earns no credit, unless collateral makes up for it.
The law gives no formula for that. Here it counts for the share of the exposure that is covered.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvency.aggregation import Correlations
from solvency.arrays import Flags, Floats, Integers
from solvency.spread import UNRATED, checked_step


class Counterparty(NamedTuple):
    """A type 1 exposure. Those of one name are merged.

    A single name is charged 3 deviations while they are small: 3 x 100 x sqrt(p (1 - p)).

    >>> from solvency import RULES_2015
    >>> bank = Counterparty("Bank", loss_given_default=100.0, default_probability=0.0005)
    >>> round(RULES_2015.default.charge([bank]), 3)
    6.707
    """

    name: str
    loss_given_default: float
    default_probability: float


@dataclass(frozen=True, kw_only=True)
class DefaultRules:
    probabilities: tuple[float, ...]  # by credit quality step
    unrated_probability: float
    unrated_bank_probability: float
    insurer_probabilities: Mapping[float, float]  # by rising solvency ratio
    reinsurance_loss_share: float
    reinsurance_mitigation_share: float
    derivative_loss_share: float
    margined_mitigation_share: float
    overdue_factor: float
    type2_factor: float
    correlations: Correlations

    def probability(self, step: int, solvency_ratio: float | None = None) -> float:
        """Art. 199. An unrated insurer that meets its MCR is judged on its `solvency_ratio`."""
        if step != UNRATED:
            return self.probabilities[checked_step(step)]
        if solvency_ratio is None:
            return self.unrated_probability
        table = self.insurer_probabilities
        return float(np.interp(solvency_ratio, list(table), list(table.values())))

    def bank_probability(self, step: int) -> float:
        return self.unrated_bank_probability if step == UNRATED else self.probability(step)

    def expected_recovery(self, chance_of_default: Floats) -> Floats:
        """Art. 42: the share of a recoverable that is left after expected defaults."""
        return 1.0 - self.reinsurance_loss_share * chance_of_default

    def reinsurance_loss(
        self, recoverables: float, *, risk_mitigation: float = 0.0, collateral: float = 0.0
    ) -> float:
        """Art. 192(2). `risk_mitigation` is the underwriting SCR that the treaty saves.

        `collateral` is its risk-adjusted value, already multiplied by the factor F of Art. 197.
        """
        exposure = recoverables + self.reinsurance_mitigation_share * risk_mitigation
        return max(0.0, self.reinsurance_loss_share * exposure - collateral)

    def derivative_loss(
        self,
        value: float,
        *,
        risk_mitigation: float = 0.0,
        collateral: float = 0.0,
        margined: bool = False,
    ) -> float:
        """Art. 192(3b) and (3c), for an uncleared derivative. `collateral` is deducted as is."""
        exposure = value + (self.margined_mitigation_share if margined else 1.0) * risk_mitigation
        return max(0.0, self.derivative_loss_share * exposure - collateral)

    def type2_charge(self, *, overdue: float = 0.0, other: float = 0.0) -> float:
        """Art. 202. `overdue` has been due from intermediaries for more than three months."""
        return self.overdue_factor * overdue + self.type2_factor * other

    def charge(
        self, type1: Iterable[Counterparty], *, overdue: float = 0.0, other: float = 0.0
    ) -> float:
        """Art. 189(1)."""
        type2 = self.type2_charge(overdue=overdue, other=other)
        return self.correlations.aggregate({"type1": type1_charge(type1), "type2": type2})


def type1_charge(counterparties: Iterable[Counterparty]) -> float:
    """Articles 199(1), 200 and 201.

    >>> round(type1_charge([Counterparty("bank", 100.0, 0.012)]), 4)
    54.4426
    """
    losses: dict[str, float] = defaultdict(float)
    expected: dict[str, float] = defaultdict(float)
    for name, loss_given_default, default_probability in counterparties:
        if loss_given_default < 0.0:
            raise ValueError(f"{name}: a loss given default of {loss_given_default} is negative")
        if not 0.0 <= default_probability <= 1.0:
            raise ValueError(f"{name}: a probability is from 0 to 1, got {default_probability}")
        losses[name] += loss_given_default
        expected[name] += loss_given_default * default_probability
    total = sum(losses.values())
    risky = [name for name in losses if expected[name] > 0.0]
    loss = np.array([losses[name] for name in risky])
    probability = np.array([expected[name] for name in risky]) / loss

    # Art. 201(2) and (3)
    weighted = probability * (1.0 - probability) * loss
    denominators = 1.25 * np.add.outer(probability, probability) - np.outer(
        probability, probability
    )
    between_names = np.sum(np.outer(weighted, weighted) / denominators)
    within_names = np.sum(1.5 * weighted * loss / (2.5 - probability))
    deviation = float(np.sqrt(between_names + within_names))

    # Art. 200
    if deviation <= 0.07 * total:
        return 3.0 * deviation
    return 5.0 * deviation if deviation <= 0.20 * total else total


WORST_QUALIFYING_STEP = 3


def qualifies(steps: Integers) -> Flags:
    """Art. 211(2)(c) and 212(4): rated, at credit quality step 3 or better."""
    return np.isin(steps, range(WORST_QUALIFYING_STEP + 1))


def derivative_credit(*, steps: Integers, collateral: Floats, exposure: Floats) -> Floats:
    """Art. 212(4) and 213. `exposure` is the value, if positive, plus the gain in a shock.

    >>> from solvency import UNRATED
    >>> steps, collateral = np.array([3, 4, UNRATED]), np.array([0.0, 25.0, 0.0])
    >>> derivative_credit(steps=steps, collateral=collateral, exposure=np.full(3, 100.0))
    array([1.  , 0.25, 0.  ])
    """
    return np.where(qualifies(steps), 1.0, _covered_share(collateral, exposure))


def reinsurance_credit(
    *, solvency_ratio: Floats, recovering: Flags, collateral: Floats, exposure: Floats
) -> Floats:
    """Art. 211(2)(a), 211(3) and 213. A ratio that is not known is NaN, and is taken as met.

    `exposure` is the recoverables plus the SCR that the treaties would save.
    """
    in_breach = np.maximum(recovering * solvency_ratio, _covered_share(collateral, exposure))
    return np.where(solvency_ratio < 1.0, in_breach, 1.0)


def _covered_share(collateral: Floats, exposure: Floats) -> Floats:
    shares: Floats = np.divide(
        collateral, exposure, out=1.0 * (collateral > 0.0), where=exposure > collateral
    )
    return shares
