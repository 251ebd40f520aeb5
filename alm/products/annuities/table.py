"""The `annuities` table, and the lives behind each row: ages, sexes, death rates and turnover."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model import cells
from alm.model.cells import Cell, Choice, Conventions, NameOrRate, Quantity, Rate, plain, squeezed
from alm.model.columns import ID, SEX, row_ids
from alm.model.schema import Column, Schema, Table
from alm.model.settings.core import Settings
from alm.products.annuities.contracts import Annuities, Members, Mortality
from alm.products.annuities.obligations import EmployerSettings, employer_obligations
from alm.products.decrements import (
    AGE,
    COST_PER_POLICY,
    COUNT,
    FEE_RATE,
    LIABILITY_CURRENCY,
    TECHNICAL_RATE,
    TECHNICAL_RATE_COLUMN,
    Decrements,
    liability_currencies,
    mortality_bases,
    mortality_column,
    rates_by_contract,
)
from alm.products.reinsurance import CEDED_SHARE, REINSURER, reinsurer_of
from esg.curves import LONGEST_TERM_YEARS
from liabilities.annuities import SAME_DAY, price_at_start, survival
from liabilities.indexation import LINEAR, Indexation
from liabilities.yearly_rates import YearlyRates

USUAL_TABLES = ("TGH05", "TGF05")
USUAL_AGE_GAP = 2.0

_SEXES = ("male", "female")
_NEEDS = dict.fromkeys(("spouse_age", "spouse_mortality", "married_share"), "reversion")
_NEEDS["mortality_factor_after"] = "mortality_factor"
_TWINS = (USUAL_TABLES, ("TH00-02", "TF00-02"))


def _twins(basis: str | float) -> tuple[str, str] | None:
    """The men's and the women's tables, of which this is one: French, or named after a sex."""
    if not isinstance(basis, str):
        return None
    word = plain(basis)
    if (ending := word.rpartition("_")[2]) in _SEXES:
        return word.removesuffix(ending) + _SEXES[0], word.removesuffix(ending) + _SEXES[1]
    return next((pair for pair in _TWINS if squeezed(basis) in map(squeezed, pair)), None)


def _sex_of(basis: str | float) -> str:
    pair = _twins(basis)
    return _SEXES[squeezed(str(basis)) == squeezed(pair[1])] if pair else ""


def _for_spouses(bases: Labels, member_sexes: Labels, spouse_sexes: Labels) -> Labels:
    """A member on the other sex's table is on a unisex basis, which the spouse shares."""
    keys = list(zip(bases, member_sexes, spouse_sexes, strict=True))
    found = {}
    for basis, member, spouse in set(keys):
        pair = _twins(basis) if spouse and _sex_of(basis) == member else None
        found[basis, member, spouse] = pair[_SEXES.index(spouse)] if pair else basis
    return np.array([found[key] for key in keys], dtype=object)


