"""The Solvency II balance sheet at each year end of a few paths: age, then value."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.cautions import ACCOUNTING_TOLERANCE
from alm.balance_sheet.solvency_run import solvency_run
from alm.engine.ageing import age
from alm.engine.kernel.ledger import Year
from alm.model.portfolio import Portfolio
from alm.model.result import provisional_warning
from alm.model.settings.plan import NO_STRESS, Stress
from alm.products.savings.surrender import after_surrenders
from alm.simulation import with_sample
from alm.studies.outlook.business import Business, with_new_savings
from alm.studies.outlook.later_valuation import LaterValuation
from alm.studies.outlook.stress_paths import central_path, stressed, stresses_of, with_wider_spreads
from alm.studies.outlook.underwriting import Underwriting, engine_accounts
from alm.studies.workers import Workers
from alm.valuation.valuer import Valuer
from esg import ScenarioSet
from esg.scenarios import continued
from solvency import rules_in_force
from solvency.rules_2027 import RULE_SETS

CENTRAL = "central"
BATCHES = 8


def year_ends(
    business: Business, path: ScenarioSet, stress: Stress = NO_STRESS, equity_move: float = 0.0
) -> Iterator[tuple[Portfolio, Year]]:
    """From year 1, ready to be valued, with its accounts. Claims are as expected, or stressed."""
    years = path.deflator.shape[1] - 1
    later, underwriting = _tools(business, years)
    nonlife = list(underwriting.years(path.price_index, underwriting.claims.expected(), stress))
    accounts = engine_accounts(nonlife)
    portfolio, plan, valued = business.portfolio, business.plan, business.as_valued
    for year in range(1, years + 1):
        if year == stress.year and stress.lapses:
            portfolio = after_surrenders(portfolio, np.full(len(portfolio.savings), stress.lapses))
        portfolio = with_new_savings(portfolio, [year], elapsed=year - 1)
        rest = continued(path, year=year - 1, path=0)
        aged = age(portfolio, _first_year(rest), 0, plan, accounts[:, year - 1 : year + 1])
        assert aged.plan is not None
        lines = underwriting.lines_after(nonlife[: year + 1], aged.portfolio.market)
        portfolio = replace(aged.portfolio, nonlife=lines)
        if year == stress.year and stress.spreads:
            portfolio = with_wider_spreads(portfolio, stress.spreads)
        move = (equity_move + stress.equity) * (year >= stress.year)
        valued = later.of(
            portfolio,
            aged.ledger[1],
            valued,
            equity_move=move,
            years_ago=max(0, year - stress.year),
        )
        plan = aged.plan
        yield valued, aged.ledger[1]


@lru_cache(maxsize=2)
def _tools(business: Business, years: int) -> tuple[LaterValuation, Underwriting]:
    return LaterValuation(business.as_valued), Underwriting(business.portfolio, years)


def _first_year(path: ScenarioSet) -> ScenarioSet:
    indices = {
        name: getattr(path, name)[:, :2]
        for name in ("deflator", "price_index", "equity", "property")
    }
    return replace(path, **indices)


class Valued(NamedTuple):
    figures: dict[str, Floats]  # replicated
    rules: str
    warnings: list[str]


def value_later(portfolio: Portfolio) -> Valued:
    """On fewer scenarios than today's, and the same draws for every path."""
    plan, run = portfolio.settings.plan, portfolio.settings.run
    scenarios = min(plan.valuation_scenarios, run.scenarios)
    sampled = with_sample(portfolio, scenarios=scenarios, batches=min(BATCHES, scenarios))
    found = solvency_run(sampled, Valuer(1))
    return Valued(found.figures, portfolio.rules.name, found.warnings)


def stress_year_ends(business: Business, stress: Stress, years: int) -> list[Portfolio]:
    """From the year of the stress on."""
    path = stressed(central_path(business.portfolio, years), stress)
    return [portfolio for portfolio, _ in year_ends(business, path, stress)][stress.year - 1 :]


def _value(_: None, job: tuple[int, Portfolio]) -> Valued:
    year, portfolio = job
    if year:
        return value_later(portfolio)
    today = solvency_run(portfolio, Valuer(1))
    return Valued(today.figures, portfolio.rules.name, today.result().warnings)


def valuations(
    business: Business, workers: Workers, advance: Callable[[float], None]
) -> tuple[dict[tuple[str, int], Valued], list[str]]:
    """By path and year, and what has to be said of them."""
    years, cases = business.portfolio.settings.plan.years, {(CENTRAL, 0): business.as_valued}
    for name, stress in {CENTRAL: NO_STRESS, **stresses_of(business.portfolio)}.items():
        aged = stress_year_ends(business, stress, years)
        for year, portfolio in enumerate(aged, stress.year):
            cases[name, year] = portfolio
    valued, warnings = {}, []
    jobs = [(year, portfolio) for (_, year), portfolio in cases.items()]
    for (path, year), one in zip(cases, workers.map(_value, None, jobs), strict=True):
        valued[path, year] = one
        advance(1.0 / len(jobs))
        warnings += one.warnings if year == 0 else provisional_warning(RULE_SETS[one.rules])
        gaps = [
            abs(one.figures[f"checks.{name}"][0])
            for name in ("accounting_gap", "deterministic_leakage")
        ]
        if max(gaps) > ACCOUNTING_TOLERANCE:
            warnings.append(
                f"The checks fail on the path {path} in year {year}: do not rely on it."
            )
    last = cases[CENTRAL, years]
    if last.rules.name != rules_in_force(last.settings.valuation_date).name:
        warnings.append(
            f"The {last.rules.name} rules are kept in every year, since `rules` is set. Leave it "
            "out to have those in force at each date."
        )
    return valued, warnings
