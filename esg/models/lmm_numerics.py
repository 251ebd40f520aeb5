"""The market model's random variance, its swaption formula, and its steps.

Forward k runs from year k to year k + 1. `loadings`, shape (year, forward, factor), are the
volatilities of ln(forward + shift) during each year, and are zero once a forward is set. Swaptions
are priced with the weights of the forwards in the swap rate frozen at today's values.

The steps keep every deflated bond a martingale, after Glasserman and Zhao (2000).

Write M(k) for the deflated bond of maturity k, times (1 - shift)^k. The slice M(k) - M(k + 1) is
positive exactly when forward k is above -shift. Each slice takes lognormal steps of mean one, and
the bonds are sums of slices: so there is no drift to approximate, and no rate reaches -shift.

A year is a sequence of such moves. The first factor, which carries most of the risk, takes
several; each other factor then takes one, and so needs a single draw.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from esg.arrays import Floats, Integers
from esg.curves import Curve
from esg.options import OptionKind, shifted_black


@dataclass(frozen=True, kw_only=True)
class Variance:
    """dV = reversion (level - V) dt + volatility sqrt(V) dW, from V(0) = 1.

    `correlation` is that of W with the first factor of the rates.
    """

    reversion: float
    level: float
    volatility: float
    correlation: float

    def average(self, start: Floats | float, wait: Floats | float, length: float = 1.0) -> Floats:
        """Expected mean of V over `length` years that begin `wait` years after it was `start`."""
        memory = np.exp(-self.reversion * wait) * exprel(-self.reversion * length)
        return np.asarray(self.level + (start - self.level) * memory)

    def step(self, start: Floats, length: float, rate_shock: Floats, own_shock: Floats) -> Floats:
        """A lognormal with the exact mean and variance, which needs no floor at zero."""
        memory = np.exp(-self.reversion * length)
        kept, gained = start * memory, self.level * (1.0 - memory)
        variance = self.volatility**2 * (1.0 - memory) / self.reversion * (kept + gained / 2.0)
        log_variance = np.log1p(variance / (kept + gained) ** 2)
        shock = self.correlation * rate_shock + np.sqrt(1.0 - self.correlation**2) * own_shock
        result: Floats = (kept + gained) * np.exp(np.sqrt(log_variance) * shock - log_variance / 2)
        return result


# Gauss-Legendre points, stretched over all positive frequencies. The unit is 1 / deviation.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_FREQUENCIES = 4.0 * (1.0 + _POINTS) / (1.0 - _POINTS)
_WIDTHS = 8.0 * _WEIGHTS / (1.0 - _POINTS) ** 2


def _displaced_forwards(discount: Floats, shift: float) -> Floats:
    """Each one-year forward rate plus the shift, from prices at years 0, 1, ..."""
    displaced: Floats = discount[:-1] / discount[1:] - 1.0 + shift
    if not np.all(displaced > 0.0):
        year = int(np.argmin(displaced))
        raise ValueError(
            f"the forward rate from year {year} is {displaced[year] - shift:.4%}, which a shift "
            f"of {shift:g} does not make positive: raise the shift"
        )
    return displaced


def bond_sensitivities(discount: Floats, shift: float) -> Floats:
    """By forward, the fall in ln(any later bond) for a unit of ln(forward + shift)."""
    return _displaced_forwards(discount, shift) * discount[1:] / discount[:-1]


@dataclass(frozen=True, kw_only=True, eq=False)
class FrozenSwaps:
    """Forward-starting annual swaps as they stand today. Two axes are (swap, forward)."""

    shift: float
    expiries: Integers
    annuities: Floats
    rates: Floats
    elasticities: Floats  # of the displaced swap rate to each displaced forward
    annuity_sensitivities: Floats  # as `bond_sensitivities`, for the annuity

    @classmethod
    def on(cls, curve: Curve, shift: float, expiries: Integers, tenors: Integers) -> Self:
        if expiries.min() < 0 or tenors.min() < 1:
            raise ValueError(
                f"expiries start at 0 and tenors at 1, got {expiries.min()} and {tenors.min()}"
            )
        ends = expiries + tenors
        discount = curve.discount(np.arange(ends.max() + 1))
        sensitivities = bond_sensitivities(discount, shift)
        forwards = np.arange(ends.max())
        inside = (forwards >= expiries[:, None]) & (forwards < ends[:, None])
        still_due = np.cumsum((inside * discount[1:])[:, ::-1], axis=1)[:, ::-1]
        annuities = still_due[:, 0]
        rates = (discount[expiries] - discount[ends]) / annuities
        # A forward discounts the notional and the coupons that come after it.
        exposed = inside * (discount[ends, None] + rates[:, None] * still_due)
        return cls(
            shift=shift,
            expiries=expiries,
            annuities=annuities,
            rates=rates,
            elasticities=exposed * sensitivities / (annuities * (rates + shift))[:, None],
            annuity_sensitivities=still_due * sensitivities / annuities[:, None],
        )


def payer_prices(
    swaps: FrozenSwaps, strikes: Floats, loadings: Floats, variance: Variance | None
) -> Floats:
    """Black's formula on the displaced swap rate, with a correction if the variance is random."""
    years = np.arange(len(loadings))
    running = years[:, None] < swaps.expiries
    swap_loadings = running[:, :, None] * (swaps.elasticities @ loadings)
    variances = np.einsum("ysf,ysf->ys", swap_loadings, swap_loadings)
    expected = np.ones(years.size) if variance is None else variance.average(1.0, 1.0 * years)
    deviations = np.sqrt(expected @ variances)
    prices = shifted_black(swaps.rates, strikes, deviations, OptionKind.CALL, swaps.shift)
    if variance is not None:
        rates, strikes = swaps.rates + swaps.shift, strikes + swaps.shift
        risky = (deviations > 0.0) & (strikes > 0.0)  # elsewhere the payoff is linear
        coupling = variance.volatility * variance.correlation
        frequencies = _FREQUENCIES / deviations[risky, None]
        transform = _transform(
            frequencies,
            variance,
            running[:, risky],
            variances[:, risky],
            covariances=coupling * swap_loadings[:, risky, 0],
            reversions=variance.reversion
            + coupling * loadings[:, :, 0] @ swaps.annuity_sensitivities[risky].T,
        )
        # Lewis's formula, less the same for Black's model: the difference has no pole near zero.
        squares = frequencies**2 + 0.25
        gap = np.exp(-0.5 * deviations[risky, None] ** 2 * squares) - transform
        waves = np.exp(1j * frequencies * np.log(rates[risky] / strikes[risky])[:, None])
        integrals = ((waves * gap).real / squares) @ _WIDTHS / deviations[risky]
        prices[risky] += np.sqrt(rates[risky] * strikes[risky]) / np.pi * integrals
    return swaps.annuities * prices


