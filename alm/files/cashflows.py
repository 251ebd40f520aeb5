"""The `cashflows` table."""

from alm.files import cells
from alm.files.lives import LIABILITY_CURRENCY, TECHNICAL_RATE_COLUMN, liability_currencies
from alm.files.table import Column, Layout, Table
from alm.files.terms import years_to
from alm.portfolio.contracts import Cashflows
from alm.portfolio.settings import Settings

# fmt: off
CASHFLOWS = Layout("cashflows", "Any other liability, counted as life without profit sharing.", (
    Column("year", cells.date_or_term, "Years from the valuation date, or a date.",
           aliases=("annee", "date")),
    Column("amount", cells.signed, "Outgo is positive.", aliases=("montant",)),
    Column("indexed", cells.flag, "True if the amount is in today's money and follows prices.",
           "false", ("indexe",)),
    Column("expense", cells.flag, "True for overheads and other expenses, which the expense shock "
           "raises, and lapses do not lower.", "false", added=True),
    TECHNICAL_RATE_COLUMN,
    LIABILITY_CURRENCY,
))
# fmt: on


def build_cashflows(table: Table, settings: Settings) -> Cashflows:
    years = years_to(table, "year", settings.valuation_date)
    table.refuse_where(years < 0.0, "year", f"is before {settings.valuation_date}")
    return Cashflows(
        years=years,
        amount=table.column("amount"),
        indexed=table.column("indexed", False, bool),
        expense=table.column("expense", False, bool),
        technical_rate=table.column("technical_rate", 0.0),
        currency=liability_currencies(table, settings),
    )