class Annuitants:
    """`married` tells the rows with a reversion, and `deferred` those that have not started."""

    def __init__(
        self, table: Table, decrements: Decrements, married: Flags, deferred: Flags
    ) -> None:
        self._table, self._decrements = table, decrements
        for name, needed in _NEEDS.items():
            table.refuse_without(needed, given=name)
        bases = mortality_bases(table, *USUAL_TABLES)
        by_table = {basis: _sex_of(basis) for basis in set(bases)}
        sexes = np.array(
            [sex or by_table[basis] for sex, basis in zip(table.cells["sex"], bases, strict=True)],
            dtype=object,
        )
        others = np.where(sexes == "male", "female", np.where(sexes == "female", "male", ""))
        spouse_sexes = table.column("spouse_sex", others.astype(object), object, matters=married)
        ages = table.column("age", np.nan, matters=False)
        gaps = USUAL_AGE_GAP * (1.0 * (spouse_sexes == "male") - (sexes == "male"))
        spouse_ages = table.column("spouse_age", ages + gaps, matters=married)
        self.sexes: Labels = np.column_stack([sexes, np.where(married, spouse_sexes, "")])

        usual = _for_spouses(bases, sexes, spouse_sexes)
        spouse_bases = table.column("spouse_mortality", usual, object, matters=married)
        guessed = married & ~table.given("spouse_age")
        outside = guessed & self._outside(spouse_bases, spouse_ages, guessed)
        table.warn_where(
            outside, "the usual spouse is outside the table, so takes the member's age."
        )
        spouse_ages = np.where(outside, ages, spouse_ages)
        self.ages: Floats = np.column_stack([ages, np.where(married, spouse_ages, np.nan)])
        pricing = table.column("pricing_mortality", bases, object)
        usual = _for_spouses(pricing, sexes, spouse_sexes)
        usual = np.where(table.given("pricing_mortality"), usual, spouse_bases)
        spouse_pricing = table.column("spouse_pricing_mortality", usual, object, matters=married)
        factor = table.column("mortality_factor", 1.0, matters=False)
        change = factor, table.column("mortality_factor_after", 0.0, matters=factor != 1.0)
        self.mortality = Mortality(
            self._death_rates("mortality", bases, 0, *change),
            self._death_rates("spouse_mortality", np.where(married, spouse_bases, 1.0), 1, *change),
        )
        self.pricing_mortality = self.mortality
        if np.any((factor != 1.0) | (pricing != bases) | (spouse_pricing != spouse_bases)):
            same = np.ones(len(table)), np.zeros(len(table))
            spouse_pricing = np.where(married, spouse_pricing, 1.0)
            self.pricing_mortality = Mortality(
                self._death_rates("pricing_mortality", pricing, 0, *same),
                self._death_rates("spouse_pricing_mortality", spouse_pricing, 1, *same),
            )
        turnover = np.where(deferred, table.column("turnover", 0.0, object, matters=deferred), 0.0)
        keys = zip(turnover, self._ages_for(turnover, 0), strict=True)
        self.turnover_rates = rates_by_contract(table, "turnover", keys, decrements.lapse_rates)

    def _outside(self, bases: Labels, ages: Floats, asked: Flags) -> Flags:
        outside = np.zeros(len(bases), dtype=bool)
        for basis in set(bases[asked]):
            among = asked & (bases == basis)
            for age in np.unique(ages[among & np.isfinite(ages)]).tolist():
                try:
                    self._decrements.death_rates(basis, age)
                except ValueError:
                    outside |= among & (ages == age)
        return outside

    def _ages_for(self, bases: Labels, life: int) -> Iterator[float | None]:
        for basis, age in zip(bases, self.ages[:, life].tolist(), strict=True):
            yield age if isinstance(basis, str) and age == age else None

    def _death_rates(
        self, column: str, bases: Labels, life: int, factors: Floats, delays: Floats
    ) -> YearlyRates:
        def rates_for(basis_and_age: Any, change: tuple[float, float]) -> Floats:
            rates, (factor, delay) = self._decrements.death_rates(*basis_and_age), change
            changed = (np.arange(rates.size) >= delay) & (rates < 1.0)  # a table still closes
            return np.where(changed, np.minimum(factor * rates, 1.0), rates)

        lives = zip(bases, self._ages_for(bases, life), strict=True)
        changes = zip(factors.tolist(), delays.tolist(), strict=True)
        return rates_by_contract(self._table, column, zip(lives, changes, strict=True), rates_for)


USUAL_PROFIT_SHARE = 0.85
PRICED = "priced"

_INDEXATIONS = Choice(
    "indexation",
    {"none": 0.0, "inflation": "inflation", "profit": "profit", "aucune": 0.0, "pb": "profit"},
)
_FREQUENCIES = Choice(
    "frequency",
    dict.fromkeys(("yearly", "annual", "annuelle"), 1.0)
    | dict.fromkeys(("half_yearly", "semestrielle"), 2.0)
    | dict.fromkeys(("quarterly", "trimestrielle"), 4.0)
    | dict.fromkeys(("monthly", "mensuelle"), 12.0),
)
_IN_ADVANCE = Choice(
    "payment",
    dict.fromkeys(("arrears", "in_arrears", "terme_echu", "echu"), False)
    | dict.fromkeys(("advance", "in_advance", "terme_a_echoir", "a_echoir", "avance"), True),
)


