"""The base run again, path by path: its yearly flows, the fans of its rates, its worst paths.

Paths are numbered from 1, in the order in which they are drawn.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from alm import simulation
from alm.arrays import Floats
from alm.engine.adapter import (
    FLOWS,
    LIABILITY_FLOWS,
    RATES,
    Paths,
    PathSource,
    Prepared,
    grouped_flows,
    prepare,
    project,
    yearly_rates,
)
from alm.model.portfolio import Portfolio
from alm.model.replicates import QUANTILES, plain_means, replicated_sums, standard_error
from alm.model.result import Row

WORST_PATHS = 10
FAN_PATHS = 16_384
"""Quantiles are those of the first paths, up to this many. Means use them all."""


class _Sums(NamedTuple):
    flows: Floats  # (flow, row of the ledger), deflated
    rates: Floats  # (rate, year)
    counts: Floats  # of the paths on which each rate has a meaning


def path_tables(
    portfolio: Portfolio, threads: int, advance: Callable[[float], None] = lambda _: None
) -> dict[str, list[Row]]:
    """`advance` is told of the paths done."""
    batches: list[_Sums] = []
    sample: list[Floats] = []
    worst: list[dict[str, float | int]] = []
    done = 0
    with ThreadPoolExecutor(threads) as pool:
        for work, chunks in _batches(portfolio):
            sums = []
            for part, rates, rows in pool.map(work, chunks):
                sums.append(part)
                if done < FAN_PATHS:
                    sample.append(rates[:, : FAN_PATHS - done])
                worst += [row | {"path": done + row["path"]} for row in rows]
                worst = sorted(worst, key=lambda row: row["pvfp"])[:WORST_PATHS]
                done += rates.shape[1]
                advance(rates.shape[1])
            batches.append(_Sums(*(np.sum(one, axis=0) for one in zip(*sums, strict=True))))
    by_batch = _Sums(*map(np.array, zip(*batches, strict=True)))
    return {
        "cash_flows": _cash_flows(portfolio, by_batch.flows),
        "rate_fans": _fans(np.concatenate(sample, axis=1), by_batch),
        "worst_paths": list(worst),
    }


_Summary = tuple[_Sums, Floats, list[dict[str, float | int]]]


def _batches(portfolio: Portfolio) -> Iterator[tuple[Callable[[range], _Summary], list[range]]]:
    run = portfolio.settings.run
    for block in simulation.blocks(run):
        scenarios = simulation.block(portfolio, block, pilot=True)
        prepared = prepare(portfolio, scenarios).in_detail()
        work = partial(_summary, prepared, PathSource(scenarios).paths_for(prepared))
        for chunks in simulation.chunks(run.batch_sizes[block.start : block.stop]):
            yield work, chunks


def _summary(prepared: Prepared, paths: Paths, which: range) -> _Summary:
    ledger = project(prepared, paths, which).ledger
    deflated, years = grouped_flows(ledger) * ledger["deflator"], ledger[:, 1:-1]
    rates, values = yearly_rates(years), dict(zip(FLOWS, deflated.sum(axis=-1), strict=True))
    liabilities = np.sum([values[name] for name in LIABILITY_FLOWS], axis=0)
    worst: list[dict[str, float | int]] = [
        {
            "path": int(path) + 1,
            "pvfp": float(values["shareholders"][path]),
            "best_estimate": float(liabilities[path]),
            "worst_year": int(years["result_before_tax"][path].argmin()) + 1,
            "worst_result": float(years["result_before_tax"][path].min()),
            "lowest_rate": float(years["reference_rate"][path].min()),
            "highest_rate": float(years["reference_rate"][path].max()),
        }
        for path in np.argsort(values["shareholders"], kind="stable")[:WORST_PATHS]
    ]
    counts = np.isfinite(rates).sum(axis=1).astype(np.float64)
    return _Sums(deflated.sum(axis=1), np.nansum(rates, axis=1), counts), rates, worst


def _cash_flows(portfolio: Portfolio, by_batch: Floats) -> list[Row]:
    """Mean deflated flows over today's discount factor, which then gives their present value."""
    sizes = np.array(portfolio.settings.run.batch_sizes, dtype=np.float64)
    means = plain_means(by_batch.reshape(len(sizes), -1), sizes).reshape(-1, *by_batch.shape[1:])
    last = by_batch.shape[-1] - 2
    rows: list[Row] = []
    for place in range(last + 2):
        year = min(place, last)
        discount = float(portfolio.market.discount(float(year)))
        row = {"year": year, "winding_up": place > last, "discount_factor": discount}
        for name, amounts in zip(FLOWS, means[:, :, place].T / discount, strict=True):
            row |= {name: float(amounts[0]) + 0.0, f"{name}_error": float(standard_error(amounts))}
        rows.append(row)
    return rows


def _fans(sample: Floats, by_batch: _Sums) -> list[Row]:
    """A mean that rests on a single batch has no error."""
    sums, counts = replicated_sums(by_batch.rates), replicated_sums(by_batch.counts)
    rows: list[Row] = []
    for rate, year in zip(*np.nonzero(np.isfinite(sample).any(axis=1)), strict=True):
        values = sample[rate, :, year][np.isfinite(sample[rate, :, year])]
        total, count = sums[:, rate, year], counts[:, rate, year]
        levels = np.quantile(values, list(QUANTILES.values())).tolist()
        rows.append(
            {
                "series": RATES[rate],
                "year": int(year) + 1,
                "mean": float(total[0] / count[0]),
                "mean_error": float(standard_error(total / count)) if count.all() else None,
                **dict(zip(QUANTILES, levels, strict=True)),
                "paths": values.size,
            }
        )
    return rows
