"""The `other_items` table."""

import numpy as np

from alm.files import cells
from alm.files.assets import ID, RATING, currency_column, row_ids
from alm.files.cells import Choice, Quantity
from alm.files.reinsurers import SOLVENCY_RATIO
from alm.files.table import Column, Layout, Table
from alm.portfolio.other_items import ItemKind, OtherItems
from alm.portfolio.settings import Settings
from solvency import UNRATED

# fmt: off
OTHER_ITEMS = Layout("other_items", "Other assets and debts. They are not projected.", (
    ID,
    Column("kind", Choice("kind", {str(kind): kind for kind in ItemKind}),
           "One of " + ", ".join(f"`{kind}`" for kind in ItemKind) + ". Overdue means due from "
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


def build_other_items(table: Table, settings: Settings) -> OtherItems:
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
