"""Settings of the market."""

from dataclasses import fields
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alm.model.settings.values import (
    ADDING_UP,
    Amount,
    Maturity,
    Rate,
    Section,
    Share,
    SmallRate,
    Whole,
    number,
    rate_between,
)
from solvency import RuleSet
from solvency.term_structure import ReferencePortfolio, VolatilityAdjustmentRules


def _rate_or_file(value: object) -> object:
    try:
        number(value)
    except ValueError:
        if isinstance(value, str):
            return value
        raise
    return rate_between(-0.1, 0.2)(value)


Spread = Annotated[float, BeforeValidator(rate_between(-0.05, 0.2))]
_PORTFOLIO_KEYS = [field.name for field in fields(ReferencePortfolio)]


class ReferencePortfolioSettings(Section):
    """Either the spread that EIOPA publishes, or the six figures that it comes from."""

    risk_corrected_spread: Spread | None = None
    government_share: Share | None = None
    government_spread: Spread | None = None
    government_average_spread: Spread | None = None
    corporate_share: Share | None = None
    corporate_spread: Spread | None = None
    corporate_average_spread: Spread | None = None

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        given = [name for name in _PORTFOLIO_KEYS if getattr(self, name) is not None]
        if self.risk_corrected_spread is not None:
            if given:
                raise ValueError(f"has both risk_corrected_spread and {given[0]}: keep one")
        elif missing := [name for name in _PORTFOLIO_KEYS if name not in given]:
            raise ValueError(f"needs risk_corrected_spread, or else {', '.join(missing)}")
        elif self._portfolio().bond_share > 1.0 + 1e-9:
            raise ValueError("the government and corporate shares add up to more than 1")
        return self

    def _portfolio(self) -> ReferencePortfolio:
        return ReferencePortfolio(**self.model_dump(include=set(_PORTFOLIO_KEYS)))

    def spread_or_portfolio(self) -> ReferencePortfolio | float:
        spread = self.risk_corrected_spread
        return self._portfolio() if spread is None else spread


class CountrySettings(ReferencePortfolioSettings):
    debt_share: Share | None = None

    @model_validator(mode="after")
    def _has_a_share_of_debt(self) -> Self:
        if self.risk_corrected_spread is not None and self.debt_share is None:
            raise ValueError("needs debt_share, which EIOPA publishes beside the country's spread")
        return self


class AdjustmentInputs(Section):
    currency: ReferencePortfolioSettings
    country: CountrySettings | None = None
    asset_sensitivity: Amount
    liability_sensitivity: Amount

    def adjustment(self, rules: VolatilityAdjustmentRules, *, with_country: bool = True) -> float:
        country = self.country if with_country else None
        return rules.adjustment(
            self.currency.spread_or_portfolio(),
            asset_sensitivity=self.asset_sensitivity,
            liability_sensitivity=self.liability_sensitivity,
            country=country.spread_or_portfolio() if country else None,
            debt_share=country.debt_share if country else None,
        )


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
    llfr_weights: Annotated[dict[Maturity, Share], ADDING_UP] | None = None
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
    swaptions: str | None = None
    """Quotes to calibrate rates to. By default none."""
    caps: str | None = None
    """The same, with swaptions or in their place."""
    inflation_options: str | None = None
    """Quotes to calibrate inflation to. By default none."""
    equity_options: str | None = None
    """Quotes to calibrate equity to. By default none."""

    def adjustment_under(self, rules: RuleSet) -> float:
        inputs = self.adjustment_2027
        if inputs is None or rules.volatility_adjustment is None:
            return self.volatility_adjustment
        return inputs.adjustment(rules.volatility_adjustment)
