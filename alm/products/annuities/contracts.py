"""Annuities and pensions. Rows that differ only in their amounts form one model point."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model.interfaces import Contracts
from liabilities.annuities import Lives, States
from liabilities.indexation import Indexation
from liabilities.yearly_rates import YearlyRates

PART_SIZE = 512
"""Model points worked on at a time, which bounds the memory."""

AMOUNTS = ("amount", "survivor_amount", "capital", "contribution")
"""The columns that follow the indexation and the currency."""
_TOTALS = (*AMOUNTS, "policy_costs", "survivor_costs", "obligations")


class Mortality(NamedTuple):
    member: YearlyRates
    spouse: YearlyRates

    def each(self, change: Callable[[YearlyRates], YearlyRates]) -> "Mortality":
        return Mortality(change(self.member), change(self.spouse))


class Members(NamedTuple):
    """The rows of the table. Only sampling risk needs them."""

    model_point: Integers
    share: Floats  # of its amounts
    lives: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Annuities(Contracts):
    """Amounts are totals for the model point, a year, at today's level."""

    id: Labels
    amount: Floats
    survivor_amount: Floats  # reversions that have begun since the portfolio was loaded
    capital: Floats  # received when the annuity starts
    contribution: Floats  # received until then
    may_stop_paying: Flags  # and keep reduced rights
    policy_costs: Floats
    survivor_costs: Floats
    obligations: Floats  # for IAS 19; see `alm.products.annuities.obligations`
    deferral_years: Floats
    frequency: Integers
    in_advance: Flags
    reversion: Floats
    married_share: Floats
    early_reversion: Flags
    growth: Floats  # fixed yearly indexation
    indexation: Integers  # its place in `indexations`
    loading: Floats  # withheld from each payment
    expense_rate: Floats  # on what is paid
    profit_share: Floats  # positive for annuities with profits
    fee: Floats
    technical_rate: Floats
    ceded_share: Floats
    reinsurer: Integers  # its place among the portfolio's; 0 when nothing is ceded
    currency: Labels
    ages: Floats  # (model point, member or spouse); NaN when not known
    sexes: Labels  # the same shape; "male", "female" or ""
    mortality: Mortality
    pricing_mortality: Mortality  # no shock moves these
    turnover_rates: YearlyRates
    indexations: tuple[Indexation, ...]
    members: Members

    def __len__(self) -> int:
        return len(self.id)

    @property
    def pensions(self) -> States:
        reversions = self.amount * self.reversion * self.married_share
        return States(self.amount, reversions, self.survivor_amount)

    @property
    def policies(self) -> States:
        """Their yearly costs. A reversion keeps the policy open."""
        couples = self.policy_costs * self.married_share * (self.reversion > 0.0)
        return States(self.policy_costs, couples, self.survivor_costs)

    @property
    def last_year(self) -> int:
        """By its end everybody has died, on either basis, or the rates have run out."""
        ends = []
        for member, spouse in (self.mortality, self.pricing_mortality):
            ends += [member.first_certain_year(), spouse.first_certain_year()[self.reversion > 0.0]]
        return int(
            min(np.concatenate(ends).max(initial=1.0), self.mortality.member.profiles.shape[1])
        )

    def lives(self, mortality: Mortality, years: int) -> Lives:
        everybody = np.arange(len(self))
        return Lives(
            death_rates=mortality.member.by_year(years, everybody),
            spouse_death_rates=mortality.spouse.by_year(years, everybody),
            turnover_rates=self.turnover_rates.by_year(years, everybody),
            deferral_years=self.deferral_years,
            growth=self.growth,
            frequency=self.frequency,
            in_advance=self.in_advance,
            early_reversion=self.early_reversion,
        )

    def scaled(self, factors: Floats) -> Self:
        """With each model point's benefits and premiums multiplied, but not its costs."""
        amounts: dict[str, Any] = {name: getattr(self, name) * factors for name in AMOUNTS}
        return replace(self, **amounts)

    def take(self, points: Integers | slice) -> Self:
        """Its `members` still refer to the whole."""
        columns: dict[str, Any] = {name: column[points] for name, column in self._columns().items()}
        return replace(
            self,
            mortality=self.mortality.each(lambda rates: rates.take(points)),
            pricing_mortality=self.pricing_mortality.each(lambda rates: rates.take(points)),
            turnover_rates=self.turnover_rates.take(points),
            **columns,
        )

    def parts(self) -> Iterator[tuple[slice, Self]]:
        for first in range(0, len(self), PART_SIZE):
            points = slice(first, first + PART_SIZE)
            yield points, self.take(points)

    def merged(self) -> Self:
        """Add up the rows whose terms, lives and premiums per unit of pension are the same.

        Every flow is linear in the amounts, so no figure changes.
        """
        if not len(self):
            return self
        size = np.where(self.amount > 0.0, self.amount, 1.0)
        terms = [column for name, column in self._columns().items() if name not in ("id", *_TOTALS)]
        terms += [(premium / size).round(9) for premium in (self.capital, self.contribution)]
        rates = (*self.mortality, *self.pricing_mortality, self.turnover_rates)
        point_of = np.zeros(len(self), dtype=np.int64)
        for column in (*terms, self.amount > 0.0, *(one.profile_of for one in rates)):
            for values in column.reshape(len(self), -1).T:
                if np.any(values != values[0]):
                    comparable = values.astype(str) if values.dtype == object else values
                    codes = np.unique(comparable, return_inverse=True)[1]
                    point_of = np.unique(point_of * len(self) + codes, return_inverse=True)[1]
        first = np.unique(point_of, return_index=True)[1]
        point_of = np.argsort(np.argsort(first))[point_of]  # in the order of the file
        totals: dict[str, Any] = {}
        for name in _TOTALS:
            totals[name] = np.zeros((first.size, *getattr(self, name).shape[1:]))
            np.add.at(totals[name], point_of, getattr(self, name))
        shares = size / np.bincount(point_of, size)[point_of]
        members = Members(point_of, shares, self.members.lives)
        return replace(self.take(np.sort(first)), members=members, **totals)

    def _columns(self) -> dict[str, Any]:
        values = {column.name: getattr(self, column.name) for column in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
