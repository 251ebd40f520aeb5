"""The interfaces of a product, a regime and a family of instruments. The registry lists each.

`alm.products.scheduled` implements the whole of a product, for plain flows.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from alm.arrays import Floats, Labels
from alm.model.assets import Assets
from alm.model.cache import Cache
from alm.model.figure import Figure
from alm.model.market import Market
from alm.model.problems import Findings
from alm.model.schema import Schema, Table
from alm.model.settings.core import Settings
from alm.model.settings.values import Section
from esg.scenarios import ScenarioSet
from liabilities.lee_carter import LeeCarter
from liabilities.reserving.triangle import Triangle
from solvency.default import Counterparty

if TYPE_CHECKING:
    from alm.model.assessment import Assessment, BaseRun, Revaluer
    from alm.model.portfolio import Portfolio
    from alm.model.shock import Shocks

Shared = TypeVar("Shared")


@dataclass(frozen=True, kw_only=True, eq=False)
class Inputs:
    """What the subjects are read from. They report each problem, and carry on."""

    settings: Settings
    tables: Mapping[str, Table]  # one that the portfolio does not have is empty
    findings: Findings
    market: Market | None  # None if it was refused
    longevity: Mapping[str, LeeCarter] | None  # the same
    refuse_setting: Callable[[str, str], None]
    triangles: Callable[[Table, Labels], list[Triangle | None]]  # that a table's rows name
    _shared: Cache = field(default_factory=lambda: Cache(size=16))

    def shared(self, read: Callable[[Inputs], Shared]) -> Shared:
        """What several subjects need, read once."""
        return self._shared.get(lambda: read(self), equal=read)


@dataclass(frozen=True, kw_only=True, eq=False)
class ClosedYear:
    """One year of one path, as the engine left it."""

    portfolio: Portfolio  # at its start
    scenarios: ScenarioSet
    path: int
    price_index: float  # from 1 at its start
    accounts: np.void  # a row of the ledger
    balances: Mapping[str, Floats]  # those that are arrays, by name


class Subject(ABC):
    """A product, a regime or an instrument, as one fund holds it."""

    schemas: ClassVar[tuple[Schema, ...]] = ()
    """Its own tables."""
    figures: ClassVar[tuple[Figure, ...]] = ()
    """The labels and meanings of its own figures and columns."""
    sections: ClassVar[tuple[tuple[str, type[Section]], ...]] = ()
    """Its own settings, under their names. To add to a section of the company, derive from it."""

    @classmethod
    @abstractmethod
    def read(cls, inputs: Inputs) -> Self: ...

    @abstractmethod
    def a_year_later(self, year: ClosedYear) -> Self:
        """In the money of the new date."""

    def totals(self) -> Mapping[tuple[str, str], Floats]:
        """By table and column, the amounts that `alm check` adds up."""
        return {}

    def omissions(self, portfolio: Portfolio) -> Iterable[str]:
        """Warnings of inputs that were left out, or have no effect. They go with every result."""
        return ()

    def doubts(self, portfolio: Portfolio) -> Iterable[str]:
        """What is possible but unlikely, from rough sums that `alm check` can make."""
        return ()


class Contracts:
    """The plain arrays of one subject."""

    @classmethod
    def of(cls, portfolio: Portfolio) -> Self:
        """Those that a portfolio holds. `Portfolio.with_parts` puts changed ones back."""
        for holder in portfolio.subjects(Holder):
            if type(contracts := holder.contracts) is cls:
                return contracts
        raise LookupError(f"no subject of the registry holds {cls.__name__}")


Held = TypeVar("Held", bound=Contracts)


@dataclass(frozen=True, eq=False)
class Holder(Subject, Generic[Held]):
    """A subject with contracts of its own."""

    contracts: Held

    def holding(self, contracts: Held) -> Self:
        return replace(self, contracts=contracts)


class Traits(NamedTuple):
    """What some of a product's contracts do. It decides which shocks and warnings apply."""

    shares_profits: bool = False
    has_expenses: bool = False
    receives_premiums: bool = False
    has_floors_on_units: bool = False
    has_options_on_inflation: bool = False
    segments: frozenset[str] = frozenset()  # of non-life business


