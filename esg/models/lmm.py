"""The displaced LIBOR market model, with optional stochastic variance.

Under the spot measure, for the forward F(k) from year k to year k + 1, until it is set:

    dF(k) / (F(k) + shift) = s(k) . (dZ + sum over live j <= k of u(j) s(j) dt)
    u(j) = (F(j) + shift) / (1 + F(j))
    s(k) = sqrt(V) Phi(t) ((a + b x) exp(-c x) + d) e(x),   x = k - t

The directions e have length 1. Everything but V is held at its mid-year value through a year.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from esg.arrays import Floats, Integers
from esg.curves import Curve
from esg.models.interfaces import RateModel
from esg.models.lmm_numerics import (
    Draws,
    FrozenSwaps,
    History,
    Variance,
    evolve,
    payer_prices,
    split_into_steps,
)
from esg.options import OptionKind, shifted_black
from esg.parameters import parameter

CORRELATED_FORWARDS = 60
"""Forwards that are further than this from being set share the direction of the last."""

SIMULATED_MATURITY_YEARS = 100
SIMULATED_YEARS_PAST_HORIZON = 50
"""Bonds are simulated up to whichever of the two is later."""

DESCENT_STEPS = 500
"""Fixed, because a stopping rule would make prices jump as a calibration moves the parameters."""


@dataclass(frozen=True, kw_only=True)
class LiborMarketModel(RateModel):
    """Annual forward rates, each lognormal once `shift` is added.

    With no shift, rates stay positive and a bond is always worth less than par:

    >>> from esg import Curve, RiskNeutralEconomy
    >>> economy = RiskNeutralEconomy(rates=LiborMarketModel(shift=0.0, volatility_long=0.2))
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=256, years=5, **today)
    >>> bool(paths.pricer.nominal_prices(5, 1)[:, 1].max() < 1.0)
    True
    """

    name: ClassVar[str] = "lmm"
    _price_tolerance: ClassVar[float] = 0.03  # at the money, at 30 years into 30

    shift: float = parameter(
        0.1, 0.0, 0.5, "Added to each forward rate; no rate falls below minus this"
    )
    volatility_short: float = parameter(
        0.035,
        -1.0,
        2.0,
        "a: what a forward about to be set has beyond volatility_long",
        search=(-0.1, 0.6),
        is_volatility=True,
    )
    volatility_slope: float = parameter(
        0.004,
        -1.0,
        1.0,
        "b: the hump of the volatility, per year left until the rate is set",
        search=(-0.05, 0.2),
        is_volatility=True,
    )
    volatility_decay: float = parameter(
        0.08, 0.0, 5.0, "c: how fast a and b fade with the years left", search=(0.005, 2.0)
    )
    volatility_long: float = parameter(
        0.028,
        0.0,
        2.0,
        "d: volatility of a distant forward plus the shift",
        search=(0.0, 0.4),
        is_volatility=True,
    )
    time_factor_limit: float = parameter(
        0.7,
        0.0,
        5.0,
        "What all volatilities are multiplied by in the far future",
        search=(0.1, 1.5),
    )
    time_factor_speed: float = parameter(
        0.03, 0.0, 5.0, "How fast that multiplier goes from 1 to its limit", search=(0.005, 2.0)
    )
    factors: int = parameter(3, 1, 10, "Number of Brownian motions that move the curve")
    correlation_farthest: float = parameter(
        0.5,
        0.001,
        1.0,
        "Correlation of the next forward with the 60th, before rank reduction",
        search=(0.02, 0.99),
    )
    correlation_curvature: float = parameter(
        0.5,
        0.0,
        1.0,
        "Share of its greatest value that makes distant forwards move together",
        search=(0.0, 1.0),
    )
    optimised_angles: int = parameter(
        0, 0, 1, "Rank reduction: 0 for principal components, 1 for optimised angles"
    )
    stochastic_variance: int = parameter(0, 0, 1, "1 to make the variance random")
    variance_reversion: float = parameter(
        0.3, 0.01, 5.0, "Speed at which the variance returns to its level", search=(0.05, 2.0)
    )
    variance_level: float = parameter(
        1.0, 0.001, 10.0, "Long-run mean of the variance, which starts at 1", search=(0.05, 3.0)
    )
    variance_volatility: float = parameter(
        0.4, 0.001, 2.0, "Volatility of the variance", search=(0.01, 1.0)
    )
    variance_correlation: float = parameter(
        0.0, -1.0, 1.0, "Correlation of the variance with the rate shock", search=(-1.0, 1.0)
    )
    steps_per_year: int = parameter(4, 1, 12, "Steps of the first factor and of the variance")

    def fitted_parameters(self) -> dict[str, tuple[float, float]]:
        """Those that have no effect are left out."""
        used = {"variance": self.stochastic_variance == 1, "correlation": self.factors > 1}
        bounds = super().fitted_parameters()
        return {name: bounds[name] for name in bounds if used.get(name.partition("_")[0], True)}

    @property
    def _variance(self) -> Variance | None:
        if not self.stochastic_variance:
            return None
        return Variance(
            reversion=self.variance_reversion,
            level=self.variance_level,
            volatility=self.variance_volatility,
            correlation=self.variance_correlation,
        )

    def _loadings(self, years: int, forwards: int) -> Floats:
        """Volatilities of ln(forward + shift) at V = 1, shape (year, forward, factor)."""
        waits = np.arange(forwards)  # whole years from the end of a year until the rate is set
        left = waits + 0.5
        hump = self.volatility_short + self.volatility_slope * left
        # Only the size counts, so that a positive shock raises rates whatever a and b are.
        sizes = np.abs(hump * np.exp(-self.volatility_decay * left) + self.volatility_long)
        directions = _directions(
            self.correlation_farthest,
            self.correlation_curvature,
            self.factors,
            self.optimised_angles,
        )
        by_wait = sizes[:, None] * directions[np.minimum(waits, CORRELATED_FORWARDS - 1)]
        fading = np.exp(-self.time_factor_speed * (np.arange(years) + 0.5))
        time_factors = self.time_factor_limit + (1.0 - self.time_factor_limit) * fading
        loadings = np.zeros((years, forwards, self.factors))
        for year, time_factor in enumerate(time_factors[:forwards]):
            loadings[year, year + 1 :] = time_factor * by_wait[: forwards - year - 1]
        return loadings

    def _extra_draws(self) -> tuple[float, ...]:
        """The year's moves of the other factors and of the variance, then the paths within it."""
        factors = [0.3 / factor**2 for factor in range(1, self.factors)]
        bridges = [0.01 / wave for wave in range(1, self.steps_per_year)]
        if self.stochastic_variance:
            return (*factors, 0.2, *bridges, *bridges)
        return (*factors, *bridges)

    def _simulate(self, curve: Curve, shocks: Floats, extras: Floats) -> "MarketModelPaths":
        if extras.shape != (expected := (*shocks.shape, len(self._extra_draws()))):
            raise ValueError(f"extras must have the shape {expected}, got {extras.shape}")
        counts = [self.factors - 1, self.stochastic_variance, self.steps_per_year - 1]
        others, total, bridges, variance_bridges = np.split(extras, np.cumsum(counts), axis=2)
        if self.stochastic_variance:
            total = split_into_steps(total[:, :, 0], variance_bridges)
        draws = Draws(split_into_steps(shocks, bridges), others, total)
        years = shocks.shape[1]
        last = max(SIMULATED_MATURITY_YEARS, years + SIMULATED_YEARS_PAST_HORIZON)
        discount = curve.discount(np.arange(last + 1))
        return MarketModelPaths(
            curve=curve,
            shift=self.shift,
            loadings=self._loadings,
            variance=self._variance,
            history=evolve(
                discount, self.shift, self._loadings(years, last), self._variance, draws
            ),
        )

    def _swaptions(
        self, curve: Curve, expiries: Integers, tenors: Integers, strikes: Floats
    ) -> Floats:
        expiries, tenors, strikes = np.broadcast_arrays(expiries, tenors, strikes)
        if expiries.size == 0:
            return np.zeros(expiries.shape)
        swaps = FrozenSwaps.on(curve, self.shift, expiries.ravel(), tenors.ravel())
        loadings = self._loadings(int(expiries.max()), int((expiries + tenors).max()))
        return payer_prices(swaps, strikes.ravel(), loadings, self._variance).reshape(
            expiries.shape
        )


