"""What an allocation can hold. A *mix* is a weight for each item of the menu, adding up to 1."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple, Self

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import spread_durations
from alm.engine.kernel.holdings import FLOATERS
from alm.model.assets import AssetClass, Assets
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.settings.values import credit_step
from alm.simulation import today
from alm.studies.trades import held, par_bonds, traded, worth
from solvency import Debtor

GOVERNMENT = AssetClass.GOVERNMENT_BOND
ALWAYS_OPEN = (
    *(GOVERNMENT, AssetClass.INFLATION_LINKED_BOND),
    *(AssetClass.EQUITY, AssetClass.PROPERTY, AssetClass.CASH),
)
ROUNDING = 1e-9


class Listed(NamedTuple):
    """An allocation as a user gives it."""

    name: str
    weights: Mapping[AssetClass, float]
    duration: float | None = None


class Item(NamedTuple):
    name: str
    kind: AssetClass
    lines: Assets  # worth 1
    is_new: bool


@dataclass(frozen=True, eq=False)
class Menu:
    """First the classes, in their order; then new government bonds that change the duration."""

    portfolio: Portfolio
    items: list[Item]
    current: Floats
    size: float  # the investments, without units and derivatives

    @classmethod
    def of(cls, portfolio: Portfolio) -> Self:
        assets, available = portfolio.assets, held(portfolio.assets)
        if (size := float(assets.market_value.sum())) <= 0.0:
            raise ProjectionError("There are no investments to allocate.")
        items = []
        for kind in AssetClass:
            lines = assets.take(assets.of_class(kind) & (assets.market_value > 0.0))
            lines = lines if available[kind] else _first_lines(portfolio, kind)
            items.append(Item(kind.label, kind, worth(lines, 1.0), not available[kind]))
        for term in portfolio.settings.allocation.duration_terms:
            lines = par_bonds(portfolio, GOVERNMENT, {term: 1.0})
            lines = replace(lines, id=lines.id + " for duration")
            items.append(Item(f"{GOVERNMENT.label} {term}y", GOVERNMENT, lines, True))
        weights = assets.by_class(assets.market_value) / size
        return cls(portfolio, items, np.pad(weights, (0, len(items) - weights.size)), size)

    @cached_property
    def classes(self) -> Floats:
        """Shape (class, item): times a mix, it gives the weights of the classes."""
        return 1.0 * np.equal.outer(list(AssetClass), [item.kind for item in self.items])

    @cached_property
    def is_fixed_income(self) -> Floats:
        return np.array([float(item.kind < FLOATERS) for item in self.items])

    @cached_property
    def durations(self) -> Floats:
        """Modified, at each bond's own yield. Only fixed and linked bonds have one."""
        market, prices = self.portfolio.market, today(self.portfolio)
        years = [
            item.lines.market_value @ spread_durations(item.lines, market, prices)
            for item in self.items
        ]
        return np.array(years) * self.is_fixed_income

    def duration(self, mix: Floats) -> float | None:
        bonds = float(self.is_fixed_income @ mix)
        return float(self.durations @ mix) / bonds if bonds > ROUNDING else None

    def turnover(self, mix: Floats) -> float:
        return float(np.maximum(self.current - mix, 0.0).sum())

    def tidied(self, mix: Floats) -> Floats:
        """Without the trades, or the remains, that are only a solver's rounding."""
        mix = np.where(np.abs(mix - self.current) < ROUNDING, self.current, mix)
        mix = np.where((np.abs(mix) < ROUNDING) & (mix != self.current), 0.0, mix)
        if (moved := mix != self.current).any():
            mix[np.argmax(np.where(moved, mix, -np.inf))] -= (mix - self.current).sum()
        return mix

    def invested(self, mix: Floats) -> Portfolio:
        """The portfolio after trading to `mix`."""
        amounts = (self.tidied(mix) - self.current) * self.size
        is_new = np.array([item.is_new for item in self.items])
        bought = [
            worth(item.lines, amount)
            for item, amount in zip(self.items, amounts, strict=True)
            if item.is_new and amount > 0.0
        ]
        new_lines = reduce(Assets.joined, bought) if bought else None
        return traded(self.portfolio, self.classes @ (amounts * ~is_new), new_lines)

    def mix_of(self, listed: Listed) -> Floats:
        """The classes that are not named share what is left, in today's proportions."""
        mix, named = self.current.copy(), list(listed.weights)
        others = ~np.isin(np.arange(mix.size), named)
        left, rest = 1.0 - sum(listed.weights.values()), mix[others].sum()
        if left < -ROUNDING or (left > ROUNDING and rest <= 0.0):
            raise ProjectionError(
                f"Allocation {listed.name!r}: the weights add up to {1.0 - left:.10g}, not to 1"
            )
        mix[others] *= left / rest if left > ROUNDING else 0.0
        mix[named] = list(listed.weights.values())
        return self.tidied(mix if listed.duration is None else self._with_duration(mix, listed))

    def _with_duration(self, mix: Floats, listed: Listed) -> Floats:
        """Government bonds are exchanged for the shortest new ones, or for the longest."""
        ends, now = [mix], self.duration(mix)
        for item in range(len(AssetClass), mix.size):
            ends.append(mix.copy())
            ends[-1][[GOVERNMENT, item]] = 0.0, mix[GOVERNMENT]
        if now is None or listed.duration is None:
            raise ProjectionError(f"Allocation {listed.name!r} has no bonds to give a duration")
        reach = np.array([self.duration(end) for end in ends], dtype=np.float64)
        if not reach.min() <= listed.duration <= reach.max():
            raise ProjectionError(
                f"Allocation {listed.name!r}: its government bonds can bring the duration from "
                f"{now:.2f} to between {reach.min():.2f} and {reach.max():.2f} years, not to "
                f"{listed.duration:g}; see allocation.duration_terms"
            )
        end = int(reach.argmax() if listed.duration > now else reach.argmin())
        part = (listed.duration - now) / (reach[end] - now) if end else 0.0
        moved: Floats = mix + part * (ends[end] - mix)
        return moved


def _first_lines(portfolio: Portfolio, kind: AssetClass) -> Assets:
    """Of a class that is not held. They are diversified; bonds follow the maturity mix."""
    settings = portfolio.settings
    if kind > FLOATERS:
        lines = Assets.unnamed(np.array([kind], dtype=np.int64), np.ones(1), settings.currency)
        return replace(lines, id="new " + lines.id)
    if kind.usual_debtor is Debtor.MEMBER_STATE:
        return par_bonds(portfolio, kind, settings.investment.maturity_mix)
    own = settings.allocation
    bonds = par_bonds(portfolio, kind, settings.investment.maturity_mix, own.new_bond_spread)
    return replace(bonds, credit_step=np.full(len(bonds), credit_step(own.new_bond_rating)))
