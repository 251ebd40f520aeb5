"""The insurer's investments, line by line."""

import math
from dataclasses import dataclass, fields, replace
from enum import IntEnum, StrEnum
from typing import Any, NamedTuple, Self

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from solvency import UNRATED, Debtor, EquityCategory, Holding
from solvency.sovereigns import MEMBER_STATE_CURRENCIES


class Heading(StrEnum):
    """Where a line stands in the Solvency II balance sheet. Its class decides its risks."""

    FUNDS = "funds"
    PARTICIPATIONS = "participations"
    PROPERTY = "property"
    LISTED_EQUITIES = "listed_equities"
    OTHER_EQUITIES = "other_equities"
    GOVERNMENT_BONDS = "government_bonds"
    CORPORATE_BONDS = "corporate_bonds"
    CASH = "cash"
    DEPOSITS = "deposits"
    LOANS = "loans"
    OWN_USE_PROPERTY = "own_use_property"


class AssetClass(IntEnum):
    """Bonds first, then the assets held at cost, then cash: the engine relies on this order."""

    GOVERNMENT_BOND = 0
    CORPORATE_BOND = 1
    COVERED_BOND = 2
    INFLATION_LINKED_BOND = 3
    FLOATING_RATE_BOND = 4
    EQUITY = 5
    EQUITY_TYPE2 = 6
    PROPERTY = 7
    FUND = 8
    CASH = 9

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def is_owed_by_a_state(self) -> bool:
        """Unless the line says otherwise."""
        return self in (AssetClass.GOVERNMENT_BOND, AssetClass.INFLATION_LINKED_BOND)

    @property
    def usual_debtor(self) -> Debtor:
        if self.is_owed_by_a_state:
            return Debtor.MEMBER_STATE
        return Debtor.COVERED if self is AssetClass.COVERED_BOND else Debtor.CORPORATE

    def debtor_in(self, currency: str) -> Debtor:
        """A state is taken to borrow in its own currency."""
        if self.is_owed_by_a_state and currency not in MEMBER_STATE_CURRENCIES:
            return Debtor.OTHER_SOVEREIGN
        return self.usual_debtor

    @property
    def headings(self) -> tuple[Heading, ...]:
        """Those that a line of the class may stand under, the usual one first."""
        return _HEADINGS[self]

    @property
    def usual_category(self) -> EquityCategory | None:
        if self in (AssetClass.EQUITY_TYPE2, AssetClass.FUND):
            return EquityCategory.TYPE2
        return EquityCategory.TYPE1 if self is AssetClass.EQUITY else None


# As plain numbers, which compiled code can index with:
LINKERS = int(AssetClass.INFLATION_LINKED_BOND)
FLOATERS = int(AssetClass.FLOATING_RATE_BOND)
BOND_CLASSES = FLOATERS + 1
PROPERTY = int(AssetClass.PROPERTY)
CASH = int(AssetClass.CASH)
EQUITIES = (AssetClass.EQUITY, AssetClass.EQUITY_TYPE2)

_OF_DEBTS = (Heading.DEPOSITS, Heading.LOANS, Heading.FUNDS)
_OF_STATES = (Heading.GOVERNMENT_BONDS, Heading.CORPORATE_BONDS, *_OF_DEBTS)
_OF_COMPANIES = (Heading.CORPORATE_BONDS, Heading.GOVERNMENT_BONDS, *_OF_DEBTS)
_OF_SHARES = (Heading.PARTICIPATIONS, Heading.FUNDS)
_HEADINGS = {
    AssetClass.GOVERNMENT_BOND: _OF_STATES,
    AssetClass.CORPORATE_BOND: _OF_COMPANIES,
    AssetClass.COVERED_BOND: _OF_COMPANIES,
    AssetClass.INFLATION_LINKED_BOND: _OF_STATES,
    AssetClass.FLOATING_RATE_BOND: _OF_COMPANIES,
    AssetClass.EQUITY: (Heading.LISTED_EQUITIES, Heading.OTHER_EQUITIES, *_OF_SHARES),
    AssetClass.EQUITY_TYPE2: (Heading.OTHER_EQUITIES, Heading.LISTED_EQUITIES, *_OF_SHARES),
    AssetClass.PROPERTY: (Heading.PROPERTY, Heading.OWN_USE_PROPERTY, Heading.FUNDS),
    AssetClass.FUND: (Heading.FUNDS,),
    AssetClass.CASH: (Heading.CASH, Heading.DEPOSITS, Heading.FUNDS),
}


