"""From a scenario set to the prices that the engine looks up."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import numpy as np

from alm.arrays import Floats
from alm.assets.derivatives import Derivatives, along_paths
from alm.engine.adapter.assets import Floors
from alm.engine.adapter.preparation import Prepared
from alm.engine.kernel.model import Paths
from alm.management.profit_sharing import ProfitSharingSettings
from alm.model.assets import CASH, LINKERS, PROPERTY, AssetClass
from alm.model.cache import Cache
from alm.model.schedules import levels_by_timing, prices_by_timing
from alm.products.savings.contracts import UnitLinkedSettings, fund_weights
from esg import OptionKind, ScenarioSet
from liabilities.indexation import Indexation
from liabilities.timing import Timing

Remembered = TypeVar("Remembered")


class PathSource:
    """Prices on one scenario set. Of each kind, the latest `kept` serve the next portfolios."""

    def __init__(self, scenarios: ScenarioSet, kept: int = 1) -> None:
        self.scenarios = scenarios
        self._kept, self._caches = kept, dict[str, Cache]()
        self._bond_prices: Floats = np.zeros(0)

    def paths_for(self, prepared: Prepared, nonlife: Floats | None = None) -> Paths:
        scenarios, settings = self.scenarios, prepared.portfolio.settings
        years, rules = prepared.model.years, prepared.model.investment
        longest = prepared.assets.longest_term
        nominal_prices = self._bond_prices = self._once(self._nominal_prices, longest)
        terms = tuple(rules.terms.tolist())
        holds_linkers, buys_linkers = rules.in_use[LINKERS], rules.target_weights[:, LINKERS].any()
        weights = tuple(rules.term_weights.tolist())
        new_floors, lot_floors = self._once(self._lot_floors, terms * int(buys_linkers), weights)
        floors = prepared.assets.floors
        floors_value, floors_payoff = self._once(
            self._opening_floors, tuple(tuple(column.tolist()) for column in floors)
        )
        derivative_flows, derivative_value = self._once(
            self._derivatives, Derivatives.of(prepared.portfolio)
        )
        remaining = max(0, prepared.scheduled.last_year - years) * (prepared.plan is None)
        indexations = prepared.scheduled.indexations
        return Paths(
            deflator=np.ascontiguousarray(scenarios.deflator),
            price_index=np.ascontiguousarray(scenarios.price_index),
            equity_growth=_growth(scenarios.equity),
            property_growth=_growth(scenarios.property),
            unit_linked_growth=self._once(
                self._unit_linked_growth, settings.section(UnitLinkedSettings).model_dump_json()
            ),
            cash_rate=self._once(self._cash_rates),
            reference_rate=self._once(
                self._spot_rates, settings.section(ProfitSharingSettings).reference_term
            ),
            nominal_prices=nominal_prices,
            real_prices=self._once(self._real_prices, longest if holds_linkers else 0),
            derivative_flows=derivative_flows,
            derivative_value=derivative_value,
            opening_floors_value=floors_value,
            opening_floors_payoff=floors_payoff,
            new_floors=new_floors if buys_linkers else self._zeros(len(terms)),
            lot_floors=lot_floors,
            levels=self._once(self._levels, indexations),
            final_prices=self._once(self._final_prices, indexations, years, remaining),
            noise_weights=self._zeros(0),
            nonlife=np.zeros((0, 0, 0)) if nonlife is None else np.ascontiguousarray(nonlife),
        )

    def deflators(self, time_to_payment: float) -> Floats:
        """Of 1 paid at the year end, paid with the exits, or indexed: shape (3, path, year)."""
        return self._once(self._deflators, time_to_payment)

    def _deflators(self, time_to_payment: float) -> Floats:
        deflator, carry = self.scenarios.deflator, np.ones(self.scenarios.deflator.shape)
        carry[:, 1:] = (1.0 + self._once(self._cash_rates)[:, :-1]) ** (1.0 - time_to_payment)
        return np.array([deflator, deflator * carry, deflator * self.scenarios.price_index])

    def _once(self, compute: Callable[..., Remembered], *arguments: Hashable) -> Remembered:
        name = compute.__name__
        cache = self._caches.get(name) or self._caches.setdefault(name, Cache(self._kept))
        return cache.get(lambda: compute(*arguments), equal=arguments)

    def _zeros(self, *last_axis: int) -> Floats:
        return np.zeros(self.scenarios.deflator.shape + last_axis)

    def _by_year(self, prices: Callable[[int, int], Floats], longest: int) -> Floats:
        stacked = self._zeros(longest + 1)
        for year in range(stacked.shape[1]):
            stacked[:, year] = prices(year, longest)
        return stacked

    def _nominal_prices(self, longest: int) -> Floats:
        return self._by_year(self.scenarios.pricer.nominal_prices, longest)

    def _prices_up_to(self, term: int) -> Floats:
        """Those of the bonds serve, when they reach that far."""
        prices = self._bond_prices
        return prices if term < prices.shape[-1] else self._nominal_prices(term)

    def _real_prices(self, longest: int) -> Floats:
        return self._by_year(self.scenarios.pricer.real_prices, longest)

    def _levels(self, indexations: tuple[Indexation, ...]) -> Floats:
        return np.ascontiguousarray(levels_by_timing(self.scenarios.price_index, indexations))

    def _final_prices(self, indexations: tuple[Indexation, ...], year: int, terms: int) -> Floats:
        pricer = self.scenarios.pricer
        nominal, real = pricer.nominal_prices(year, terms), pricer.real_prices(year, terms)
        levels = self._once(self._levels, indexations)[:, :, year, Timing.END, None, None]
        return np.ascontiguousarray(levels * prices_by_timing(nominal, real, indexations))

    def _spot_rates(self, term: int) -> Floats:
        return np.expm1(-np.log(self._prices_up_to(term)[:, :, term]) / term)

    def _derivatives(self, derivatives: Derivatives) -> tuple[Floats, Floats]:
        return along_paths(derivatives, self.scenarios)

    def _cash_rates(self) -> Floats:
        return self._spot_rates(1)

    def _unit_linked_growth(self, stored_settings: str) -> Floats:
        settings = UnitLinkedSettings.model_validate_json(stored_settings)
        weights, term = fund_weights(settings), settings.bond_term
        prices = self._prices_up_to(term)
        growth = weights[[AssetClass.EQUITY, AssetClass.EQUITY_TYPE2]].sum() * _growth(
            self.scenarios.equity
        )
        growth += weights[PROPERTY] * _growth(self.scenarios.property)
        growth[:, 1:] += weights[:LINKERS].sum() * prices[:, 1:, term - 1] / prices[:, :-1, term]
        growth[:, 1:] += weights[CASH] / prices[:, :-1, 1]
        result: Floats = growth
        return result

    def _opening_floors(self, columns: tuple[tuple[float, ...], ...]) -> tuple[Floats, Floats]:
        floors = Floors(*map(np.array, columns))
        index, value, payoff = self.scenarios.price_index, self._zeros(), self._zeros()
        for year in range(1, min(index.shape[1], int(floors.years.max(initial=0)) + 1)):
            level, live, due = index[:, [year]], floors.years > year, floors.years == year
            prices = self.scenarios.pricer.index_options(
                year, floors.years[live] - year, floors.strikes[live] / level, OptionKind.PUT
            )
            value[:, year] = (level * prices * floors.notionals[live]).sum(axis=1)
            shortfalls = np.maximum(floors.strikes[due] - level, 0.0)
            payoff[:, year] = (shortfalls * floors.notionals[due]).sum(axis=1)
        return value, payoff

    def _lot_floors(
        self, terms: tuple[int, ...], weights: tuple[float, ...]
    ) -> tuple[Floats, Floats]:
        """Floors of the linkers bought on the way: at issue by term, and later by age."""
        index = self.scenarios.price_index
        new, by_age = self._zeros(len(terms)), self._zeros(max(terms, default=0))
        lots = np.array([(place, age) for place, term in enumerate(terms) for age in range(term)])
        for year in range(1, index.shape[1]) if terms else ():
            places, ages = lots[lots[:, 1] < year].T
            ratios = index[:, [year]] / index[:, year - ages]
            prices = ratios * self.scenarios.pricer.index_options(
                year, np.array(terms)[places] - ages, 1.0 / ratios, OptionKind.PUT
            )
            new[:, year] = prices[:, ages == 0]
            for place, weight in enumerate(weights):
                by_age[:, year, : min(year, terms[place])] += weight * prices[:, places == place]
        return new, by_age


def _growth(index: Floats) -> Floats:
    """Each year's level over the last; 1 in year 0."""
    growth = np.ones(index.shape)
    growth[:, 1:] = index[:, 1:] / index[:, :-1]
    return growth
