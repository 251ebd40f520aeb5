"""The risk-free curve of each rule set, and its volatility adjustment: Articles 43 to 51.

Until 2027 EIOPA publishes the adjustment. From then on each insurer computes its own, under
Article 77d of the Directive.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from esg.curves import Curve, SmithWilson, SmoothedForwards, bootstrap


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketRates:
    """Zero rates or, with `par_swaps`, annual swap rates, net of the credit risk adjustment.

    Under the 2027 rules the last liquid point serves as the first smoothing point. What is None
    takes the rule set's value.

    The curve keeps the quotes, and its forward rates end at the ultimate one:

    >>> from solvency import RULES_2015
    >>> quotes = Curve(np.array([1, 10, 20]), np.array([0.02, 0.025, 0.027]))
    >>> market = MarketRates(rates=quotes, ultimate_forward_rate=0.033, last_liquid_point=20)
    >>> curve = RULES_2015.curves.basic(market)
    >>> forward = curve.discount(149) / curve.discount(150) - 1.0
    >>> round(float(curve.spot_annual(10)), 6), round(float(forward), 6)
    (0.025, 0.033)
    """

    rates: Curve
    ultimate_forward_rate: float
    last_liquid_point: int
    currency: str = "EUR"
    par_swaps: bool = False
    alpha: float | None = None
    convergence_point: float | None = None
    llfr_weights: Mapping[int, float] | None = None
    llfr_start: float | None = None


def _smith_wilson(market: MarketRates) -> SmithWilson:
    return SmithWilson(
        ultimate_forward_rate=market.ultimate_forward_rate,
        last_liquid_point=market.last_liquid_point,
        alpha=market.alpha,
        convergence_point=market.convergence_point,
    )


@dataclass(frozen=True)
class SmithWilsonCurves:
    """Zero rates that are given are kept, also past the last liquid point."""

    def basic(self, market: MarketRates) -> Curve:
        method = _smith_wilson(market)
        build = method.from_par_swaps if market.par_swaps else method.from_zero_rates
        return build(market.rates.terms_years, market.rates.spot_rates_annual)

    def adjusted(self, market: MarketRates, volatility_adjustment: float) -> Curve:
        return _smith_wilson(market).with_volatility_adjustment(
            self.basic(market), volatility_adjustment
        )

    def alpha(self, market: MarketRates) -> float:
        method = _smith_wilson(market)
        solve = method.alpha_for_par_swaps if market.par_swaps else method.alpha_for_zero_rates
        return solve(market.rates.terms_years, market.rates.spot_rates_annual)


@dataclass(frozen=True, kw_only=True)
class SmoothedCurves:
    """The curve is always extrapolated again from the first smoothing point."""

    usual_alpha: float
    other_alphas: Mapping[str, float]
    euro_weights: Mapping[int, float]

    def basic(self, market: MarketRates) -> Curve:
        return self.adjusted(market, 0.0)

    def adjusted(self, market: MarketRates, volatility_adjustment: float) -> Curve:
        return self.method(market).extrapolate(self.zero_rates(market), volatility_adjustment)

    def alpha(self, market: MarketRates) -> float:
        return market.alpha or self.other_alphas.get(market.currency, self.usual_alpha)

    def method(self, market: MarketRates) -> SmoothedForwards:
        point = market.last_liquid_point
        is_euro = market.currency == "EUR" and point == min(self.euro_weights)
        return SmoothedForwards(
            ultimate_forward_rate=market.ultimate_forward_rate,
            first_smoothing_point=point,
            alpha=self.alpha(market),
            weights=market.llfr_weights or (self.euro_weights if is_euro else {point: 1.0}),
            start=market.llfr_start,
        )

    def zero_rates(self, market: MarketRates) -> Curve:
        """With constant forwards between quotes. Smith-Wilson supplies any that the LLFR lacks."""
        quotes = market.rates
        if market.par_swaps:
            quotes = bootstrap(quotes.terms_years, quotes.spot_rates_annual)
        missing = sorted(m for m in self.method(market).weights if m > quotes.terms_years[-1])
        if not missing:
            return quotes
        longer = replace(_smith_wilson(market), alpha=None).from_zero_rates(
            quotes.terms_years, quotes.spot_rates_annual
        )
        terms = np.append(quotes.terms_years, missing)
        return Curve(terms, longer.spot_annual(terms))


@dataclass(frozen=True, kw_only=True)
class ReferencePortfolio:
    """Shares of the portfolio, with their spreads today and on their long-term average."""

    government_share: float
    government_spread: float
    government_average_spread: float
    corporate_share: float
    corporate_spread: float
    corporate_average_spread: float

    @property
    def bond_share(self) -> float:
        return self.government_share + self.corporate_share


class RiskCorrection(NamedTuple):
    """Shares of the spread up to its average, up to twice that, and above; and a cap."""

    slices: tuple[float, float, float]
    cap_on_average: float

    def corrected(self, spread: float, average: float) -> float:
        positive, average = max(spread, 0.0), max(average, 0.0)
        first = min(positive, average)
        second = min(positive - first, average)
        parts = zip(self.slices, (first, second, positive - first - second), strict=True)
        return spread - min(
            sum(share * part for share, part in parts), self.cap_on_average * average
        )


@dataclass(frozen=True, kw_only=True)
class VolatilityAdjustmentRules:
    application_ratio: float
    government_correction: RiskCorrection
    corporate_correction: RiskCorrection
    country_multiple: float
    country_thresholds: tuple[float, float]

    def adjustment(
        self,
        currency: ReferencePortfolio | float,
        *,
        asset_sensitivity: float,
        liability_sensitivity: float,
        country: ReferencePortfolio | float | None = None,
        debt_share: float | None = None,
    ) -> float:
        """In whole basis points. A number in place of a portfolio is its risk-corrected spread.

        The sensitivities are those to spreads of the assets and of the best estimate. `debt_share`
        is the share of debt in the assets of the country's insurers, which EIOPA publishes. Without
        it, the share of bonds in the country's portfolio stands in.
        """
        sensitivity_ratio = 1.0  # Art. 51a
        if liability_sensitivity > 0.0:
            sensitivity_ratio = min(1.0, max(0.0, asset_sensitivity / liability_sensitivity))
        spread = self.risk_corrected_spread(currency)
        if country is not None:
            if debt_share is None:
                if not isinstance(country, ReferencePortfolio):
                    raise ValueError("a country's risk-corrected spread needs its debt_share")
                debt_share = country.bond_share
            national, (low, high) = self.risk_corrected_spread(country), self.country_thresholds
            country_factor = min(1.0, max(0.0, (national * debt_share - low) / (high - low)))
            spread += country_factor * max(0.0, national - self.country_multiple * spread)
        return _to_whole_basis_points(self.application_ratio * sensitivity_ratio * spread)

    def risk_corrected_spread(self, portfolio: ReferencePortfolio | float) -> float:
        if not isinstance(portfolio, ReferencePortfolio):
            return portfolio
        government = self.government_correction.corrected(
            portfolio.government_spread, portfolio.government_average_spread
        )
        corporate = self.corporate_correction.corrected(
            portfolio.corporate_spread, portfolio.corporate_average_spread
        )
        return portfolio.government_share * government + portfolio.corporate_share * corporate


def _to_whole_basis_points(rate: float) -> float:
    """A half goes away from zero, even where binary arithmetic leaves it a hair short.

    >>> [_to_whole_basis_points(rate) for rate in (0.004249, 0.00425 - 1e-18, -0.00425)]
    [0.0042, 0.0043, -0.0043]
    """
    points = round(rate * 10_000.0, 8)
    return math.trunc(points + math.copysign(0.5, points)) / 10_000.0
