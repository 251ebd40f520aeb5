"""Today's curves, and the option quotes that models can be calibrated to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats
from alm.model.problems import ProjectionError
from alm.model.settings.market import MarketSettings
from esg.curves import Curve
from esg.quotes import CapQuotes, EquityQuotes, InflationQuotes, SwaptionQuotes
from esg.scenarios import TabulatedScenarios
from solvency import Direction, MarketRates, RuleSet


@dataclass(frozen=True, kw_only=True, eq=False)
class Market:
    rates: MarketRates  # what the curves were built from
    basic: Curve
    adjusted: Curve  # with the volatility adjustment: the curve of the best estimate
    adjustment: float
    breakeven: Curve
    # Scenario sets read from files, if any: "base" for this market, and those of its shocks
    imported: Mapping[str, TabulatedScenarios] = field(default_factory=dict)

    @property
    def has_adjustment(self) -> bool:
        return self.adjustment != 0.0

    def forward_index(self, years: ArrayLike) -> Floats:
        """The price index that inflation swaps lock in; today it is 1."""
        return 1.0 / self.breakeven.discount(years)

    def discount(self, years: ArrayLike, indexed: ArrayLike = False) -> Floats:
        """Best-estimate value of 1 or, where `indexed`, of 1 in today's money."""
        return self.adjusted.discount(years) * np.where(indexed, self.forward_index(years), 1.0)

    def with_higher_inflation(self, rise: float) -> Self:
        terms = self.breakeven.terms_years
        return replace(self, breakeven=Curve(terms, self.breakeven.spot_annual(terms) + rise))

    def without_adjustment(self) -> Self:
        return replace(self, adjusted=self.basic, adjustment=0.0, imported=self._set("basic"))

    def after_rate_shock(
        self, rules: RuleSet, direction: Direction, settings: MarketSettings
    ) -> Self:
        """Either real rates or breakevens take the whole move."""
        basic, breakeven = rules.interest.shock(self.basic, direction, self.rates), self.breakeven
        if settings.rate_shock_moves == "breakevens":
            terms = np.union1d(basic.terms_years, breakeven.terms_years)
            real_prices = self.basic.discount(terms) * self.forward_index(terms)
            breakeven = Curve.from_discount_factors(terms, basic.discount(terms) / real_prices)
        adjusted = rules.interest.shock_adjusted(
            self.basic, self.adjusted, direction, self.rates, self.adjustment
        )
        imported = self._set(direction)
        return replace(self, basic=basic, adjusted=adjusted, breakeven=breakeven, imported=imported)

    def _set(self, name: str) -> dict[str, TabulatedScenarios]:
        if self.imported and name not in self.imported:
            raise ProjectionError(f"esg.imported.{name} is needed, and not given")
        return {"base": self.imported[name]} if self.imported else {}


@dataclass(frozen=True, kw_only=True, eq=False)
class Quotes:
    swaptions: SwaptionQuotes | None = None
    caps: CapQuotes | None = None
    inflation: InflationQuotes | None = None
    equity: EquityQuotes | None = None

    @property
    def stages(self) -> list[str]:
        """Those that have quotes, in the order of a calibration."""
        given = {
            "rates": self.swaptions or self.caps,
            "inflation": self.inflation,
            "equity": self.equity,
        }
        return [stage for stage, quotes in given.items() if quotes is not None]
