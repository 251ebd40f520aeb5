"""The lives behind each row of `annuities`: ages, sexes, death rates and turnover."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from alm.arrays import Flags, Floats, Labels
from alm.model.cells import plain, squeezed
from alm.model.schema import Table
from alm.products.annuities.contracts import Mortality
from alm.products.decrements import Decrements, mortality_bases, rates_by_contract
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
