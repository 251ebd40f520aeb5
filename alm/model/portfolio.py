"""An insurer at a date. Every change makes a new one."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, Self, TypeVar

from alm.arrays import Floats
from alm.model.assets import Assets
from alm.model.interfaces import Contracts, Instrument, Product, Regime, Traits, UnitLinked
from alm.model.market import Market, Quotes
from alm.model.other_items import OtherItems
from alm.model.reinsurers import Reinsurers
from alm.model.settings.core import Settings
from liabilities.lee_carter import LeeCarter, shock_correlation
from solvency import RuleSet

Kind = TypeVar("Kind")


@dataclass(frozen=True, kw_only=True, eq=False)
class ManagementRules:
    """What the fund's decisions need beyond their settings."""

    target_weights: Floats  # (year, class), year 1 first; the last row holds from then on


@dataclass(frozen=True, kw_only=True, eq=False)
class Fund:
    """A pool of assets, and the liabilities that it backs.

    It has an entry for each instrument and product of the registry, even if that holds nothing.
    """

    assets: Assets
    instruments: tuple[Instrument, ...]
    liabilities: tuple[Product[Any], ...]
    regime: Regime
    rules: ManagementRules
    expense_factors: Floats  # on the expenses of years 1, 2, ...

    def __post_init__(self) -> None:
        """Contracts are found by their class, so a shared one would mix two subjects' shocks."""
        kinds = set()
        for subject in (*self.instruments, *self.liabilities):
            if (kind := type(getattr(subject, "contracts", subject))) in kinds:
                raise TypeError(
                    f"{type(subject).__name__} needs its own subclass of {kind.__name__}"
                )
            kinds.add(kind)

    def with_part(self, part: "Part") -> Self:
        """In the place of the one of its kind."""
        match part:
            case Assets():
                return replace(self, assets=part)
            case Regime():
                return replace(self, regime=part)
            case ManagementRules():
                return replace(self, rules=part)
        subjects: list[Any] = [*self.instruments, *self.liabilities]
        kinds = [type(getattr(subject, "contracts", None)) for subject in subjects]
        place, first_product = kinds.index(type(part)), len(self.instruments)
        subjects[place] = subjects[place].holding(part)
        instruments, liabilities = tuple(subjects[:first_product]), tuple(subjects[first_product:])
        return replace(self, instruments=instruments, liabilities=liabilities)


Part = Assets | Regime | ManagementRules | Contracts


@dataclass(frozen=True, kw_only=True, eq=False)
class Books:
    """What one year hands to the next, and belongs to no fund."""

    tax_losses: float
    smoothed_inflation: float
    price_index: float = 1.0  # since the portfolio was loaded; amounts are in current money


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What loading has to tell about a portfolio."""

    input_hashes: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, object] = field(default_factory=dict)
    calibrated: tuple[str, ...] = ()  # the settings that were fitted to quotes
    warnings: tuple[str, ...] = ()

    def left_out(self, name: str) -> bool:
        """A setting, or a column in every row. A default that fills only some says how many."""
        return name in self.defaults and not str(self.defaults[name]).endswith(" rows)")

    def rows_left_out(self, column: str, rows: int) -> int:
        """How many of a table's `rows` took the default of a column."""
        some = re.search(r"\((\d+) of \d+ rows\)$", str(self.defaults.get(column, "")))
        return int(some[1]) if some else rows * (column in self.defaults)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Portfolio:
    """The record behind `alm.Portfolio`. Its attributes are not part of the public API."""

    settings: Settings
    rules: RuleSet
    market: Market
    funds: tuple[Fund, ...]
    reinsurers: Reinsurers
    other_items: OtherItems
    books: Books
    quotes: Quotes
    origin: Origin
    longevity: Mapping[str, LeeCarter] = field(default_factory=dict)  # under "male" and "female"

    @property
    def fund(self) -> Fund:
        """The only one. Whatever goes through here works on one fund at a time."""
        (fund,) = self.funds
        return fund

    @property
    def assets(self) -> Assets:
        return self.fund.assets

    @property
    def products(self) -> tuple[Product[Any], ...]:
        return self.fund.liabilities

    def subjects(self, kind: Callable[..., Kind]) -> list[Kind]:
        """The instruments, products and regime that derive from a class."""
        fund = self.fund
        every: Any = (*fund.instruments, *fund.liabilities, fund.regime)
        return [one for one in every if kind in type(one).__mro__]

    def with_parts(self, *parts: Part) -> Self:
        """With other assets, contracts, statutory reserves or rules in its fund."""
        return replace(self, funds=(reduce(Fund.with_part, parts, self.fund),))

    def with_section(self, name: str, **changes: object) -> Self:
        return replace(self, settings=self.settings.with_section(name, **changes))

    def with_fund(self, **changes: Any) -> Self:
        return replace(self, funds=(replace(self.fund, **changes),))

    @cached_property
    def traits(self) -> Traits:
        """Those that any of its products has."""
        each = zip(Traits(), *(product.traits() for product in self.products), strict=True)
        return Traits(*(reduce(operator.or_, values) for values in each))

    @property
    def has_life_business(self) -> bool:
        """An insurer with no liability at all counts as a life one."""
        held = [product.is_life for product in self.products if len(product)]
        return any(held) or not held

    @property
    def absolute_floors(self) -> tuple[float, float]:
        """Of the MCR, in euros: for life business, and for non-life business."""
        return self.rules.minimum_capital.absolute_floors_euros(
            life=self.has_life_business, segments=set(self.traits.segments)
        )

    @property
    def shares_profits(self) -> bool:
        return self.traits.shares_profits or self.fund.regime.bonus_reserve != 0.0

    @property
    def followed_points(self) -> int:
        """The model points that the base run keeps a best estimate for."""
        return sum(len(product) for product in self.products if product.is_followed)

    @property
    def longevity_correlation(self) -> float:
        """Of the two sexes' yearly shocks; 1 unless both have a model."""
        return shock_correlation(*self.longevity.values()) if len(self.longevity) == 2 else 1.0

    @property
    def value_of_units(self) -> float:
        return sum(product.value_of_units for product in self.subjects(UnitLinked))

    @property
    def market_value(self) -> float:
        """Of all assets, those of unit-linked contracts included."""
        others = sum(instrument.market_value for instrument in self.fund.instruments)
        return float(self.assets.market_value.sum() + others + self.value_of_units)

    @property
    def book_value(self) -> float:
        """Of the same assets. Units are booked at market value."""
        others = sum(instrument.book_value for instrument in self.fund.instruments)
        return float(self.assets.book_value.sum() + others + self.value_of_units)

    @cached_property
    def rough_liabilities(self) -> float:
        """Gross, with no projection."""
        contracts = sum(product.rough_value(self.market) for product in self.products)
        return contracts + self.fund.regime.bonus_reserve

    def __repr__(self) -> str:
        held = [f"{len(self.assets)} asset lines"]
        held += [f"{product.name} ({len(product):,})" for product in self.products if len(product)]
        name, date = self.settings.name, self.settings.valuation_date
        return f"<Portfolio {name!r} at {date}: {', '.join(held)}>"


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
