"""An insurer at a date. Every change makes a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from alm.arrays import Floats
from alm.assets.derivatives import Derivatives
from alm.model.assets import Assets
from alm.model.market import Market, Quotes
from alm.model.other_items import OtherItems
from alm.model.reinsurers import Reinsurers
from alm.model.settings.core import Settings
from alm.products.annuities.contracts import Annuities
from alm.products.cashflows import Cashflows
from alm.products.nonlife.lines import NonLife
from alm.products.savings.contracts import Savings
from liabilities.lee_carter import LeeCarter, shock_correlation
from solvency import RuleSet


@dataclass(frozen=True, kw_only=True, eq=False)
class Books:
    """The balances, other than assets and contracts, that one year hands to the next."""

    profit_sharing_reserve: Floats  # by vintage, the next to expire first
    capitalisation_reserve: float
    liquidity_risk_reserve: float
    profit_sharing_debit: float
    tax_losses: float
    smoothed_inflation: float
    price_index: float = 1.0  # since the portfolio was loaded; amounts are in current money
    # Results of sales since the last closing. They enter the accounts of the first year.
    unbooked_gains: float = 0.0
    unbooked_bond_gains: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What loading has to tell about a portfolio."""

    input_hashes: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, object] = field(default_factory=dict)
    calibrated: tuple[str, ...] = ()  # the settings that were fitted to quotes
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Portfolio:
    """An insurer, as `alm.load` returns it. Its attributes are not part of the public API."""

    settings: Settings
    rules: RuleSet
    market: Market
    assets: Assets
    derivatives: Derivatives
    savings: Savings
    new_savings: Savings  # what the plan writes in its first year; no valuation counts them
    annuities: Annuities
    cashflows: Cashflows
    nonlife: NonLife
    reinsurers: Reinsurers
    other_items: OtherItems
    books: Books
    target_weights: Floats  # (year, class), year 1 first; the last row holds from then on
    expense_factors: Floats  # on the expenses of years 1, 2, ...
    quotes: Quotes
    origin: Origin
    longevity: Mapping[str, LeeCarter] = field(default_factory=dict)  # under "male" and "female"

    @property
    def longevity_correlation(self) -> float:
        """Of the two sexes' yearly shocks; 1 unless both have a model."""
        return shock_correlation(*self.longevity.values()) if len(self.longevity) == 2 else 1.0

    @property
    def has_life_business(self) -> bool:
        """An insurer with no liability at all counts as a life one."""
        contracts = len(self.savings) + len(self.annuities) + self.cashflows.amount.size
        return contracts > 0 or not len(self.nonlife)

    @property
    def has_life_expenses(self) -> bool:
        savings, annuities, flows = self.savings, self.annuities, self.cashflows
        costs = [savings.expense_rate, savings.premium_commission * savings.premium]
        for side in (savings.euro, savings.unit_linked):
            costs += [side.policy_costs, side.commission * side.in_use]
        costs += [*annuities.policies, annuities.expense_rate, flows.amount * flows.expense]
        return any(column.any() for column in costs)

    @property
    def shares_profits(self) -> bool:
        contracts = self.savings.profit_share, self.annuities.profit_share
        return any(one.any() for one in (*contracts, self.books.profit_sharing_reserve))

    @property
    def market_value(self) -> float:
        """Of all assets, those of unit-linked contracts included."""
        return float(
            self.assets.market_value.sum()
            + self.derivatives.market_value.sum()
            + self.savings.unit_linked.reserve.sum()
        )

    @property
    def book_value(self) -> float:
        """Of the same assets. Units are booked at market value."""
        return float(
            self.assets.book_value.sum()
            + self.derivatives.book_value.sum()
            + self.savings.unit_linked.reserve.sum()
        )

    def __repr__(self) -> str:
        return (
            f"<Portfolio {self.settings.name!r} at {self.settings.valuation_date}: "
            f"{len(self.assets)} asset lines, {len(self.savings)} savings "
            f"and {len(self.annuities)} annuity model points, {len(self.nonlife)} non-life lines>"
        )


def noted(portfolio: Portfolio, more: Origin) -> Portfolio:
    """With what a study's own inputs add to its origin."""
    first = portfolio.origin
    both = Origin(
        input_hashes={**first.input_hashes, **more.input_hashes},
        defaults={**first.defaults, **more.defaults},
        calibrated=first.calibrated + more.calibrated,
        warnings=first.warnings + more.warnings,
    )
    return replace(portfolio, origin=both)
