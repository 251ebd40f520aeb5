"""Interest-rate shocks: Articles 165 to 167."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from esg.curves import LONGEST_TERM_YEARS, Curve
from solvency.term_structure import MarketRates, SmoothedCurves


class Direction(StrEnum):
    """Of a shock. Under the 2015 rules, the 10-year rate rises by 42% or falls by 31%:

    >>> from solvency import RULES_2015
    >>> shocked = [RULES_2015.interest.shock(Curve.flat(0.04), way) for way in Direction]
    >>> [round(float(curve.spot_annual(10)), 6) for curve in shocked]
    [0.0568, 0.0276]
    """

    UP = "up"
    DOWN = "down"


@dataclass(frozen=True, kw_only=True)
class RelativeRateShocks:
    """Relative moves by maturity, linear in between and flat outside."""

    maturities: tuple[float, ...]
    rises: tuple[float, ...]
    falls: tuple[float, ...]
    least_rise: float

    def shock(self, basic: Curve, direction: Direction, market: MarketRates | None = None) -> Curve:
        """The shocked basic curve. Extrapolated rates are shocked like any other."""
        basic, direction = _at_every_year(basic), Direction(direction)
        terms, rates = basic.terms_years, basic.spot_rates_annual
        if direction == Direction.UP:
            # Art. 166(1) and (2): the relative rise, and at least one point
            rise = np.interp(terms, self.maturities, self.rises) * rates
            return Curve(terms, rates + np.maximum(rise, self.least_rise))
        # Art. 167(1) and (2): the relative fall, and none for a negative rate
        fall = np.interp(terms, self.maturities, self.falls) * rates
        return Curve(terms, rates - np.maximum(fall, 0.0))

    def shock_adjusted(
        self,
        basic: Curve,
        adjusted: Curve,
        direction: Direction,
        market: MarketRates,
        volatility_adjustment: float,
    ) -> Curve:
        """The shocked curve with the volatility adjustment."""
        shocked = self.shock(basic, direction)
        return add_volatility_adjustment_back(shocked, basic=basic, adjusted=adjusted)


@dataclass(frozen=True, kw_only=True)
class ShiftedRateShocks:
    """The 2027 shocks: a relative move and a shift by maturity, and a floor on the way down."""

    maturities: tuple[float, ...]
    rises_percent: tuple[float, ...]
    upward_shifts_bp: tuple[float, ...]
    falls_percent: tuple[float, ...]
    downward_shifts_bp: tuple[float, ...]
    floors: Mapping[float, float]  # by maturity, linear in between and flat outside
    ultimate_move: float
    curves: SmoothedCurves

    def shock(self, basic: Curve, direction: Direction, market: MarketRates | None = None) -> Curve:
        """Shock the market's rates and the UFR, and extrapolate again.

        The result is `basic` plus the change that this makes, which is that new curve itself
        whenever `basic` came from `market` under these rules.
        """
        if market is None:
            raise ValueError("the 2027 shocks extrapolate again, so they need the market's rates")
        return self.shock_adjusted(basic, basic, direction, market, 0.0)

    def shock_adjusted(
        self,
        basic: Curve,
        adjusted: Curve,
        direction: Direction,
        market: MarketRates,
        volatility_adjustment: float,
    ) -> Curve:
        """The same for the curve with the volatility adjustment.

        As in EIOPA's workbook, the adjustment enters the shocked forwards before the extrapolation
        and before the floor. So the floored basic curve plays no part.
        """
        adjusted, direction = _at_every_year(adjusted), Direction(direction)
        method, quotes = self.curves.method(market), self.curves.zero_rates(market)
        terms = np.union1d(adjusted.terms_years, quotes.terms_years)
        move = self.ultimate_move if direction == Direction.UP else -self.ultimate_move
        stressed = replace(
            method,
            ultimate_forward_rate=method.ultimate_forward_rate + move,
            start=method.first_start(quotes),
        )
        moved = self._moved(Curve(terms, quotes.spot_annual(terms)), direction)
        before = method.extrapolate(quotes, volatility_adjustment)
        after = stressed.extrapolate(moved, volatility_adjustment)
        terms = adjusted.terms_years
        change = after.spot_annual(terms) - before.spot_annual(terms)
        return self._floored(Curve(terms, adjusted.spot_rates_annual + change), direction)

    def _floored(self, curve: Curve, direction: Direction) -> Curve:
        """The floor comes last, and holds for extrapolated rates too."""
        if direction == Direction.UP:
            return curve
        floor = np.interp(curve.terms_years, list(self.floors), list(self.floors.values()))
        return Curve(curve.terms_years, np.maximum(curve.spot_rates_annual, floor))

    def _moved(self, curve: Curve, direction: Direction) -> Curve:
        """Art. 166(2) and 167(2)."""
        terms, rates = curve.terms_years, curve.spot_rates_annual
        if direction == Direction.UP:
            rise = np.interp(terms, self.maturities, self.rises_percent) / 100.0
            shift = np.interp(terms, self.maturities, self.upward_shifts_bp) / 10_000.0
            return Curve(terms, rates * (1.0 + rise) + shift)
        fall = np.interp(terms, self.maturities, self.falls_percent) / 100.0
        shift = np.interp(terms, self.maturities, self.downward_shifts_bp) / 10_000.0
        return Curve(terms, rates * (1.0 - fall) - shift)


def _at_every_year(curve: Curve) -> Curve:
    """The shocks differ by maturity, so they cannot be interpolated between a few rates."""
    terms = np.union1d(curve.terms_years, np.arange(1.0, LONGEST_TERM_YEARS + 1.0))
    rates = curve.spot_annual(terms)
    rates[np.isin(terms, curve.terms_years)] = curve.spot_rates_annual  # to the last digit
    return Curve(terms, rates)


def add_volatility_adjustment_back(shocked: Curve, *, basic: Curve, adjusted: Curve) -> Curve:
    """The adjustment's effect at each maturity is not shocked (market risk guideline 4)."""
    terms = shocked.terms_years
    effect = adjusted.spot_annual(terms) - basic.spot_annual(terms)
    return Curve(terms, shocked.spot_rates_annual + effect)
