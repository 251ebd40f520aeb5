"""The `other_items` table."""

from dataclasses import replace

import numpy as np

from alm.model import cells
from alm.model.cells import Choice, Quantity
from alm.model.columns import ID, RATING, currency_column, row_ids
from alm.model.other_items import ItemKind, OtherItems
from alm.model.reinsurers import SOLVENCY_RATIO
from alm.model.schema import Column, Schema, Table, one_of
from alm.model.settings.core import Settings
from solvency import UNRATED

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
