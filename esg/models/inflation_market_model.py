"""The market model of inflation: one lognormal forward index for each maturity.

The forward index of maturity i has no drift under the measure of that date, and becomes the price
index in year i. Its volatility s(i) is constant, and its noise is

    rho dZ + sqrt(1 - rho^2) (cos(angle) dU + sin(angle) dU')

where Z is the rate shock and U, U' are independent of rates. The angle is 0 in the last year and
grows with the years left. Any parameters thus give valid correlations.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats, Integers
from esg.curves import Curve
from esg.models.interfaces import (
    InflationDrivers,
    InflationModel,
    InflationShocks,
    RateModel,
    RatePaths,
)
from esg.models.lmm import LiborMarketModel, MarketModelPaths
from esg.models.lmm_numerics import bond_sensitivities
from esg.parameters import parameter


def year_on_year_moments(
    volatilities: Floats, neighbour_correlations: ArrayLike, rate_covariances: Floats
) -> tuple[Floats, Floats]:
    """Convexity and deviation of I(i) / I(i - 1), as in `_year_on_year`, for i = 1, 2, ...

    `neighbour_correlations` are those of indices i and i - 1, averaged until year i - 1.
    `rate_covariances` are those of ln(1 + forward rate from i - 1 to i) with the noise of index
    i - 1, summed until then.
    """
    shared_years = np.arange(volatilities.size)
    earlier = np.append(0.0, volatilities[:-1])
    aligned = np.asarray(neighbour_correlations) * volatilities
    convexities = np.exp(earlier * (rate_covariances + (earlier - aligned) * shared_years))
    spread_variances = volatilities**2 - 2.0 * earlier * aligned + earlier**2
    return convexities, np.sqrt(volatilities**2 + spread_variances * shared_years)


@dataclass(frozen=True, kw_only=True)
class InflationMarketModel(InflationModel):
    """Lognormal forward indices on top of a `LiborMarketModel`.

    The index of the first year has `volatility_short`:

    >>> from esg import Curve, RiskNeutralEconomy
    >>> model = InflationMarketModel(volatility_short=0.02)
    >>> economy = RiskNeutralEconomy(rates=LiborMarketModel(), inflation=model)
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=1, **today)
    >>> round(float(np.log(paths.price_index[:, 1]).std()), 2)
    0.02
    """

    name: ClassVar[str] = "market_model"
    correlations_used: ClassVar[tuple[str, ...]] = ("rates_price_index",)
    _price_tolerance: ClassVar[float] = 0.015  # of a year-on-year floorlet in year 30

    volatility_short: float = parameter(
        0.012,
        0.0,
        0.2,
        "Volatility of the index one year ahead",
        search=(0.001, 0.05),
        is_volatility=True,
    )
    volatility_long: float = parameter(
        0.03,
        0.0,
        0.2,
        "Volatility of a distant forward index",
        search=(0.001, 0.1),
        is_volatility=True,
    )
    volatility_speed: float = parameter(
        0.08,
        0.0,
        5.0,
        "How fast volatility goes from short to long with maturity",
        search=(0.005, 1.0),
    )
    correlation_farthest: float = parameter(
        0.6,
        0.0,
        1.0,
        "Correlation of the next index with a distant one, apart from rates",
        search=(0.0, 1.0),
    )
    correlation_decay: float = parameter(
        0.1, 0.0, 5.0, "How fast that correlation is reached, per year between the two"
    )

    @classmethod
    def _pairs_with(cls, rates: type[RateModel]) -> bool:
        return issubclass(rates, LiborMarketModel)

    def _extra_draws(self) -> tuple[float, ...]:
        return (0.03,)

    def _volatilities(self, maturities: Integers) -> Floats:
        """s(i), which is also the Black volatility of a zero-coupon option of that maturity."""
        fading: Floats = np.exp(-self.volatility_speed * (maturities - 1))
        return self.volatility_long + (self.volatility_short - self.volatility_long) * fading

    def _simulate(
        self,
        rates: RateModel,
        paths: RatePaths,
        nominal: Curve,
        breakeven: Curve,
        drivers: InflationDrivers,
        shocks: InflationShocks,
    ) -> "_Paths":
        if not isinstance(paths, MarketModelPaths):
            raise TypeError(f"{self.name} needs the paths of lmm, got those of {rates.name}")
        maturities = np.arange(len(paths.history.deflated_bonds[0]))
        volatilities, angles = self._volatilities(maturities), self._angles(maturities.size)
        loading = drivers.rates_price_index
        common = loading * shocks.rates
        near, far = shocks.price_index - common, np.sqrt(1.0 - loading**2) * shocks.extras[:, :, 0]
        today = 1.0 / breakeven.discount(maturities)
        indices: list[Floats] = [np.broadcast_to(today[:, None], (today.size, len(common)))]
        for year, exposures in enumerate(paths.history.shock_exposures):
            live, angle = volatilities[year + 1 :, None], angles[: len(exposures), None]
            noise = common[:, year] + np.cos(angle) * near[:, year] + np.sin(angle) * far[:, year]
            # Taking off its covariance with the bond leaves index times bond without drift.
            drift = -loading * exposures.astype(np.float64) - live / 2.0
            indices.append(indices[-1][1:] * np.exp(live * (noise + drift)))
        return _Paths(paths, breakeven, volatilities, indices)

    def _year_on_year(
        self, rates: RateModel, nominal: Curve, drivers: InflationDrivers, years: Integers
    ) -> tuple[Floats, Floats]:
        if not isinstance(rates, LiborMarketModel):
            raise TypeError(f"{self.name} pairs with lmm only, got {rates.name}")
        if np.any(years < 1):
            raise ValueError(f"years start at 1, got {years.min()}")
        last, loading = int(years.max(initial=1)), drivers.rates_price_index
        neighbours = loading**2 + (1.0 - loading**2) * np.cos(np.diff(self._angles(last)))
        levels: Floats = np.ones(last)
        if rates._variance is not None:
            levels = rates._variance.average(1.0, np.arange(last, dtype=np.float64))
        exposures = np.sqrt(levels) @ rates._loadings(last, last)[:, :, 0]
        sensitivities = bond_sensitivities(nominal.discount(np.arange(last + 1)), rates.shift)
        convexities, deviations = year_on_year_moments(
            self._volatilities(np.arange(1, last + 1)),
            np.append(1.0, np.cumsum(neighbours) / np.arange(1, last)),
            loading * sensitivities * exposures,
        )
        return convexities[years - 1], deviations[years - 1]

    def _angles(self, count: int) -> Floats:
        """For the next index to be known, the one after it, and so on."""
        lost: Floats = -np.expm1(-self.correlation_decay * np.arange(count))
        return np.arccos(1.0 - (1.0 - self.correlation_farthest) * lost)


@dataclass(frozen=True, eq=False)
class _Paths:
    nominal: MarketModelPaths
    breakeven: Curve
    volatilities: Floats  # by maturity
    forward_indices: list[Floats]  # by year, shape (maturity from that year on, scenario)

    @property
    def price_index(self) -> Floats:
        return np.column_stack([indices[0] for indices in self.forward_indices])

    def real_prices(self, year: int, terms: Integers) -> Floats:
        indices = self.forward_indices[year]
        nearest = np.minimum(terms, len(indices) - 1)
        beyond = self.breakeven.discount(year + nearest) / self.breakeven.discount(year + terms)
        growth: Floats = (indices[nearest] / indices[0]).T * beyond
        return self.nominal.prices(year, terms) * growth

    def index_deviations(self, year: int, terms: Integers) -> Floats:
        maturities = np.minimum(year + terms, self.volatilities.size - 1)
        result: Floats = self.volatilities[maturities] * np.sqrt(terms)
        return result
