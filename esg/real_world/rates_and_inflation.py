"""Real-world rates and inflation: a nominal short rate with yearly inflation, or Ahlgrim's cascade.

Rates are continuously compounded, and inflation is ln I(t) - ln I(t - 1). Paths revert to `mean`.
Bonds are priced as if they reverted to `mean + term_premium`.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from esg.arrays import Floats
from esg.parameters import Model, parameter
from esg.real_world.affine import TERMS, Affine, GaussianFactors, RatesAndInflation

MONTHS = 12
SPEEDS = (0.001, 10.0)
"""The range of every mean reversion, per year."""

TERM_PREMIUM = "Added to the long-run mean when bonds are priced: the reward for holding long ones."

RISK_PREMIUM = "Added to long-run inflation when indexed bonds are priced: it raises breakevens."


@dataclass(frozen=True, kw_only=True)
class Vasicek(Model):
    """dr = mean_reversion (mean - r) dt + volatility dW.

    From its mean, the central path earns 3% a year:

    >>> from esg.real_world import RealWorldEconomy
    >>> economy = RealWorldEconomy(rates=Vasicek(mean=0.03, start=0.03)).without_volatility()
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=2)
    >>> -np.log(paths.deflator[0, 1:]).round(6)
    array([0.03, 0.06])
    """

    name: ClassVar[str] = "vasicek"
    mean_reversion: float = parameter(0.1, *SPEEDS, "Of the short rate, per year.")
    mean: float = parameter(0.025, -0.1, 0.3, "Long-run mean of the short rate.")
    volatility: float = parameter(0.008, 0.0, 0.1, "Absolute volatility.", is_volatility=True)
    start: float = parameter(0.02, -0.1, 0.3, "Today's short rate.")
    term_premium: float = parameter(0.0, -0.2, 0.2, TERM_PREMIUM)

    def _bonds(self, weight: float = 1.0) -> Affine:
        """Prices of bonds discounted at `weight` times the short rate."""
        mean = self.mean + self.term_premium
        factors = GaussianFactors.single(self.mean_reversion, mean, self.volatility)
        return factors.discounting([weight])

    def _simulate(self, shocks: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """The rate at each year end from year 0, and its integral over each year."""
        factors = GaussianFactors.single(self.mean_reversion, self.mean, self.volatility)
        rates, integrals = factors.simulate([self.start], shocks[..., None], generator)
        return rates[..., 0], integrals[..., 0]


@dataclass(frozen=True, kw_only=True)
class CoxIngersollRoss(Model):
    """dr = mean_reversion (mean - r) dt + volatility sqrt(r) dW.

    Prices keep the product of speed and mean, as a change of measure must.

    The rate has to stay positive, which limits the volatility to sqrt(2 x 0.1 x 0.05):

    >>> CoxIngersollRoss(mean_reversion=0.1, mean=0.05, volatility=0.08).volatility
    0.08
    >>> CoxIngersollRoss(mean_reversion=0.1, mean=0.05, volatility=0.12)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: volatility must be below sqrt(2 mean_reversion mean) = 0.1 for ...
    """

    name: ClassVar[str] = "cir"
    mean_reversion: float = parameter(0.1, *SPEEDS, "Of the short rate, per year.")
    mean: float = parameter(0.025, 0.0001, 0.3, "Long-run mean of the short rate.")
    volatility: float = parameter(
        0.05, 0.0, 0.5, "Multiplies the square root of the rate.", is_volatility=True
    )
    start: float = parameter(0.02, 0.0, 0.3, "Today's short rate.")
    term_premium: float = parameter(0.0, -0.2, 0.2, TERM_PREMIUM)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.volatility >= (limit := np.sqrt(2.0 * self.mean_reversion * self.mean)):
            raise ValueError(
                f"volatility must be below sqrt(2 mean_reversion mean) = {limit:.4g} for the rate "
                f"to stay positive (Feller's condition), got {self.volatility:.4g}"
            )
        if self.mean + self.term_premium <= 0.0:
            raise ValueError(f"term_premium must exceed {-self.mean:g}, got {self.term_premium}")

    def _bonds(self, weight: float = 1.0) -> Affine:
        """Prices of bonds discounted at `weight` times the short rate."""
        pull = self.mean_reversion * self.mean
        speed = pull / (self.mean + self.term_premium)
        if (square := speed**2 + 2.0 * weight * self.volatility**2) <= 0.0:
            raise ValueError(f"discounting at {weight:g} times this CIR rate has no finite mean")
        root = np.sqrt(square)
        faded = -np.expm1(-root * TERMS)
        # The usual formula with exp(root * term) and the volatility divided out, so that it
        # neither overflows at long terms nor cancels at small volatilities.
        bend = weight * self.volatility**2 * faded / (root * (root + speed))
        ratio = np.divide(-np.log1p(-bend), bend, out=np.ones(TERMS.size), where=bend != 0.0)
        constant = -2.0 * pull * weight / (root + speed) * (TERMS - ratio * faded / root)
        return Affine(constant, (-weight * faded / (root * (1.0 - bend)))[:, None])

    def _simulate(self, shocks: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """As for `Vasicek`. Monthly steps are exact; the integral is interpolated between them."""
        scenarios, years = shocks.shape
        decay = np.exp(-self.mean_reversion / MONTHS)
        span = (1.0 - decay) / self.mean_reversion
        scale, inflow = self.volatility**2 * span / 4.0, self.mean * (1.0 - decay)
        rates, integrals = np.full((scenarios, years + 1), self.start), np.zeros(shocks.shape)
        for year in range(years):
            normals = generator.standard_normal((MONTHS, scenarios))
            normals += shocks[:, year] / np.sqrt(MONTHS) - normals.mean(axis=0)
            rate = rates[:, year]
            for normal in normals:
                # A non-central chi-square is a shifted normal squared, plus a central one.
                rest = (
                    scale * generator.chisquare(inflow / scale - 1.0, scenarios)
                    if scale
                    else inflow
                )
                later = (np.sqrt(rate * decay) + np.sqrt(scale) * normal) ** 2 + rest
                # These weights make the integral's conditional mean exact.
                gaps = rate + later - 2.0 * self.mean
                integrals[:, year] += self.mean / MONTHS + gaps * span / (1.0 + decay)
                rate = later
            rates[:, year + 1] = rate
        return rates, integrals


ShortRate = Vasicek | CoxIngersollRoss


@dataclass(frozen=True, kw_only=True)
class Kaufmann(Model):
    """inflation = intercept + slope * (the year's average short rate) + volatility * Z.

    At a steady short rate of 4%, central inflation is 1% + 0.5 x 4%:

    >>> from esg.real_world import RealWorldEconomy
    >>> model = Kaufmann(intercept=0.01, slope=0.5)
    >>> economy = RealWorldEconomy(rates=Vasicek(mean=0.04, start=0.04), inflation=model)
    >>> economy = economy.without_volatility()
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=1)
    >>> round(float(np.log(paths.price_index[0, 1])), 6)
    0.03
    """

    name: ClassVar[str] = "kaufmann"
    intercept: float = parameter(0.0075, -0.2, 0.2, "Inflation when the short rate is zero.")
    slope: float = parameter(0.5, -3.0, 3.0, "Inflation for each unit of the short rate.")
    volatility: float = parameter(
        0.01, 0.0, 0.2, "Standard deviation of a year's surprise.", is_volatility=True
    )
    risk_premium: float = parameter(0.0, -0.05, 0.05, RISK_PREMIUM)

    def _simulate(
        self, model: ShortRate, rates: Floats, cash_returns: Floats, shocks: Floats
    ) -> RatesAndInflation:
        inflation = self.intercept + self.slope * cash_returns + self.volatility * shocks
        # Indexation gives back `slope` of the discounting.
        net = model._bonds(1.0 - self.slope)
        growth = (self.intercept + self.risk_premium + self.volatility**2 / 2.0) * TERMS
        real = Affine(net.constant + growth, net.loadings)
        return RatesAndInflation(cash_returns, inflation, rates[..., None], model._bonds(), real)


@dataclass(frozen=True, kw_only=True)
class Wilkie(Model):
    """inflation = mean + persistence (last year's - mean) + volatility * Z, whatever rates do.

    On the central path, the gap from 6% to 2% halves each year:

    >>> from esg.real_world import RealWorldEconomy
    >>> model = Wilkie(mean=0.02, persistence=0.5, start=0.06)
    >>> economy = RealWorldEconomy(inflation=model).without_volatility()
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=3)
    >>> np.diff(np.log(paths.price_index[0])).round(6)
    array([0.04 , 0.03 , 0.025])
    """

    name: ClassVar[str] = "wilkie"
    mean: float = parameter(0.02, -0.1, 0.3, "Long-run mean of log inflation.")
    persistence: float = parameter(0.5, -0.999, 0.999, "The share of a gap left a year later.")
    volatility: float = parameter(
        0.01, 0.0, 0.2, "Standard deviation of a year's surprise.", is_volatility=True
    )
    start: float = parameter(0.02, -0.1, 0.3, "Log inflation of the year just ended.")
    risk_premium: float = parameter(0.0, -0.05, 0.05, RISK_PREMIUM)

    def _simulate(
        self, model: ShortRate, rates: Floats, cash_returns: Floats, shocks: Floats
    ) -> RatesAndInflation:
        inflation = np.full(rates.shape, self.start)
        for year in range(shocks.shape[1]):
            expected = self.mean + self.persistence * (inflation[:, year] - self.mean)
            inflation[:, year + 1] = expected + self.volatility * shocks[:, year]
        # The effect of a surprise on the log index, over 0, 1, 2, ... years.
        effect = (1.0 - self.persistence**TERMS) / (1.0 - self.persistence)
        carried = self.persistence * effect
        growth = (self.mean + self.risk_premium) * (TERMS - carried)
        growth += self.volatility**2 * np.cumsum(effect**2) / 2.0
        constant, loadings = model._bonds()
        return RatesAndInflation(
            cash_returns,
            inflation[:, 1:],
            np.stack([rates, inflation], axis=-1),
            nominal=Affine(constant, np.column_stack([loadings, np.zeros(TERMS.size)])),
            real=Affine(constant + growth, np.column_stack([loadings, carried])),
        )


SHORT, INFLATION, LONG = range(3)


@dataclass(frozen=True, kw_only=True)
class AhlgrimRates(Model):
    """The real short rate r and long rate l of Ahlgrim, D'Arcy and Gorvett.

        dr = short_mean_reversion (l - r) dt + short_volatility dW
        dl = long_mean_reversion (mean - l) dt + long_volatility dW

    The nominal short rate is r plus inflation (Fisher). Prices allow for all three correlations.

    On the central path, cash earns a real 1% and inflation of 2%:

    >>> from esg.real_world import RealWorldEconomy
    >>> real = AhlgrimRates(mean=0.01, short_start=0.01, long_start=0.01)
    >>> economy = RealWorldEconomy(rates=real, inflation=AhlgrimInflation()).without_volatility()
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=1)
    >>> round(float(-np.log(paths.deflator[0, 1])), 6)
    0.03
    """

    name: ClassVar[str] = "ahlgrim_rates"
    short_mean_reversion: float = parameter(0.4, *SPEEDS, "Of the real short rate to the long one.")
    short_volatility: float = parameter(
        0.01, 0.0, 0.1, "Absolute volatility of the real short rate.", is_volatility=True
    )
    long_mean_reversion: float = parameter(0.1, *SPEEDS, "Of the real long rate to its mean.")
    long_volatility: float = parameter(
        0.007, 0.0, 0.1, "Absolute volatility of the real long rate.", is_volatility=True
    )
    mean: float = parameter(0.005, -0.1, 0.2, "Long-run mean of both real rates.")
    correlation: float = parameter(0.5, -1.0, 1.0, "Of the shocks to the two real rates.")
    short_start: float = parameter(0.0, -0.3, 0.3, "Today's real short rate.")
    long_start: float = parameter(0.005, -0.3, 0.3, "Today's real long rate, without premium.")
    term_premium: float = parameter(0.0, -0.2, 0.2, TERM_PREMIUM)


@dataclass(frozen=True, kw_only=True)
class AhlgrimInflation(Model):
    """dq = mean_reversion (mean - q) dt + volatility dW, and I(t) = exp(integral of q).

    It goes with `AhlgrimRates`. From its mean, the central path rises by 3% a year:

    >>> from esg.real_world import RealWorldEconomy
    >>> model = AhlgrimInflation(mean=0.03, start=0.03)
    >>> economy = RealWorldEconomy(rates=AhlgrimRates(), inflation=model).without_volatility()
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=2)
    >>> np.log(paths.price_index[0]).round(6)
    array([0.  , 0.03, 0.06])
    """

    name: ClassVar[str] = "ahlgrim_inflation"
    mean_reversion: float = parameter(0.5, *SPEEDS, "Of inflation, per year.")
    mean: float = parameter(0.02, -0.1, 0.3, "Long-run mean of log inflation.")
    volatility: float = parameter(0.012, 0.0, 0.2, "Absolute volatility.", is_volatility=True)
    start: float = parameter(0.02, -0.1, 0.3, "Today's log inflation.")
    short_correlation: float = parameter(0.0, -1.0, 1.0, "With shocks to the real short rate.")
    long_correlation: float = parameter(0.0, -1.0, 1.0, "With shocks to the real long rate.")
    risk_premium: float = parameter(0.0, -0.05, 0.05, RISK_PREMIUM)


@dataclass(frozen=True)
class Cascade:
    """Factors come in the order `SHORT`, `INFLATION`, `LONG`."""

    rates: AhlgrimRates
    inflation: AhlgrimInflation

    def factors(self) -> GaussianFactors:
        rates, inflation = self.rates, self.inflation
        speeds = np.diag(
            [rates.short_mean_reversion, inflation.mean_reversion, rates.long_mean_reversion]
        )
        speeds[SHORT, LONG] = -rates.short_mean_reversion
        upper = np.zeros((3, 3))
        upper[SHORT, INFLATION] = inflation.short_correlation
        upper[SHORT, LONG] = rates.correlation
        upper[INFLATION, LONG] = inflation.long_correlation
        return GaussianFactors(
            speeds=speeds,
            means=np.array([rates.mean, inflation.mean, rates.mean]),
            volatilities=np.array(
                [rates.short_volatility, inflation.volatility, rates.long_volatility]
            ),
            correlations=np.eye(3) + upper + upper.T,
        )

    def bonds(self) -> tuple[Affine, Affine]:
        """Nominal, then real."""
        factors, premium = self.factors(), self.rates.term_premium
        premia = np.array([premium, self.inflation.risk_premium, premium])
        pricing = replace(factors, means=factors.means + premia)
        return pricing.discounting([1.0, 1.0, 0.0]), pricing.discounting([1.0, 0.0, 0.0])

    def simulate(self, shocks: Floats, generator: np.random.Generator) -> RatesAndInflation:
        """`shocks`, shape (scenario, year, 2), drive the real short rate and inflation."""
        start = [self.rates.short_start, self.inflation.start, self.rates.long_start]
        states, integrals = self.factors().simulate(start, shocks, generator)
        inflation = integrals[..., INFLATION]
        cash_returns = integrals[..., SHORT] + inflation
        return RatesAndInflation(cash_returns, inflation, states, *self.bonds())
