"""Assets and debts that stand on the balance sheet but are not projected, and their table."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model import cells
from alm.model.cells import Choice, Quantity
from alm.model.columns import ID, RATING, currency_column, row_ids
from alm.model.reinsurers import SOLVENCY_RATIO
from alm.model.schema import Column, Schema, Table, one_of
from alm.model.settings.core import Settings
from solvency import UNRATED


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


# fmt: off
OTHER_ITEMS = Schema("other_items", "Other assets and debts. They are not projected.", (
    ID,
    Column("kind", Choice.among("kind", ItemKind),
           one_of(ItemKind) + " An `insurance_receivable` is due from policyholders or "
           "intermediaries, and a plain one from anybody else. Overdue means due from "
           "an intermediary for more than three months.", aliases=("nature",)),
    Column("value", Quantity(), "Its Solvency II value; positive for debts too.",
           aliases=("valeur", "market_value")),
    Column("book_value", Quantity(), "For deferred tax.", "the value", ("valeur_comptable",)),
    Column("counterparty", cells.text, "The reinsurer's group.", "the id", ("contrepartie",)),
    RATING,
    SOLVENCY_RATIO,
    currency_column("The currency that it is due in."),
))
# fmt: on


def build_other_items(table: Table, settings: Settings, treaties: Table) -> OtherItems:
    table = _with_listed_ratings(table, treaties)
    kinds, value = table.column("kind", dtype=object), table.column("value")
    reinsurers = kinds == ItemKind.REINSURANCE_RECEIVABLE
    steps = table.column("rating", UNRATED, np.int64, matters=reinsurers)
    return OtherItems(
        kind=kinds,
        value=value,
        book_value=table.column("book_value", value),
        counterparty=table.column("counterparty", row_ids(table), object, matters=reinsurers),
        credit_step=steps,
        solvency_ratio=table.column(
            "solvency_ratio", np.nan, matters=reinsurers & (steps == UNRATED)
        ),
        currency=table.column("currency", settings.currency, object),
    )


def _with_listed_ratings(table: Table, treaties: Table) -> Table:
    """A reinsurer has one rating: that of the `reinsurers` table, if it is there."""
    listed = {name.casefold(): place for place, name in enumerate(treaties.cells["id"])}
    cells = {name: list(found) for name, found in table.cells.items()}
    for item, kind in enumerate(cells["kind"]):
        name = (cells["counterparty"][item] or cells["id"][item] or "").casefold()
        if kind != ItemKind.REINSURANCE_RECEIVABLE or name not in listed:
            continue
        for column in ("rating", "solvency_ratio"):
            known = treaties.cells[column][listed[name]]
            if cells[column][item] not in (None, known):
                table.refuse(item, column, f"differs from this reinsurer's in {treaties.file}")
            cells[column][item] = known
    return replace(table, cells=cells)
