"""The `cashflows` table."""

from collections.abc import Mapping
from typing import Self

from alm.arrays import Floats
from alm.model import cells
from alm.model.columns import years_to
from alm.model.figure import Figure
from alm.model.interfaces import Inputs
from alm.model.schema import Column, Schema
from alm.products.decrements import LIABILITY_CURRENCY, TECHNICAL_RATE_COLUMN, liability_currencies
from alm.products.scheduled import Cashflows, ScheduledProduct

# fmt: off
CASHFLOWS = Schema("cashflows", "Any other liability, counted as life without profit sharing.", (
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


class CashflowProduct(ScheduledProduct[Cashflows]):
    name = "cashflows"
    schemas = (CASHFLOWS,)
    figures = (
        Figure("best_estimate.cashflows", "Other flows", "The value of the table `cashflows`."),
    )

    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        table, settings = inputs.tables[CASHFLOWS.name], inputs.settings
        years = years_to(table, "year", settings.valuation_date)
        table.refuse_where(years < 0.0, "year", f"is before {settings.valuation_date}")
        flows = Cashflows(
            years=years,
            amount=table.column("amount"),
            indexed=table.column("indexed", False, bool),
            expense=table.column("expense", False, bool),
            technical_rate=table.column("technical_rate", 0.0),
            currency=liability_currencies(table, settings),
        )
        return cls(flows)

    def totals(self) -> Mapping[tuple[str, str], Floats]:
        return {(self.name, "amount"): self.contracts.amount}
