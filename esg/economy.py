"""Correlated risk-neutral models of rates, inflation, equity and property, run on given draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats, Integers, compound
from esg.curves import Curve
from esg.models.indices import MONTHS, Lognormal
from esg.models.interfaces import (
    InflationDrivers,
    InflationModel,
    InflationPaths,
    InflationShocks,
    RateModel,
    RatePaths,
)
from esg.models.registry import inflation_models_for
from esg.numerics import is_valid, nearest_valid
from esg.options import OptionKind, black
from esg.scenarios import PathPricer, ScenarioSet


class Driver(IntEnum):
    RATES = 0
    REAL_RATES = 1
    PRICE_INDEX = 2
    EQUITY = 3
    PROPERTY = 4


_IMPORTANCE = (1.0, 0.15, 0.05, 1.0, 0.3)  # in a life insurer's result, by driver
_NAMING_ORDER = [
    Driver.RATES,
    Driver.EQUITY,
    Driver.PROPERTY,
    Driver.REAL_RATES,
    Driver.PRICE_INDEX,
]
PAIRS = {
    f"{first.name}_{second.name}".lower(): (first, second)
    for position, first in enumerate(_NAMING_ORDER)
    for second in _NAMING_ORDER[position + 1 :]
}


class Index(NamedTuple):
    """`volatilities` hold up to each term; that of the longest goes on."""

    model: Lognormal
    volatilities: Mapping[int, float]

    def by_year(self, years: int) -> Floats:
        terms = sorted(self.volatilities)
        levels = np.array([self.volatilities[term] for term in terms])
        result: Floats = levels[np.searchsorted(terms[:-1], np.arange(1, years + 1))]
        return result

    def deflated(self, shocks: Floats, extras: Floats) -> Floats:
        return compound(self.model.excess_returns(self.by_year(shocks.shape[1]), shocks, extras))


@dataclass(frozen=True, kw_only=True, eq=False)
class Economy:
    """Correlations go by the names of `PAIRS`, and are zero unless given.

    `crisis_correlations` replace some of them while a regime-switching equity is in crisis.
    """

    rates: RateModel
    inflation: InflationModel
    equity: Index
    property: Index
    correlations: Mapping[str, float] = field(default_factory=dict)
    crisis_correlations: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.inflation.pairs_with(type(self.rates)):
            raise ValueError(
                f"{self.inflation.name} inflation is not sound on {self.rates.name} rates; "
                f"choose from: {', '.join(inflation_models_for(type(self.rates)))}"
            )
        for name, value in [*self.correlations.items(), *self.crisis_correlations.items()]:
            if name not in PAIRS:
                raise ValueError(f"{name} is not a correlation; choose from: {', '.join(PAIRS)}")
            if not -1.0 <= value <= 1.0:
                raise ValueError(f"{name} must lie between -1 and 1, got {value}")
        for name in InflationDrivers._fields:
            if self.correlations.get(name) and name not in self.inflation.correlations_used:
                raise ValueError(f"{self.inflation.name} inflation has no correlation {name}")
            if name in self.crisis_correlations:
                raise ValueError(f"{name} cannot change in a crisis: option prices depend on it")
        _check(self.matrix(), "correlations")
        _check(self.matrix(crisis=True), "crisis correlations")

    def matrix(self, *, crisis: bool = False) -> Floats:
        matrix = np.eye(len(Driver))
        for name, value in {
            **self.correlations,
            **(self.crisis_correlations if crisis else {}),
        }.items():
            matrix[PAIRS[name]] = matrix[PAIRS[name][::-1]] = value
        return matrix

    def inflation_drivers(self) -> InflationDrivers:
        return InflationDrivers(*(self.correlations.get(n, 0.0) for n in InflationDrivers._fields))

    def draw_importance(self) -> tuple[float, ...]:
        """One figure for each of a year's draws: the drivers, then each model's extras."""
        return _IMPORTANCE + sum(self._extra_draws(), ())

    def without_volatility(self) -> Self:
        """The economy in which every forward price comes true."""
        still = Index(Lognormal(), {1: 0.0})
        rates, inflation = self.rates.without_volatility(), self.inflation.without_volatility()
        return replace(self, rates=rates, inflation=inflation, equity=still, property=still)

    def simulate(self, nominal: Curve, breakeven: Curve, normals: Floats) -> ScenarioSet:
        """Paths that fit both curves, from independent normals of shape (scenario, year, draw)."""
        shocks, (for_rates, for_inflation, for_equity, for_property) = self.split_draws(normals)
        rates = self.rates.simulate(nominal, shocks[Driver.RATES], for_rates)
        inflation = self.inflation.simulate(
            self.rates,
            rates,
            nominal,
            breakeven,
            self.inflation_drivers(),
            InflationShocks(shocks[0], shocks[1], shocks[2], for_inflation),
        )
        return ScenarioSet(
            deflator=rates.deflator,
            price_index=inflation.price_index,
            equity=self.equity.deflated(shocks[Driver.EQUITY], for_equity) / rates.deflator,
            property=self.property.deflated(shocks[Driver.PROPERTY], for_property) / rates.deflator,
            pricer=_Pricer(rates, inflation),
        )

    def split_draws(self, normals: Floats) -> tuple[Floats, list[Floats]]:
        """The correlated shocks by driver; the extras of rates, inflation, equity and property."""
        sizes = [len(Driver), *map(len, self._extra_draws())]
        if normals.shape[-1] != sum(sizes):
            raise ValueError(f"a year needs {sum(sizes)} draws, got {normals.shape[-1]}")
        own, *extras = np.split(normals, np.cumsum(sizes)[:-1], axis=-1)
        shocks = np.einsum("ij,pyj->ipy", np.linalg.cholesky(self.matrix()), own)
        if (months := self.equity.model.crisis_months(extras[2])) is not None:
            for count in range(MONTHS + 1):
                root = np.linalg.cholesky(self._year_matrix(count))[Driver.EQUITY :]
                shocks[Driver.EQUITY :, months == count] = np.einsum(
                    "ij,nj->in", root, own[months == count]
                )
        return shocks, extras

    def _extra_draws(self) -> list[tuple[float, ...]]:
        weight = _IMPORTANCE[Driver.PROPERTY]
        of_property = tuple(weight * draw for draw in self.property.model.extra_draws())
        models = (self.rates, self.inflation, self.equity.model)
        return [*(model.extra_draws() for model in models), of_property]

    def _year_matrix(self, crisis_months: int) -> Floats:
        """The correlations of a year's shocks, which add up those of its months."""
        calm, crisis = self.matrix(), self.matrix(crisis=True)
        matrix = calm + (crisis - calm) * crisis_months / MONTHS
        in_calm, in_crisis = self.equity.model.regime_weights(crisis_months)
        with_equity = in_calm * calm[Driver.EQUITY] + in_crisis * crisis[Driver.EQUITY]
        matrix[Driver.EQUITY] = matrix[:, Driver.EQUITY] = with_equity
        np.fill_diagonal(matrix, 1.0)
        return matrix


