"""Savings contracts and plain flows. One array a column; amounts are totals for the row."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from liabilities.yearly_rates import YearlyRates


@dataclass(frozen=True, kw_only=True, eq=False)
class Account:
    """The euro side, or the unit-linked side, of each savings model point."""

    reserve: Floats
    premium: Floats
    policy_costs: Floats  # a year, in today's money
    fee: Floats
    commission: Floats

    @property
    def in_use(self) -> Flags:
        return (self.reserve > 0.0) | (self.premium > 0.0) | (self.policy_costs > 0.0)

    def scaled(self, factors: Floats) -> Self:
        return replace(
            self,
            reserve=self.reserve * factors,
            premium=self.premium * factors,
            policy_costs=self.policy_costs * factors,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Savings:
    id: Labels
    euro: Account
    unit_linked: Account
    guaranteed_rate: Floats  # net of fees
    profit_share: Floats
    credited_rate: Floats  # last year's
    death_floor: Floats
    maturity_floor: Floats
    first_year: Floats  # in which a new contract is written; 0 for those in force
    premium_years: Floats
    premium_fee: Floats
    premium_commission: Floats
    expense_rate: Floats
    group_pension: Flags  # the management of a group pension fund: Art. 142(6)(a)
    maturity_years: Floats  # whole years, or infinity
    death_rates: YearlyRates
    lapse_rates: YearlyRates
    partial_lapse_rates: YearlyRates
    # A lapse stress covers dynamic lapses too, so the engine has to apply it year by year.
    lapse_factor: Floats
    largest_lapse_fall: float = 0.0

    def __len__(self) -> int:
        return len(self.id)

    def scaled(self, factors: Floats) -> Self:
        """With this share of each model point's policies."""
        return replace(
            self,
            euro=self.euro.scaled(factors),
            unit_linked=self.unit_linked.scaled(factors),
            death_floor=self.death_floor * factors,
            maturity_floor=self.maturity_floor * factors,
        )

    def with_commissions_times(self, factor: float) -> Self:
        return replace(
            self,
            euro=replace(self.euro, commission=factor * self.euro.commission),
            unit_linked=replace(self.unit_linked, commission=factor * self.unit_linked.commission),
            premium_commission=factor * self.premium_commission,
        )

    def take(self, rows: Integers) -> Self:
        def chosen(column: Any) -> Any:
            if isinstance(column, Account):
                return Account(**{name: one[rows] for name, one in vars(column).items()})
            if isinstance(column, YearlyRates):
                return column.take(rows)
            return column[rows] if isinstance(column, np.ndarray) else column

        return replace(self, **{name: chosen(column) for name, column in vars(self).items()})

    def joined(self, other: "Savings") -> Self:
        def both(first: Any, second: Any) -> Any:
            if isinstance(first, Account):
                return Account(**{n: both(one, vars(second)[n]) for n, one in vars(first).items()})
            if isinstance(first, YearlyRates):
                return first.joined(second)
            return np.concatenate([first, second]) if isinstance(first, np.ndarray) else first

        return replace(self, **{n: both(one, vars(other)[n]) for n, one in vars(self).items()})

    @property
    def premium(self) -> Floats:
        """To both sides, if any is still to be paid."""
        return (self.euro.premium + self.unit_linked.premium) * (self.premium_years > 0.0)

    @property
    def surrender_value(self) -> Floats:
        return self.euro.reserve + self.unit_linked.reserve

    @property
    def death_benefit(self) -> Floats:
        return self.euro.reserve + np.maximum(self.unit_linked.reserve, self.death_floor)
