"""The columns that assets and liabilities share: the id, the rating and the currency."""

import re

import numpy as np

from alm.arrays import Labels
from alm.files import cells
from alm.files.cells import Conventions
from alm.files.grids import Cell
from alm.files.table import Column, Table, repeated
from alm.portfolio.values import credit_step
from alm.portfolio.wording import some


def _rating(cell: Cell, conventions: Conventions) -> int:
    return credit_step(cells.text(cell, conventions))


def currency_code(cell: Cell, conventions: Conventions) -> str:
    code = cells.text(cell, conventions).upper().replace("€", "EUR")
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{code!r} is not a three-letter currency code, such as EUR")
    return code


def currency_column(meaning: str) -> Column:
    return Column("currency", currency_code, meaning, "the portfolio's", ("devise",))


# fmt: off
RATING = Column("rating", _rating, "AAA to CCC, a credit quality step from 0 to 6, or NR.",
                "unrated", ("notation",), ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "NR"))
ID = Column("id", cells.text, "Names the row in results and messages.", "its row number",
            ("identifiant", "isin"))
# fmt: on


def row_ids(table: Table) -> Labels:
    if table.given("id").any():
        table.refuse_where(~table.given("id"), "id", "is empty, unlike in other rows")
    numbers = np.array([f"row {row}" for row in table.rows], dtype=object)
    ids: Labels = table.column("id", numbers, object)
    repeats = repeated(ids)
    names = some(dict.fromkeys(ids[repeats]))
    table.warn_where(repeats, f"the id repeats (duplicates of {names}); every row is counted.")
    return ids
