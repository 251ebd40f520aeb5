"""Interest-rate shocks: Articles 165 to 167."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from esg.curves import Curve


class Direction(StrEnum):
    UP = "up"
    DOWN = "down"


@dataclass(frozen=True, kw_only=True)
class RelativeRateShocks:
    """Relative moves by maturity, linear in between and flat outside."""

    maturities: tuple[float, ...]
    rises: tuple[float, ...]
    falls: tuple[float, ...]
    least_rise: float

    def shock(self, basic: Curve, direction: Direction) -> Curve:
        """The shocked basic curve. Extrapolated rates are shocked like any other."""
        terms, rates = basic.terms_years, basic.spot_rates_annual
        if direction is Direction.UP:
            # Art. 166(1) and (2): the relative rise, and at least one point
            rise = np.interp(terms, self.maturities, self.rises) * rates
            return Curve(terms, rates + np.maximum(rise, self.least_rise))
        # Art. 167(1) and (2): the relative fall, and none for a negative rate
        fall = np.interp(terms, self.maturities, self.falls) * rates
        return Curve(terms, rates - np.maximum(fall, 0.0))


def add_volatility_adjustment_back(shocked: Curve, *, basic: Curve, adjusted: Curve) -> Curve:
    """The adjustment's effect at each maturity is not shocked (market risk guideline 4)."""
    terms = shocked.terms_years
    effect = adjusted.spot_annual(terms) - basic.spot_annual(terms)
    return Curve(terms, shocked.spot_rates_annual + effect)
