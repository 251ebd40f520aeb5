"""The columns that assets and liabilities share: the id, the rating, the currency and dates."""

import datetime
import re

import numpy as np

from alm.arrays import Floats, Labels
from alm.model import cells
from alm.model.cells import Cell, Choice, Conventions
from alm.model.problems import some
from alm.model.schedules import years_between
from alm.model.schema import Column, Table, repeated
from alm.model.settings.values import credit_step
from esg.curves import LONGEST_TERM_YEARS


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
    given, numbers = table.given("id"), None
    if not given.all():
        table.refuse_where(~given & given.any(), "id", "is empty, unlike in other rows")
        numbers = np.array([f"row {row}" for row in table.rows], dtype=object)
    ids: Labels = table.column("id", numbers, object)
    repeats = repeated(ids)
    names = some(dict.fromkeys(ids[repeats]))
    table.warn_where(repeats, f"the id repeats (duplicates of {names}); every row is counted.")
    return ids


def years_to(table: Table, name: str, valuation_date: datetime.date) -> Floats:
    """A column of dates or terms, in years; NaN where it is empty."""
    found = table.coded(name)
    terms = [
        years_between(valuation_date, cell) if isinstance(cell, datetime.date) else cell
        for cell in found.distinct
    ]
    years: Floats = np.array(terms, dtype=np.float64)[found.codes]
    table.refuse_where(years > LONGEST_TERM_YEARS, name, f"is over {LONGEST_TERM_YEARS} years away")
    return np.minimum(years, LONGEST_TERM_YEARS)


USUAL_TRIANGLES = "triangles"


_SEXES = dict.fromkeys(("m", "h", "male", "homme", "man"), "male")
_SEXES |= dict.fromkeys(("f", "female", "femme", "woman"), "female")

SEX = Column(
    "sex",
    Choice("sex", _SEXES),
    "`M` (or `H`) or `F`. It picks the default table.",
    "required without `mortality`",
    ("sexe",),
)