def _number_or(words: Choice, number: cells.Kind) -> cells.Kind:
    def read(cell: Cell, conventions: Conventions) -> object:
        return (number if conventions.is_number(cell) else words)(cell, conventions)

    return read


_AGE, _BASIS = Quantity(highest=130), NameOrRate(Rate())
_YEARLY_RISE = Rate(-0.1, usual=0.2, highest=1.0)
_CHARGE = Rate(usual=0.5, highest=0.9)

# fmt: off
ANNUITIES = Schema("annuities", "Life annuities and pensions: a row a member, or a model point.", (
    ID, COUNT, AGE, SEX,
    Column("amount", Quantity(), "Yearly, at today's level. Indexation starts at once.",
           aliases=("montant", "rente", "arrerage", "pension")),
    Column("start_age", _AGE, "Payment dates count from the valuation date, so the first "
           "payment may be pro rata.", "in payment", ("age_de_liquidation",)),
    Column("frequency", _number_or(_FREQUENCIES, Quantity(1, 365, whole=True)),
           "Payments a year, or `monthly`, `quarterly`, `half_yearly` or `yearly`.", "1",
           ("fractionnement", "periodicite")),
    Column("payment", _IN_ADVANCE, "`arrears` or `advance`.", "arrears", ("terme",)),
    Column("reversion", Rate(), "The share that goes on to a surviving spouse.", "0",
           ("taux_de_reversion",)),
    Column("married_share", Rate(), "With a reversion: the share who have a spouse, today or, if "
           "later, when the annuity starts.", "1", ("taux_de_nuptialite",)),
    Column("early_reversion", cells.flag, "True if a death before the start gives the spouse a "
           "pension at once. Spouses are then counted today.", "false"),
    Column("spouse_age", _AGE, "At the valuation date.",
           f"the man is {USUAL_AGE_GAP:g} years older", ("age_du_conjoint", "age_conjoint")),
    Column("spouse_sex", SEX.kind, "`M` (or `H`) or `F`.", "the other sex",
           ("sexe_du_conjoint", "sexe_conjoint")),
    Column("indexation", _number_or(_INDEXATIONS, TECHNICAL_RATE),
           "`none`, `inflation`, `profit` or a fixed yearly rate.", "none", ("revalorisation",)),
    Column("indexation_share", Rate(), "With `inflation`: the share of it granted each year.", "1"),
    Column("indexation_floor", _YEARLY_RISE, "With `inflation`: the least yearly rise.",
           "none, so that deflation cuts the annuity", ("plancher",)),
    Column("indexation_cap", _YEARLY_RISE, "With `inflation`: the largest.", "none", ("plafond",)),
    Column("profit_share", Rate(), "With `profit`: share of the book yield.",
           f"{USUAL_PROFIT_SHARE}", ("taux_de_pb", "participation")),
    Column("fee", FEE_RATE, "With `profit`: taken from that share.", "0", ("chargement",)),
    Column("loading", _CHARGE, "Withheld from each payment.", "0", ("frais_d_arrerages",)),
    Column("expense_rate", _CHARGE, "Expenses, as a share of what is paid.", "0",
           ("taux_de_frais",)),
    COST_PER_POLICY,
    Column("contribution", Quantity(), "Received yearly in advance until the start, at today's "
           "level. It is indexed like the annuity.", "0", ("cotisation",)),
    Column("may_stop_paying", cells.flag, "True if the member may stop that contribution and keep "
           "reduced rights, which exposes it to "
           "[the mass lapse](standard-formula.md#the-mass-lapse).", "false", added=True),
    Column("capital", _number_or(Choice("capital", {PRICED: PRICED}), Quantity()),
           "Received at the start, at today's level, and indexed like the annuity; or `priced`, "
           "for the annuity's value then on the pricing basis.", "0", ("capital_constitutif",)),
    Column("capital_loading", _CHARGE, "With `priced`: added to that value.", "0"),
    Column("turnover", _BASIS, "The yearly share who leave with nothing before the start; or a "
           "table of `lapses`, read by age.", "0", ("rotation",)),
    mortality_column(*USUAL_TABLES),
    Column("spouse_mortality", _BASIS, "The same for the spouse.",
           "the member's, or its twin for the other sex"),
    Column("mortality_factor", Rate(0.01, usual=5.0, highest=5.0),
           "Multiplies both lives' death rates, for the best estimate only.", "1"),
    Column("mortality_factor_after", Quantity(highest=150, whole=True),
           "The years that pass before it applies.", "0"),
    Column("pricing_mortality", _BASIS, "For the statutory reserve and a priced capital. No shock "
           "moves it.", "`mortality`, without the factor", ("table_de_tarification",)),
    Column("spouse_pricing_mortality", _BASIS, "The same for the spouse.",
           "the twin of `pricing_mortality`, or else `spouse_mortality`"),
    TECHNICAL_RATE_COLUMN, CEDED_SHARE, REINSURER, LIABILITY_CURRENCY,
    Column("entry_age", _AGE, "For IAS 19: when service began.",
           "required for a deferred annuity with a `full_amount`", ("age_d_entree",)),
    Column("full_amount", Quantity(), "For IAS 19: the pension after a full career, on today's "
           "salary. In a top-up plan it includes the state pension.",
           "rights are frozen: all of `amount` is owed, with its own indexation"),
    Column("state_pension", Quantity(), "For IAS 19, in a top-up plan; at today's level.", "0"),
    Column("accrual_start_age", _AGE, "For IAS 19: when rights start to accrue.", "the entry age"),
    Column("accrual_end_age", _AGE, "For IAS 19: when they stop.", "the start age"),
))
# fmt: on


