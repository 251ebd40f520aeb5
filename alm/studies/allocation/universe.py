"""What an allocation can hold, and what each item of it earns in one real-world year.

A *mix* is a weight for each item of the investment universe. The weights add up to 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple, Self

import numpy as np

from alm.arrays import Floats, Integers
from alm.assets.bonds.spread_shock import spread_durations
from alm.assets.derivatives import Derivatives, along_paths
from alm.management.investment import InvestmentSettings
from alm.model.assets import CASH, FLOATERS, LINKERS, PROPERTY, AssetClass, Assets
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.schedules import YEAR_ENDS
from alm.model.settings.values import credit_step
from alm.simulation import real_world_paths, today
from alm.studies.differences import kept_by_replicate
from alm.studies.gap_analysis import liability_flows
from alm.studies.runner import Figures
from alm.studies.trades import (
    default_losses,
    discounted_flows,
    held,
    market_spreads,
    par_bonds,
    traded,
    worth,
)
from esg import ScenarioSet
from solvency import Debtor

GOVERNMENT = AssetClass.GOVERNMENT_BOND
ALWAYS_OPEN = (
    *(GOVERNMENT, AssetClass.INFLATION_LINKED_BOND),
    *(AssetClass.EQUITY, AssetClass.PROPERTY, AssetClass.CASH),
)
ROUNDING = 1e-9
BATCHES = 16
_STREAM = 2**32 - 1  # apart from those of the valuation's batches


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
class Universe:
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
        return par_bonds(portfolio, kind, settings.section(InvestmentSettings).maturity_mix)
    own = settings.allocation
    bonds = par_bonds(
        portfolio, kind, settings.section(InvestmentSettings).maturity_mix, own.new_bond_spread
    )
    return replace(bonds, credit_step=np.full(len(bonds), credit_step(own.new_bond_rating)))


@dataclass(frozen=True, eq=False)
class OneYear:
    """What each item earns in a real-world year, and what the liabilities cost.

    Bonds keep their spread and lose their expected defaults. The liabilities are their flows on the
    path without volatility, so profit sharing absorbs nothing here.
    """

    universe: Universe
    returns: Floats  # (path, item)
    other_gains: Floats  # (path,): of derivatives and liabilities, as a share of the investments

    @classmethod
    def of(cls, universe: Universe) -> Self:
        portfolio, settings = universe.portfolio, universe.portfolio.settings
        generator = np.random.default_rng([settings.run.seed, _STREAM])
        paths = real_world_paths(portfolio, generator, settings.allocation.scenarios, 1)
        nominal, real = _zero_coupon_growth(paths)
        flows, discount = liability_flows(portfolio), portfolio.market.discount(YEAR_ENDS)
        owed = _weighted(nominal - 1.0, (flows.total - flows.indexed) * discount)
        owed += _weighted(real - 1.0, flows.indexed * discount)
        paid, values = along_paths(Derivatives.of(portfolio), paths)
        growth = []
        for item in universe.items:
            if item.kind <= FLOATERS:
                curve = real if item.kind == LINKERS else nominal
                growth.append(_weighted(curve, _exposures(portfolio, item.lines)))
            else:
                index = paths.property if item.kind == PROPERTY else paths.equity
                growth.append(nominal[:, 1] if item.kind == CASH else index[:, 1])
        hedges = paid[:, 1] + values[:, 1] - values[:, 0]
        return cls(universe, np.column_stack(growth) - 1.0, (hedges - owed) / universe.size)

    @property
    def means(self) -> Floats:
        result: Floats = self.returns.mean(axis=0)
        return result

    def tail(self, mix: Floats) -> tuple[Floats, float]:
        """The tail loss near `mix`, as a share of the investments: its slopes and its constant."""
        worst = self._worst(_weighted(self.returns, mix) + self.other_gains)
        return -self.returns[worst].mean(axis=0), -float(self.other_gains[worst].mean())

    def _worst(self, gains: Floats) -> Integers:
        level = self.universe.portfolio.settings.allocation.tail_level
        count = max(1, round(gains.size * (1.0 - level)))
        return np.argpartition(gains, count - 1)[:count]

    def figures(self, mix: Floats) -> Figures:
        returns, replicates = _weighted(self.returns, mix), []
        for kept in kept_by_replicate(returns.size, BATCHES):
            gains = returns[kept] + self.other_gains[kept]
            tail_loss = -self.universe.size * gains[self._worst(gains)].mean()
            replicates.append((returns[kept].mean(), returns[kept].std(ddof=1), tail_loss))
        names = "expected_return", "return_volatility", "tail_loss"
        return dict(zip(names, np.array(replicates).T, strict=True))


def _weighted(by_path: Floats, weights: Floats) -> Floats:
    """A product whose digits do not depend on the linear algebra library's threads."""
    result: Floats = np.einsum("pi,i->p", by_path, weights)
    return result


def _zero_coupon_growth(paths: ScenarioSet) -> tuple[Floats, Floats]:
    """Nominal and indexed, shape (path, term from 0). What is due at once earns the cash rate."""
    longest, pricer = YEAR_ENDS.size - 1, paths.pricer
    nominal = pricer.nominal_prices(1, longest - 1) / pricer.nominal_prices(0, longest)[:, 1:]
    real = pricer.real_prices(1, longest - 1) / pricer.real_prices(0, longest)[:, 1:]
    cash = nominal[:, :1]
    return np.hstack([cash, nominal]), np.hstack([cash, paths.price_index[:, [1]] * real])


def _exposures(portfolio: Portfolio, bonds: Assets) -> Floats:
    """Present values by year end, grown by a year of spread less expected defaults."""
    years, spread = bonds.flows.years, market_spreads(portfolio, bonds)
    carry = 1.0 + spread[:, None] / (1.0 + portfolio.market.basic.spot_annual(years))
    carry *= 1.0 - default_losses(portfolio, bonds)[:, None]
    values = discounted_flows(portfolio, bonds, spread) * carry ** np.minimum(years, 1.0)
    terms = np.where(bonds.asset_class[:, None] == FLOATERS, 0.0, years)
    shares = np.maximum(1.0 - np.abs(terms[..., None] - YEAR_ENDS), 0.0)
    result: Floats = np.einsum("lp,lpy->y", values, shares)
    return result
