"""The interface of a regime: the statutory accounts that a fund is kept under."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Self

from alm.arrays import Floats
from alm.model.subject import Subject


class Regime(Subject):
    """An instance holds the fund's statutory reserves, other than those of its contracts."""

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
    def opening_balances(self) -> Mapping[str, Floats | float]:
        """For the engine, by the names under which a `ClosedYear` gives them back."""