MOST_INDEXATIONS = 40
"""Each is followed along every path."""


def build_annuities(
    table: Table, settings: Settings, decrements: Decrements, reinsurers: Table
) -> Annuities:
    table.refuse_without("age", given="start_age")
    wait = table.column("start_age", 0.0) - table.column("age", 0.0, matters=False)
    deferred, reversion = wait > SAME_DAY, table.column("reversion", 0.0)
    married = reversion > 0.0
    lives = Annuitants(table, decrements, married, deferred)
    if not table.findings.problems:
        rates = lives.mortality.member
        outliving = (survival(rates.profiles)[:, -1] > 0.01)[rates.profile_of]
        table.warn_where(outliving, f"payments stop after {LONGEST_TERM_YEARS} years.")

    indexation = table.column("indexation", 0.0, object)
    with_profit = indexation == "profit"
    share = table.column("profit_share", with_profit * USUAL_PROFIT_SHARE, matters=with_profit)
    table.refuse_where(
        with_profit != (share > 0.0),
        "profit_share",
        "must be positive when indexation is profit, and only then",
    )
    indexations, indexation_of = _indexations(table, indexation == "inflation")
    capital = table.column("capital", 0.0, object, matters=deferred)
    contribution = table.column("contribution", 0.0, matters=deferred)
    pays = contribution > 0.0
    ceded = table.column("ceded_share", 0.0, matters=len(reinsurers) > 0)
    for name, given in {"capital": capital != 0.0, "contribution": pays}.items():
        table.refuse_where(given & ~deferred, name, "needs a start_age above the age")
        table.refuse_where(given & with_profit, name, "is not covered for annuities with profits")
    table.refuse_where(
        (ceded > 0.0) & with_profit, "ceded_share", "is not covered for annuities with profits"
    )
    table.warn_where(
        pays & ~table.given("may_stop_paying"),
        "the contributions are taken as owed, and bear no lapse risk. Say in may_stop_paying "
        "whether the member may stop them.",
    )
    currencies = liability_currencies(table, settings)
    table.warn_where(
        with_profit & (currencies != settings.currency),
        f"an annuity with profits shares the yield of the {settings.currency} fund, whatever its "
        "currency, so its currency and rate charges can be far out. Value it in a portfolio whose "
        "`currency` is its own.",
        serious=True,
    )
    cost_per_policy = table.column("cost_per_policy", 0.0)
    count = table.column("count", 1.0, matters=cost_per_policy > 0.0)
    amount, nothing = table.column("amount"), np.zeros(len(table))
    rows = Annuities(
        id=row_ids(table),
        amount=amount,
        survivor_amount=nothing,
        # Until the rows are merged, a priced capital stands as its share of the price, negated.
        capital=np.where(capital == PRICED, -amount * _price_factors(table, capital), capital)
        + 0.0,
        contribution=contribution,
        may_stop_paying=table.column("may_stop_paying", False, bool, matters=pays) & pays,
        policy_costs=cost_per_policy * count,
        survivor_costs=nothing,
        obligations=employer_obligations(table, settings.section(EmployerSettings), deferred),
        deferral_years=wait * deferred,
        frequency=table.column("frequency", 1, np.int64),
        in_advance=table.column("payment", False, bool),
        reversion=reversion,
        married_share=table.column("married_share", 1.0, matters=married),
        early_reversion=table.column("early_reversion", False, bool, matters=married & deferred),
        growth=np.array([0.0 if isinstance(kind, str) else kind for kind in indexation]),
        indexation=indexation_of,
        loading=table.column("loading", 0.0),
        expense_rate=table.column("expense_rate", 0.0),
        profit_share=share,
        fee=table.column("fee", 0.0, matters=with_profit),
        technical_rate=table.column("technical_rate", 0.0),
        ceded_share=ceded,
        reinsurer=reinsurer_of(table, ceded, reinsurers, "ceded_share"),
        currency=currencies,
        ages=lives.ages,
        sexes=lives.sexes,
        mortality=lives.mortality,
        pricing_mortality=lives.pricing_mortality,
        turnover_rates=lives.turnover_rates,
        indexations=indexations,
        members=Members(np.arange(len(table)), nothing + 1.0, count),
    )
    merged = replace(rows, capital=rows.capital.astype(np.float64)).merged()
    return merged if table.findings.problems else _with_priced_capitals(merged)


