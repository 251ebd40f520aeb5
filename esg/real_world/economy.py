"""An economy: models of rates, inflation, equity and property, simulated together."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from esg.arrays import Floats, compound
from esg.curves import LONGEST_TERM_YEARS, Curve
from esg.parameters import Model, parameter, parameters_of
from esg.real_world.affine import TERMS, AffinePricer, RatesAndInflation
from esg.real_world.rates_and_inflation import (
    AhlgrimInflation,
    AhlgrimRates,
    Cascade,
    CoxIngersollRoss,
    Kaufmann,
    ShortRate,
    Vasicek,
    Wilkie,
)
from esg.real_world.returns import Lognormal, RegimeSwitching, RentedProperty
from esg.scenarios import ScenarioSet

DRIVERS = ("rates", "inflation", "equity", "property")


@dataclass(frozen=True, kw_only=True)
class Correlations(Model):
    """Of yearly shocks. How rates and inflation move together belongs to the inflation model.

    >>> linked = Correlations(equity_property=0.8)
    >>> economy = RealWorldEconomy(equity=Lognormal(), correlations=linked)
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=4000, years=1)
    >>> round(float(np.corrcoef(np.log([paths.equity[:, 1], paths.property[:, 1]]))[0, 1]), 1)
    0.8
    """

    name: ClassVar[str] = "correlations"
    rates_equity: float = parameter(
        0.0, -1.0, 1.0, "The short rate (real, if Ahlgrim) with equity."
    )
    rates_property: float = parameter(0.0, -1.0, 1.0, "The same rate with property prices.")
    inflation_equity: float = parameter(0.0, -1.0, 1.0, "Inflation surprises with equity.")
    inflation_property: float = parameter(0.0, -1.0, 1.0, "Inflation surprises with property.")
    equity_property: float = parameter(0.5, -1.0, 1.0, "Equity with property prices.")


@dataclass(frozen=True, kw_only=True)
class OptionVolatilities(Model):
    """They price options on the paths, and move no path.

    At zero rates, a caplet at the money that is set in a year is worth 0.01 / sqrt(2 pi):

    >>> from esg import OptionKind
    >>> economy = RealWorldEconomy(option_volatilities=OptionVolatilities(rates=0.01))
    >>> today = {"nominal": Curve.flat(0.0), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1, years=1, **today)
    >>> paths.pricer.rate_options(0, np.array([1]), 0.0, OptionKind.CALL).round(6)
    array([[0.003989]])
    """

    name: ClassVar[str] = "option_volatilities"
    rates: float = parameter(
        0.008, 0.0, 0.1, "Normal volatility of caps and floors.", is_volatility=True
    )
    price_index: float = parameter(
        0.02, 0.0, 0.2, "Black volatility of options on the price index.", is_volatility=True
    )


@dataclass(frozen=True, kw_only=True)
class RealWorldEconomy:
    """Models that are simulated together. A pair that is not sound is refused.

    >>> economy = RealWorldEconomy()
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=4, years=5, **today)
    >>> round(float(paths.pricer.nominal_prices(0, 10)[0, 10]), 6)
    0.744094
    """

    rates: ShortRate | AhlgrimRates = field(default_factory=Vasicek)
    inflation: Kaufmann | Wilkie | AhlgrimInflation = field(default_factory=Kaufmann)
    equity: RegimeSwitching | Lognormal = field(default_factory=RegimeSwitching)
    property: RentedProperty = field(default_factory=RentedProperty)
    correlations: Correlations = field(default_factory=Correlations)
    option_volatilities: OptionVolatilities = field(default_factory=OptionVolatilities)

    def __post_init__(self) -> None:
        rates, inflation = self.rates, self.inflation
        if isinstance(rates, AhlgrimRates) != isinstance(inflation, AhlgrimInflation):
            raise ValueError(
                f"{rates.name} does not go with {inflation.name}: Ahlgrim's rates are real and "
                "need the inflation of the same cascade, while the others are nominal. The sound "
                "pairs are vasicek or cir with kaufmann or wilkie, and ahlgrim with ahlgrim"
            )
        if isinstance(rates, AhlgrimRates) and isinstance(inflation, AhlgrimInflation):
            _root(Cascade(rates, inflation).factors().correlations, "real rates and inflation")
        elif isinstance(rates, CoxIngersollRoss) and isinstance(inflation, Kaufmann):
            try:
                rates._bonds(1.0 - inflation.slope)
            except ValueError:
                raise ValueError(
                    f"a kaufmann slope of {inflation.slope:g} gives indexed bonds no finite price "
                    "under these cir rates; a slope up to 1, or vasicek rates, are always sound"
                ) from None
        self._shock_root()

    def without_volatility(self) -> "RealWorldEconomy":
        """The central path: risk premia are earned, and options keep their prices."""
        return replace(
            self,
            rates=self.rates.without_volatility(),
            inflation=self.inflation.without_volatility(),
            equity=self.equity.without_volatility(),
            property=self.property.without_volatility(),
        )

    def simulate(
        self,
        generator: np.random.Generator,
        *,
        scenarios: int,
        years: int,
        nominal: Curve | None = None,
        breakeven: Curve | None = None,
    ) -> ScenarioSet:
        """Independent paths, with a stream of draws for each model.

        With both curves, the same shift on every path makes today's prices theirs. With neither,
        each model runs from its own `start` to its own `mean`.
        """
        if scenarios < 1 or not 0 <= years <= LONGEST_TERM_YEARS:
            raise ValueError(
                f"need a scenario or more, over 0 to {LONGEST_TERM_YEARS} years, "
                f"got {scenarios} over {years}"
            )
        common, for_rates, for_equity, for_property = generator.spawn(4)
        normals = common.standard_normal((years, scenarios, len(DRIVERS)))
        shocks = normals.swapaxes(0, 1) @ self._shock_root().T
        paths = self._rates_and_inflation(shocks[..., :2], for_rates)
        nominal_shift, real_shift = self._shifts(paths, nominal, breakeven)
        cash = paths.cash_returns - np.diff(nominal_shift[: years + 1])
        inflation = paths.inflation + np.diff((real_shift - nominal_shift)[: years + 1])
        pricer = AffinePricer(
            paths=paths,
            nominal_shift=nominal_shift,
            real_shift=real_shift,
            rate_volatility=self.option_volatilities.rates,
            index_volatility=self.option_volatilities.price_index,
        )
        return ScenarioSet(
            deflator=compound(-cash),
            price_index=compound(inflation),
            equity=compound(cash + self.equity._excess_returns(shocks[..., 2], for_equity)),
            property=compound(cash + self.property._excess_returns(shocks[..., 3], for_property)),
            pricer=pricer,
        )

    def _shock_root(self) -> Floats:
        upper = np.zeros((len(DRIVERS), len(DRIVERS)))
        for pair in parameters_of(Correlations):
            first, second = map(DRIVERS.index, pair.split("_"))
            upper[first, second] = getattr(self.correlations, pair)
        if isinstance(self.inflation, AhlgrimInflation):
            upper[0, 1] = self.inflation.short_correlation
        return _root(np.eye(len(DRIVERS)) + upper + upper.T, ", ".join(DRIVERS))

    def _rates_and_inflation(
        self, shocks: Floats, generator: np.random.Generator
    ) -> RatesAndInflation:
        rates, inflation = self.rates, self.inflation
        if isinstance(rates, AhlgrimRates):
            assert isinstance(inflation, AhlgrimInflation)
            return Cascade(rates, inflation).simulate(shocks, generator)
        assert not isinstance(inflation, AhlgrimInflation)
        short_rates, cash_returns = rates._simulate(shocks[..., 0], generator)
        return inflation._simulate(rates, short_rates, cash_returns, shocks[..., 1])

    def _shifts(
        self, paths: RatesAndInflation, nominal: Curve | None, breakeven: Curve | None
    ) -> tuple[Floats, Floats]:
        """Nominal and real, for every date at which a bond bought on the way can mature."""
        if nominal is None and breakeven is None:
            return np.zeros(TERMS.size), np.zeros(TERMS.size)
        if nominal is None or breakeven is None:
            raise ValueError("to start from today's curves, give both nominal and breakeven")
        market = np.log(nominal.discount(TERMS))
        real_market = market - np.log(breakeven.discount(TERMS))
        today = paths.states[:1, 0]
        return (
            market - paths.nominal.log_prices(today, TERMS)[0],
            real_market - paths.real.log_prices(today, TERMS)[0],
        )


def _root(correlations: Floats, what: str) -> Floats:
    if (least := np.linalg.eigvalsh(correlations)[0]) <= 1e-12:
        raise ValueError(
            f"the correlations of {what} are not positive definite: "
            f"their least eigenvalue is {least:.3g}"
        )
    return np.linalg.cholesky(correlations)
