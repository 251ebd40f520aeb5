"""The run-off of a triangle year by year, with the reserve estimated again at each year end."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from liabilities.arrays import Floats
from liabilities.reserving.bootstrap import Block, GammaResampler, Resampler
from liabilities.reserving.estimate import check_usable, estimate_reserve, triangle_warnings
from liabilities.reserving.methods import Choices
from liabilities.reserving.triangle import ReservingError, Triangle, finite_arithmetic, grid_of

FEWEST_TO_CENTRE = 1024
"""Centring fewer draws on their own mean would take away some of their variance."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RunOff:
    payments: Floats
    """(draw, year): paid in years 1, 2, ... after the valuation date."""
    outstanding: Floats
    """(draw, year, later year): at the end of each year, Chain-Ladder's estimate of the payments
    1, 2, ... years later. The last axis is as long as `Reserve.payments_by_year`."""
    warnings: tuple[str, ...]

    @classmethod
    def expected(cls, payments_by_year: Floats, years: int) -> Self:
        """A single draw, in which those payments come true."""
        length = payments_by_year.size
        due = np.pad(payments_by_year, (0, years))
        later = np.array([due[year : year + length] for year in range(1, years + 1)])
        return cls(payments=due[None, :years], outstanding=later[None], warnings=())

    @property
    def one_year_costs(self) -> Floats:
        """By draw: next year's payments, plus the reserve at its end."""
        costs: Floats = self.payments[:, 0] + self.outstanding[:, 0].sum(axis=1)
        return costs


def simulate_run_off(
    triangle: Triangle,
    generator: np.random.Generator,
    draws: int,
    years: int,
    *,
    tail: float | str = 1.0,
    tail_years: int = 5,
    threads: int = 1,
    bootstrap: type[Resampler] = Resampler,
) -> RunOff:
    """Each draw is one of the bootstrap with process error. The tail is never estimated again.

    With `numpy.random.default_rng(seed)`, the first year is the one-year bootstrap of that seed.

    >>> triangle = Triangle.from_rows([[100, 150, 165, 170], [90, 140, 150], [110, 170], [120]])
    >>> run_off = simulate_run_off(triangle, np.random.default_rng(1), draws=500, years=2)
    >>> run_off.payments.shape, run_off.outstanding.shape
    ((500, 2), (500, 2, 3))
    """
    if draws < 1 or years < 1:
        raise ReservingError(f"draws and years must be at least 1, not {draws} and {years}")
    grid = grid_of(triangle)
    check_usable(grid)
    with finite_arithmetic():
        resampler = bootstrap(grid, Choices(tail=tail, tail_years=tail_years, threads=threads))
    due, last_year = resampler.years, resampler.last_year

    def summarise(block: Block) -> tuple[Floats, Floats, int, int]:
        simulated = block.cumulative
        paid = np.zeros((years, simulated.shape[-1]))
        to_pay = np.zeros((years, last_year, simulated.shape[-1]))
        for year in range(1, min(years, last_year) + 1):
            origins, ages = np.nonzero(due == year)
            paid[year - 1] = (simulated[ages, origins] - simulated[ages - 1, origins]).sum(axis=0)
            before = simulated[0]
            for age, expected in resampler.reestimated(block, year):
                for origin in np.flatnonzero(due[:, age] > year):
                    later = due[origin, age] - year - 1
                    to_pay[year - 1, later] += expected[origin] - before[origin]
                before = expected
        return paid.T, to_pay.transpose(2, 0, 1), block.negative, block.unstable

    payments, outstanding = np.empty((draws, years)), np.empty((draws, years, last_year))
    done, counts = 0, np.zeros(2, dtype=int)
    for paid, to_pay, *found in resampler.summaries(generator, draws, threads, summarise):
        payments[done : done + len(paid)], outstanding[done : done + len(paid)] = paid, to_pay
        done, counts = done + len(paid), counts + found
    on_draws = resampler.warnings(int(counts[0]), int(counts[1]), draws)
    warnings = (*triangle_warnings(grid), *on_draws, *resampler.tail.warnings)
    return RunOff(payments=payments, outstanding=outstanding, warnings=warnings)


def centred_run_off(
    triangle: Triangle,
    generator: np.random.Generator,
    draws: int,
    years: int,
    *,
    tail: float | str = 1.0,
) -> RunOff:
    """Draws whose mean payments and closing reserves are Chain-Ladder's, in every year.

    A best estimate is a mean, but a bootstrap's own mean is higher on a noisy triangle.
    """
    count = max(draws, FEWEST_TO_CENTRE)
    drawn = simulate_run_off(triangle, generator, count, years, tail=tail, bootstrap=GammaResampler)
    expected = RunOff.expected(estimate_reserve(triangle, tail=tail).payments_by_year, years)
    return RunOff(
        payments=_with_means(drawn.payments, expected.payments)[:draws],
        outstanding=_with_means(drawn.outstanding, expected.outstanding)[:draws],
        warnings=drawn.warnings,
    )


def _with_means(draws: Floats, means: Floats) -> Floats:
    """Each draw moves in proportion to its size, which scales them if they have one sign.

    >>> _with_means(np.array([[1.0, -1.0], [3.0, 1.0]]), np.array([4.0, 0.5]))
    array([[ 2. , -0.5],
           [ 6. ,  1.5]])
    """
    sizes = np.abs(draws)
    usual = sizes.mean(axis=0)
    shares = np.divide(sizes, usual, out=np.ones_like(sizes), where=usual > 0.0)
    centred: Floats = draws + shares * (means - draws.mean(axis=0))
    return centred