class Product(Holder[Held]):
    """A kind of liability. The first of its `schemas` lists its contracts."""

    name: ClassVar[str]
    is_life: ClassVar[bool] = True
    is_followed: ClassVar[bool] = False
    """Whether the base run keeps a best estimate for each of its model points."""
    trial_valuations: ClassVar[int] = 0
    """Those that `assess` makes, or reports as not needed."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def traits(self) -> Traits: ...

    @abstractmethod
    def rough_value(self, market: Market) -> float:
        """Its provisions, near enough to weigh a warning, and with no projection."""

    def cost_of_inflation(self, portfolio: Portfolio, rise: float) -> float:
        """Roughly, what a flat rate of inflation that much higher would add to them."""
        return 0.0

    def closed(self) -> Self:
        """With no new business, as the risk margin's reference undertaking takes it over."""
        return self

    @abstractmethod
    def assess(self, run: BaseRun, valuer: Revaluer) -> Assessment:
        """Its part in the Solvency II balance sheet, once the base case has been valued."""


# A product also derives from each of these that applies to it.


class UnitLinked(ABC):
    """Its contracts hold assets of their own, which the market shocks reach."""

    @property
    @abstractmethod
    def value_of_units(self) -> float: ...

    @abstractmethod
    def unit_lines(self, portfolio: Portfolio) -> Assets: ...

    @abstractmethod
    def with_units_times(self, growth: float) -> Contracts: ...


class MultiCurrency(ABC):
    """Its contracts may be due in another currency than the portfolio's."""

    @abstractmethod
    def owed(self, portfolio: Portfolio) -> tuple[Labels, Floats]:
        """The currency of each contract, and its value; only the sign of that is used."""

    @abstractmethod
    def after_currency_move(self, currency: str, move: float) -> Contracts: ...

    @abstractmethod
    def values_on(self, portfolio: Portfolio, currency: str, markets: Sequence[Market]) -> Floats:
        """Of the contracts in that currency, on the curves: shape (market, `Flow`)."""


class Exposures(NamedTuple):
    """Shape (reinsurer, year end)."""

    recoverables: Floats
    mitigation: Floats  # the underwriting SCR that the treaties save


class Reinsured(ABC):
    """Its contracts may be ceded."""

    @property
    @abstractmethod
    def is_ceded(self) -> bool: ...

    @abstractmethod
    def due_from_reinsurers(self, portfolio: Portfolio) -> Floats:
        """Discounted, before any default: shape (reinsurer, year)."""

    @abstractmethod
    def exposures(self, portfolio: Portfolio) -> Exposures: ...


class Regime(Subject):
    """Statutory accounts. An instance holds a fund's reserves, but for those of its contracts."""

    asset_reserves: ClassVar[tuple[str, ...]]
    """Those of its fields that follow the assets, in an analysis of change."""

    @property
    @abstractmethod
    def bonus_reserve(self) -> float:
        """What is set aside for policyholders, and not yet credited to any contract."""

    @property
    @abstractmethod
    def unbooked_result(self) -> float:
        """Of the sales since the last closing. It enters the accounts of the first year."""

    @abstractmethod
    def after_sales(self, gains: Floats) -> Self:
        """With these gains, indexed by `AssetClass`, realised at the valuation date."""

    @abstractmethod
    def written_into(self, settings: Settings) -> Settings:
        """With the results of its sales, so that a traded portfolio can be saved."""

    @abstractmethod
    def opening_balances(self) -> Mapping[str, Floats | float]:
        """For the engine, by the names under which a `ClosedYear` gives them back."""


class Instrument(Subject):
    """Most families are lines of the fund's `Assets`, which the engine trades and ages.

    One that is never traded, as derivatives are not, is also a `Holder` of its contracts.
    """

    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        return cls()

    def a_year_later(self, year: ClosedYear) -> Self:
        return self

    @property
    def market_value(self) -> float:
        """Of its own contracts."""
        return 0.0

    @property
    def book_value(self) -> float:
        return 0.0

    def holdings(self) -> Mapping[str, float]:
        """The same, by item of the Solvency II balance sheet."""
        return {}

    def shocks(self, portfolio: Portfolio) -> Shocks:
        """Its own market scenarios. Rates, currency and concentration are common to all."""
        return {}

    def revalued_on(self, portfolio: Portfolio, market: Market) -> Portfolio:
        """With the values that the family has on other curves."""
        return portfolio

    def with_credited_hedges(self, portfolio: Portfolio, market: Market) -> Portfolio:
        """Art. 83(4): without the protection against a move to `market` that earns no credit."""
        return portfolio

    def counterparties(self, portfolio: Portfolio) -> Iterable[Counterparty]:
        """Its exposures of type 1."""
        return ()

    def warnings(self, portfolio: Portfolio) -> Iterable[str]:
        """What the reader of a run has to be told."""
        return ()
