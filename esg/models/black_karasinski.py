"""Shifted two-factor Black-Karasinski, in discrete time on the one-year rate.

The annually compounded rate set in year t and paid in year t + 1 is

    L(t) = exp(phi(t) + x(t)) - shift,
    dx = mean_reversion (y - x) dt + volatility dW,
    dy = -target_mean_reversion y dt + target_volatility dZ,

with W and Z independent, x(0) = y(0) = 0, and phi fitted to the curve. The factors are stepped
exactly, and the deflator is the product of the 1 / (1 + L). From year 150 on, L is today's forward.

The fit is by induction on Hermite series. Each year's factors are written as `scale @ state`, where
the state is a pair of independent standard normals, so one set of nodes serves every year. What is
expanded is the logarithm of a price over its forward: prices stay positive, and without volatility
there is nothing to expand.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from esg.arrays import Floats, Integers
from esg.curves import LONGEST_TERM_YEARS, Curve
from esg.models import hermite
from esg.models.interfaces import RateModel
from esg.numerics import exact_step
from esg.options import OptionKind, black
from esg.parameters import parameter

LARGEST_GAPS = ((50, 1e-4), (150, 1e-2))
"""Up to each maturity, the relative error allowed when backward induction reprices the curve."""
TOO_VOLATILE = (
    "black_karasinski cannot price accurately with so much volatility and so little mean "
    "reversion: lower the volatilities and raise the shift"
)


@dataclass(frozen=True, kw_only=True)
class BlackKarasinski(RateModel):
    """Volatilities are relative: a rate moves by about (rate + shift) x volatility in a year.

    No rate falls to minus the shift, so with none a bond is always worth less than par:

    >>> from esg import Curve, RiskNeutralEconomy
    >>> economy = RiskNeutralEconomy(rates=BlackKarasinski(shift=0.0))
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=256, years=5, **today)
    >>> bool(paths.pricer.nominal_prices(5, 1)[:, 1].max() < 1.0)
    True
    """

    name: ClassVar[str] = "black_karasinski"
    _price_tolerance: ClassVar[float] = 1e-4

    mean_reversion: float = parameter(
        1.0, 0.0, 5.0, "Speed at which the rate is pulled to its target", search=(0.1, 3.0)
    )
    volatility: float = parameter(
        0.13, 0.0, 1.0, "Volatility of ln(rate + shift)", search=(0.001, 0.3), is_volatility=True
    )
    target_mean_reversion: float = parameter(
        0.015, 0.0, 5.0, "Speed at which the target is pulled back", search=(0.01, 0.3)
    )
    target_volatility: float = parameter(
        0.112, 0.0, 1.0, "Volatility of the target", search=(0.001, 0.2), is_volatility=True
    )
    shift: float = parameter(0.05, 0.0, 0.5, "Rates stay above minus this")

    def _extra_draws(self) -> tuple[float, ...]:
        return (0.3,)

    def _simulate(self, curve: Curve, shocks: Floats, extras: Floats) -> "BlackKarasinskiPaths":
        return BlackKarasinskiPaths(self, curve, np.dstack([shocks, extras]))

    def _swaptions(
        self, curve: Curve, expiries: Integers, tenors: Integers, strikes: Floats
    ) -> Floats:
        """Unlike `_simulate`, this does not insist on an accurate grid: a search may stray."""
        expiries, tenors, strikes = np.broadcast_arrays(expiries, tenors, strikes)
        prices = np.zeros(expiries.shape)
        if np.any((expiries < 0) | (expiries >= LONGEST_TERM_YEARS) | (tenors < 1)):
            raise ValueError(
                f"need expiries from 0 to {LONGEST_TERM_YEARS - 1} and tenors from 1, "
                f"got {expiries} and {tenors}"
            )
        years = min(int(np.max(expiries + tenors, initial=1)), LONGEST_TERM_YEARS)
        grid = _fit(self, self._discounts(curve, years))
        exposure = _exposure(self._decay_and_covariance()[0], term_years=4)
        for expiry in np.unique(expiries).tolist():
            chosen = expiries == expiry
            terms = tenors[chosen]
            # Swaps of every tenor gain along the axis on which a middling rate rises.
            states = hermite.PAYOFF_NODES @ _axes(exposure @ grid.steps[expiry].scale).T
            logs = grid.bonds(expiry, states, terms.max())
            logs += hermite.evaluate(grid.state_prices[expiry], states)
            bonds = np.exp(logs) * curve.discount(expiry + np.arange(terms.max() + 1))
            annuities = bonds[:, 1:].cumsum(axis=1)[:, terms - 1]
            swaps = bonds[:, :1] - bonds[:, terms] - strikes[chosen] * annuities
            prices[chosen] = hermite.mean_positive_part(swaps)
        return prices

    def _decay_and_covariance(self) -> tuple[Floats, Floats]:
        """Of (x, y) over a year."""
        drift = np.array(
            [[-self.mean_reversion, self.mean_reversion], [0.0, -self.target_mean_reversion]]
        )
        return exact_step(drift, np.diag([self.volatility**2, self.target_volatility**2]), 1.0)

    def _discounts(self, curve: Curve, years: int) -> tuple[float, ...]:
        """Those of years 0 to `years`, if the shift can carry them."""
        discounts = curve.discount(np.arange(years + 1))
        forwards = discounts[:-1] / discounts[1:] - 1.0
        if (lowest := forwards.min()) <= 1e-12 - self.shift:
            raise ValueError(
                f"the forward rate of year {forwards.argmin() + 1} is {lowest:.4%}, but "
                f"black_karasinski keeps rates above minus its shift of {self.shift:.4%}: "
                "raise the shift"
            )
        return tuple(discounts.tolist())


def _exposure(decay: Floats, term_years: int) -> Floats:
    """To first order, a zero-coupon rate moves in proportion to this mix of the factors."""
    result: Floats = np.sum([np.linalg.matrix_power(decay, n)[0] for n in range(term_years)], 0)
    return result


def _axes(direction: Floats) -> Floats:
    """The rotation whose first column points along `direction`."""
    angle = np.arctan2(direction[1], direction[0])
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


class Step(NamedTuple):
    """A year's factors are `scale @ state`; the next state is `carry @ state + noise @ draws`."""

    scale: Floats
    carry: Floats
    noise: Floats


