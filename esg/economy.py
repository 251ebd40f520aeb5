"""Risk-neutral models of rates, inflation, equity and property, simulated together.

`Economy` turns given draws into paths. `RiskNeutralEconomy` is its public face, which supplies the
defaults, checks the arguments and makes the draws.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from numbers import Real
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats, Integers, compound
from esg.curves import LONGEST_TERM_YEARS, Curve
from esg.draws import DRAWS, TEST_BATCHES, split_paths
from esg.models.hull_white import HullWhite
from esg.models.indices import MONTHS, Lognormal
from esg.models.interfaces import (
    InflationDrivers,
    InflationModel,
    InflationPaths,
    InflationShocks,
    RateModel,
    RatePaths,
)
from esg.models.registry import INDEX_MODELS, INFLATION_MODELS, RATE_MODELS, inflation_models_for
from esg.numerics import is_valid, nearest_valid
from esg.options import OptionKind, black
from esg.parameters import check_kind, check_whole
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
USUAL_CORRELATIONS = {"equity_property": 0.5, "rates_real_rates": 0.6}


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
        return compound(self.model._excess_returns(self.by_year(shocks.shape[1]), shocks, extras))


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
        if not self.inflation._pairs_with(type(self.rates)):
            raise ValueError(
                f"{self.inflation.name} inflation is not sound on {self.rates.name} rates; "
                f"choose from: {', '.join(inflation_models_for(type(self.rates)))}"
            )
        for name, value in [*self.correlations.items(), *self.crisis_correlations.items()]:
            if name not in PAIRS:
                raise ValueError(f"{name} is not a correlation; choose from: {', '.join(PAIRS)}")
            if not (isinstance(value, Real) and -1.0 <= value <= 1.0):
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
        return _IMPORTANCE + sum(self._extras(), ())

    def without_volatility(self) -> Self:
        """The economy in which every forward price comes true."""
        still = Index(Lognormal(), {1: 0.0})
        rates, inflation = self.rates.without_volatility(), self.inflation.without_volatility()
        return replace(self, rates=rates, inflation=inflation, equity=still, property=still)

    def simulate(self, nominal: Curve, breakeven: Curve, normals: Floats) -> ScenarioSet:
        """Paths that fit both curves, from independent normals of shape (scenario, year, draw)."""
        shocks, (for_rates, for_inflation, for_equity, for_property) = self.split_draws(normals)
        rates = self.rates._simulate(nominal, shocks[Driver.RATES], for_rates)
        inflation = self.inflation._simulate(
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
        sizes = [len(Driver), *map(len, self._extras())]
        if normals.shape[-1] != sum(sizes):
            raise ValueError(f"a year needs {sum(sizes)} draws, got {normals.shape[-1]}")
        own, *extras = np.split(normals, np.cumsum(sizes)[:-1], axis=-1)
        shocks = np.einsum("ij,pyj->ipy", np.linalg.cholesky(self.matrix()), own)
        if (months := self.equity.model._crisis_months(extras[2])) is not None:
            for count in range(MONTHS + 1):
                root = np.linalg.cholesky(self._year_matrix(count))[Driver.EQUITY :]
                shocks[Driver.EQUITY :, months == count] = np.einsum(
                    "ij,nj->in", root, own[months == count]
                )
        return shocks, extras

    def _extras(self) -> list[tuple[float, ...]]:
        weight = _IMPORTANCE[Driver.PROPERTY]
        of_property = tuple(weight * draw for draw in self.property.model._extra_draws())
        models = (self.rates, self.inflation, self.equity.model)
        return [*(model._extra_draws() for model in models), of_property]

    def _year_matrix(self, crisis_months: int) -> Floats:
        """The correlations of a year's shocks, which add up those of its months."""
        calm, crisis = self.matrix(), self.matrix(crisis=True)
        matrix = calm + (crisis - calm) * crisis_months / MONTHS
        in_calm, in_crisis = self.equity.model._regime_weights(crisis_months)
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
        return economy.inflation._year_on_year(economy.rates, self.nominal, drivers, self._years)

    @cached_property
    def _today(self) -> PathPricer:
        draws = np.zeros((1, 0, len(self.economy.draw_importance())))
        return self.economy.simulate(self.nominal, self.breakeven, draws).pricer


