"""Gross and net charges, their aggregation, and the adjustments for loss absorption.

The SCR is the basic SCR, plus operational risk, plus the two adjustments of Articles 205 to 207.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from solvency.arrays import Floats


class Charge(NamedTuple):
    """A capital charge before and after profit sharing absorbs part of the loss."""

    gross: float
    net: float

    @classmethod
    def from_losses(cls, *, own_funds: float, discretionary_benefits: float) -> Self:
        """Articles 83 and 206(2), from the falls in own funds and in discretionary benefits.

        >>> Charge.from_losses(own_funds=-5.0, discretionary_benefits=30.0)
        Charge(gross=25.0, net=0.0)
        """
        return cls(gross=max(0.0, own_funds + discretionary_benefits), net=max(0.0, own_funds))


NO_CHARGE = Charge(0.0, 0.0)


def retained_scenario(charges: Mapping[str, Charge]) -> str:
    """The scenario with the largest net charge: Articles 142(7), 165(2) and 188(7).

    Its gross charge is kept even when another is larger. A tie goes to the larger gross charge,
    then to the first listed.
    """
    return max(charges, key=lambda name: (charges[name].net, charges[name].gross))


@dataclass(frozen=True)
class Correlations:
    """A correlation matrix by label. Pairs that are not listed have the correlation `others`."""

    labels: tuple[str, ...]
    pairs: Mapping[tuple[str, str], float]
    others: float = 0.0

    def __post_init__(self) -> None:
        self._check_labels({label for pair in self.pairs for label in pair})

    @cached_property
    def matrix(self) -> Floats:
        """In the order of `labels`."""
        return np.array(
            [[self.between(row, other) for other in self.labels] for row in self.labels]
        )

    def between(self, first: str, second: str) -> float:
        if first == second:
            return 1.0
        return self.pairs.get((first, second), self.pairs.get((second, first), self.others))

    def aggregate(self, charges: Mapping[str, float]) -> float:
        """sqrt(x' C x). A label that is left out has no charge.

        >>> Correlations(("a", "b"), {}).aggregate({"a": 3.0, "b": 4.0})
        5.0
        """
        self._check_labels(set(charges))
        amounts = np.array([charges.get(label, 0.0) for label in self.labels])
        return math.sqrt(amounts @ self.matrix @ amounts)

    def aggregate_arrays(self, losses: Mapping[str, Floats]) -> Floats:
        """The same, element by element. A gain counts as no charge."""
        self._check_labels(set(losses))
        rows = [self.labels.index(label) for label in losses]
        charges = np.maximum(np.array(list(losses.values())), 0.0)
        matrix = self.matrix[np.ix_(rows, rows)]
        result: Floats = np.sqrt(np.einsum("i...,ij,j...->...", charges, matrix, charges))
        return result

    def shares(self, charges: Mapping[str, float]) -> dict[str, float]:
        """Each charge's share of the aggregate, by Euler's rule: x (C x) / (x' C x)."""
        amounts = np.array([charges.get(label, 0.0) for label in self.labels])
        parts = amounts * (self.matrix @ amounts)
        total = parts.sum() or 1.0
        return {label: float(parts[self.labels.index(label)] / total) for label in charges}

    def aggregate_charges(self, charges: Mapping[str, Charge]) -> Charge:
        return Charge(
            gross=self.aggregate({name: charge.gross for name, charge in charges.items()}),
            net=self.aggregate({name: charge.net for name, charge in charges.items()}),
        )

    def _check_labels(self, labels: set[str]) -> None:
        if unknown := labels - set(self.labels):
            raise ValueError(f"unknown labels {sorted(unknown)}; expected some of {self.labels}")


def technical_provisions_adjustment(bscr: Charge, discretionary_benefits: float) -> float:
    """Art. 206(1). The cap applies once, here.

    >>> technical_provisions_adjustment(Charge(gross=500.0, net=300.0), 150.0)
    -150.0
    """
    return 0.0 - max(0.0, min(bscr.gross - bscr.net, discretionary_benefits))


def recognised_deferred_tax(net_liability: float, justified_future_tax: float) -> float:
    """Art. 15(3): a net asset (a negative figure) counts only against probable future tax."""
    return max(net_liability, 0.0 - justified_future_tax)


def deferred_tax_adjustment(
    loss: float, *, tax_rate: float, deferred_tax: float, justified_future_tax: float = 0.0
) -> float:
    """Art. 207, for an instant `loss` of BSCR + adjustment for provisions + operational risk.

    `deferred_tax` is the recognised net liability. An asset that is already on the balance sheet
    has used up that much of the justified future tax.

    >>> deferred_tax_adjustment(100.0, tax_rate=0.25, deferred_tax=10.0)
    -10.0
    """
    return 0.0 - min(tax_rate * loss, max(0.0, deferred_tax + justified_future_tax))