def _standardised_steps(decay: Floats, loadings: Floats, years: int) -> list[Step]:
    """For factors that start at zero and move to `decay @ factors + loadings @ draws`."""
    steps, scale = [], np.zeros((2, 2))
    for _ in range(years):
        # Unlike a Cholesky factor, this survives a factor that has no volatility.
        rotation, triangle = np.linalg.qr(np.hstack([decay @ scale, loadings]).T)
        steps.append(Step(scale, rotation[:2].T, rotation[2:].T))
        scale = triangle.T
    return steps


@contextmanager
def _refusing_overflow() -> Iterator[None]:
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            yield
    except FloatingPointError as error:
        raise ValueError(TOO_VOLATILE) from error


class Grid:
    """Rates are random for one year a step; `discounts` has one more element than `steps`."""

    def __init__(self, steps: list[Step], discounts: Floats, shift: float) -> None:
        self.steps, self.years = steps, len(steps)
        # (forward + shift) / (1 + forward), for each year
        self._gearing = 1.0 - (1.0 - shift) * discounts[1:] / discounts[:-1]
        self._levels = np.zeros(self.years)
        self._moments: dict[int, list[Floats]] = {}
        with _refusing_overflow():
            self.state_prices = self._fit_levels()
            self._bonds = self._roll_back(self.years, power=0)
        self.gaps = self._bonds[0][0].copy()
        """By maturity, ln of today's price as rolled back over its price on the curve."""
        # The gaps arise in late years, where the factors are widest. Taking them out of each
        # bond's constant term keeps them from showing as a drift in the early ones.
        for year, coefficients in enumerate(self._bonds):
            coefficients[0] -= self.gaps[year:]

    def check_accuracy(self) -> None:
        for maturity, allowed in LARGEST_GAPS:
            if not (gap := np.abs(self.gaps[:maturity]).max()) <= allowed:
                raise ValueError(
                    f"{TOO_VOLATILE} (bonds up to {maturity} years are off by {gap:.1e}, "
                    f"and {allowed:g} is allowed)"
                )

    def one_year(self, year: int, states: Floats) -> Floats:
        """ln of the one-year price over its forward, by state."""
        if not 0 < year < self.years:
            return np.zeros(len(states))
        return self._one_year(self._levels[year], year, states)

    def bonds(self, year: int, states: Floats, longest_term: int) -> Floats:
        """ln of prices over their forwards, shape (state, term), for terms from 0."""
        logs = np.zeros((len(states), longest_term + 1))
        if 0 < year < self.years and longest_term > 0:
            coefficients = self._bonds[year][:, :longest_term]
            last = coefficients.shape[1]
            logs[:, 1 : last + 1] = hermite.evaluate(coefficients, states)
            logs[:, 1] = self.one_year(year, states)
            logs[:, last + 1 :] = logs[:, last, None]
        return logs

    def rate_cumulants(
        self, year: int, states: Floats, expiries: Integers
    ) -> tuple[Floats, Floats]:
        """Variance and third cumulant of ln(rate + shift), shape (state, expiry).

        They are under the measure of the payment date, as differences of ln E (rate + shift)^k.
        """
        variance, third = np.zeros((2, len(states), len(expiries)))
        random = (expiries > 0) & (year + expiries < self.years)
        if random.any():
            needed = year + int(expiries[random].max()) + 1
            horizon = min(self.years, 1 << max(5, needed.bit_length()))  # few horizons to keep
            if horizon not in self._moments:
                with _refusing_overflow():
                    by_power = [self._roll_back(horizon, power) for power in (-1, 0, 1, 2)]
                self._moments[horizon] = [np.stack(one) for one in zip(*by_power, strict=True)]
            logs = self._moments[horizon][year][:, :, expiries[random]]
            variance[:, random] = hermite.evaluate(np.diff(logs, 2, axis=0)[1], states)
            third[:, random] = hermite.evaluate(np.diff(logs, 3, axis=0)[0], states)
        return variance, third

    def _factor(self, year: int, states: Floats) -> Floats:
        result: Floats = self.steps[year].scale[0, 0] * states[:, 0]  # the scale is triangular
        return result

    def _one_year(self, level: float, year: int, states: Floats) -> Floats:
        growth: Floats = np.log1p(
            self._gearing[year] * np.expm1(level + self._factor(year, states))
        )
        return -growth

    def _fit_levels(self) -> list[Floats]:
        """Forward induction. Returns, by year, the series of ln E(deflator | state) / discount."""

        from scipy.optimize import brentq  # slow to import

        def excess(level: float, year: int, weights: Floats) -> float:
            return float((weights * np.expm1(self._one_year(level, year, hermite.NODES))).sum())

        state_prices = []
        logs: Floats = np.zeros((len(hermite.NODES), 1))
        for year, step in enumerate(self.steps):
            state_prices.append(hermite.series(logs))
            weights = hermite.WEIGHTS * np.exp(logs[:, 0])
            level = self._levels[year] = brentq(excess, -50, 50, (year, weights), xtol=1e-15)
            deflated = hermite.series(logs + self._one_year(level, year, hermite.NODES)[:, None])
            # Seen from the next state, this one is normal too.
            axes, variances, _ = np.linalg.svd(np.eye(2) - step.carry.T @ step.carry)
            logs = hermite.log_expectation(deflated, step.carry.T, axes * np.sqrt(variances))
        return state_prices

    def _roll_back(self, horizon: int, power: int) -> list[Floats]:
        """By year, series (polynomial, term - 1) of claims to exp(power x), x a year earlier."""
        claims: list[Floats] = []
        for year in reversed(range(horizon)):
            step = self.steps[year]
            logs = power * self._factor(year, hermite.NODES)[:, None]
            if claims:
                logs = np.hstack(
                    [logs, hermite.log_expectation(claims[-1], step.carry, step.noise)]
                )
            claims.append(hermite.series(logs + self.one_year(year, hermite.NODES)[:, None]))
        return claims[::-1]


