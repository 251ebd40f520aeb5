"""Counterparty default risk: Articles 189 to 202."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvency.spread import UNRATED


class Counterparty(NamedTuple):
    """A type 1 exposure. Those of one name are merged."""

    name: str
    loss_given_default: float
    default_probability: float


@dataclass(frozen=True, kw_only=True)
class DefaultRules:
    probabilities: tuple[float, ...]  # by credit quality step
    unrated_bank_probability: float

    def bank_probability(self, step: int) -> float:
        """Art. 199(2) and (6)."""
        return self.unrated_bank_probability if step == UNRATED else self.probabilities[step]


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
