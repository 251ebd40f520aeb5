"""The columns that savings, annuities and other flows share."""

import numpy as np

from alm.arrays import Labels
from alm.files.cells import Choice, NameOrRate, Quantity, Rate
from alm.files.common_columns import currency_column
from alm.files.decrements import Decrements, rates_by_contract
from alm.files.table import Column, Table
from alm.portfolio.settings import Settings
from liabilities.yearly_rates import YearlyRates

_SEXES = dict.fromkeys(("m", "h", "male", "homme", "man"), "male")
_SEXES |= dict.fromkeys(("f", "female", "femme", "woman"), "female")

# fmt: off
COUNT = Column("count", Quantity(), "Number of policies. It drives only the costs per policy, "
               "and sampling risk.", "1", ("nombre", "effectif"))
AGE = Column("age", Quantity(highest=130), "At the valuation date; it may be a mean.",
             "required with a mortality table")
SEX = Column("sex", Choice("sex", _SEXES), "`M` (or `H`) or `F`. It picks the default table.",
             "required without `mortality`", ("sexe",))
COST_PER_POLICY = Column("cost_per_policy", Quantity(),
                         "A year, in today's money, for each policy; it follows the price index.",
                         "0", ("cout_par_contrat", "cout_unitaire"))
# fmt: on
FEE_RATE = Rate(usual=0.05, highest=0.5)
TECHNICAL_RATE = Rate(-0.05, usual=0.1, highest=0.5)
TECHNICAL_RATE_COLUMN = Column(
    "technical_rate",
    TECHNICAL_RATE,
    "Discounts the statutory reserve, and so bears on tax and profit sharing.",
    "0",
    ("taux_technique",),
)
LIABILITY_CURRENCY = currency_column(
    "The currency that it is due in. The amount is already converted."
)


def liability_currencies(table: Table, settings: Settings) -> Labels:
    currencies: Labels = table.column("currency", settings.currency, object)
    table.warn_where(
        currencies != settings.currency,
        f"a foreign liability is valued, and its rates shocked, on the {settings.currency} curves.",
    )
    return currencies


def mortality_column(male: str, female: str) -> Column:
    meaning = "A table's name, or a flat yearly death rate."
    return Column("mortality", NameOrRate(Rate()), meaning, f"{male} or {female}", ("mortalite",))


def mortality_bases(table: Table, male: str, female: str) -> Labels:
    """Each row's table or flat rate."""
    no_basis = ~table.given("mortality") & ~table.given("sex")
    table.refuse_where(no_basis, "sex", "is needed to choose a table, unless mortality is given")
    by_sex = {"male": male, "female": female, None: 0.0}
    usual = np.array([by_sex[sex] for sex in table.cells["sex"]], dtype=object)
    return table.column("mortality", usual, object)


def death_rates(table: Table, decrements: Decrements, male: str, female: str) -> YearlyRates:
    bases = mortality_bases(table, male, female)
    ages = [
        age if isinstance(basis, str) else None
        for basis, age in zip(bases, table.cells["age"], strict=True)
    ]
    keys = zip(bases, ages, strict=True)
    return rates_by_contract(table, "mortality", keys, decrements.death_rates)
