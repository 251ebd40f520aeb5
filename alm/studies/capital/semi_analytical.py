"""The value at risk of a scheme whose flows do not depend on its assets. No inner simulation.

The assets needed today to meet the liabilities in a year are, scenario by scenario,

    X = (the year's net outgo + best estimate + risk margin, all at the year end) / (1 + return)

Given the economy and the longevity trend, X is a sum over independent lives. Its mean and variance
need the scheme's flows only, so the cost of a scenario does not depend on the number of members.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.balance_sheet.solvency_run import SolvencyRun
from alm.engine.adapter import UNIT_LINKED_FUND, Paths, PathSource, Scheduled, prepare, project
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.replicates import standard_error
from alm.model.schedules import YEAR_ENDS
from alm.products.annuities.contracts import Annuities
from alm.products.nonlife.lines import NonLife
from alm.products.savings.contracts import Savings
from alm.products.scheduled import ScheduledProduct
from alm.simulation import real_world_paths, real_world_today
from alm.studies.business_plan.business import Business
from alm.studies.capital.members import LifeByLife, flow_covariance, longevity_changes, node_weights
from alm.studies.capital.value_at_risk import (
    BLOCK_SCENARIOS,
    Modelled,
    block_streams,
    contribution_rows,
    loss_rows,
    near_quantile,
    next_risk_margin,
    replicated_quantile,
    shapley_values,
)
from alm.studies.workers import Progress
from esg import ScenarioSet
from liabilities.indexation import FIRST_COLLARED, FIXED, INDEXED
from liabilities.timing import Timing

MOST_SIMULATED_LIVES = 50_000
Economy = Callable[[np.random.Generator, int], ScenarioSet]
"""Draws so many real-world scenarios of one year."""
FEWEST_GAUSSIAN_DEATHS = 10.0
NEGLIGIBLE_SAMPLING_SHARE = 0.1
FAR_FROM_NEEDED = 1.3
# By risk, the fields of the paths that move when it is switched on.
_PATH_FIELDS = {
    "inflation": ("price_index", "opening_floors_value", "opening_floors_payoff"),
    "real_rates": ("derivative_value", "derivative_flows"),
    "equity": ("equity_growth",),
    "property": ("property_growth",),
    "longevity": (),
}
RISKS = tuple(_PATH_FIELDS)


def broken_assumptions(portfolio: Portfolio) -> Iterator[str]:
    annuities = Annuities.of(portfolio)
    if len(Savings.of(portfolio)):
        yield "its savings contracts can lapse or share profits"
    if annuities.profit_share.any():
        yield "its annuities with profits depend on the return of the assets"
    if np.any(annuities.indexation >= FIRST_COLLARED):
        yield "a floor, a cap or a share of inflation is an option, which no curve prices"
    if len(NonLife.of(portfolio)):
        yield "its non-life claims are not a sum over lives"


def _models_longevity(portfolio: Portfolio) -> bool:
    wanted = portfolio.settings.capital.longevity
    return bool(portfolio.longevity) if wanted is None else wanted


def check_scheme(portfolio: Portfolio) -> None:
    """Before any time is spent."""
    if reasons := list(broken_assumptions(portfolio)):
        raise ProjectionError(
            f"This insurer is outside the assumptions of the method "
            f"`{portfolio.settings.capital.method}`: {'; '.join(reasons)}."
        )
    if portfolio.market_value <= 0.0:
        raise ProjectionError("Capital is invested like the assets, and there are none.")
    if not _models_longevity(portfolio):
        return
    annuities = Annuities.of(portfolio)
    counted = np.column_stack([np.ones(len(annuities), dtype=bool), annuities.reversion > 0.0])
    sexes = set(annuities.sexes[counted])
    if not portfolio.longevity:
        raise ProjectionError("capital.longevity needs a longevity.history to fit the model to.")
    if "" in sexes or np.isnan(annuities.ages[counted]).any():
        raise ProjectionError(
            "The longevity factor needs the age and sex of every annuitant and spouse. Give them, "
            "or set capital.longevity to false."
        )
    if missing := sorted(sexes - set(portfolio.longevity)):
        raise ProjectionError(f"longevity.history has no {missing[0]} lives, unlike the annuities.")


def _check_counts(portfolio: Portfolio) -> None:
    lives = Annuities.of(portfolio).members.lives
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


class YearEnd(NamedTuple):
    """The state of the world in a year, scenario axis first."""

    paths: Paths
    nominal_prices: Floats  # without the volatility adjustment, from term 0
    real_prices: Floats
    longevity_shocks: Floats  # standard normal, by sex

    def take(self, scenarios: Integers) -> "YearEnd":
        *by_path, nonlife = self.paths
        paths = Paths._make([*(values[scenarios] for values in by_path), nonlife])
        return YearEnd(paths, *(values[scenarios] for values in self[1:]))


def _central_state(sample: YearEnd) -> YearEnd:
    """A single scenario: the mean of each index, and of the logarithm of each price."""
    *by_path, nonlife = sample.paths
    paths = Paths._make([*(values.mean(axis=0, keepdims=True) for values in by_path), nonlife])
    nominal, real = (
        np.exp(np.log(prices).mean(axis=0, keepdims=True))
        for prices in (sample.nominal_prices, sample.real_prices)
    )
    return YearEnd(paths, nominal, real, np.zeros_like(sample.longevity_shocks[:1]))


def _blended(actual: YearEnd, central: YearEnd, moving: set[str]) -> YearEnd:
    """The central state, with some risks as they actually turn out. Inflation moves breakevens."""
    central = central.take(np.zeros(len(actual.real_prices), dtype=np.int64))
    source = {risk: actual if risk in moving else central for risk in RISKS}
    real, inflation = source["real_rates"].real_prices, source["inflation"]
    nominal = real * inflation.nominal_prices / inflation.real_prices
    fields = {
        name: getattr(source[risk].paths, name)
        for risk, names in _PATH_FIELDS.items()
        for name in names
    }
    for name, prices in (("nominal_prices", nominal), ("real_prices", real)):
        fields[name] = getattr(actual.paths, name).copy()
        fields[name][:, 1] = prices[:, : fields[name].shape[-1]]
    paths = actual.paths._replace(**fields)
    return YearEnd(paths, nominal, real, source["longevity"].longevity_shocks)


class Requirement:
    def __init__(self, portfolio: Portfolio, next_risk_margin: float, *, longevity: bool) -> None:
        self.portfolio, self._margin = portfolio, next_risk_margin
        scheduled, market = Scheduled.of(portfolio), portfolio.market
        self.years = max(1, scheduled.last_year)
        net = (scheduled.annuities.other_outgo - scheduled.recoveries.payments)[:FIRST_COLLARED]
        flows: list[Floats] = [(net + scheduled.cashflows.payments)[None, :, : self.years + 1]]
        flows += [longevity_changes(portfolio, self.years)] if longevity else []
        payments = np.concatenate(flows)
        ends = payments[..., Timing.END].copy()
        ends[..., :-1] += payments[..., 1:, Timing.START]
        self._on_year_ends = ends.reshape(len(ends), -1).T
        self._mid_year = payments[..., 1:, Timing.MIDDLE].reshape(len(ends), -1).T
        terms = YEAR_ENDS[1 : self.years]
        self._adjustment = market.adjusted.spot_annual(terms) - market.basic.spot_annual(terms)

        # The engine earns the year's return. Each bond keeps its spread.
        business = Business.of(portfolio)
        assets_alone = business.portfolio.with_parts(
            Annuities.of(portfolio).take(slice(0)),
            *(one.contracts.take(slice(0)) for one in portfolio.subjects(ScheduledProduct)),
        )
        self._assets = prepare(
            assets_alone, real_world_today(assets_alone), years=1, plan=business.plan
        )

    def year_end(self, scenarios: ScenarioSet, generator: np.random.Generator) -> YearEnd:
        longest = max(self.years - 1, self._assets.assets.longest_term)
        shocks = generator.standard_normal((2, len(scenarios)))
        correlation = self.portfolio.longevity_correlation
        shocks[1] = correlation * shocks[0] + np.sqrt(1.0 - correlation**2) * shocks[1]
        return YearEnd(
            PathSource(scenarios).paths_for(self._assets),
            scenarios.pricer.nominal_prices(1, longest),
            scenarios.pricer.real_prices(1, longest),
            shocks.T,
        )

    def asset_growth(self, state: YearEnd) -> Floats:
        paths, opening = state.paths, self._assets.portfolio.market_value
        projection = project(self._assets, paths, range(len(paths.deflator)), winding_up=False)
        gains = projection.deflated_gains[:, 1, :UNIT_LINKED_FUND].sum(axis=1)
        growth: Floats = (1.0 + gains / opening) / paths.deflator[:, 1]
        growth -= self.portfolio.settings.plan.investment_expense_rate
        if not np.all(growth > 0.0):
            raise ProjectionError(
                "On some scenarios the assets lose all their value, so no capital invested like "
                "them is enough. Check the derivatives, any overdraft and the real-world models."
            )
        return growth

    def prices(self, state: YearEnd) -> Floats:
        """At the year end, of 1 due at each year end from 0: (scenario, indexation, year end)."""
        prices = np.empty((len(state.nominal_prices), FIRST_COLLARED, self.years + 1))
        prices[:, :, 0] = 1.0 + state.paths.cash_rate[:, :1]
        prices[:, FIXED, 1:] = state.nominal_prices[:, : self.years]
        prices[:, INDEXED, 1:] = (
            state.real_prices[:, : self.years] * state.paths.price_index[:, 1:2]
        )
        if self._adjustment.any():  # its effect on each spot rate stays, and so do breakevens
            terms = YEAR_ENDS[1 : self.years]
            yearly = prices[:, FIXED, 2:] ** (1.0 / terms)
            prices[:, :, 2:] *= ((1.0 + self._adjustment * yearly) ** -terms)[:, None]
        return prices

    def liabilities(self, state: YearEnd, prices: Floats) -> Floats:
        """Their mean over the year's deaths, at the year end."""
        values = prices.reshape(len(prices), -1) @ self._on_year_ends
        if self._mid_year.any():
            middles = np.sqrt(prices[..., :-1] * prices[..., 1:])
            values += middles.reshape(len(prices), -1) @ self._mid_year
        total: Floats = values[:, 0] + self._margin
        if values.shape[1] > 1:
            total += (values[:, 1:] * node_weights(state.longevity_shocks)).sum(axis=1)
        return total

    def means(self, state: YearEnd) -> Floats:
        return self.liabilities(state, self.prices(state)) / self.asset_growth(state)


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
    requirement: Requirement, economy: Economy, threads: int, advance: Progress
) -> Mixture:
    portfolio = requirement.portfolio
    settings = portfolio.settings.capital
    _check_counts(portfolio)
    lives = None
    if settings.method == "lives" and len(Annuities.of(portfolio)):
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
        central = _central_state(state) if first == 0 else state.take(worst[:0])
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
        lambda moving: requirement.means(_blended(near, blocks[0].central, moving)),
        RISKS,
    )
    return Mixture(
        means=means + noise if lives else means,
        deviations=np.zeros_like(noise) if lives else noise,
        expected=means,
        central=central,
        contributions=contributions,
    )