def _transform(
    frequencies: Floats,
    variance: Variance,
    running: NDArray[np.bool_],
    variances: Floats,
    *,
    covariances: Floats,
    reversions: Floats,
) -> NDArray[np.complex128]:
    """Mean of (displaced swap rate at expiry / today's) ** (1/2 + i frequency).

    Under the annuity's measure the rate follows Heston's model, with coefficients of shape
    (year, swap). The mean is exp(constant + slope V), and the Riccati equation of the slope is
    solved exactly over each year, backwards from expiry.
    """
    constant, slope = np.zeros((2, *frequencies.shape), dtype=np.complex128)
    noise = variance.volatility**2
    for year in reversed(range(len(running))):
        live = running[year]
        source = variances[year, live, None] * (frequencies[live] ** 2 + 0.25)
        pull = reversions[year, live, None] - covariances[year, live, None] * (
            0.5 + 1j * frequencies[live]
        )
        speed = np.sqrt(pull**2 + noise * source)
        limit = -source / (pull + speed)  # the stable root, in a form that suits a small noise
        distance, memory = slope[live] - limit, np.exp(-speed)
        damping = 1.0 - noise * distance * (1.0 - memory) / (2.0 * speed)
        logarithm = np.log(np.abs(damping)) + 1j * np.angle(damping)  # faster than a complex log
        constant[live] += variance.reversion * variance.level * (limit - 2.0 / noise * logarithm)
        slope[live] = limit + distance * memory / damping
    result: NDArray[np.complex128] = np.exp(constant + slope)
    return result


