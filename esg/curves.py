"""Discount curves: interpolation, extrapolation, the volatility adjustment and breakevens.

This is the one module of `esg` that the other libraries may import.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from esg.arrays import Floats

LONGEST_TERM_YEARS = 150
"""The last maturity that EIOPA publishes, and the end of every cash flow valued here."""

SMALLEST_ALPHA = 0.05
LARGEST_ALPHA = 5.0
CONVERGENCE_TOLERANCE = 1e-4
MILLIONTHS = 1_000_000  # alpha is published to six decimals


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded spot rates at increasing terms.

    The forward rate is constant between two terms, and the last one goes on for ever.

    >>> curve = Curve.flat(0.02)
    >>> round(float(curve.discount(10)), 6)
    0.820348
    """

    terms_years: Floats
    spot_rates_annual: Floats

    def __post_init__(self) -> None:
        terms = np.array(self.terms_years, dtype=np.float64, ndmin=1)
        rates = np.array(self.spot_rates_annual, dtype=np.float64, ndmin=1)
        if terms.ndim != 1 or terms.shape != rates.shape or terms.size == 0:
            raise ValueError(f"need one rate for each term, got {rates.shape} for {terms.shape}")
        if not np.all(np.diff(terms, prepend=0.0) > 0.0):
            raise ValueError(f"terms must be positive and increasing, got {terms}")
        if not np.all(np.isfinite(rates) & (rates > -1.0)):
            raise ValueError(f"rates must be finite decimals above -1, got {rates}")
        for name, array in (("terms_years", terms), ("spot_rates_annual", rates)):
            array.setflags(write=False)
            object.__setattr__(self, name, array)

    @classmethod
    def flat(cls, rate_annual: float) -> Self:
        """The same rate at every whole term."""
        terms = whole_terms()
        return cls(terms, np.full(terms.size, rate_annual))

    @classmethod
    def from_discount_factors(cls, terms_years: ArrayLike, discount_factors: ArrayLike) -> Self:
        terms = np.array(terms_years, dtype=np.float64, ndmin=1)
        factors = np.array(discount_factors, dtype=np.float64, ndmin=1)
        if factors.shape != terms.shape:
            raise ValueError(f"need one factor for each term, got {factors.size} for {terms.size}")
        if not np.all(terms > 0.0):
            raise ValueError(f"terms must be positive and increasing, got {terms}")
        if not np.all(factors > 0.0):
            first = terms[np.argmin(factors > 0.0)]
            raise ValueError(f"the discount factor at {first:g} years is not positive")
        return cls(terms, np.expm1(-np.log(factors) / terms))

    def discount(self, terms_years: ArrayLike) -> Floats:
        """Price of 1 paid at each term, in the shape of `terms_years`."""
        return np.exp(self._log_discount(np.asarray(terms_years, dtype=np.float64)))

    def spot_annual(self, terms_years: ArrayLike) -> Floats:
        """Annually compounded spot rates; at term zero, their limit."""
        terms = np.maximum(np.asarray(terms_years, dtype=np.float64), self.terms_years[0])
        result: Floats = np.expm1(-self._log_discount(terms) / terms)
        return result

    def _log_discount(self, terms: Floats) -> Floats:
        knots = np.concatenate([[0.0], self.terms_years])
        logs = np.concatenate([[0.0], -self.terms_years * np.log1p(self.spot_rates_annual)])
        last_slope = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        result: Floats = np.interp(terms, knots, logs) + last_slope * np.maximum(
            terms - knots[-1], 0.0
        )
        return result


def whole_terms() -> Floats:
    """1, 2, ... 150 years."""
    return np.arange(1.0, LONGEST_TERM_YEARS + 1.0)


def _fixed_leg(term_years: float, rate: float) -> tuple[Floats, Floats]:
    """Dates and flows, with the notional at the end. A broken term has a short first period."""
    dates = np.round(np.arange(term_years, 1e-9, -1.0)[::-1], 9)
    return dates, rate * np.diff(dates, prepend=0.0) + (dates == dates[-1])


