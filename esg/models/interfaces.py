"""What a model of rates or of inflation must offer. Dates are whole years.

The models are public, so the methods that only this package calls start with an underscore.

Draws have shape (scenario, year, draw). `shocks`, shape (scenario, year), are the standard normals
through which a model is correlated with the others; `extras` are independent of all else.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

from esg.arrays import Floats, Integers
from esg.curves import Curve
from esg.options import OptionKind
from esg.parameters import FittedModel


class RatePaths(Protocol):
    """Prices are those at the end of `year`, scenario axis first."""

    @property
    def deflator(self) -> Floats:
        """Shape (scenario, year), 1 in year 0."""
        ...

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        """Zero-coupon prices for terms 0, 1, ... `longest_term`, which is at most 150."""
        ...

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        """Caplets or floorlets on the one-year rate, shape (scenario, expiry).

        The rate is set `expiry` years later, which may be 0, and is paid a year after that.
        """
        ...


@dataclass(frozen=True, kw_only=True)
class RateModel(FittedModel, ABC):
    """A model of nominal rates that fits any initial curve exactly."""

    _price_tolerance: ClassVar[float] = 0.0
    """The relative error of `_swaptions` against the paths, where it is an approximation."""

    @abstractmethod
    def _extra_draws(self) -> tuple[float, ...]:
        """For each further draw that a year needs, its importance beside 1 for the main shock."""

    @abstractmethod
    def _simulate(self, curve: Curve, shocks: Floats, extras: Floats) -> RatePaths:
        """A positive shock raises the 10-year rate, and explains as much of its move as one can.

        With no years, the result still prices year 0, and quickly. Without volatility, every
        forward rate comes true to rounding.
        """

    @abstractmethod
    def _swaptions(
        self, curve: Curve, expiries: Integers, tenors: Integers, strikes: Floats
    ) -> Floats:
        """Today's prices of payer swaptions on annual swaps, one for each element."""


class InflationDrivers(NamedTuple):
    """Correlations of the three shocks that an inflation model may see."""

    rates_real_rates: float
    rates_price_index: float
    real_rates_price_index: float


class InflationShocks(NamedTuple):
    """Standard normals with the correlations of `InflationDrivers`, and independent extras."""

    rates: Floats
    real_rates: Floats
    price_index: Floats
    extras: Floats


class InflationPaths(Protocol):
    @property
    def price_index(self) -> Floats:
        """Shape (scenario, year), 1 in year 0."""
        ...

    def real_prices(self, year: int, terms: Integers) -> Floats:
        """Prices of 1 indexed on prices from `year` on, shape (scenario, term). Terms reach 150."""
        ...

    def index_deviations(self, year: int, terms: Integers) -> Floats:
        """Standard deviation of ln I(year + term) in Black's formula, by term."""
        ...


@dataclass(frozen=True, kw_only=True)
class InflationModel(FittedModel, ABC):
    """A model of the price index that fits any breakeven curve exactly."""

    correlations_used: ClassVar[tuple[str, ...]] = ()
    """The fields of `InflationDrivers` that have an effect."""

    _price_tolerance: ClassVar[float] = 0.0

    @classmethod
    @abstractmethod
    def _pairs_with(cls, rates: type[RateModel]) -> bool:
        """Whether the two make a sound economy."""

    @abstractmethod
    def _extra_draws(self) -> tuple[float, ...]:
        """As for a `RateModel`."""

    @abstractmethod
    def _simulate(
        self,
        rates: RateModel,
        paths: RatePaths,
        nominal: Curve,
        breakeven: Curve,
        drivers: InflationDrivers,
        shocks: InflationShocks,
    ) -> InflationPaths:
        """`paths` are `rates` on `nominal`. The forward index is 1 / breakeven.discount."""

    @abstractmethod
    def _year_on_year(
        self, rates: RateModel, nominal: Curve, drivers: InflationDrivers, years: Integers
    ) -> tuple[Floats, Floats]:
        """For I(year) / I(year - 1), under the measure of its payment date, for each year.

        Return its mean over the ratio of the two forward indices, and the standard deviation of
        its logarithm.
        """