@lru_cache(maxsize=8)
def _fit(model: BlackKarasinski, discounts: tuple[float, ...]) -> Grid:
    decay, covariance = model._decay_and_covariance()
    axes, variances, _ = np.linalg.svd(covariance)
    root = (axes * np.sqrt(variances)) @ axes.T
    loadings = root @ _axes(_exposure(decay, term_years=10) @ root)
    steps = _standardised_steps(decay, loadings, len(discounts) - 1)
    return Grid(steps, np.array(discounts), model.shift)


class BlackKarasinskiPaths:
    """`RatePaths` from draws of shape (scenario, year, 2). Year 0's bonds need no fit."""

    def __init__(self, model: BlackKarasinski, curve: Curve, draws: Floats) -> None:
        self._model, self._curve = model, curve
        self._discounts = model._discounts(curve, LONGEST_TERM_YEARS)
        scenarios, years, _ = draws.shape
        self._states = np.zeros((years + 1, scenarios, 2))
        logs = np.zeros((scenarios, years + 1))
        if years:
            grid = self._grid()
            for year, step in enumerate(grid.steps[:years]):
                moves = np.hstack([self._states[year], draws[:, year]])
                self._states[year + 1] = hermite.product(moves, np.hstack(step[1:]).T)
                logs[:, year + 1] = grid.one_year(year, self._states[year])
        self.deflator = _scaled(curve.discount(np.arange(years + 1)), logs.cumsum(axis=1))

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        discounts = self._curve.discount(year + np.arange(longest_term + 1))
        states = self._states[year]
        if year == 0:
            return np.tile(discounts, (len(states), 1))
        return _scaled(discounts / discounts[0], self._grid().bonds(year, states, longest_term))

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        """Black's formula on rate + shift, with the model's own forward, variance and skew."""
        expiries, shift = np.asarray(expiries), self._model.shift
        bonds = self.nominal_prices(year, int(expiries.max(initial=0)) + 1)
        paid = bonds[:, expiries + 1]
        forward = bonds[:, expiries] / paid - 1.0
        values = np.maximum(kind * (forward - strike), 0.0)
        variance, third = self._grid().rate_cumulants(year, self._states[year], expiries)
        # Elsewhere the rate is known, or the strike or the forward is at the floor: no time value.
        live = (variance > 1e-14) & (forward > -shift) & (strike > -shift)
        shifted, variance, third = forward[live] + shift, variance[live], third[live]
        # Edgeworth's first term, as a change of deviation that fades far from the money.
        moneyness = np.log(shifted / (strike + shift)) / variance
        skew = np.tanh(-third / (6.0 * variance) * (1.5 + moneyness))
        values[live] = black(shifted, strike + shift, np.sqrt(variance) * np.exp(skew), kind)
        result: Floats = paid * values
        return result

    def _grid(self) -> Grid:
        grid = _fit(self._model, self._discounts)
        grid.check_accuracy()
        return grid


def _scaled(forwards: Floats, logs: Floats) -> Floats:
    if not (largest := np.abs(logs).max(initial=0.0)) < 650.0:
        raise ValueError(f"a path is too extreme to price: a logarithm has size {largest:.0f}")
    return forwards * np.exp(logs)