def bootstrap(terms_years: ArrayLike, par_rates: ArrayLike) -> Curve:
    """The curve that reprices annual par swaps with constant forward rates.

    >>> bootstrap([1, 5], [0.03, 0.03]).spot_annual([3, 5]).round(12)
    array([0.03, 0.03])
    """
    from scipy.optimize import brentq  # slow to import

    quotes = Curve(np.asarray(terms_years, float), np.asarray(par_rates, float))
    terms, spot_rates = quotes.terms_years, np.zeros(0)

    def excess(rate: float, dates: Floats, flows: Floats) -> float:
        curve = Curve(terms[: spot_rates.size + 1], np.append(spot_rates, rate))
        return float(flows @ curve.discount(dates)) - 1.0

    for term, par_rate in zip(terms, quotes.spot_rates_annual, strict=True):
        leg = _fixed_leg(term, par_rate)
        if excess(-0.5, *leg) * excess(2.0, *leg) > 0.0:
            raise ValueError(f"no spot rate reprices the {term:g}-year swap at {par_rate:g}")
        spot_rates = np.append(spot_rates, brentq(excess, -0.5, 2.0, args=leg, xtol=1e-15))
    return Curve(terms, spot_rates)


@dataclass(frozen=True, kw_only=True)
class SmithWilson:
    """Extrapolation from the last liquid point to an ultimate forward rate.

    When `alpha` is not given, it is the smallest that brings the forward intensity within one
    basis point of its limit at the convergence point, by default max(last liquid point + 40, 60).
    Zero rates that are fitted past the last liquid point move it to the last of them.

    >>> method = SmithWilson(ultimate_forward_rate=0.033, last_liquid_point=20)
    >>> curve = method.from_zero_rates([1, 5, 10, 20], [0.020, 0.024, 0.028, 0.030])
    >>> curve.spot_annual([10, 60]).round(4)
    array([0.028 , 0.0317])
    """

    ultimate_forward_rate: float
    last_liquid_point: float
    alpha: float | None = None
    convergence_point: float | None = None

    def __post_init__(self) -> None:
        if not -1.0 < (ultimate := self.ultimate_forward_rate) < 1.0:
            raise ValueError(f"the ultimate forward rate is a decimal, got {ultimate}")
        if self.alpha is not None and not self.alpha > 0.0:
            raise ValueError(f"alpha must be positive, got {self.alpha}")

    def from_zero_rates(self, terms_years: ArrayLike, spot_rates_annual: ArrayLike) -> Curve:
        """A curve to 150 years that keeps every rate given, those past the liquid part too."""
        given = Curve(np.asarray(terms_years, float), np.asarray(spot_rates_annual, float))
        if _is_whole(given):
            return given
        fitted = self._fit(
            _zero_coupons(given), self.alpha_for_zero_rates(terms_years, spot_rates_annual)
        )
        terms = np.union1d(whole_terms(), given.terms_years)
        rates = Curve.from_discount_factors(terms, fitted.discount(terms)).spot_rates_annual.copy()
        rates[np.isin(terms, given.terms_years)] = given.spot_rates_annual
        return Curve(terms, rates)

    def from_par_swaps(self, terms_years: ArrayLike, par_rates: ArrayLike) -> Curve:
        """A curve that reprices annual swaps up to the last liquid point.

        The rates are net of the credit risk adjustment. A broken term has a short first period.
        """
        swaps = self._liquid_swaps(terms_years, par_rates)
        fitted = self._fit(swaps, self._alpha(swaps))
        terms = np.union1d(whole_terms(), swaps.dates)
        return Curve.from_discount_factors(terms, fitted.discount(terms))

    def with_volatility_adjustment(self, basic: Curve, adjustment: float) -> Curve:
        """Add the adjustment to the liquid spot rates, and extrapolate again: Article 46(2).

        Past the last liquid point, the difference between the two extrapolations, each with its
        own solved alpha, is added to `basic`: a curve built by other means keeps its shape.
        """
        if adjustment == 0.0:
            return basic
        terms = basic.terms_years
        liquid = self._liquid(basic)
        shifted = Curve(liquid.terms_years, liquid.spot_rates_annual + adjustment)
        solved = replace(self, alpha=None)
        without, with_adjustment = (
            solved.from_zero_rates(curve.terms_years, curve.spot_rates_annual).spot_annual(terms)
            for curve in (liquid, shifted)
        )
        return Curve(terms, basic.spot_rates_annual + with_adjustment - without)

    def alpha_for_zero_rates(self, terms_years: ArrayLike, spot_rates_annual: ArrayLike) -> float:
        """The speed for the rates that are fitted or, if none is missing, for the liquid ones."""
        curve = Curve(np.asarray(terms_years, float), np.asarray(spot_rates_annual, float))
        self._is_liquid(curve.terms_years)
        method = replace(self, last_liquid_point=extrapolation_start(curve, self.last_liquid_point))
        return method._alpha(_zero_coupons(method._liquid(curve)))

    def alpha_for_par_swaps(self, terms_years: ArrayLike, par_rates: ArrayLike) -> float:
        """The convergence speed that goes with these swaps."""
        return self._alpha(self._liquid_swaps(terms_years, par_rates))

    def _liquid(self, curve: Curve) -> Curve:
        liquid = self._is_liquid(curve.terms_years)
        return Curve(curve.terms_years[liquid], curve.spot_rates_annual[liquid])

    def _liquid_swaps(self, terms_years: ArrayLike, par_rates: ArrayLike) -> "_Instruments":
        terms, rates = np.asarray(terms_years, float), np.asarray(par_rates, float)
        liquid = self._is_liquid(terms)
        return _par_swaps(terms[liquid], rates[liquid])

    def _is_liquid(self, terms: Floats) -> NDArray[np.bool_]:
        liquid = terms <= self.last_liquid_point
        if not liquid.any():
            raise ValueError(f"no rate at or before the last liquid point {self.last_liquid_point}")
        return liquid

    def _fit(self, instruments: "_Instruments", alpha: float) -> "_Fit":
        return _Fit.to(instruments, alpha, float(np.log1p(self.ultimate_forward_rate)))

    def _alpha(self, instruments: "_Instruments") -> float:
        if self.alpha is not None:
            return self.alpha
        point = self.convergence_point or max(self.last_liquid_point + 40.0, 60.0)
        if point <= instruments.dates[-1]:
            raise ValueError(f"the convergence point {point:g} is not past the last rate fitted")

        def converges(millionths: int) -> bool:
            fitted = self._fit(instruments, millionths / MILLIONTHS)
            return fitted.forward_gap(point) <= CONVERGENCE_TOLERANCE

        # The gap is not monotone: walk up to the first crossing, then bisect inside that step.
        low = high = round(SMALLEST_ALPHA * MILLIONTHS)
        while not converges(high):
            low, high = high, high + MILLIONTHS // 100
            if high > LARGEST_ALPHA * MILLIONTHS:
                raise ValueError(f"no alpha up to {LARGEST_ALPHA} converges by year {point:g}")
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if converges(middle) else (middle, high)
        return high / MILLIONTHS


