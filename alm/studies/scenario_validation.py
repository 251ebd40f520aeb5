"""`alm scenarios`: a portfolio's scenarios, with their martingale tests, repricing and fans."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from alm import simulation
from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.model.problems import some
from alm.model.replicates import QUANTILES
from alm.model.result import Result, Row, describe_run, rows_from_columns
from alm.simulation import blocks, real_world_block, with_sample
from alm.studies.workers import Progress
from esg import ScenarioSet
from esg.draws import TEST_BATCHES
from esg.validation import (
    ScenarioTests,
    expiring_within,
    mean_and_error,
    repricing,
    spot_rates,
    swaption_payoffs,
)
from solvency import Direction


def for_testing(portfolio: Portfolio, shock: str | None = None) -> Portfolio:
    """Eight batches are too few for a test, so unless the settings say otherwise there are 32."""
    run = portfolio.settings.run
    if shock is not None:
        market = portfolio.market.after_rate_shock(
            portfolio.rules, Direction(shock), portfolio.settings.market
        )
        portfolio = replace(portfolio, market=market)
    if "run.batches" not in portfolio.origin.defaults:
        return portfolio
    batches = max(run.batch_count, min(TEST_BATCHES, run.scenarios))
    origin = replace(
        portfolio.origin, defaults={**portfolio.origin.defaults, "run.batches": batches}
    )
    return replace(with_sample(portfolio, batches=batches), origin=origin)


def scenario_blocks(portfolio: Portfolio, *, real_world: bool = False) -> Iterator[ScenarioSet]:
    simulate = real_world_block if real_world else simulation.block
    return (simulate(portfolio, block) for block in blocks(portfolio.settings.run))


def check_scenarios(
    portfolio: Portfolio,
    sets: Iterator[ScenarioSet],
    *,
    risk_neutral: bool = True,
    advance: Progress = lambda _: None,
) -> Result:
    """`advance` is told of the paths done. Real-world sets have nothing to reprice."""
    run, market = portfolio.settings.run, portfolio.market
    economy = None if market.imported else portfolio.settings.esg.economy()
    tests = ScenarioTests(market.adjusted, market.breakeven, run.horizon, economy)
    swaptions = portfolio.quotes.swaptions if risk_neutral else None
    quotes = expiring_within(swaptions, run.horizon) if swaptions else None
    drawn, tested, payoffs = [], [], []
    for scenarios in sets:
        drawn.append(_series(scenarios))
        if risk_neutral:
            tested.append(tests.samples(scenarios))
        if quotes:
            payoffs.append(swaption_payoffs(scenarios, market.adjusted, quotes))
        advance(len(scenarios))

    series, sizes, warnings = _joined(drawn), run.batch_sizes, list(portfolio.origin.warnings)
    shares = {"rates.negative_share": (series["1-year rate"][:, 1:] < 0.0).mean(axis=1)}
    for level in (20, 50, 100):
        passes = (series["10-year rate"] > level / 100).any(axis=1)
        shares[f"rates.over_{level}_share"] = 1.0 * passes
    estimates = {name: mean_and_error(values, sizes) for name, values in shares.items()}
    figures = {name: mean for name, (mean, _) in estimates.items()}
    tables: dict[str, list[Row]] = {"tests": [], "fans": _fans(series, sizes)}
    if risk_neutral:
        verdicts = tests.verdicts(_joined(tested), sizes)
        tables["tests"] = [verdict._asdict() for verdict in verdicts]
        failed = [verdict.name for verdict in verdicts if not verdict.passed]
        figures |= {"tests.count": float(len(verdicts)), "tests.failed": float(len(failed))}
        if failed:
            warnings.append(f"{len(failed)} of {len(verdicts)} tests fail: {some(failed)}.")
        if len(sizes) < TEST_BATCHES:
            warnings.append(f"With fewer than {TEST_BATCHES} batches, the verdicts are less sure.")
    if quotes:
        columns = repricing(np.concatenate(payoffs), sizes, market.adjusted, quotes)
        tables["repricing"] = rows_from_columns(columns)
    return Result(
        figures=figures,
        standard_errors={name: error for name, (_, error) in estimates.items()},
        warnings=warnings,
        run=describe_run(portfolio) | {"measure": "risk_neutral" if risk_neutral else "real_world"},
        _rows=tables,
    )


def _joined(parts: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _series(scenarios: ScenarioSet) -> dict[str, Floats]:
    index = scenarios.price_index
    return {
        "1-year rate": spot_rates(scenarios, 1),
        "10-year rate": spot_rates(scenarios, 10),
        "inflation": np.pad(
            index[:, 1:] / index[:, :-1] - 1.0, ((0, 0), (1, 0)), constant_values=np.nan
        ),
        "deflator": scenarios.deflator,
        "equity": scenarios.equity,
        "property": scenarios.property,
    }


def _fans(series: Mapping[str, Floats], sizes: Sequence[int]) -> list[Row]:
    rows: list[Row] = []
    for name, paths in series.items():
        for year, values in enumerate(paths.T):
            if name != "inflation" or year > 0:
                mean, error = mean_and_error(values, sizes)
                levels = np.quantile(values, list(QUANTILES.values())).tolist()
                quantiles = dict(zip(QUANTILES, levels, strict=True))
                rows.append(
                    {"series": name, "year": year, "mean": mean, "mean_error": error, **quantiles}
                )
    return rows
