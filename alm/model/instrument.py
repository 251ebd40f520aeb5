"""The interface of a family of instruments."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Self

from alm.model.market import Market
from alm.model.subject import ClosedYear, Inputs, Subject
from solvency.default import Counterparty

if TYPE_CHECKING:
    from alm.model.portfolio import Portfolio
    from alm.model.shock import Shocks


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
