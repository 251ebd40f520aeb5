"""The part of each life line of business that has options or guarantees, as S.12.01 asks.

It is the with-profit contracts, euro savings, units with a death or maturity floor, and annuities
whose indexation has a floor or a cap. The other contracts' flows are all but linear in prices, so
the path with no volatility values them. What is left of the line's value is that part.
"""

import math
from dataclasses import replace

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.portfolio import Portfolio
from alm.model.shock import Line
from alm.products.annuities.contracts import Annuities
from alm.products.nonlife.risk import nonlife_risk
from alm.valuation.best_estimate import DeterministicRun
from alm.valuation.present_values import Flow, year_end_flows


def with_guarantees(portfolio: Portfolio, gross: Floats, ceded: Floats) -> tuple[Floats, Floats]:
    """The parts of the best estimates and of the recoverables, all of shape (line, replicate)."""
    savings, annuities = portfolio.savings, portfolio.annuities
    floored = (savings.death_floor > 0.0) | (savings.maturity_floor > 0.0)
    collared = _has_floor_or_cap(annuities) & (annuities.profit_share == 0.0)
    has_any = np.ones((len(Line), 1), dtype=bool)
    has_any[Line.UNIT_LINKED] = np.any(floored & savings.unit_linked.in_use)
    has_any[Line.OTHER] = collared.any() or np.any(savings.euro.in_use[savings.profit_share == 0.0])

    plain_gross, plain_ceded = np.zeros((2, len(Line), 1))
    if has_any[[Line.UNIT_LINKED, Line.OTHER]].any():
        values = _plain_values(portfolio, ~floored, ~collared & (annuities.profit_share == 0.0))
        plain_gross[Line.UNIT_LINKED] = values[Flow.UNIT_LINKED]
        plain_gross[Line.OTHER] = values[Flow.GUARANTEED_ANNUITIES] + values[Flow.CASHFLOWS]
        plain_ceded[Line.OTHER] = -values[Flow.REINSURANCE] - _nonlife_recoverables(portfolio)
    any_ceded = annuities.ceded_share[collared].any()
    return (
        np.where(has_any, gross - plain_gross, 0.0),
        np.where(any_ceded, ceded - plain_ceded, 0.0),
    )


def _has_floor_or_cap(annuities: Annuities) -> Flags:
    bounded = [math.isfinite(one.floor) or math.isfinite(one.cap) for one in annuities.indexations]
    return np.array(bounded, dtype=bool)[annuities.indexation]


def _plain_values(portfolio: Portfolio, kept_units: Flags, kept_annuities: Flags) -> Floats:
    """Indexed by `Flow`, with the other units and annuities taken out."""
    nothing = np.zeros(len(portfolio.savings))
    savings = replace(
        portfolio.savings,
        unit_linked=portfolio.savings.unit_linked.scaled(1.0 * kept_units),
        death_floor=nothing,
        maturity_floor=nothing,
    )
    annuities = replace(
        portfolio.annuities.scaled(1.0 * kept_annuities),
        policy_costs=portfolio.annuities.policy_costs * kept_annuities,
        survivor_costs=portfolio.annuities.survivor_costs * kept_annuities,
    )
    ledger = DeterministicRun.of(replace(portfolio, savings=savings, annuities=annuities)).ledger
    values: Floats = year_end_flows(ledger) @ ledger["deflator"]
    return values


def _nonlife_recoverables(portfolio: Portfolio) -> float:
    risk = nonlife_risk(portfolio)
    return float(risk.ceded_claims[:, 0].sum() + risk.ceded_premiums.sum())
