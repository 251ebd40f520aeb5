"""From a modelled value at risk to a capital that compares with the SCR."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import SupportsFloat

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.risk_margin import reference_scr_by_year
from alm.balance_sheet.solvency_run import SolvencyRun
from alm.model.result import Row
from alm.model.schedules import YEAR_ENDS
from alm.valuation.estimates import standard_error
from esg import Curve
from liabilities.mixture import mixture_quantile
from solvency import RuleSet, aggregate
from solvency.tree import children

_UNMODELLED = ("market.spread", "market.concentration", "market.currency", "default")
_SAME = (
    "scr.operational",
    "scr.intangibles",
    "deferred_tax",
    "tax.rate",
    "tax.justified_future_tax",
)
LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)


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
    later = reference_scr_by_year(standard.runs, replicate=0).total[1:]
    return portfolio.rules.risk_margin.margin(later, forward)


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


def completed_capital(
    modelled: Modelled, standard: SolvencyRun
) -> tuple[dict[str, float], dict[str, float]]:
    """The figures and their errors: those of the modelled loss, and of the standard charges."""
    rules, loss = standard.runs.portfolio.rules, float(modelled.loss[0])

    def completed(loss: float, replicate: int = 0) -> dict[str, float]:
        figures = {name: float(values[replicate]) for name, values in standard.figures.items()}
        return _completed(loss, figures, rules, longevity=modelled.covers_longevity)

    by_loss = [completed(one) for one in modelled.loss.tolist()]
    by_charges = [completed(loss, one) for one in range(standard.figures["scr.total"].size)]
    figures, shifted = by_loss[0], completed(loss + modelled.other_error)
    errors = {
        name: math.hypot(
            standard_error(np.array([one[name] for one in by_loss])),
            standard_error(np.array([one[name] for one in by_charges])),
            shifted[name] - value,
        )
        for name, value in figures.items()
    }
    name = "capital.expected_underwriting_result"
    return figures | {name: modelled.underwriting_result}, errors | {name: 0.0}


def _completed(
    loss: float, standard: Mapping[str, float], rules: RuleSet, *, longevity: bool
) -> dict[str, float]:
    """The risks that the model leaves out keep their net standard charges, and tax absorbs.

    The modelled loss takes the place of equity risk, whose correlations are the highest.
    """
    nodes = [*_UNMODELLED, *children("life", rules), "health", "nonlife"]
    known = {f"scr.gross.{node}": standard[f"scr.net.{node}"] for node in nodes}
    known |= {name: standard[name] for name in _SAME}
    if longevity:
        known["scr.gross.life.longevity"] = 0.0
    sheet = aggregate(known | {"scr.gross.market.equity": max(0.0, loss)}, rules).figures
    return {
        "capital.modelled": loss,
        "capital.market": sheet["scr.gross.market"],
        "capital.life": sheet["scr.gross.life"],
        "capital.basic": sheet["scr.bscr"],
        "capital.adj_dt": sheet["scr.adj_dt"],
        "capital.total": sheet["scr.total"],
    }
