"""The user's `mortality` and `lapses` tables, and the columns that life products share."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from alm.arrays import Floats, Labels
from alm.model import cells
from alm.model.cells import NameOrRate, Quantity, Rate, squeezed
from alm.model.columns import currency_column
from alm.model.interfaces import Inputs
from alm.model.problems import unknown
from alm.model.schema import Column, Schema, Table
from alm.model.settings.core import Settings
from esg.curves import LONGEST_TERM_YEARS
from liabilities.lee_carter import LeeCarter
from liabilities.mortality import FRENCH_TABLES, Cohort, MortalityTable, french_table
from liabilities.yearly_rates import YearlyRates

# fmt: off
_NAME = Column("table", cells.text, "The name that contracts refer to.", aliases=("nom",))
MORTALITY = Schema("mortality", "Your own mortality tables, one row an age.", (
    _NAME,
    Column("age", Quantity(highest=150, whole=True), "Ages follow one another without a gap."),
    Column("rate", Rate(), "Chance of dying within the year.", "from the survivors", ("qx",)),
    Column("survivors", Quantity(), "Number alive at that age, in place of the rate.",
           "from the rates", ("lx",)),
    Column("birth_year", Quantity(1800, 2200, whole=True), "For a table by generation.",
           "the same rates for all", ("generation", "annee_de_naissance")),
))
LAPSES = Schema("lapses", "Structural lapse rates, total or partial, by seniority.", (
    _NAME,
    Column("seniority", Quantity(highest=150, whole=True),
           "Completed years. Start at 0; a rate holds until the next seniority listed. For the "
           "turnover of annuitants it is the age.",
           aliases=("anciennete", "age")),
    Column("rate", Rate(), "Yearly share of the reserve that lapses.", aliases=("taux",)),
))
# fmt: on

LOW_FINAL_DEATH_RATE = 0.3


class AlreadyReportedError(ValueError):
    """The cause is a problem in another table."""


def _grouped(keys: Iterable[Hashable], order: Floats) -> dict[Any, list[int]]:
    groups = defaultdict(list)
    for position, key in enumerate(keys):
        groups[key].append(position)
    return {key: sorted(group, key=order.__getitem__) for key, group in groups.items()}


def projected_tables(models: Mapping[str, LeeCarter]) -> list[MortalityTable]:
    return [model.projected_table(f"lee_carter_{sex}") for sex, model in models.items()]


class Decrements:
    """Looks up a table by its name, whatever the case and punctuation."""

    def __init__(self, mortality: Table, lapses: Table, valuation_year: int) -> None:
        self.valuation_year = valuation_year
        before = len(mortality.findings.problems)
        self.mortality = _mortality_tables(mortality) if mortality.complete else {}
        self.lapses = _lapse_tables(lapses) if lapses.complete else {}
        sound = len(mortality.findings.problems) == before
        self.complete = sound and mortality.complete and lapses.complete

    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        mortality, lapses = (inputs.tables[schema.name] for schema in (MORTALITY, LAPSES))
        decrements = cls(mortality, lapses, inputs.settings.valuation_date.year)
        decrements._add_projections(inputs.longevity, mortality)
        return decrements

    def _add_projections(self, models: Mapping[str, LeeCarter] | None, own: Table) -> None:
        """`models` is None when the history was refused."""
        self.complete &= models is not None
        names = [squeezed(name) for name in own.cells["table"]]
        for table in projected_tables(models or {}):
            if (key := squeezed(table.name)) in names:
                message = "is the name of a table projected from longevity.history: keep only one"
                own.refuse(names.index(key), "table", message)
            self.mortality[key] = table

    def death_rates(self, basis: str | float, age: float | None) -> Floats:
        if not isinstance(basis, str):
            return np.full(LONGEST_TERM_YEARS, basis)
        french = {squeezed(name): name for name in FRENCH_TABLES}
        if squeezed(basis) in french:
            table = french_table(french[squeezed(basis)])
        elif squeezed(basis) in self.mortality:
            table = self.mortality[squeezed(basis)]
        elif squeezed(basis) in ("leecartermale", "leecarterfemale") and self.complete:
            raise ValueError(f"table {basis} needs a longevity.history with rows of that sex")
        else:
            names = [*FRENCH_TABLES, *(table.name for table in self.mortality.values())]
            raise self._unknown("mortality table", basis, names)
        if age is None:
            raise ValueError(f"table {table.name} needs an age")
        return table.death_rates(age, self.valuation_year, LONGEST_TERM_YEARS)

    def lapse_rates(self, basis: str | float, seniority: float | None) -> Floats:
        if not isinstance(basis, str):
            return np.full(LONGEST_TERM_YEARS, basis)
        if squeezed(basis) not in self.lapses:
            raise self._unknown("lapse table", basis, [name for name, _, _ in self.lapses.values()])
        name, seniorities, rates = self.lapses[squeezed(basis)]
        if seniority is None:
            raise ValueError(f"table {name} needs a seniority")
        if seniority < seniorities[0]:
            raise ValueError(f"table {name} starts at seniority {seniorities[0]:g}")
        future = seniority + np.arange(LONGEST_TERM_YEARS)
        return rates[np.searchsorted(seniorities, future, side="right") - 1]

    def _unknown(self, kind: str, name: str, known: list[str]) -> ValueError:
        return ValueError(unknown(kind, name, known)) if self.complete else AlreadyReportedError()


def rates_by_contract(
    table: Table,
    column: str,
    keys: Iterable[tuple[Any, Any]],
    rates_for: Callable[[Any, Any], Floats],
) -> YearlyRates:
    """Work out `rates_for` once for each distinct key, and refuse the rows where it fails."""
    places: dict[tuple[Any, Any], int] = {}
    profile_of = np.array([places.setdefault(key, len(places)) for key in keys], dtype=np.int64)
    profiles, reasons = np.zeros((len(places), LONGEST_TERM_YEARS)), {}
    for key, profile in places.items():
        try:
            profiles[profile] = rates_for(*key)
        except AlreadyReportedError:
            continue
        except ValueError as error:
            reasons[profile] = str(error)
    for position in np.flatnonzero(np.isin(profile_of, list(reasons))).tolist():
        table.refuse(position, column, reasons[int(profile_of[position])])
    return YearlyRates(profiles, profile_of)


def _mortality_tables(table: Table) -> dict[str, MortalityTable]:
    ages, names = table.column("age"), table.cells["table"]
    cohorts: dict[str, dict[int | None, Cohort]] = defaultdict(dict)
    spelling = {}
    generations = [None if year is None else int(year) for year in table.cells["birth_year"]]
    for (key, born), rows in _grouped(
        zip(map(squeezed, names), generations, strict=True), ages
    ).items():
        spelling[key] = names[rows[0]]
        if key in map(squeezed, FRENCH_TABLES):
            table.refuse(rows[0], "table", "is the name of a built-in table: choose another")
        elif cohorts[key] and (born is None or None in cohorts[key]):
            table.refuse(rows[0], "birth_year", "must be given in all rows of a table, or in none")
        elif cohort := _cohort(table, rows, ages):
            cohorts[key][born] = cohort
    return {key: MortalityTable(spelling[key], found) for key, found in cohorts.items() if found}


def _cohort(table: Table, rows: list[int], ages: Floats) -> Cohort | None:
    before = len(table.findings.problems)
    for gap in np.flatnonzero(np.diff(ages[rows]) != 1.0):
        table.refuse(rows[gap + 1], "age", f"does not follow age {ages[rows[gap]]:g}")
    name = "survivors" if table.cells["rate"][rows[0]] is None else "rate"
    values = np.array([table.cells[name][row] for row in rows], dtype=np.float64)
    for missing in np.flatnonzero(np.isnan(values)):
        table.refuse(rows[missing], name, "is empty; give a table's rates, or its survivors")
    if name == "survivors":
        for rise in np.flatnonzero(np.diff(values) > 0.0):
            table.refuse(rows[rise + 1], name, "rises with age")
        if values[0] == 0.0:
            table.refuse(rows[0], name, "starts at zero")
    if len(table.findings.problems) > before:
        return None
    first_age = int(ages[rows[0]])
    if name == "rate":
        cohort = Cohort(first_age, values)
    else:
        cohort = Cohort.from_survivors(first_age, values)
    if cohort.death_rates[-2:].min() < LOW_FINAL_DEATH_RATE and values[-1] not in (0.0, 1.0):
        table.warn_where(
            np.arange(len(table)) == rows[-1],
            "the table ends early; whoever outlives it is taken to die within a year.",
        )
    return cohort


def _lapse_tables(table: Table) -> dict[str, tuple[str, Floats, Floats]]:
    seniorities, rates, names = (
        table.column("seniority"),
        table.column("rate"),
        table.cells["table"],
    )
    found = {}
    for key, rows in _grouped(map(squeezed, names), seniorities).items():
        for repeat in np.flatnonzero(np.diff(seniorities[rows]) == 0.0):
            table.refuse(rows[repeat + 1], "seniority", "is listed twice for this table")
        found[key] = names[rows[0]], seniorities[rows], rates[rows]
    return found


# fmt: off
COUNT = Column("count", Quantity(), "Number of policies. It drives only the costs per policy, "
               "and sampling risk.", "1", ("nombre", "effectif"))
AGE = Column("age", Quantity(highest=130), "At the valuation date; it may be a mean.",
             "required with a mortality table")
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
