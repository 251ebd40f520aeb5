"""The value at risk of a scheme whose flows do not depend on its assets. No inner simulation."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.kernel.model import Paths
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.studies.capital import causes
from alm.studies.capital.members import LifeByLife, flow_covariance
from alm.studies.capital.requirement import Requirement, YearEnd
from alm.studies.capital.sampling import (
    BLOCK_SCENARIOS,
    block_streams,
    near_quantile,
    replicated_quantile,
)
from alm.studies.capital.shapley import shapley_values
from esg import ScenarioSet
from liabilities.indexation import FIRST_COLLARED

MOST_SIMULATED_LIVES = 50_000
Economy = Callable[[np.random.Generator, int], ScenarioSet]
"""Draws so many real-world scenarios of one year."""


def broken_assumptions(portfolio: Portfolio) -> Iterator[str]:
    annuities = portfolio.annuities
    if len(portfolio.savings):
        yield "its savings contracts can lapse or share profits"
    if annuities.profit_share.any():
        yield "its annuities with profits depend on the return of the assets"
    if np.any(annuities.indexation >= FIRST_COLLARED):
        yield "a floor, a cap or a share of inflation is an option, which no curve prices"
    if len(portfolio.nonlife):
        yield "its non-life claims are not a sum over lives"


class _Block(NamedTuple):
    means: Floats
    noise: Floats  # the deviation of the year's deaths or, life by life, a draw of them
    tail: YearEnd
    tail_means: Floats
    central: YearEnd


@dataclass(frozen=True, kw_only=True, eq=False)
class Mixture:
    """X is Gaussian in each scenario. Life by life, `means` are draws and `deviations` zero."""

    means: Floats
    deviations: Floats
    expected: Floats  # given the economy and the trend alone
    central: float
    contributions: dict[str, Floats]  # by risk, on the scenarios near the quantile

    def quantile(self, level: float) -> Floats:
        """Replicated. The scenarios are independent, so any split of them makes batches."""
        return replicated_quantile(self.means, self.deviations, level)

    def systematic_quantile(self, level: float) -> Floats:
        return replicated_quantile(self.expected, np.zeros_like(self.expected), level)


def simulate_requirement(
    requirement: Requirement, economy: Economy, threads: int, advance: Callable[[float], None]
) -> Mixture:
    portfolio = requirement.portfolio
    settings = portfolio.settings.capital
    _check_counts(portfolio)
    lives = None
    if settings.method == "lives" and len(portfolio.annuities):
        lives = LifeByLife(portfolio, requirement.years)
    covariance = np.zeros((0, 0)) if lives else flow_covariance(portfolio, requirement.years)
    live = np.flatnonzero(np.diag(covariance))
    covariance = covariance[np.ix_(live, live)]

    def block(first: int) -> _Block:
        size = min(BLOCK_SCENARIOS, settings.scenario_count - first)
        for_economy, for_trend, for_lives = block_streams(portfolio, first)
        state = requirement.year_end(economy(for_economy, size), for_trend)
        prices, growth = requirement.prices(state), requirement.asset_growth(state)
        means, flat = requirement.liabilities(state, prices) / growth, prices.reshape(size, -1)
        if lives:
            noise = lives.surprises(flat, for_lives)
        else:
            noise = np.sqrt(np.abs((flat[:, live] @ covariance * flat[:, live]).sum(axis=1)))
        worst = np.argsort(means)[-(math.ceil(2.0 * (1.0 - settings.level) * size) + 64) :]
        advance(size / settings.scenario_count)
        central = causes.central_state(state) if first == 0 else state.take(worst[:0])
        return _Block(means, noise / growth, state.take(worst), means[worst], central)

    with ThreadPoolExecutor(threads) as pool:
        blocks = list(pool.map(block, range(0, settings.scenario_count, BLOCK_SCENARIOS)))
    means, noise = (np.concatenate([one[column] for one in blocks]) for column in (0, 1))
    tails = [block.tail for block in blocks]
    paths = Paths(*map(np.concatenate, zip(*(tail.paths for tail in tails), strict=True)))
    worst = YearEnd(paths, *map(np.concatenate, zip(*(tail[1:] for tail in tails), strict=True)))
    tail_means = np.concatenate([block.tail_means for block in blocks])
    near = worst.take(near_quantile(tail_means, means.size * (1.0 - settings.level)))
    central, contributions = shapley_values(
        lambda moving: requirement.means(causes.blended(near, blocks[0].central, moving)),
        causes.RISKS,
    )
    return Mixture(
        means=means + noise if lives else means,
        deviations=np.zeros_like(noise) if lives else noise,
        expected=means,
        central=central,
        contributions=contributions,
    )


def _check_counts(portfolio: Portfolio) -> None:
    lives = portfolio.annuities.members.lives
    if np.any(lives <= 0.0):
        raise ProjectionError("Sampling risk needs a count above zero in each row of annuities.")
    if portfolio.settings.capital.method != "lives":
        return
    if np.any(lives != np.round(lives)):
        raise ProjectionError("Life by life, each count of annuities must be a whole number.")
    if lives.sum() > MOST_SIMULATED_LIVES:
        raise ProjectionError(
            f"{lives.sum():,.0f} lives are too many to draw one by one; the limit is "
            f"{MOST_SIMULATED_LIVES:,}. For so many, the method `mixture` gives the same capital."
        )