@lru_cache(maxsize=16)  # most trials of a calibration leave the correlations alone
def _directions(farthest: float, curvature: float, factors: int, optimised: int) -> Floats:
    """Shape (forward, factor), by years left until it is set. The first axis is the 10-year rate's.

    Rows have length 1, and their scalar products are the correlations that the model then has.
    """
    matrix = schoenmakers_coffey(CORRELATED_FORWARDS, farthest, -curvature * np.log(farthest))
    reduction = optimised_directions if optimised else principal_directions
    directions = reduction(matrix, factors)
    directions = turned_towards(directions, directions[:10].sum(axis=0))
    directions.setflags(write=False)
    return directions


def schoenmakers_coffey(size: int, farthest: float, curvature: float) -> Floats:
    """The two-parameter matrix of Schoenmakers and Coffey, with `farthest` in its corners.

    The larger `curvature` is, the more closely distant neighbours move together beside near ones.

    >>> float(schoenmakers_coffey(30, 0.4, 0.3)[0, -1].round(12))
    0.4
    """
    if size < 4:
        raise ValueError(f"the matrix needs at least 4 forward rates, got {size}")
    if not 0.0 < farthest <= 1.0:
        raise ValueError(f"farthest must lie above 0 and not above 1, got {farthest}")
    decay = -np.log(farthest)
    if not 0.0 <= curvature <= decay:
        raise ValueError(f"curvature must lie between 0 and {decay:g}, got {curvature}")
    row, column = np.indices((size, size)) + 1.0
    bend = row**2 + column**2 + row * column - 3 * (size - 1) * (row + column)
    bend = (bend + 2 * size**2 - size - 4) / ((size - 2) * (size - 3))
    result: Floats = np.exp(-np.abs(row - column) / (size - 1) * (decay + curvature * bend))
    return result


