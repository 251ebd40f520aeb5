"""The one scenario type, which every model and every vendor's file yields and the engine reads."""

from dataclasses import dataclass, field, replace
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats, Integers
from esg.curves import Curve
from esg.options import OptionKind, bachelier, black


class PathPricer(Protocol):
    """Prices at the end of `year` on every path, in that year's money, scenario axis first."""

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        """Zero-coupon prices for terms 0, 1, ... `longest_term`."""
        ...

    def real_prices(self, year: int, longest_term: int) -> Floats:
        """Prices of 1 indexed on prices from `year` on, for terms 0, 1, ... `longest_term`."""
        ...

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        """Caplets or floorlets on the one-year rate, shape (scenario, expiry).

        The rate is set `expiry` years later, which may be 0, and is paid a year after that.
        """
        ...

    def index_options(
        self, year: int, terms: ArrayLike, strikes: ArrayLike, kind: OptionKind
    ) -> Floats:
        """Options on I(year + term) / I(year), shape (scenario, option).

        `strikes` has shape (option,) or (scenario, option). Terms are whole years.
        """
        ...


@dataclass(frozen=True, kw_only=True, eq=False)
class ScenarioSet:
    """Yearly paths of the economy. Arrays have shape (scenario, year) and are 1 in year 0.

    `equity` and `property` are total-return indices.

    >>> from esg import RiskNeutralEconomy
    >>> still = RiskNeutralEconomy().without_volatility()
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = still.simulate(np.random.default_rng(1), scenarios=4, years=2, **today)
    >>> len(paths), paths.equity[0].round(6)
    (4, array([1.    , 1.03  , 1.0609]))
    """

    deflator: Floats
    price_index: Floats
    equity: Floats
    property: Floats
    pricer: PathPricer
    # Runs of paths that are independent of each other; none when every path is.
    _batch_sizes: tuple[int, ...] = field(default=(), repr=False)

    def __len__(self) -> int:
        return int(self.deflator.shape[0])


def continued(scenarios: ScenarioSet, *, year: int, path: int) -> ScenarioSet:
    """The rest of one path, as a set of its own that starts at the end of `year`."""

    def rebased(index: Floats) -> Floats:
        rest: Floats = index[[path], year:] / index[path, year]
        return rest

    return ScenarioSet(
        deflator=rebased(scenarios.deflator),
        price_index=rebased(scenarios.price_index),
        equity=rebased(scenarios.equity),
        property=rebased(scenarios.property),
        pricer=_LaterPricer(scenarios.pricer, year, slice(path, path + 1)),
    )


@dataclass(frozen=True)
class _LaterPricer:
    whole: PathPricer
    start: int
    paths: slice

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        return self.whole.nominal_prices(self.start + year, longest_term)[self.paths]

    def real_prices(self, year: int, longest_term: int) -> Floats:
        return self.whole.real_prices(self.start + year, longest_term)[self.paths]

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        return self.whole.rate_options(self.start + year, expiries, strike, kind)[self.paths]

    def index_options(
        self, year: int, terms: ArrayLike, strikes: ArrayLike, kind: OptionKind
    ) -> Floats:
        return self.whole.index_options(self.start + year, terms, strikes, kind)[self.paths]


@dataclass(frozen=True, kw_only=True, eq=False)
class TabulatedScenarios:
    """Scenarios that another program produced.

    Indices have shape (scenario, year); log prices have shape (scenario, year, term).
    Forward rates are constant between the terms given, and after the last. Without real prices,
    breakevens stay at today's forwards. Options are priced at the two stated volatilities.
    """

    deflator: Floats
    price_index: Floats
    equity: Floats
    property: Floats
    terms: Floats
    log_prices: Floats
    log_real_prices: Floats | None
    breakeven: Curve
    rate_volatility: float  # normal
    index_volatility: float  # lognormal

    def __len__(self) -> int:
        return len(self.deflator)

    def take(self, paths: Integers) -> Self:
        names = ("deflator", "price_index", "equity", "property", "log_prices", "log_real_prices")
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: a[paths] for name, a in arrays.items() if a is not None})

    def scenario_set(self) -> ScenarioSet:
        return ScenarioSet(
            deflator=self.deflator,
            price_index=self.price_index,
            equity=self.equity,
            property=self.property,
            pricer=self,
        )

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        return self._prices(self.log_prices[:, year], longest_term)

    def real_prices(self, year: int, longest_term: int) -> Floats:
        if self.log_real_prices is not None:
            return self._prices(self.log_real_prices[:, year], longest_term)
        forwards = self.breakeven.discount(year + np.arange(longest_term + 1))
        result: Floats = self.nominal_prices(year, longest_term) * forwards[0] / forwards
        return result

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        prices = self.nominal_prices(year, int(expiries.max(initial=0)) + 1)
        near, far = prices[:, expiries], prices[:, expiries + 1]
        return far * bachelier(
            near / far - 1.0, strike, self.rate_volatility * np.sqrt(expiries), kind
        )

    def index_options(
        self, year: int, terms: ArrayLike, strikes: ArrayLike, kind: OptionKind
    ) -> Floats:
        terms = np.asarray(terms, dtype=np.int64)
        longest = int(terms.max(initial=0))
        paid = np.asarray(strikes) * self.nominal_prices(year, longest)[:, terms]
        deviations = self.index_volatility * np.sqrt(terms)
        return black(self.real_prices(year, longest)[:, terms], paid, deviations, kind)

    def _prices(self, logs: Floats, longest_term: int) -> Floats:
        knots, logs = np.append(0.0, self.terms), np.pad(logs, ((0, 0), (1, 0)))
        wanted = np.arange(longest_term + 1)
        after = np.clip(np.searchsorted(knots, wanted), 1, knots.size - 1)
        share = (wanted - knots[after - 1]) / (knots[after] - knots[after - 1])
        prices: Floats = np.exp(logs[:, after - 1] + share * (logs[:, after] - logs[:, after - 1]))
        return np.ascontiguousarray(prices)
