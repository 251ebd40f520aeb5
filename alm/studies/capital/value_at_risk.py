"""What the methods share: random streams, the quantiles of a loss, and each risk's part in it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product
from math import comb
from typing import SupportsFloat

import numpy as np

from alm.arrays import Floats, Integers
from alm.balance_sheet.solvency_run import SolvencyRun
from alm.model.portfolio import Portfolio
from alm.model.replicates import standard_error
from alm.model.result import Row
from alm.model.schedules import YEAR_ENDS
from alm.studies.differences import kept_by_replicate
from esg import Curve
from liabilities.claims import mixture_quantile

LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
BLOCK_SCENARIOS = 4096
BATCHES = 32
WINDOW = 0.4
"""Contributions are read on the scenarios this close to the quantile, as a share of its tail."""


@dataclass(kw_only=True)
class Modelled:
    """What a method finds. Its further errors do not show in the replicates of the `loss`."""

    loss: Floats
    other_error: float = 0.0
    covers_longevity: bool = False
    underwriting_result: float = 0.0  # expected on new non-life business, and not in the loss
    figures: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, name: str, value: SupportsFloat, error: SupportsFloat) -> None:
        self.figures[name], self.errors[name] = float(value), float(error)


def next_risk_margin(standard: SolvencyRun) -> float:
    """Of the SCRs projected for the later years, on the forward curve. No scenario moves it."""
    portfolio, terms = standard.runs.portfolio, YEAR_ENDS[1:]
    basic = portfolio.market.basic
    forward = Curve.from_discount_factors(terms, basic.discount(terms + 1.0) / basic.discount(1.0))
    later = standard.future_scr.total[0, 1:]
    return portfolio.rules.risk_margin.margin(later, forward)


def block_streams(portfolio: Portfolio, first: int) -> list[np.random.Generator]:
    """For the economy, the longevity trend, and the lives or claims of a block of scenarios."""
    return np.random.default_rng([portfolio.settings.run.seed, first]).spawn(3)


def replicated_quantile(means: Floats, deviations: Floats, level: float) -> Floats:
    kept = kept_by_replicate(means.size, BATCHES)
    return np.array([mixture_quantile(means[one], deviations[one], level) for one in kept])


def loss_rows(means: Floats, deviations: Floats, other_error: float = 0.0) -> list[Row]:
    """A quantile's error is what one binomial error in its level would move it by."""
    rows: list[Row] = []
    for level in LEVELS:
        step = math.sqrt(level * (1.0 - level) / means.size)
        reach = min(step, level / 2.0, (1.0 - level) / 2.0)  # so that both levels exist
        low, loss, high = (
            mixture_quantile(means, deviations, level + side * reach) for side in (-1.0, 0.0, 1.0)
        )
        error = math.hypot(step * (high - low) / (2.0 * reach), other_error)
        rows.append({"level": level, "loss": loss, "loss_error": error})
    return rows


def near_quantile(losses: Floats, beyond: float) -> Integers:
    """Up to a thousand scenarios around the one that has `beyond` others above it."""
    ranks = slice(int(beyond * (1.0 - WINDOW)), math.ceil(beyond * (1.0 + WINDOW)) + 1)
    window = np.argsort(-losses)[ranks]
    return window[:: math.ceil(window.size / 1000)]


def shapley_values(
    value: Callable[[set[str]], Floats], risks: Sequence[str]
) -> tuple[float, dict[str, Floats]]:
    """The value with no risk moving, and what each adds, over every order of switching them on."""
    subsets = [
        frozenset(one) for size in range(len(risks) + 1) for one in combinations(risks, size)
    ]
    values = {moving: value(set(moving)) for moving in subsets}
    parts = {risk: np.zeros_like(values[subsets[0]]) for risk in risks}
    for moving, risk in product(subsets, risks):
        if risk not in moving:
            weight = 1.0 / (len(risks) * comb(len(risks) - 1, len(moving)))
            parts[risk] += weight * (values[moving | {risk}] - values[moving])
    return float(values[subsets[0]][0]), parts


def contribution_rows(
    loss: Floats, central: tuple[float, float], parts: Mapping[str, Floats]
) -> list[Row]:
    """The central year's loss and its error, then each risk, scaled so that they add up."""
    total: Floats = sum(parts.values(), np.zeros(1))
    found = [("central_year", *central)]
    for risk, part in parts.items():
        share = float(part.mean() / total.mean()) if total.mean() else 0.0
        scatter = (part - share * total).std() / math.sqrt(part.size)
        error = math.hypot(scatter, share * float(standard_error(loss)))
        found.append((risk, share * (float(loss[0]) - central[0]), error))
    return [dict(zip(("risk", "capital", "capital_error"), row, strict=True)) for row in found]
