"""What the sample of paths says of each year: chances, tail losses and fans."""

import numpy as np
from scipy.special import betaincinv

from alm.arrays import Floats, Integers
from alm.model.result import Row
from alm.model.settings.plan import PlanSettings
from alm.studies.differences import CONFIDENCE
from alm.studies.outlook.dynamic import Sample
from alm.valuation.estimates import QUANTILES, plain_means

BATCHES = 32
PROBABILITIES = ("loss_probability", "ruin_probability")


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
    tails = np.array([_tail(by_path, batch, plan.level) for by_path in losses.T])
    measures |= {"value_at_risk": tails[..., 0].T, "tail_value_at_risk": tails[..., 1].T}
    if (rates := cover_rates(sample, plan)) is not None:
        measures["cover_rate"] = mean(rates)
    return measures


def _tail(losses: Floats, batch: Integers, level: float) -> Floats:
    """By replicate: the quantile, and the mean of the share of losses beyond it."""
    worst = np.argsort(losses)[::-1][: int(2.0 * (1.0 - level) * losses.size) + 4 * BATCHES]
    found = []
    for left_out in range(-1, BATCHES):
        kept = losses[worst[batch[worst] != left_out]]
        beyond = round((1.0 - level) * np.count_nonzero(batch != left_out), 9)
        quantile = kept[int(beyond)]
        found.append((quantile, quantile + (kept[: int(beyond)] - quantile).sum() / beyond))
    return np.array(found)


def cover_rates(sample: Sample, plan: PlanSettings) -> Floats | None:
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
    if (rates := cover_rates(sample, plan)) is not None:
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