def extrapolation_start(zero_rates: Curve, last_liquid_point: float) -> float:
    """The last liquid point, or the last zero rate if `from_zero_rates` fits beyond it."""
    if _is_whole(zero_rates):
        return last_liquid_point
    return max(last_liquid_point, float(zero_rates.terms_years[-1]))


@dataclass(frozen=True)
class _Instruments:
    dates: Floats
    cash_flows: Floats  # instrument by date
    prices: Floats


def _is_whole(curve: Curve) -> bool:
    return bool(np.isin(whole_terms(), curve.terms_years).all())


def _zero_coupons(curve: Curve) -> _Instruments:
    terms = curve.terms_years
    return _Instruments(terms, np.eye(terms.size), curve.discount(terms))


def _par_swaps(terms: Floats, rates: Floats) -> _Instruments:
    legs = [_fixed_leg(term, rate) for term, rate in zip(terms, rates, strict=True)]
    dates = np.unique(np.concatenate([leg_dates for leg_dates, _ in legs]))
    cash_flows = np.zeros((terms.size, dates.size))
    for row, (leg_dates, flows) in zip(cash_flows, legs, strict=True):
        row[np.searchsorted(dates, leg_dates)] = flows
    return _Instruments(dates, cash_flows, np.ones(terms.size))


