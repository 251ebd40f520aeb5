"""A cheap stand-in for the run, which only steers the search: no figure is reported from it.

Each scenario's loss, own funds and the tax that can absorb a loss are taken as linear in the mix.
They then go through the formula itself, which keeps its curvature and its kinks.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.studies.allocation.returns import Year
from alm.studies.cases import Outcome
from alm.studies.measures import OWN_FUNDS, SCR, full_run
from alm.valuation.valuer import Valuer
from solvency import Direction, EquityCategory

_EQUITIES = tuple(f"market.equity.{category}" for category in EquityCategory)
_MARKET = ("property", "spread", "concentration", "currency")
_MODULES = ("default", "life", "health", "nonlife")
_CHARGES = (*_EQUITIES, *(f"market.{name}" for name in _MARKET), *_MODULES)
PARTS = (*_CHARGES, *Direction, "other_charges", "absorbable_tax", "funds", "lower_tiers", "pvfp")
_TAIL_WIDTH = 5e-4  # of the investments


def ingredients(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """The `PARTS`. A rate shock's loss keeps its sign, to have a slope even while it is a gain."""
    run = full_run(portfolio, valuer)
    figures, insurer = run.figures, run.runs.insurer
    parts = {name: figures[f"scr.net.{name}"] for name in _CHARGES}
    parts |= {str(way): insurer.rate_losses(way) for way in Direction}
    modules = {name: figures[f"scr.net.{name}"] for name in ("market", *_MODULES)}
    before_tax = figures[SCR] - figures["scr.adj_dt"]
    tier1 = figures["own_funds.tier1_unrestricted"] + figures["own_funds.tier1_restricted"]
    lower = np.minimum(figures["own_funds.tier2"], figures[OWN_FUNDS] - tier1)
    capped = lower >= portfolio.rules.tier_limits.lower_tiers_share_of_scr * figures[SCR] * (
        1.0 - 1e-12
    )
    parts |= {
        "other_charges": before_tax - portfolio.rules.module_correlations.aggregate_arrays(modules),
        "absorbable_tax": figures["deferred_tax"] + figures["tax.justified_future_tax"],
        "funds": figures[OWN_FUNDS] - lower,
        "lower_tiers": np.where(capped, np.maximum(lower, figures["own_funds.tier2"]), lower),
        "pvfp": figures["pvfp"],
    }
    return Outcome(parts)


class Estimate(NamedTuple):
    ratio: Floats
    scr: Floats
    pvfp: Floats
    lead_of_rise: Floats  # the loss on a rise in rates less that on a fall


def _larger(first: Floats, second: Floats | float, width: float) -> Floats:
    """Their maximum, with the corner rounded off where they are less than `width` apart."""
    larger = np.maximum(first, second)
    gap = larger - np.minimum(first, second)
    result: Floats = larger + np.maximum(width - gap, 0.0) ** 2 / (4.0 * width or 1.0)
    return result


def estimate(
    portfolio: Portfolio,
    values: Floats,
    rates: Direction | None = None,
    widths: Floats | None = None,
) -> Estimate:
    """From the `PARTS`, shape (mix, part). `rates` forces the shock that is retained.

    `widths`, by part, round off the formula's kinks for a solver. That can only raise the SCR.
    """
    rules, part = portfolio.rules, dict(zip(PARTS, values.T, strict=True))
    lead, width = np.maximum(part[Direction.UP], 0.0) - part[Direction.DOWN], 0.0
    if widths is not None:
        width = float(widths.max())
        for name in (*_CHARGES, *Direction):
            part[name] = _larger(part[name], 0.0, widths[PARTS.index(name)])
    equities = {name.rpartition(".")[2]: part[name] for name in _EQUITIES}
    charges = {name: part[f"market.{name}"] for name in _MARKET}
    charges["equity"] = rules.equity.correlations.aggregate_arrays(equities)
    up, down = (
        rules.market_correlations[way].aggregate_arrays(charges | {"interest": part[way]})
        for way in Direction
    )
    market = np.where(lead >= 0.0 if rates is None else rates is Direction.UP, up, down)
    modules = {name: part[name] for name in _MODULES} | {"market": market}
    loss = rules.module_correlations.aggregate_arrays(modules) + part["other_charges"]
    after_tax = (1.0 - portfolio.settings.company.tax_rate) * loss
    scr = _larger(after_tax, loss - np.maximum(part["absorbable_tax"], 0.0), width)
    scr = np.maximum(scr, 1e-9 * abs(portfolio.market_value))
    eligible = rules.tier_limits.lower_tiers_share_of_scr * scr
    funds = part["funds"] - _larger(-part["lower_tiers"], -eligible, width)
    return Estimate(funds / scr, scr, part["pvfp"], lead)


def rounded_tail_loss(year: Year, mixes: Floats) -> Floats:
    """The tail loss over the investments, to second order around the last mix, for a solver.

    A path enters the tail gradually and not at once, so that the loss has no kinks:
    the least, over v, of v + sum of w ln(1 + exp((loss - v) / w)) / (paths in the tail).
    """
    centre, level = mixes[-1].real, year.menu.portfolio.settings.allocation.tail_level
    losses = -(year.returns @ centre + year.other_gains) / _TAIL_WIDTH
    count = max(1.0, losses.size * (1.0 - level))
    ends = losses.min() - 40.0, losses.max() + 40.0
    threshold = brentq(lambda guess: expit(losses - guess).sum() - count, *ends, xtol=1e-14)
    value = _TAIL_WIDTH * (threshold + np.logaddexp(0.0, losses - threshold).sum() / count)
    in_tail = expit(losses - threshold)
    at_edge = in_tail * (1.0 - in_tail)
    gaps = year.returns - at_edge @ year.returns / (at_edge.sum() or 1.0)
    slopes = -in_tail @ year.returns / count
    curvatures = gaps.T @ (at_edge[:, None] * gaps) / (count * _TAIL_WIDTH)
    moves = mixes - centre
    result: Floats = value + ((slopes + moves @ curvatures / 2.0) * moves).sum(axis=1)
    return result


@dataclass(frozen=True, eq=False)
class Surrogate:
    centre: Floats
    values: Floats  # (part,)
    slopes: Floats  # (item, part)

    def at(self, mixes: Floats) -> Floats:
        result: Floats = self.values + (mixes - self.centre) @ self.slopes
        return result

    @property
    def widths(self) -> Floats:
        """By part, the most that it moves with a basis point of the investments."""
        result: Floats = 1e-4 * np.abs(self.slopes).max(axis=0)
        return result

    def through(self, mix: Floats, values: Floats) -> Self:
        """Broyden's update: the least change of slopes that also fits this point."""
        step = mix - self.centre
        if np.abs(step).max() < 1e-4:  # too short to tell a slope from rounding
            return self
        slopes = self.slopes + np.outer(step, values - self.at(mix)) / (step @ step)
        return replace(self, slopes=slopes)

    def moved_to(self, mix: Floats, values: Floats) -> Self:
        return replace(self.through(mix, values), centre=mix, values=values)
