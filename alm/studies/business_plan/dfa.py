"""Dynamic financial analysis: the statutory accounts on many real-world paths.

The sample of paths gives each year's chances of a loss and of ruin, its tail losses and its fans.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from alm.arrays import Floats
from alm.balance_sheet.warnings import ACCOUNTING_TOLERANCE
from alm.engine.adapter import PathSource, Prepared, prepare, project
from alm.model.problems import ProjectionError, some
from alm.model.replicates import QUANTILES, plain_means
from alm.model.result import Row
from alm.model.settings.plan import PlanSettings
from alm.products.nonlife.lines import NonLife
from alm.products.savings.contracts import Savings
from alm.simulation import real_world_paths, real_world_today
from alm.studies.business_plan.business import Business, with_new_savings
from alm.studies.business_plan.statements import statements
from alm.studies.business_plan.underwriting import Draws, Underwriting, engine_accounts
from alm.studies.differences import CONFIDENCE, kept_by_replicate, without_numbers
from alm.studies.workers import Progress, Workers
from esg import ScenarioSet

BLOCK_PATH_YEARS = 20_480
MOST_PATH_YEARS = 2**23
_BY_PATH = ("net_result", "book_equity", "dividend", "injection", "required_margin")
BATCHES = 32
PROBABILITIES = ("loss_probability", "ruin_probability")


@dataclass(frozen=True, eq=False)
class Projector:
    prepared: Prepared
    underwriting: Underwriting

    @classmethod
    def of(cls, business: Business) -> "Projector":
        years = business.portfolio.settings.plan.years
        portfolio = with_new_savings(business.portfolio, range(1, years + 1))
        prepared = prepare(portfolio, real_world_today(portfolio), years=years, plan=business.plan)
        return cls(prepared, Underwriting(portfolio, years))

    def accounts(self, scenarios: ScenarioSet, draws: Draws) -> tuple[dict[str, Floats], float]:
        """The statements, and the largest accounting gap over today's assets."""
        nonlife = [
            year._replace(outstanding=year.outstanding[..., :0].copy())
            for year in self.underwriting.years(scenarios.price_index, draws)
        ]
        paths = PathSource(scenarios).paths_for(self.prepared, engine_accounts(nonlife))
        ledger = project(self.prepared, paths, range(len(scenarios)), winding_up=False).ledger
        gap = float(ledger["accounting_gap"].max()) / self.prepared.balance_sheet_size
        if not np.isfinite(gap):
            raise ProjectionError("a path gave figures too large to hold; check the volatilities")
        return statements(self.prepared.portfolio, ledger, paths.unit_linked_growth, nonlife), gap


class _Block(NamedTuple):
    by_path: dict[str, Floats]
    sums: dict[str, Floats]  # (the amounts or their squares, year), less those of the first path
    first: dict[str, Floats]
    gap: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    by_path: dict[str, Floats]  # (path, year from 0)
    means: dict[str, Floats]  # by year
    errors: dict[str, Floats]
    accounting_gap: float
    run_off_deviations: Floats  # by non-life line
    warnings: tuple[str, ...]