class BondFlows(NamedTuple):
    """Contractual flows, shape (line, payment). Short rows repeat their last date, with nothing.

    A linker's amounts are in today's money. A floater's coupons are its margin alone.
    """

    years: Floats
    coupons: Floats
    principal: Floats

    @classmethod
    def of_bullets(
        cls, *, nominal: Floats, coupon: Floats, maturity_years: Floats, frequency: Floats
    ) -> "BondFlows":
        """Coupon dates are counted back from maturity, and the next coupon is a whole one."""
        counts = np.maximum(np.ceil(maturity_years * frequency - 1e-9), 1.0)[:, None]
        to_come = counts - 1.0 - np.arange(counts.max(initial=1.0))
        years = maturity_years[:, None] - np.maximum(to_come, 0.0) / frequency[:, None]
        coupons = (to_come >= 0.0) * (nominal * coupon / frequency)[:, None]
        return cls(np.round(years, 12), coupons, (to_come == 0.0) * nominal[:, None])

    def take(self, lines: Flags | Integers) -> "BondFlows":
        return BondFlows(self.years[lines], self.coupons[lines], self.principal[lines])

    def scaled(self, factors: Floats) -> "BondFlows":
        column = factors[:, None]
        return BondFlows(self.years, self.coupons * column, self.principal * column)

    def widened(self, payments: int) -> "BondFlows":
        pad = ((0, 0), (0, payments - self.years.shape[1]))
        years = np.pad(self.years, pad, "edge") if len(self.years) else np.pad(self.years, pad)
        return BondFlows(years, np.pad(self.coupons, pad), np.pad(self.principal, pad))


@dataclass(frozen=True, kw_only=True, eq=False)
class Assets:
    """One array a column, one element a line. Values include accrued interest."""

    id: Labels
    asset_class: Integers
    market_value: Floats
    book_value: Floats  # net of impairment
    impairment: Floats
    issuer: Labels
    debtor: Labels
    credit_step: Integers
    solvency_ratio: Floats  # of an unrated insurer; NaN when not known
    equity_category: Labels  # None for what is not charged as equity
    holding: Labels
    diversified: Flags
    heading: Labels
    currency: Labels
    index_ratio: Floats
    flows: BondFlows
    expected_loss: Floats  # yearly, from defaults; only a real-world projection sets and reads it

    @classmethod
    def unnamed(cls, asset_class: Integers, values: Floats, currency: str, **columns: Any) -> Self:
        """Lines with no single issuer, booked at market value unless `columns` says otherwise."""
        classes = [AssetClass(code) for code in asset_class]
        names = np.array([kind.label for kind in classes], dtype=object)
        nothing = np.zeros((values.size, 1))
        lines = cls(
            id=names,
            asset_class=asset_class,
            market_value=values,
            book_value=values,
            impairment=np.zeros(values.size),
            issuer=names,
            debtor=np.array([kind.debtor_in(currency) for kind in classes], dtype=object),
            credit_step=np.full(values.size, UNRATED),
            solvency_ratio=np.full(values.size, np.nan),
            diversified=np.ones(values.size, dtype=bool),
            equity_category=np.array([kind.usual_category for kind in classes], dtype=object),
            holding=np.array([Holding.ORDINARY] * values.size, dtype=object),
            heading=np.array([kind.headings[0] for kind in classes], dtype=object),
            currency=np.full(values.size, currency, dtype=object),
            index_ratio=np.ones(values.size),
            expected_loss=np.zeros(values.size),
            flows=BondFlows(nothing + 1.0, nothing, nothing),
        )
        return replace(lines, **columns)

    def __len__(self) -> int:
        return len(self.id)

    @property
    def is_bond(self) -> Flags:
        return self.asset_class <= AssetClass.FLOATING_RATE_BOND

    def of_class(self, *classes: AssetClass) -> Flags:
        return np.isin(self.asset_class, classes)

    def known_solvency_ratio(self, line: int) -> float | None:
        ratio = float(self.solvency_ratio[line])
        return None if math.isnan(ratio) else ratio

    def by_class(self, amounts: Floats) -> Floats:
        """Totals of one amount a line, indexed by `AssetClass`."""
        totals = np.bincount(self.asset_class, weights=amounts, minlength=len(AssetClass))
        return totals.astype(np.float64)

    def mean_steps(self) -> Integers:
        """The rating of the bonds that are bought, indexed by `AssetClass`.

        It is the mean of the class's rated lines. Without any, linkers take that of government
        bonds, and other classes are unrated.
        """
        weights = self.market_value * (self.credit_step != UNRATED)
        rated, steps = self.by_class(weights), self.by_class(weights * self.credit_step)
        means = np.divide(steps, rated, out=np.full(rated.size, float(UNRATED)), where=rated > 0.0)
        if not rated[AssetClass.INFLATION_LINKED_BOND] > 0.0:
            means[AssetClass.INFLATION_LINKED_BOND] = means[AssetClass.GOVERNMENT_BOND]
        rounded: Integers = np.round(means).astype(np.int64)
        return rounded

    def take(self, lines: Flags | Integers) -> Self:
        columns = {name: getattr(self, name)[lines] for name in self._plain_columns()}
        return replace(self, flows=self.flows.take(lines), **columns)

    def scaled(self, factors: Floats) -> Self:
        """What is left after selling all but a share `factors` of each line."""
        return replace(
            self,
            market_value=self.market_value * factors,
            book_value=self.book_value * factors,
            impairment=self.impairment * factors,
            flows=self.flows.scaled(factors),
        )

    def joined(self, other: "Assets") -> Self:
        payments = max(self.flows.years.shape[1], other.flows.years.shape[1])
        pairs = zip(self.flows.widened(payments), other.flows.widened(payments), strict=True)
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(other, name)])
            for name in self._plain_columns()
        }
        return replace(self, flows=BondFlows(*map(np.concatenate, pairs)), **columns)

    def _plain_columns(self) -> list[str]:
        return [column.name for column in fields(self) if column.name != "flows"]
