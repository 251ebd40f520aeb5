"""What products, regimes and instruments have in common. The registry lists them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Generic, Self, TypeVar

import numpy as np

from alm.arrays import Floats, Labels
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

if TYPE_CHECKING:
    from alm.model.portfolio import Portfolio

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
    sections: ClassVar[Mapping[str, type[Section]]] = {}
    """Its own settings, by the name of the section that they stand in."""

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