@dataclass(frozen=True)
class _Fit:
    """Smith-Wilson as EIOPA applies it under Article 46 of Regulation 2015/35.

    With payment dates u, cash flows C (instrument by date), prices p and w = ln(1 + UFR):

        H(t, u) = a min(t, u) - exp(-a max(t, u)) sinh(a min(t, u))
        Q = diag(exp(-w u)) C'        z = Q (Q' H(u, u) Q)^-1 (p - C exp(-w u))
        P(t) = exp(-w t) (1 + H(t, u) z)
    """

    dates: Floats
    weights: Floats
    alpha: float
    ultimate_intensity: float

    @classmethod
    def to(cls, instruments: _Instruments, alpha: float, ultimate_intensity: float) -> Self:
        dates = instruments.dates
        discounted = (instruments.cash_flows * np.exp(-ultimate_intensity * dates)).T
        system = discounted.T @ _wilson(dates, dates, alpha) @ discounted
        weights = discounted @ np.linalg.solve(system, instruments.prices - discounted.sum(axis=0))
        return cls(dates, weights, alpha, ultimate_intensity)

    def discount(self, terms: Floats) -> Floats:
        correction = _wilson(terms, self.dates, self.alpha) @ self.weights
        result: Floats = np.exp(-self.ultimate_intensity * terms) * (1.0 + correction)
        return result

    def forward_gap(self, term: float) -> float:
        """Distance from the forward intensity at `term`, past the last date, to its limit."""
        tail = float(_damped_sinh(np.array(term), self.dates, self.alpha) @ self.weights)
        level = 1.0 + self.alpha * float(self.dates @ self.weights) - tail
        return abs(self.alpha * tail / level)


def _wilson(terms: Floats, dates: Floats, alpha: float) -> Floats:
    shorter, longer = np.minimum.outer(terms, dates), np.maximum.outer(terms, dates)
    result: Floats = alpha * shorter - _damped_sinh(longer, shorter, alpha)
    return result


def _damped_sinh(longer: Floats, shorter: Floats, alpha: float) -> Floats:
    """exp(-a longer) sinh(a shorter), without overflow."""
    result: Floats = 0.5 * (
        np.exp(-alpha * (longer - shorter)) - np.exp(-alpha * (longer + shorter))
    )
    return result


@dataclass(frozen=True, kw_only=True)
class SmoothedForwards:
    """The extrapolation that replaces Smith-Wilson from 30 January 2027: Article 46 as amended.

    With continuous forward rates f(a, b), the first smoothing point S and w = ln(1 + UFR):

        LLFR = weight(S) f(start, S) + sum over liquid m > S of weight(m) f(S, m)
        f(S, S + h) = w + (LLFR - w) (1 - exp(-alpha h)) / (alpha h)

    `weights` are those of the last liquid forward rate, by maturity. Its first term starts at
    `start`, by default the last quoted maturity before that point.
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


def breakeven_curve(
    terms_years: ArrayLike, swap_rates_annual: ArrayLike, *, ultimate_inflation: float
) -> Curve:
    """The curve whose discount factor is one over the forward price index.

    A real zero-coupon price is then `nominal.discount(T) / breakeven.discount(T)`. Forward
    inflation is constant between quotes; past the last, Smith-Wilson takes it to
    `ultimate_inflation`.

    >>> breakeven = breakeven_curve([1, 10], [0.025, 0.025], ultimate_inflation=0.02)
    >>> round(1 / float(breakeven.discount(10)), 6)
    1.280085
    """
    quotes = Curve(np.asarray(terms_years, float), np.asarray(swap_rates_annual, float))
    last_quote = float(quotes.terms_years[-1])
    terms = np.union1d(quotes.terms_years, whole_terms()[: int(last_quote)])
    method = SmithWilson(ultimate_forward_rate=ultimate_inflation, last_liquid_point=last_quote)
    return method.from_zero_rates(terms, quotes.spot_annual(terms))