def net_provisions(standard: SolvencyRun) -> float:
    figures = standard.figures
    net = figures["best_estimate.total"] - figures["recoverables.total"] + figures["risk_margin"]
    return float(net[0])


def scheme_loss(standard: SolvencyRun, threads: int, advance: Progress) -> Modelled:
    """What has to be added to the provisions, and invested like the assets."""
    portfolio, provisions = standard.runs.portfolio, net_provisions(standard)
    longevity, level = _models_longevity(portfolio), portfolio.settings.capital.level
    if provisions <= 0.0:
        raise ProjectionError(
            f"The net provisions are {provisions:,.0f}. This method finds the assets needed to "
            "cover them, which takes them to be positive: use the method `proxy`."
        )
    requirement = Requirement(portfolio, next_risk_margin(standard), longevity=longevity)
    mixture = simulate_requirement(
        requirement,
        lambda generator, count: real_world_paths(portfolio, generator, count, years=1),
        threads,
        advance,
    )
    loss = mixture.quantile(level) - provisions
    systematic = mixture.systematic_quantile(level) - provisions
    modelled = Modelled(
        loss=loss, covers_longevity=longevity, warnings=list(_warnings(portfolio, mixture))
    )
    spread = math.sqrt(mixture.means.var() + np.mean(mixture.deviations**2))
    modelled.add(
        "capital.mean_loss",
        mixture.means.mean() - provisions,
        spread / math.sqrt(mixture.means.size),
    )
    central = (
        mixture.central - provisions,
        spread / math.sqrt(min(BLOCK_SCENARIOS, mixture.means.size)),
    )
    sampling = loss - systematic  # what it adds to all the others
    modelled.tables["capital_contributions"] = [
        *contribution_rows(systematic, central, mixture.contributions),
        {
            "risk": "sampling",
            "capital": float(sampling[0]),
            "capital_error": float(standard_error(sampling)),
        },
    ]
    modelled.tables["losses"] = loss_rows(mixture.means - provisions, mixture.deviations)
    needed = provisions + loss[0]
    if not 1.0 / FAR_FROM_NEEDED < portfolio.market_value / needed < FAR_FROM_NEEDED:
        modelled.warnings.append(
            f"The model bears the risk of the {needed:,.0f} of assets that are needed, and the "
            f"standard formula that of the {portfolio.market_value:,.0f} that are held. The method "
            "`proxy` gives the loss on those held."
        )
    return modelled


def _warnings(portfolio: Portfolio, mixture: Mixture) -> Iterator[str]:
    annuities, members = Annuities.of(portfolio), Annuities.of(portfolio).members
    noise = float(np.sqrt(np.mean(mixture.deviations**2)))
    if noise > NEGLIGIBLE_SAMPLING_SHARE * float(mixture.expected.std()):
        pensions = annuities.amount[members.model_point] * members.share / members.lives
        deaths = members.lives * annuities.mortality.member.by_contract()[members.model_point, 0]
        effective = (deaths @ pensions**2) ** 2 / ((deaths @ pensions**4) or 1.0)
        if effective < FEWEST_GAUSSIAN_DEATHS:
            yield (
                f"Sampling risk matters here, and rests on about {effective:.1f} deaths a year, "
                "given the size of each pension. That is too few to be Gaussian, as the mixture "
                "takes it: use the method `lives`."
            )
