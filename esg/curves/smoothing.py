"""The extrapolation that replaces Smith-Wilson from 30 January 2027: Article 46 as amended.

With continuous forward rates f(a, b), the first smoothing point S and w = ln(1 + UFR):

    LLFR = weight(S) f(start, S) + sum over liquid m > S of weight(m) f(S, m)
    f(S, S + h) = w + (LLFR - w) (1 - exp(-alpha h)) / (alpha h)
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from esg.curves.curve import Curve, whole_terms


@dataclass(frozen=True, kw_only=True)
class SmoothedForwards:
    """`weights` are those of the last liquid forward rate, by maturity.

    Its first term starts at `start`, by default the last quoted maturity before that point.
    """

    ultimate_forward_rate: float
    first_smoothing_point: float
    alpha: float
    weights: Mapping[int, float]
    start: float | None = None

    def __post_init__(self) -> None:
        point = self.first_smoothing_point
        if abs(sum(self.weights.values()) - 1.0) > 1e-9 or min(self.weights) < point:
            raise ValueError(
                f"the weights must add up to 1 on maturities from {point:g} on, got {self.weights}"
            )
        if self.start is not None and not 0.0 <= self.start < point:
            raise ValueError(
                f"the first forward rate must start before {point:g}, not {self.start}"
            )

    def first_start(self, market: Curve) -> float:
        earlier = market.terms_years[market.terms_years < self.first_smoothing_point]
        return float(earlier.max(initial=0.0)) if self.start is None else self.start

    def last_liquid_forward(self, market: Curve, volatility_adjustment: float = 0.0) -> float:
        """Continuously compounded. The adjustment enters the first term only."""
        point, total = self.first_smoothing_point, 0.0
        for maturity, weight in self.weights.items():
            start, shift = point, 0.0
            if maturity == point:
                start = self.first_start(market)
                shift = float(np.log1p(volatility_adjustment))
            growth = float(np.log(market.discount(start) / market.discount(maturity)))
            total += weight * (growth / (maturity - start) + shift)
        return total

    def extrapolate(self, market: Curve, volatility_adjustment: float = 0.0) -> Curve:
        """A curve to 150 years. Past the smoothing point, `market` enters through the LLFR only."""
        point, ultimate = self.first_smoothing_point, np.log1p(self.ultimate_forward_rate)
        terms = np.union1d(whole_terms(), market.terms_years[market.terms_years < point])
        liquid, beyond = np.minimum(terms, point), np.maximum(terms - point, 0.0)
        gap = self.last_liquid_forward(market, volatility_adjustment) - ultimate
        forwards = ultimate + gap * exprel(-self.alpha * beyond)
        discount = market.discount(liquid) * (1.0 + volatility_adjustment) ** -liquid
        return Curve.from_discount_factors(terms, discount * np.exp(-beyond * forwards))
