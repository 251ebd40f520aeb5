"""Life annuities on one or two lives: who is in force, what is paid, and what it is worth.

A contract is in up to three states at once, each with its own amount: the member is alive, the
member and a spouse are both alive, or the spouse has survived the member. Lives are independent,
and deaths are spread evenly within each year. Arrays end in the axes (year, contract); year 0 is
the first year, or the valuation date for those that run over year ends.

A defined benefit is such an annuity, of which IAS 19 puts a part down to past service.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Flags, Floats, Integers
from liabilities.timing import FRACTIONS, timing_weights

SAME_DAY = 1e-9
"""Dates closer than this, in years, differ by rounding alone."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Lives:
    death_rates: Floats
    spouse_death_rates: Floats
    turnover_rates: Floats  # of those who leave with nothing, until the annuity starts
    deferral_years: Floats
    growth: Floats  # fixed yearly indexation
    frequency: Integers
    in_advance: Flags
    # Otherwise there is no reversion before the annuity starts, and couples are counted then.
    early_reversion: Flags


class States(NamedTuple):
    members: Floats
    couples: Floats
    survivors: Floats


class Moves(NamedTuple):
    """The chances of passing from a state at the start of a year to a state later in it."""

    member_stays: Floats
    couple_stays: Floats
    widowed: Floats
    survivor_stays: Floats


def survival(death_rates: Floats) -> Floats:
    """The chance of being alive at each year end, from rates of shape (contract, year).

    >>> survival(np.array([[0.1, 0.5]]))
    array([[1.  , 0.9 , 0.45]])
    """
    return _from_one(1.0 - death_rates.T).T


def _from_one(yearly_factors: Floats) -> Floats:
    products = np.ones((len(yearly_factors) + 1, yearly_factors.shape[1]))
    np.cumprod(yearly_factors, axis=0, out=products[1:])
    return products


class Basis:
    """What a year does to each state, and what it pays for 1 in each state at its start.

    Payments have a first axis of timings, and include the fixed growth since the valuation date.
    """

    def __init__(self, lives: Lives) -> None:
        self.lives = lives
        years = np.arange(float(len(lives.death_rates)))[:, None]
        self._to_start = lives.deferral_years - years
        self._deferred = np.clip(self._to_start, 0.0, 1.0)  # the part of each year
        self._uncounted = np.where(lives.early_reversion, 0.0, self._deferred)
        self._grown = (1.0 + lives.growth) ** years
        self.moves = self._moves(1.0)
        self.pensions = self._pensions()

    def _moves(self, fraction: float | Floats) -> Moves:
        lives, uncounted = self.lives, self._uncounted
        in_service = 1.0 - np.minimum(fraction, self._deferred) * lives.turnover_rates
        member = (1.0 - fraction * lives.death_rates) * in_service
        survivor = 1.0 - fraction * lives.spouse_death_rates
        counted = np.maximum(fraction - uncounted, 0.0)
        at_count = 1.0 - uncounted * lives.spouse_death_rates
        spouse = np.divide(survivor, at_count, out=np.ones_like(survivor), where=counted > 0.0)
        widowed = counted * lives.death_rates * in_service * spouse
        return Moves(member, member * spouse, widowed, survivor)

    def _pensions(self) -> States:
        """For a yearly 1. The instalment whose period holds the start is pro rata."""
        lives = self.lives
        paid = States(*np.zeros((3, 3, *lives.death_rates.shape)))
        for count in range(int(lives.frequency.max(initial=1))):
            fraction = np.minimum((count + ~lives.in_advance) / lives.frequency, 1.0)
            moves = self._moves(fraction)
            instalment = (count < lives.frequency) / lives.frequency
            weights = timing_weights(fraction) * instalment * (1.0 + lives.growth) ** fraction
            started = np.clip(count + 1.0 - self._to_start * lives.frequency, 0.0, 1.0)
            shares = moves.member_stays * started, moves.widowed, moves.survivor_stays
            for total, share in zip(paid, shares, strict=True):
                total += weights[:, None] * (self._grown * share)
        return paid

    def capitals(self) -> Floats:
        """For 1 received from each member who reaches the start of the annuity."""
        due = (self._to_start > SAME_DAY) & (self._to_start <= 1.0 + SAME_DAY)
        grown = self._grown * (1.0 + self.lives.growth) ** self._deferred
        reaching = self._moves(self._deferred).member_stays
        paid: Floats = timing_weights(self._deferred) * (due * grown * reaching)
        return paid

    def contributions(self) -> Floats:
        """For a yearly 1, received in advance until the annuity starts; the last is pro rata."""
        paid: Floats = timing_weights(0.0)[:, None, None] * (self._grown * self._deferred)
        return paid

    def in_force(self, opening: States) -> States:
        """The expected amount in each state at each year end."""
        moves = self.moves
        couples = opening.couples * _from_one(moves.couple_stays)
        survivors = np.zeros_like(couples)
        survivors[0] = opening.survivors
        if couples.any() or survivors.any():
            widowed = couples[:-1] * moves.widowed
            for year, staying in enumerate(moves.survivor_stays):
                survivors[year + 1] = survivors[year] * staying + widowed[year]
        return States(opening.members * _from_one(moves.member_stays), couples, survivors)

    def values(self, due: States, afterwards: States | None = None) -> States:
        """At each year end, the value of 1 in each state, given each year's discounted payments.

        Axes before the year are carried along. With `afterwards`, this basis holds for a single
        year, and those values from the end of it.
        """
        moves = self.moves
        values = States(*np.zeros((3, *due.members.shape[:-2], *_year_ends(moves))))
        later = afterwards or values
        for year in reversed(range(len(moves.widowed))):
            now, then = np.s_[..., year, :], np.s_[..., year + 1, :]
            for state, stays in enumerate((moves[0], moves[1], moves[3])):
                values[state][now] = due[state][now] + stays[year] * later[state][then]
            values.couples[now] += moves.widowed[year] * later.survivors[then]
        return values