def simulate_accounts(
    business: Business, workers: Workers, advance: Progress = lambda _: None
) -> Sample:
    """`advance` is told the share of the work done."""
    plan = business.portfolio.settings.plan
    if plan.scenarios * plan.years > MOST_PATH_YEARS:
        raise ProjectionError(
            f"plan.scenarios times plan.years must not exceed {MOST_PATH_YEARS:,}"
        )
    step = BLOCK_PATH_YEARS // max(5, plan.years)
    jobs = [range(plan.scenarios)[first : first + step] for first in range(0, plan.scenarios, step)]
    projector, blocks = Projector.of(business), []
    deviations = projector.underwriting.claims.run_off_deviations  # once, before the work is shared
    for job, block in zip(jobs, workers.map(_block, projector, jobs), strict=True):
        blocks.append(block)
        advance(len(job) / plan.scenarios)
    sizes, means, errors = np.array([[len(job)] for job in jobs]), {}, {}
    for name in blocks[0].sums:
        sums, squares = np.array([block.sums[name] for block in blocks]).swapaxes(0, 1)
        offsets = np.array([block.first[name] - blocks[0].first[name] for block in blocks])
        mean = (sums + sizes * offsets).sum(axis=0) / plan.scenarios
        scatter = squares + 2.0 * sums * (offsets - mean) + sizes * (offsets - mean) ** 2
        means[name] = mean + blocks[0].first[name]
        errors[name] = np.sqrt(np.abs(scatter.sum(axis=0))) / plan.scenarios
    return Sample(
        by_path={name: np.concatenate([one.by_path[name] for one in blocks]) for name in _BY_PATH},
        means=means,
        errors=errors,
        accounting_gap=max(block.gap for block in blocks),
        run_off_deviations=deviations,
        warnings=_first_of_each_kind(blocks),
    )


def _first_of_each_kind(blocks: list[_Block]) -> tuple[str, ...]:
    """Most blocks give the same warnings with other counts, but a rare one may be in any."""
    found: dict[str, list[str]] = {}
    for block in blocks:
        known = set(found)
        for warning in block.warnings:
            if (kind := without_numbers(warning)) not in known:
                found.setdefault(kind, []).append(warning)
    return tuple(chain.from_iterable(found.values()))


def _block(projector: Projector, paths: range) -> _Block:
    portfolio = projector.prepared.portfolio
    settings = portfolio.settings
    for_economy, for_claims = np.random.default_rng([settings.run.seed, paths.start]).spawn(2)
    scenarios = real_world_paths(portfolio, for_economy, len(paths), settings.plan.years)
    draws = projector.underwriting.claims.drawn(for_claims, len(paths))
    accounts, gap = projector.accounts(scenarios, draws)
    moves = {name: amounts - amounts[0] for name, amounts in accounts.items()}
    return _Block(
        by_path={name: accounts[name].copy() for name in _BY_PATH},
        sums={
            name: np.array([one.sum(axis=0), (one**2).sum(axis=0)]) for name, one in moves.items()
        },
        first={name: amounts[0].copy() for name, amounts in accounts.items()},
        gap=gap,
        warnings=draws.warnings,
    )


def yearly_measures(sample: Sample, plan: PlanSettings) -> dict[str, Floats]:
    """Replicated, shape (replicate, year from 0). Paths are alike, so any split makes batches."""
    paths = sample.by_path
    equity, batch = paths["book_equity"], np.arange(plan.scenarios) % BATCHES
    rounding = 1e-12 * np.abs(sample.means["investments"]).max()
    losses = equity[:, :1] - equity + np.cumsum(paths["injection"] + paths["dividend"], axis=1)

    def mean(values: Floats) -> Floats:
        sums = np.array([values[first::BATCHES].sum(axis=0) for first in range(BATCHES)])
        return plain_means(sums, np.bincount(batch) + 0.0)

    ruined = np.logical_or.accumulate(
        (equity < -rounding) & (np.arange(plan.years + 1) > 0), axis=1
    )
    measures = {
        "loss_probability": mean(1.0 * (paths["net_result"] < -rounding)),
        "ruin_probability": mean(1.0 * ruined),
    }
    tails = np.array([_tail(by_path, plan.level) for by_path in losses.T])
    measures |= {"value_at_risk": tails[..., 0].T, "tail_value_at_risk": tails[..., 1].T}
    if (rates := _cover_rates(sample, plan)) is not None:
        measures["cover_rate"] = mean(rates)
    return measures