class Draws(NamedTuple):
    """Independent standard normals, each of shape (scenario, year, draw)."""

    first_factor: Floats  # one for each step of the year
    other_factors: Floats  # one for each factor
    variance: Floats  # one for each step, or none if the variance is constant


class History(NamedTuple):
    """Lists are by year, and hold arrays of shape (maturity, scenario)."""

    deflated_bonds: list[Floats]  # for maturities from that year to the last one simulated
    shock_exposures: list[Floats]  # of ln(bond) to the year's shock, from the next maturity on
    variances: Floats  # shape (year, scenario)


def split_into_steps(totals: Floats, bridges: Floats) -> Floats:
    """Independent standard normals, one more than `bridges`, whose scaled sum is `totals`."""
    from scipy.fft import idct  # slow to import

    waves = np.concatenate([totals[:, :, None], bridges], axis=2)
    return np.asarray(idct(waves, axis=2, norm="ortho"), dtype=np.float64)


def evolve(
    discount: Floats, shift: float, loadings: Floats, variance: Variance | None, draws: Draws
) -> History:
    """`discount` is for years 0, 1, ... and `loadings` has shape (year, forward, factor)."""
    scenarios, years, steps = draws.first_factor.shape
    scale = (1.0 - shift) ** np.arange(discount.size)
    # The last slice is the last bond, which has no forward of its own.
    today = discount * scale * np.append(bond_sensitivities(discount, shift), 1.0)
    loadings = np.pad(loadings, ((0, 0), (0, 1), (0, 0)))
    slices = np.repeat(today[:, None], scenarios, axis=1)
    history = History(
        [np.broadcast_to(discount[:, None], slices.shape)], [], np.ones((years + 1, scenarios))
    )
    for year in range(years):
        slices, live = slices[1:], loadings[year, year + 1 :]
        level, elapsed = history.variances[year], np.zeros(scenarios)
        exposures = np.zeros(slices.shape)
        for step, shock in enumerate(draws.first_factor[:, year].T):
            clock = np.full(scenarios, 1.0 / steps)
            if variance is not None:
                clock *= variance.average(level, 0.0, 1.0 / steps)
                level = variance.step(level, 1.0 / steps, shock, draws.variance[:, year, step])
            exposures[1:] -= _move(slices, live[:, 0], clock, shock)[:-1]
            elapsed += clock
        for factor, shock in enumerate(draws.other_factors[:, year].T, start=1):
            _move(slices, live[:, factor], elapsed, shock)
        history.deflated_bonds.append(_bonds(slices) / scale[year + 1 :, None])
        # Single precision saves memory, and is ample for the small drift that these serve.
        history.shock_exposures.append((exposures / np.sqrt(steps)).astype(np.float32))
        history.variances[year + 1] = level
    return history


def _move(slices: Floats, loadings: Floats, clock: Floats, shock: Floats) -> Floats:
    """Move the slices in place along one factor, for `clock` years of unit variance.

    Return, for each forward, the fall in ln(bond that pays at its end) for a unit of `shock`.
    """
    own = np.outer(loadings, np.sqrt(clock))
    falls = own * slices
    falls /= _bonds(slices)
    _accumulate(falls)
    own -= falls
    growth = -0.5 * own
    growth += shock
    growth *= own
    slices *= np.exp(growth, out=growth)
    return falls


def _bonds(slices: Floats) -> Floats:
    bonds = slices.copy()
    _accumulate(bonds[::-1])
    return bonds


def _accumulate(rows: Floats) -> None:
    """Running sums in place. Adding whole rows is faster than `cumsum` along the first axis."""
    total = rows[0]
    for row in rows[1:]:
        row += total
        total = row