def _year_ends(moves: Moves) -> tuple[int, int]:
    years, contracts = moves.widowed.shape
    return years + 1, contracts


def combined(amounts: States, per_unit: States) -> Floats:
    """The total over the states. Amounts at the start of a year meet that year's payments."""
    years = per_unit.members.shape[-2]
    total: Floats = np.zeros(())
    for amount, unit in zip(amounts, per_unit, strict=True):
        total = total + amount[:years] * unit
    return total


def price_at_start(lives: Lives, reversions: Floats, annual_rates: Floats) -> Floats:
    """For a member who reaches the start, the value then of a yearly 1 and its reversions."""
    nobody = np.zeros_like(reversions)
    staying = np.zeros_like(lives.turnover_rates)
    basis = Basis(replace(lives, turnover_rates=staying, early_reversion=nobody > 0.0))
    in_force = basis.in_force(States(nobody + 1.0, reversions, nobody))
    dates = FRACTIONS[:, None, None] + np.arange(len(lives.death_rates))[:, None]
    discount = (1.0 + annual_rates) ** -dates
    pensions = (combined(in_force, basis.pensions) * discount).sum(axis=(0, 1))
    capitals = (in_force.members[:-1] * basis.capitals() * discount).sum(axis=(0, 1))
    prices: Floats = np.divide(pensions, capitals, out=nobody.copy(), where=capitals > 0.0)
    return prices


class Attribution(StrEnum):
    """The part of a defined benefit that is put down to past service."""

    EARNED = "earned"  # the rights earned so far
    SERVICE = "service"  # past over total service
    ACCRUAL = "accrual"  # past over the whole period in which rights accrue


def projected_pension(
    *,
    target: Floats,
    state_pension: Floats,
    years: Floats,
    salary_growth: float,
    state_pension_growth: float,
) -> Floats:
    """At retirement, in the money of that day. A top-up plan pays what the state does not."""
    wanted = target * (1.0 + salary_growth) ** years
    result: Floats = np.maximum(wanted - state_pension * (1.0 + state_pension_growth) ** years, 0.0)
    return result


def part_gone_by(now: Floats, start: Floats, end: Floats) -> Floats:
    """Of a period; all of it, once it has ended.

    >>> part_gone_by(np.array([30.0, 45.0, 70.0]), np.full(3, 40.0), np.full(3, 60.0))
    array([0.  , 0.25, 1.  ])
    """
    within = (now > start) & (now < end)
    result: Floats = np.divide(now - start, end - start, out=1.0 * (now >= end), where=within)
    return result
