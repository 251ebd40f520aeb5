"""The over-dispersed Poisson bootstrap of England and Verrall, at ultimate and over one year.

Draws come a block at a time. Inside a block they are the last axis, so that every operation runs
along them.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from liabilities.arrays import Floats
from liabilities.reserving.development import (
    development_of,
    expected_increments,
    tail_of,
    with_tail,
)
from liabilities.reserving.methods import Choices
from liabilities.reserving.regressions import pearson
from liabilities.reserving.reserve import Errors, Sample, Simulation, Workings, power_sums
from liabilities.reserving.triangle import Grid, finite_arithmetic, payment_years

_ENOUGH_DRAWS = 2_000
_LOOSE_DEVIATION = 0.05


Summary = TypeVar("Summary")
_CELLS_A_BLOCK, _FEWEST_IN_A_BLOCK = 200_000, 128


class Block(NamedTuple):
    cumulative: Floats
    """(age and tail period, origin, draw): the triangle as observed, then a simulated future."""
    negative: int
    """Draws whose resampled triangle has a negative cumulative amount."""
    unstable: int
    """Draws in which the total that a factor divides by changed sign, or vanished."""


class Resampler:
    def __init__(self, grid: Grid, choices: Choices) -> None:
        self.grid, self.process_error = grid, choices.process_error
        self.development = development_of(grid, Choices())
        self.means = expected_increments(grid, self.development)
        self.dispersion = pearson(grid, self.means, 1.0)
        self.tail = tail_of(
            choices.tail, choices.tail_years, self.development.factors, grid.development_months
        )
        self.years = payment_years(grid, self.tail.payments.size)
        self.last_year = max(int(self.years.max()), 1)
        self.pool = self.dispersion.unscaled[self.dispersion.cells]
        if self.process_error:
            self.pool = self.pool * np.sqrt(self.pool.size / self.dispersion.freedom)
        self._volumes = (grid.pairs * self.means.cumsum(axis=1)[:, :-1]).sum(axis=0)

    def summaries(
        self,
        generator: np.random.Generator,
        draws: int,
        threads: int,
        summarise: Callable[[Block], Summary],
    ) -> Iterator[Summary]:
        """Each block has a generator of its own, so that neither threads nor a tail move a draw."""
        size = max(_CELLS_A_BLOCK // self.grid.cumulative.size, _FEWEST_IN_A_BLOCK)
        sizes = [min(size, draws - start) for start in range(0, draws, size)]
        seeds = generator.integers(2**63, size=(len(sizes), 2)).tolist()

        def work(seed: list[int], count: int) -> Summary:
            with finite_arithmetic():
                fastest = np.random.Generator(np.random.SFC64(seed))
                return summarise(self._block(fastest, count))

        if threads == 1:
            yield from map(work, seeds, sizes)
        else:
            with ThreadPoolExecutor(threads) as pool:
                yield from pool.map(work, seeds, sizes)

    def _block(self, generator: np.random.Generator, draws: int) -> Block:
        """Age by age: resample the past, estimate the factor again, and draw the future."""
        grid = self.grid
        origins, ages = grid.cumulative.shape
        simulated = np.empty((self.years.shape[1], origins, draws))
        simulated[:ages] = grid.cumulative.T[:, :, None]
        resampled = np.zeros((origins, draws))
        negative, unstable = np.zeros((2, draws), dtype=bool)
        for age in range(ages):
            past, future = grid.past[:, age], grid.future[:, age]
            means = self.means[past, age, None]
            increments = self._pseudo_increments(generator, means, draws)
            if future.any():
                pairs, usual = grid.pairs[:, age - 1], self._volumes[age - 1]
                volume = resampled[pairs].sum(axis=0)
                if usual:
                    unstable |= volume / usual <= 1e-9
                growth = self._pseudo_growth(age, increments[pairs[past]].sum(axis=0), volume)
                expected = resampled[future] * growth
                resampled[future] += expected
                simulated[age, future] = simulated[age - 1, future] + self._paid(
                    generator, expected
                )
            increments += resampled[past]
            resampled[past] = increments
            negative |= increments.min(axis=0) < -1e-9 * np.abs(means).max()
        simulated[ages:] = simulated[ages - 1] * (1.0 + self.tail.payments.cumsum())[:, None, None]
        return Block(simulated, int(negative.sum()), int(unstable.sum()))

    def _pseudo_increments(
        self, generator: np.random.Generator, means: Floats, draws: int
    ) -> Floats:
        """(origin, draw): the past as it might have been, from residuals drawn with replacement."""
        increments: Floats = self.pool[generator.integers(self.pool.size, size=(means.size, draws))]
        increments *= np.sqrt(np.abs(means))
        increments += means
        return increments

    def _pseudo_growth(self, age: int, increase: Floats, volume: Floats) -> Floats:
        """The factor of a resampled triangle, less 1."""
        return self._growth(age, increase, volume)

    def _growth(self, age: int, increase: Floats, volume: Floats) -> Floats:
        """A factor less 1. A draw with nothing to divide by keeps the triangle's own."""
        growth = np.full(volume.size, self.development.factors[age - 1] - 1.0)
        defined = np.abs(volume) > 1e-9 * abs(self._volumes[age - 1])
        np.divide(increase, volume, out=growth, where=defined)
        return growth

    def _paid(self, generator: np.random.Generator, expected: Floats) -> Floats:
        """Gamma around the absolute value of the mean, and with its sign."""
        scale = self.dispersion.scale
        if not self.process_error or scale == 0.0:
            return expected
        paid: Floats = np.copysign(generator.standard_gamma(np.abs(expected) / scale), expected)
        return scale * paid

    def reestimated(self, block: Block, year: int) -> Iterator[tuple[int, Floats]]:
        """Chain-Ladder at the end of `year`, on the triangle and the payments simulated so far.

        Yield each age, and the cumulative amounts (origin, draw) then expected at it.
        """
        grid, simulated = self.grid, block.cumulative
        ages = grid.ages_months.size
        expected = simulated[0]
        for age in range(1, ages):
            to_come = self.years[:, age] > year
            pairs = grid.pairs[:, age - 1] | (grid.future[:, age] & ~to_come)
            volume = simulated[age - 1, pairs].sum(axis=0)
            growth = self._growth(age, simulated[age, pairs].sum(axis=0) - volume, volume)
            expected = expected * (1.0 + growth)
            expected[~to_come] = simulated[age, ~to_come]
            yield age, expected
        for age, factor in enumerate(1.0 + self.tail.payments.cumsum(), start=ages):
            yield age, expected * factor

    def warnings(self, negative: int, unstable: int, draws: int) -> tuple[str, ...]:
        warnings = [*self.development.warnings, *self.dispersion.warnings]
        if negative:
            warnings.append(
                f"{negative:,} of {draws:,} draws have a negative cumulative amount in their "
                "resampled triangle. They are kept as they are, and a negative expected payment "
                "is drawn with its sign."
            )
        if unstable:
            warnings.append(
                f"In {unstable:,} of {draws:,} draws a factor divides by a total that changed sign "
                "or vanished. They are kept (with the triangle's own factor where the total is "
                "zero), so rely on the quantiles, not on the mean or the standard deviation."
            )
        return tuple(warnings)


