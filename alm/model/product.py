"""The interface of a product. `alm.products.scheduled` implements all of it for plain flows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

from alm.arrays import Floats, Labels
from alm.model.assets import Assets
from alm.model.market import Market
from alm.model.subject import Contracts, Held, Holder

if TYPE_CHECKING:
    from alm.model.assessment import Assessment, BaseRun, Revaluer
    from alm.model.portfolio import Portfolio


class Traits(NamedTuple):
    """What some of a product's contracts do. It decides which shocks and warnings apply."""

    shares_profits: bool = False
    has_expenses: bool = False
    receives_premiums: bool = False
    has_floors_on_units: bool = False
    has_options_on_inflation: bool = False
    segments: frozenset[str] = frozenset()  # of non-life business


class Product(Holder[Held]):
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
