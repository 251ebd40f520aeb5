"""Dynamic financial analysis: the statutory accounts on many real-world paths."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import Prepared, prepare
from alm.engine.adapter.projection import project
from alm.model.problems import ProjectionError
from alm.simulation import real_world_paths, real_world_today
from alm.studies.differences import without_numbers
from alm.studies.outlook.business import Business, with_new_savings
from alm.studies.outlook.claims_draws import Draws
from alm.studies.outlook.statements import statements
from alm.studies.outlook.underwriting import Underwriting, engine_accounts
from alm.studies.workers import Workers
from alm.valuation.best_estimate import balance_sheet_size
from esg import ScenarioSet

BLOCK_PATH_YEARS = 20_480
MOST_PATH_YEARS = 2**23
_BY_PATH = ("net_result", "book_equity", "dividend", "injection", "required_margin")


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
        gap = float(ledger["accounting_gap"].max()) / balance_sheet_size(self.prepared)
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
    business: Business, workers: Workers, advance: Callable[[float], None] = lambda _: None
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
