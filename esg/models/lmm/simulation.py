"""Steps that keep every deflated bond a martingale, after Glasserman and Zhao (2000).

Write M(k) for the deflated bond of maturity k, times (1 - shift)^k. The slice M(k) - M(k + 1) is
positive exactly when forward k is above -shift. Each slice takes lognormal steps of mean one, and
the bonds are sums of slices: so there is no drift to approximate, and no rate reaches -shift.

A year is a sequence of such moves. The first factor, which carries most of the risk, takes
several; each other factor then takes one, and so needs a single draw.
"""

from typing import NamedTuple

import numpy as np

from esg.arrays import Floats
from esg.models.lmm.pricing import bond_sensitivities
from esg.models.lmm.variance import Variance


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
