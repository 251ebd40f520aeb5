"""A cheap stand-in for the run, which only steers the search: no figure is reported from it.

Each scenario's loss, own funds and the tax that can absorb a loss are taken as linear in the mix.
They then go through the formula itself, which keeps its curvature and its kinks.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from alm.arrays import Floats
from alm.portfolio.portfolio import Portfolio
from alm.studies.cases import Outcome
from alm.studies.measures import OWN_FUNDS, SCR, full_run
from alm.valuation.shock import Scenario
from alm.valuation.valuer import Valuer
from solvency import Direction, EquityCategory

_EQUITIES = tuple(f"market.equity.{category}" for category in EquityCategory)
_MARKET = ("property", "spread", "concentration", "currency")
_MODULES = ("default", "life", "health", "nonlife")
_CHARGES = (*_EQUITIES, *(f"market.{name}" for name in _MARKET), *_MODULES)
PARTS = (*_CHARGES, *Direction, "other_charges", "absorbable_tax", "funds", "lower_tiers", "pvfp")


def ingredients(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """The `PARTS`. A rate shock's loss keeps its sign, to have a slope even while it is a gain."""
    run = full_run(portfolio, valuer)
    figures, insurer = run.figures, run.runs.insurer
    parts = {name: figures[f"scr.net.{name}"] for name in _CHARGES}
    for way in Direction:
        shocked = insurer.shocked[Scenario(f"market.interest_{way}")]
        parts[str(way)] = insurer.base.net_assets - shocked.net_assets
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


def estimate(portfolio: Portfolio, values: Floats, rates: Direction | None = None) -> Estimate:
    """From the `PARTS`, shape (mix, part). `rates` forces the shock that is retained."""
    rules, part = portfolio.rules, dict(zip(PARTS, values.T, strict=True))
    equities = {name.rpartition(".")[2]: part[name] for name in _EQUITIES}
    charges = {name: part[f"market.{name}"] for name in _MARKET}
    charges["equity"] = rules.equity.correlations.aggregate_arrays(equities)
    up, down = (
        rules.market_correlations[way].aggregate_arrays(charges | {"interest": part[way]})
        for way in Direction
    )
    rises = part[Direction.DOWN] <= np.maximum(part[Direction.UP], 0.0)
    market = np.where(rises if rates is None else rates is Direction.UP, up, down)
    modules = {name: part[name] for name in _MODULES} | {"market": market}
    loss = rules.module_correlations.aggregate_arrays(modules) + part["other_charges"]
    tax = np.minimum(portfolio.settings.company.tax_rate * loss, part["absorbable_tax"].clip(0.0))
    scr = np.maximum(loss - tax, 1e-9 * abs(portfolio.market_value))
    funds = part["funds"] + np.minimum(
        part["lower_tiers"], rules.tier_limits.lower_tiers_share_of_scr * scr
    )
    lead = np.maximum(part[Direction.UP], 0.0) - part[Direction.DOWN]
    return Estimate(funds / scr, scr, part["pvfp"], lead)


@dataclass(frozen=True, eq=False)
class Surrogate:
    centre: Floats
    values: Floats  # (part,)
    slopes: Floats  # (item, part)

    def at(self, mixes: Floats) -> Floats:
        result: Floats = self.values + (mixes - self.centre) @ self.slopes
        return result

    def through(self, mix: Floats, values: Floats) -> Self:
        """Broyden's update: the least change of slopes that also fits this point."""
        step = mix - self.centre
        if np.abs(step).max() < 1e-6:
            return self
        slopes = self.slopes + np.outer(step, values - self.at(mix)) / (step @ step)
        return replace(self, slopes=slopes)

    def moved_to(self, mix: Floats, values: Floats) -> Self:
        return replace(self.through(mix, values), centre=mix, values=values)
