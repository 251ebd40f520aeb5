"""Assets and debts that stand on the balance sheet but are not projected."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels


class ItemKind(StrEnum):
    RECEIVABLE = "receivable"
    OVERDUE_RECEIVABLE = "overdue_receivable"
    INSURANCE_RECEIVABLE = "insurance_receivable"
    REINSURANCE_RECEIVABLE = "reinsurance_receivable"
    INTANGIBLE = "intangible"
    DEBT = "debt"
    SUBORDINATED_TIER1 = "subordinated_tier1"
    SUBORDINATED_TIER2 = "subordinated_tier2"
    SUBORDINATED_TIER3 = "subordinated_tier3"


RECEIVABLES = (
    ItemKind.RECEIVABLE,
    ItemKind.OVERDUE_RECEIVABLE,
    ItemKind.INSURANCE_RECEIVABLE,
    ItemKind.REINSURANCE_RECEIVABLE,
)
SUBORDINATED = (
    ItemKind.SUBORDINATED_TIER1,
    ItemKind.SUBORDINATED_TIER2,
    ItemKind.SUBORDINATED_TIER3,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class OtherItems:
    """Values are positive on both sides."""

    kind: Labels
    value: Floats
    book_value: Floats
    counterparty: Labels
    credit_step: Integers
    solvency_ratio: Floats  # NaN when not known
    currency: Labels

    def of_kind(self, *kinds: ItemKind) -> Flags:
        return np.array([kind in kinds for kind in self.kind], dtype=bool)

    def total(self, *kinds: ItemKind) -> float:
        return float(self.value[self.of_kind(*kinds)].sum())

    @property
    def signs(self) -> Floats:
        """1 for an asset, -1 for a debt."""
        return np.where(self.of_kind(ItemKind.DEBT, *SUBORDINATED), -1.0, 1.0)

    @property
    def book_equity(self) -> float:
        return float(self.signs @ self.book_value)

    @property
    def own_funds(self) -> Floats:
        """What each adds to basic own funds. Subordinated debt is part of them."""
        return self.signs * self.value * ~self.of_kind(*SUBORDINATED)
