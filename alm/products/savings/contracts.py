"""Savings contracts, and the fund behind their units. Amounts are totals for the model point."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model.assets import AssetClass, Assets, BondFlows
from alm.model.interfaces import Contracts
from alm.model.portfolio import Portfolio
from alm.model.settings.values import (
    ADDING_UP,
    Rating,
    Section,
    Share,
    Term,
    credit_step,
    named_from,
)
from alm.model.shock import Line, lines_by_profit_share
from liabilities.yearly_rates import YearlyRates

UNIT_LINKED_CLASSES = [
    AssetClass.EQUITY,
    AssetClass.EQUITY_TYPE2,
    AssetClass.PROPERTY,
    AssetClass.GOVERNMENT_BOND,
    AssetClass.CORPORATE_BOND,
    AssetClass.CASH,
]


FundMix = Annotated[
    dict[str, Share],
    named_from("asset class", [kind.label for kind in UNIT_LINKED_CLASSES]),
    ADDING_UP,
]


class UnitLinkedSettings(Section):
    allocation: FundMix = {"equity": 1.0}  # noqa: RUF012
    """Constant mix of the units among `equity`, `equity_type2`, `property`, `government_bond`,
    `corporate_bond` and `cash`."""
    bond_term: Term = 5
    """The units' bonds are zero-coupon bonds of this term, rolled every year."""
    bond_rating: Rating = "BBB"
    """Rating of the units' corporate bonds."""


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
class Savings(Contracts):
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
    def has_floor(self) -> Flags:
        return (self.death_floor > 0.0) | (self.maturity_floor > 0.0)

    @property
    def surrender_value(self) -> Floats:
        return self.euro.reserve + self.unit_linked.reserve

    @property
    def death_benefit(self) -> Floats:
        return self.euro.reserve + np.maximum(self.unit_linked.reserve, self.death_floor)


def savings_lines(savings: Savings) -> Floats:
    """Shape (model point, line): the shares of its reserves and premiums today."""
    euros = savings.euro.reserve + savings.euro.premium
    sizes = euros[:, None] * lines_by_profit_share(savings.profit_share)
    sizes[:, Line.UNIT_LINKED] = savings.unit_linked.reserve + savings.unit_linked.premium
    totals = sizes.sum(axis=1, keepdims=True)
    shares: Floats = np.divide(sizes, totals, out=np.zeros_like(sizes), where=totals > 0.0)
    return shares


def fund_weights(settings: UnitLinkedSettings) -> Floats:
    """Indexed by `AssetClass`."""
    weights = np.array([settings.allocation.get(kind.label, 0.0) for kind in AssetClass])
    normalised: Floats = weights / weights.sum()
    return normalised


def fund_lines(portfolio: Portfolio) -> Assets:
    """The fund as asset lines, so that market shocks reach it like any other asset."""
    settings = portfolio.settings.section(UnitLinkedSettings)
    values = fund_weights(settings) * Savings.of(portfolio).unit_linked.reserve.sum()
    classes = np.flatnonzero(values)
    values = values[classes]
    terms = np.full((values.size, 1), float(settings.bond_term))
    principal = values[:, None] / portfolio.market.basic.discount(terms)
    return Assets.unnamed(
        classes,
        values,
        portfolio.settings.currency,
        credit_step=np.full(values.size, credit_step(settings.bond_rating)),
        flows=BondFlows(terms, np.zeros_like(terms), principal),
    )