def _tail(losses: Floats, level: float) -> Floats:
    """By replicate: the quantile, and the mean of the share of losses beyond it."""
    worst = np.argsort(losses)[::-1][: int(2.0 * (1.0 - level) * losses.size) + 4 * BATCHES]
    found = []
    for is_kept in kept_by_replicate(losses.size, BATCHES):
        kept = losses[worst[is_kept[worst]]]
        beyond = round((1.0 - level) * np.count_nonzero(is_kept), 9)
        quantile = kept[int(beyond)]
        found.append((quantile, quantile + (kept[: int(beyond)] - quantile).sum() / beyond))
    return np.array(found)


def _cover_rates(sample: Sample, plan: PlanSettings) -> Floats | None:
    """None if on some path there comes a year with no margin to cover."""
    margins = sample.by_path["required_margin"]
    if not np.all(margins > 0.0):
        return None
    rates: Floats = (sample.by_path["book_equity"] - plan.margin.deductions) / margins
    return rates


def confidence_interval(probability: float, paths: int) -> tuple[float, float]:
    """Clopper and Pearson's, which also holds when no path is hit.

    >>> [round(end, 5) for end in confidence_interval(0.0, 1000)]
    [0.0, 0.00368]
    """
    hits, side = round(probability * paths), (1.0 - CONFIDENCE) / 2.0
    low = betaincinv(hits, paths - hits + 1, side) if hits else 0.0
    high = betaincinv(hits + 1, paths - hits, 1.0 - side) if hits < paths else 1.0
    return float(low), float(high)


def fans(sample: Sample, plan: PlanSettings) -> list[Row]:
    series = {name: sample.by_path[name] for name in ("net_result", "book_equity")}
    if (rates := _cover_rates(sample, plan)) is not None:
        series["cover_rate"] = rates
    rows: list[Row] = []
    for name, values in series.items():
        levels = np.quantile(values, list(QUANTILES.values()), axis=0).T.tolist()
        for year in range(name == "net_result", plan.years + 1):
            spread = dict(zip(QUANTILES, levels[year], strict=True))
            rows.append(
                {"series": name, "year": year, "mean": float(values[:, year].mean()), **spread}
            )
    return rows


def dfa_figures(sample: Sample, measures: Mapping[str, Floats]) -> dict[str, Floats]:
    """Replicated. The chance of a loss is that of year 1; the rest is by the end of the plan."""
    figures = {
        name: values[:, 1 if name == "loss_probability" else -1]
        for name, values in measures.items()
    }
    return figures | {"checks.accounting_gap": np.full(BATCHES + 1, sample.accounting_gap)}


def dfa_warnings(
    business: Business, sample: Sample, measures: Mapping[str, Floats]
) -> Iterator[str]:
    portfolio, plan = business.portfolio, business.portfolio.settings.plan
    yield from business.warnings
    if sample.accounting_gap > ACCOUNTING_TOLERANCE:
        yield f"checks.accounting_gap is {sample.accounting_gap:.1e}: do not rely on this run."
    if len(Savings.of(portfolio)) and not plan.new_savings:
        yield "plan.new_savings is not given, so no new savings contract is written."
    if NonLife.of(portfolio).catastrophes.loss.any():
        yield (
            "The paths hold no catastrophe beyond the lines' own claims; the `catastrophes` table "
            "bears on the SCR only."
        )
    lines = NonLife.of(portfolio)
    rising = np.where(np.isnan(lines.tariff), plan.tariff or 0.0, lines.tariff) > 0.0
    if (gaining := rising & ~lines.indexed & (lines.next_premiums > 0.0) & (plan.years > 1)).any():
        yield (
            f"The tariff of {some(lines.id[gaining])} rises, but with no past_inflation new claims "
            "are not expected to cost more, so the loss ratio falls every year."
        )
    if "cover_rate" not in measures:
        yield "In some year no Solvency I margin is required, so there is no cover rate."
    if plan.scenarios * (1.0 - plan.level) < 50.0:
        yield "Fewer than 50 paths lie beyond the value at risk, so its error is itself uncertain."
