"""The `annuities` and `cashflows` tables."""

import numpy as np

from alm.files import cells
from alm.files.assets import ID, NETTED_ACROSS_CURRENCIES, currency_column, row_ids, years_to
from alm.files.cells import Choice, Conventions, Quantity, Rate
from alm.files.decrements import Decrements
from alm.files.grids import Cell
from alm.files.lives import (
    AGE,
    COST_PER_POLICY,
    COUNT,
    FEE_RATE,
    SEX,
    TECHNICAL_RATE,
    death_rates,
    mortality_column,
)
from alm.files.table import Column, Layout, Table
from alm.portfolio.assets import Labels
from alm.portfolio.contracts import Annuities, Cashflows
from alm.portfolio.settings import Settings
from esg.curves import LONGEST_TERM_YEARS
from liabilities.annuities import survival

_TABLES = ("TGH05", "TGF05")
_INDEXATIONS = Choice(
    "indexation",
    {"none": 0.0, "inflation": "inflation", "profit": "profit", "aucune": 0.0, "pb": "profit"},
)
USUAL_PROFIT_SHARE = 0.85


def _indexation(cell: Cell, conventions: Conventions) -> object:
    return (TECHNICAL_RATE if cells.is_number(cell) else _INDEXATIONS)(cell, conventions)


# fmt: off
_TECHNICAL_RATE = Column("technical_rate", TECHNICAL_RATE,
                         "Discounts the statutory reserve, and so bears on tax and profit sharing.",
                         "0", ("taux_technique",))
_CURRENCY = currency_column("The currency that it is due in. The amount is already converted.")
ANNUITIES = Layout("annuities", "Life annuities, paid yearly in arrears.", (
    ID, COUNT, AGE, SEX,
    Column("amount", Quantity(), "Yearly, at today's level. Indexation starts at once.",
           aliases=("montant", "rente", "arrerage")),
    Column("start_age", Quantity(highest=130),
           "The first payment is at the first year end past this age.", "in payment",
           ("age_de_liquidation",)),
    Column("reversion", Rate(), "Must be 0: this version does not model reversions.", "0"),
    Column("indexation", _indexation, "`none`, `inflation`, `profit` or a fixed yearly rate.",
           "none", ("revalorisation",)),
    _TECHNICAL_RATE,
    Column("profit_share", Rate(), "With `profit`: share of the book yield.",
           f"{USUAL_PROFIT_SHARE}", ("taux_de_pb", "participation")),
    Column("fee", FEE_RATE, "With `profit`: taken from that share.", "0", ("chargement",)),
    COST_PER_POLICY,
    mortality_column(*_TABLES),
    _CURRENCY,
))
CASHFLOWS = Layout("cashflows", "Any other liability, counted as life without profit sharing.", (
    Column("year", cells.date_or_term, "Years from the valuation date, or a date.",
           aliases=("annee", "date")),
    Column("amount", Quantity(lowest=-1e18), "Outgo is positive.", aliases=("montant",)),
    Column("indexed", cells.flag, "True if the amount is in today's money and follows prices.",
           "false", ("indexe",)),
    _TECHNICAL_RATE,
    _CURRENCY,
))
# fmt: on


def _currencies(table: Table, settings: Settings) -> Labels:
    currencies: Labels = table.column("currency", settings.currency, object)
    table.warn_where(
        currencies != settings.currency,
        f"a foreign liability is valued, and its rates shocked, on the {settings.currency} curves. "
        + NETTED_ACROSS_CURRENCIES,
    )
    return currencies


def build_annuities(table: Table, settings: Settings, decrements: Decrements) -> Annuities:
    reversion = table.column("reversion", 0.0, matters=False)
    table.refuse_where(
        reversion > 0.0, "reversion", "must be 0: this version does not model reversions"
    )
    deferred = table.given("start_age")
    table.refuse_where(deferred & ~table.given("age"), "age", "is needed with a start_age")
    wait = table.column("start_age", 0.0) - table.column("age", 0.0, matters=False)

    indexation = table.column("indexation", 0.0, object)
    with_profit = indexation == "profit"
    share = table.column("profit_share", with_profit * USUAL_PROFIT_SHARE, matters=with_profit)
    table.refuse_where(
        with_profit != (share > 0.0),
        "profit_share",
        "must be positive when indexation is profit, and only then",
    )
    cost_per_policy = table.column("cost_per_policy", 0.0)
    rates = death_rates(table, decrements, *_TABLES)
    if not table.findings.problems:
        outliving = (survival(rates.profiles)[:, -1] > 0.01)[rates.profile_of]
        table.warn_where(outliving, f"payments stop after {LONGEST_TERM_YEARS} years.")
    return Annuities(
        id=row_ids(table),
        amount=table.column("amount"),
        deferral_years=np.maximum(wait, 0.0),
        growth=np.array([0.0 if isinstance(kind, str) else kind for kind in indexation]),
        follows_inflation=indexation == "inflation",
        profit_share=share,
        fee=table.column("fee", 0.0, matters=with_profit),
        technical_rate=table.column("technical_rate", 0.0),
        policy_costs=cost_per_policy * table.column("count", 1.0, matters=cost_per_policy > 0.0),
        currency=_currencies(table, settings),
        death_rates=rates,
        reserving_death_rates=rates,
    )


def build_cashflows(table: Table, settings: Settings) -> Cashflows:
    years = years_to(table, "year", settings.valuation_date)
    table.refuse_where(years < 0.0, "year", f"is before {settings.valuation_date}")
    return Cashflows(
        years=years,
        amount=table.column("amount"),
        indexed=table.column("indexed", False, bool),
        technical_rate=table.column("technical_rate", 0.0),
        currency=_currencies(table, settings),
    )