class GammaResampler(Resampler):
    """A variant whose draws have a usable mean, however noisy the triangle.

    A resampled residual can bring the total that a factor divides by close to zero, and a few such
    draws then rule any mean. Here the past is drawn like the future, so it keeps its sign. Since
    a Gamma total can still be tiny, the scale, which is the size of one typical payment, is added
    to it and to its mean. That matters only where the total holds very few such payments.
    """

    def _pseudo_increments(
        self, generator: np.random.Generator, means: Floats, draws: int
    ) -> Floats:
        return self._paid(generator, np.repeat(means, draws, axis=1))

    def _pseudo_growth(self, age: int, increase: Floats, volume: Floats) -> Floats:
        usual, scale = self._volumes[age - 1], self.dispersion.scale
        steadied = usual * (np.abs(volume) + scale) / ((abs(usual) + scale) or 1.0)
        return self._growth(age, increase, steadied)

    def warnings(self, negative: int, unstable: int, draws: int) -> tuple[str, ...]:
        """Neither kind of draw does any harm here."""
        return super().warnings(0, 0, draws)


def bootstrap(grid: Grid, choices: Choices) -> Workings:
    """The reserve itself is Chain-Ladder's, since the mean of the draws is biased and noisy."""
    resampler, draws = Resampler(grid, choices), choices.draws
    future = with_tail(grid.future * resampler.means, grid.latest, resampler.tail)
    centre = future.sum(axis=1)[:, None]

    def summarise(block: Block) -> tuple[Floats, Floats, int, int]:
        _, in_a_year = deque(resampler.reestimated(block, 1), maxlen=1)[0]
        costs = np.stack([block.cumulative[-1], in_a_year]) - grid.latest[:, None]
        return costs.sum(axis=1), power_sums(costs - centre), block.negative, block.unstable

    generator = np.random.default_rng(choices.seed)
    blocks = resampler.summaries(generator, draws, choices.threads, summarise)
    totals, sums, negative, unstable = zip(*blocks, strict=True)
    all_totals, all_sums = np.concatenate(totals, axis=1), np.sum(sums, axis=0)
    ultimate, one_year = (Sample(all_totals[view], all_sums[:, view]) for view in range(2))

    warnings = list(resampler.warnings(sum(negative), sum(unstable), draws))
    if draws < _ENOUGH_DRAWS:
        warnings.append(f"{draws:,} draws are too few for a 99.5% quantile, or for its error.")
    elif ultimate.deviation.standard_error > _LOOSE_DEVIATION * ultimate.deviation.value:
        warnings.append(
            "A few extreme draws make the standard deviation, which will move with the seed by "
            "more than its standard error suggests. Rely on the quantiles."
        )
    if not choices.process_error:
        warnings.append(
            "The plain bootstrap has no process error and no correction for the parameters "
            "fitted, so it understates the risk."
        )
    dispersion = resampler.dispersion
    return Workings(
        future=future,
        shares=resampler.development.shares,
        tail=resampler.tail,
        residuals=dispersion.residuals(resampler.means),
        at_ultimate=_errors(ultimate),
        over_one_year=_errors(one_year),
        statistics={"scale": dispersion.scale, "degrees_of_freedom": dispersion.freedom},
        simulation=Simulation(ultimate, one_year, sum(negative)),
        warnings=tuple(warnings),
    )


def _errors(sample: Sample) -> Errors:
    by_origin = np.array([deviation.value for deviation in sample.deviation_by_origin])
    return Errors(by_origin, sample.deviation.value)