@dataclass(frozen=True, kw_only=True)
class RiskNeutralEconomy:
    """Models that are simulated together. A pair that is not sound is refused.

    The arguments and their defaults are those of a portfolio's `[esg]` settings. `inflation` is by
    default the first model that is sound on the rates. A volatility is one figure, or the yearly
    volatility up to each term; the last goes on. `correlations` go by names such as
    `rates_equity`. Unless given, `equity_property` is 0.5, `rates_real_rates` is 0.6 where the
    model of inflation has it, and the others are zero.

    The mean deflator is today's price of a bond, 1 / 1.03^10:

    >>> economy = RiskNeutralEconomy(rates=HullWhite(volatility=0.01), equity_volatility=0.15)
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=10, **today)
    >>> round(float(paths.deflator[:, 10].mean()), 2)
    0.74
    """

    rates: RateModel = field(default_factory=HullWhite)
    inflation: InflationModel | None = None
    equity: Lognormal = field(default_factory=Lognormal)
    property: Lognormal = field(default_factory=Lognormal)
    equity_volatility: float | Mapping[int, float] = 0.2
    property_volatility: float | Mapping[int, float] = 0.08
    correlations: Mapping[str, float] = field(default_factory=dict)
    crisis_correlations: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_kind("rates", self.rates, *RATE_MODELS.values())
        if self.inflation is None:
            usual = INFLATION_MODELS[inflation_models_for(type(self.rates))[0]]
            object.__setattr__(self, "inflation", usual())
        check_kind("inflation", self.inflation, *INFLATION_MODELS.values())
        for name in ("equity", "property"):
            check_kind(name, getattr(self, name), *INDEX_MODELS.values())
        for name in ("correlations", "crisis_correlations"):
            check_kind(name, getattr(self, name), Mapping)
            object.__setattr__(self, name, dict(getattr(self, name)))
        if self.crisis_correlations and not self.equity.crisis_share():
            raise ValueError("crisis_correlations need an equity model with regimes")
        self._resolved()

    def without_volatility(self) -> Self:
        """The economy in which every forward price comes true."""
        still = self._resolved().without_volatility()
        return replace(
            self,
            rates=still.rates,
            inflation=still.inflation,
            equity=still.equity.model,
            property=still.property.model,
            equity_volatility=0.0,
            property_volatility=0.0,
            crisis_correlations={},
        )

    def simulate(
        self,
        generator: np.random.Generator,
        *,
        scenarios: int,
        years: int,
        nominal: Curve,
        breakeven: Curve,
        draws: str = "sobol",
        batches: int | None = None,
    ) -> ScenarioSet:
        """Paths that fit both curves. `draws` is sobol, plain, antithetic or torus.

        The paths come in consecutive `batches`, by default 32, which are independent of each other.
        The paths within one need not be, so take standard errors from the means of the batches.
        """
        check_kind("generator", generator, np.random.Generator)
        check_kind("nominal", nominal, Curve)
        check_kind("breakeven", breakeven, Curve)
        check_whole("scenarios", scenarios, 1)
        check_whole("years", years, 1, LONGEST_TERM_YEARS)
        batches = min(TEST_BATCHES, scenarios) if batches is None else batches
        check_whole("batches", batches, 1, scenarios)
        if draws not in DRAWS:
            raise ValueError(f"draws must be one of {', '.join(DRAWS)}, got {draws!r}")
        economy, sizes = self._resolved(), split_paths(scenarios, batches)
        normals = [
            DRAWS[draws](stream, size, years, economy.draw_importance())
            for stream, size in zip(generator.spawn(batches), sizes, strict=True)
        ]
        paths = economy.simulate(nominal, breakeven, np.concatenate(normals))
        return replace(paths, _batch_sizes=sizes)

    def _resolved(self) -> Economy:
        assert self.inflation is not None
        unused = set(InflationDrivers._fields) - set(self.inflation.correlations_used)
        usual = {name: value for name, value in USUAL_CORRELATIONS.items() if name not in unused}
        return Economy(
            rates=self.rates,
            inflation=self.inflation,
            equity=Index(self.equity, _by_term("equity_volatility", self.equity_volatility)),
            property=Index(
                self.property, _by_term("property_volatility", self.property_volatility)
            ),
            correlations={**usual, **self.correlations},
            crisis_correlations=self.crisis_correlations,
        )


def _by_term(name: str, volatility: float | Mapping[int, float]) -> dict[int, float]:
    by_term = dict(volatility) if isinstance(volatility, Mapping) else {1: volatility}
    if not by_term:
        raise ValueError(f"{name} needs at least one term")
    for term, level in by_term.items():
        check_whole(f"a term of {name}", term, 1)
        if not (isinstance(level, Real) and 0.0 <= level <= 1.0):
            raise ValueError(f"{name} must be a decimal from 0 to 1, got {level!r}")
    return by_term
