"""Any other liability, given as dated flows."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.arrays import Flags, Floats, Labels
from alm.model import cells
from alm.model.columns import years_to
from alm.model.market import Market
from alm.model.schedules import YEAR_ENDS, Schedule, no_payments, value_of_later
from alm.model.schema import Column, Schema, Table
from alm.model.settings.core import Settings
from alm.model.timing import split
from alm.products.decrements import LIABILITY_CURRENCY, TECHNICAL_RATE_COLUMN, liability_currencies
from esg.curves import LONGEST_TERM_YEARS
from liabilities.timing import Timing


@dataclass(frozen=True, kw_only=True, eq=False)
class Cashflows:
    years: Floats
    amount: Floats
    indexed: Flags
    expense: Flags
    technical_rate: Floats
    currency: Labels

    def with_expenses_times(self, factors: Floats | float) -> Self:
        return replace(self, amount=self.amount * np.where(self.expense, factors, 1.0))

    def take(self, rows: Flags) -> Self:
        return replace(self, **{name: column[rows] for name, column in vars(self).items()})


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


def cashflows_on_year_ends(cashflows: Cashflows, market: Market) -> Floats:
    """Shape (flow, year end from 0), at unchanged value and duration."""
    indexed = cashflows.indexed[:, None]
    moved = split(cashflows.years[:, None], lambda years: market.discount(years, indexed))
    return moved.onto_year_ends(cashflows.amount[:, None], LONGEST_TERM_YEARS)


def cashflow_schedule(cashflows: Cashflows, market: Market) -> Schedule:
    by_flow = cashflows_on_year_ends(cashflows, market)
    technical = (1.0 + cashflows.technical_rate[:, None]) ** -YEAR_ENDS
    by_indexation = np.array([~cashflows.indexed, cashflows.indexed], dtype=np.float64)
    payments = no_payments()
    payments[..., Timing.END] = by_indexation @ by_flow
    return Schedule(payments, by_indexation @ value_of_later(by_flow * technical, technical))