def _check(matrix: Floats, what: str) -> None:
    if not is_valid(matrix):
        nearest = nearest_valid(matrix)
        changes = [
            f"{name} = {nearest[pair]:.4f}"
            for name, pair in PAIRS.items()
            if abs(nearest[pair] - matrix[pair]) >= 5e-5
        ]
        raise ValueError(
            f"the {what} cannot all hold at once, since their matrix is not positive definite; "
            f"the nearest that can has {', '.join(changes)}"
        )


@dataclass(frozen=True, eq=False)
class _Pricer:
    rates: RatePaths
    inflation: InflationPaths

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        return self.rates.nominal_prices(year, longest_term)

    def real_prices(self, year: int, longest_term: int) -> Floats:
        return self.inflation.real_prices(year, np.arange(longest_term + 1))

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        return self.rates.rate_options(year, expiries, strike, kind)

    def index_options(
        self, year: int, terms: ArrayLike, strikes: ArrayLike, kind: OptionKind
    ) -> Floats:
        terms = np.asarray(terms, dtype=np.int64)
        nominal = self.rates.nominal_prices(year, int(terms.max(initial=0)))[:, terms]
        deviations = self.inflation.index_deviations(year, terms)
        return black(
            self.inflation.real_prices(year, terms), np.asarray(strikes) * nominal, deviations, kind
        )


@dataclass(frozen=True, eq=False)
class InflationPrices:
    """Today's prices of inflation options in an economy. Strikes are yearly rates."""

    economy: Economy
    nominal: Curve
    breakeven: Curve
    longest_term: int = 50

    def zero_coupon_options(self, terms: Integers, strikes: Floats, kind: OptionKind) -> Floats:
        return self._today.index_options(0, terms, (1.0 + strikes) ** terms, kind)[0, :]

    def year_on_year_forwards(self) -> Floats:
        """The expected I(year) / I(year - 1) under each payment's measure, from year 1."""
        index = self.breakeven.discount(np.arange(self.longest_term + 1))
        return index[:-1] / index[1:] * self._moments[0]

    def year_on_year_options(self, strike: float, kind: OptionKind) -> Floats:
        """Caplets or floorlets, from year 1. A cap or a floor is the sum of the first ones."""
        options = black(self.year_on_year_forwards(), 1.0 + strike, self._moments[1], kind)
        return self.nominal.discount(self._years) * options

    @property
    def _years(self) -> Integers:
        return np.arange(1, self.longest_term + 1)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        economy = self.economy
        drivers = economy.inflation_drivers()
        return economy.inflation.year_on_year(economy.rates, self.nominal, drivers, self._years)

    @cached_property
    def _today(self) -> PathPricer:
        draws = np.zeros((1, 0, len(self.economy.draw_importance())))
        return self.economy.simulate(self.nominal, self.breakeven, draws).pricer