def _price_factors(table: Table, capital: Floats) -> Floats:
    priced = capital == PRICED
    loading = table.column("capital_loading", 0.0, matters=priced)
    table.refuse_where(~priced & (loading > 0.0), "capital_loading", "needs a `priced` capital")
    factors: Floats = 1.0 + loading
    return factors


def _with_priced_capitals(annuities: Annuities) -> Annuities:
    capital, points = annuities.capital.copy(), np.flatnonzero(annuities.capital < 0.0)
    for among, part in annuities.take(points).parts():
        lives = part.lives(part.pricing_mortality, part.last_year)
        reversions = part.reversion * part.married_share
        capital[points[among]] *= -price_at_start(lives, reversions, part.technical_rate)
    return replace(annuities, capital=capital)


def _indexations(table: Table, indexed: Flags) -> tuple[tuple[Indexation, ...], Integers]:
    defaults = Indexation(1.0)._asdict()
    terms = []
    for name, default in defaults.items():
        column = f"indexation_{name}"
        table.refuse_where(table.given(column) & ~indexed, column, "needs indexation by inflation")
        terms.append(np.where(indexed, table.column(column, default, matters=indexed), default))
    share, floor, cap = terms
    table.refuse_where(floor > cap, "indexation_floor", "is above the cap")
    places = {one: place for place, one in enumerate(LINEAR)}
    rules = map(Indexation, (share * indexed).tolist(), floor.tolist(), cap.tolist())
    place_of = np.array([places.setdefault(one, len(places)) for one in rules], dtype=np.int64)
    if len(places) > MOST_INDEXATIONS:
        table.refuse(
            int(np.argmax(place_of == MOST_INDEXATIONS)),
            "indexation",
            f"is one rule too many: there can be {MOST_INDEXATIONS} sets of share, floor and cap",
        )
    return tuple(places), place_of
