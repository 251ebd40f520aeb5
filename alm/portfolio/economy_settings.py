"""Settings of the market and of the scenario generator."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.portfolio.values import (
    Amount,
    Correlation,
    Rate,
    RateVolatility,
    Section,
    Share,
    SmallRate,
    Whole,
    number,
    rate_between,
)
from esg.models.hull_white import HullWhite
from esg.models.jarrow_yildirim import Driver, JarrowYildirim
from solvency import ReferencePortfolio, RuleSet


def _rate_or_file(value: object) -> object:
    try:
        number(value)
    except ValueError:
        if isinstance(value, str):
            return value
        raise
    return rate_between(-0.1, 0.2)(value)


Spread = Annotated[float, BeforeValidator(rate_between(-0.05, 0.2))]


class ReferencePortfolioSettings(Section):
    government_share: Share
    government_spread: Spread
    government_average_spread: Spread
    corporate_share: Share
    corporate_spread: Spread
    corporate_average_spread: Spread

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.government_share + self.corporate_share > 1.0 + 1e-9:
            raise ValueError("the government and corporate shares add up to more than 1")
        return self


class AdjustmentInputs(Section):
    currency: ReferencePortfolioSettings
    country: ReferencePortfolioSettings | None = None
    asset_sensitivity: Amount
    liability_sensitivity: Amount


def _weights_add_up(weights: dict[int, float]) -> dict[int, float]:
    if abs(sum(weights.values()) - 1.0) > 1e-9:
        raise ValueError(f"the weights add up to {sum(weights.values()):.10g}, not to 1")
    return weights


Maturity = Annotated[Whole, Field(ge=1, le=150)]


class MarketSettings(Section):
    curve: str
    """A table of spot rates or par swap rates, without volatility adjustment, or an EIOPA
    term-structures workbook."""
    volatility_adjustment: SmallRate = 0.0
    """Added to the curve for the best estimate. It is never taken from a workbook."""
    adjustment_2027: AdjustmentInputs | None = None
    """Inputs from which the 2027 rules compute it instead: see
    [the two rule sets](rules.md#volatility-adjustment). By default none."""
    credit_risk_adjustment: Annotated[float, BeforeValidator(rate_between(0.0, 0.01))] = 0.0
    """Taken off par swap rates."""
    ufr: Rate | None = None
    """Ultimate forward rate. By default the workbook's, or EIOPA's euro rate for the year."""
    last_liquid_point: Maturity | None = None
    """By default the workbook's; otherwise 20 years, or the last maturity if that is shorter.
    Under the 2027 rules it is the first smoothing point."""
    alpha: Annotated[float, BeforeValidator(rate_between(0.001, 1.0))] | None = None
    """Speed of convergence of the extrapolation. By default it is solved or, under the 2027
    rules, 11%."""
    llfr_weights: Annotated[dict[Maturity, Share], AfterValidator(_weights_add_up)] | None = None
    """2027 rules: weights of the last liquid forward rate by maturity. By default the euro's, or
    all on the first smoothing point."""
    llfr_start: Annotated[Whole, Field(ge=0, le=149)] | None = None
    """2027 rules: where the first of those forward rates starts. By default the last maturity
    given before the first smoothing point."""
    rate_shock_moves: Literal["real_rates", "breakevens"] = "real_rates"
    """What takes the rate shock, for assets and liabilities alike. The other stays."""
    symmetric_adjustment: Annotated[float, BeforeValidator(rate_between(-0.13, 0.13))] = 0.0
    """Added to the equity shocks. EIOPA publishes it every month."""
    inflation: Annotated[float | str, BeforeValidator(_rate_or_file)] = 0.02
    """A flat breakeven rate, or a table `maturity, rate` of zero-coupon inflation swap rates."""
    ultimate_inflation: Rate = 0.02
    """Where forward inflation tends past the last swap of a table."""

    def adjustment_under(self, rules: RuleSet) -> float:
        inputs = self.adjustment_2027
        if inputs is None or rules.volatility_adjustment is None:
            return self.volatility_adjustment
        return rules.volatility_adjustment.adjustment(
            ReferencePortfolio(**inputs.currency.model_dump()),
            asset_sensitivity=inputs.asset_sensitivity,
            liability_sensitivity=inputs.liability_sensitivity,
            country=ReferencePortfolio(**inputs.country.model_dump()) if inputs.country else None,
        )


class HullWhiteSettings(Section):
    mean_reversion: Share = 0.03
    """Of the nominal short rate. Zero gives the Ho-Lee model."""
    volatility: RateVolatility = 0.008
    """Absolute volatility of the nominal short rate."""


class JarrowYildirimSettings(Section):
    real_mean_reversion: Share = 0.05
    """Of the real short rate."""
    real_volatility: RateVolatility = 0.006
    """Absolute volatility of the real short rate."""
    index_volatility: RateVolatility = 0.01
    """Lognormal volatility of the price index."""


class CorrelationSettings(Section):
    rates_equity: Correlation = 0.0
    """Nominal rates with equity."""
    rates_property: Correlation = 0.0
    """Nominal rates with property."""
    rates_real_rates: Correlation = 0.6
    """Nominal rates with real rates."""
    rates_price_index: Correlation = 0.0
    """Nominal rates with the price index."""
    equity_property: Correlation = 0.5
    """Equity with property."""
    equity_real_rates: Correlation = 0.0
    """Equity with real rates."""
    equity_price_index: Correlation = 0.0
    """Equity with the price index."""
    property_real_rates: Correlation = 0.0
    """Property with real rates."""
    property_price_index: Correlation = 0.0
    """Property with the price index."""
    real_rates_price_index: Correlation = 0.0
    """Real rates with the price index."""


class EsgSettings(Section):
    rates: Literal["hull_white"] = "hull_white"
    """The model of nominal rates."""
    inflation: Literal["jarrow_yildirim"] = "jarrow_yildirim"
    """The model of real rates and prices."""
    equity_volatility: Share = 0.20
    """Lognormal volatility of equities and funds, over and above the effect of rates."""
    property_volatility: Share = 0.08
    """The same for property."""
    hull_white: HullWhiteSettings = HullWhiteSettings()
    jarrow_yildirim: JarrowYildirimSettings = JarrowYildirimSettings()
    correlations: CorrelationSettings = CorrelationSettings()

    @model_validator(mode="after")
    def _model_exists(self) -> Self:
        self.economy()
        return self

    def economy(self) -> JarrowYildirim:
        matrix = np.eye(len(Driver))
        for first in Driver:
            for second in list(Driver)[first + 1 :]:
                name = f"{first.name}_{second.name}".lower()
                matrix[first, second] = matrix[second, first] = getattr(self.correlations, name)
        inflation = self.jarrow_yildirim
        return JarrowYildirim(
            rates=HullWhite(**self.hull_white.model_dump()),
            real_rates=HullWhite(
                mean_reversion=inflation.real_mean_reversion, volatility=inflation.real_volatility
            ),
            index_volatility=inflation.index_volatility,
            equity_volatility=self.equity_volatility,
            property_volatility=self.property_volatility,
            correlations=matrix,
        )