def principal_directions(correlations: Floats, factors: int) -> Floats:
    """The largest principal components, with each forward's variance restored."""
    variances, components = np.linalg.eigh(correlations)
    # A singular matrix has null eigenvalues, which rounding leaves on either side of zero.
    return _unit_rows((components * np.sqrt(np.abs(variances)))[:, ::-1][:, :factors])


def optimised_directions(correlations: Floats, factors: int) -> Floats:
    """The principal directions, with their angles moved to lower the Frobenius error.

    This is gradient descent on the sphere, with a step that the largest eigenvalue keeps stable.
    """
    directions = principal_directions(correlations, factors)
    step = 0.5 / np.linalg.eigvalsh(correlations)[-1]
    for _ in range(DESCENT_STEPS):
        pull = correlations @ directions - directions @ (directions.T @ directions)
        directions = _unit_rows(directions + step * pull)
    return directions


def turned_towards(directions: Floats, leading: Floats) -> Floats:
    """The same correlations, on axes of which the first is `leading`.

    The other axes are the principal components of what is left, each signed so as to raise the
    first forward. The result therefore does not depend on the signs that an eigensolver picks.
    """
    leading = leading / np.linalg.norm(leading)
    first = directions @ leading
    left, sizes, _ = np.linalg.svd(directions - np.outer(first, leading), full_matrices=False)
    others = (left * np.copysign(sizes, left[0]))[:, :-1]
    return np.column_stack([first, others])


def _unit_rows(rows: Floats) -> Floats:
    result: Floats = rows / np.sqrt(np.einsum("kf,kf->k", rows, rows))[:, None]
    return result


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketModelPaths:
    """The `RatePaths` of a `LiborMarketModel`, whose method `_loadings` it is given."""

    curve: Curve
    shift: float
    loadings: Callable[[int, int], Floats]
    variance: Variance | None
    history: History

    @cached_property
    def deflator(self) -> Floats:
        return np.column_stack([bonds[0] for bonds in self.history.deflated_bonds])

    def nominal_prices(self, year: int, longest_term: int) -> Floats:
        return self.prices(year, np.arange(longest_term + 1))

    def rate_options(
        self, year: int, expiries: Integers, strike: float, kind: OptionKind
    ) -> Floats:
        near, far = self.prices(year, expiries), self.prices(year, expiries + 1)
        if expiries.size == 0:
            return far
        last = year + int(expiries.max())
        loadings = self.loadings(last, last + 1)[year:]
        if year == 0 and self.variance is not None:
            swaps = FrozenSwaps.on(self.curve, self.shift, expiries, np.ones_like(expiries))
            caplets = payer_prices(swaps, np.full(expiries.size, strike), loadings, self.variance)
            swaplets: Floats = near - (1.0 + strike) * far
            return caplets - float(kind is OptionKind.PUT) * swaplets
        variances = np.square(loadings[:, year + expiries]).sum(axis=2)
        levels: Floats = np.ones(len(loadings))
        if self.variance is not None:
            waits = np.arange(len(loadings), dtype=np.float64)
            levels = self.variance.average(self.history.variances[year][:, None], waits)
        deviations = np.sqrt(levels @ variances)
        return far * shifted_black(near / far - 1.0, strike, deviations, kind, self.shift)

    def prices(self, year: int, terms: Integers) -> Floats:
        """Past the last bond simulated, today's forward rates apply: that keeps the martingale."""
        bonds = self.history.deflated_bonds[year]
        nearest = np.minimum(terms, len(bonds) - 1)
        beyond = self.curve.discount(year + terms) / self.curve.discount(year + nearest)
        return np.ascontiguousarray((bonds[nearest] / bonds[0]).T * beyond)
