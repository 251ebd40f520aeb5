"""The same liabilities in the statutory accounts, under Solvency I, and under IAS 19."""

from dataclasses import replace

import numpy as np

from alm.engine.adapter.preparation import Prepared
from alm.model.portfolio import Portfolio
from alm.model.schedules import PAYMENT_DATES, YEAR_ENDS, levels_by_timing
from alm.products.annuities.flows import ExpectedFlows
from alm.products.annuities.life_risk import annuity_risk
from liabilities.annuities import Attribution
from liabilities.timing import Timing
from solvency.solvency1 import life_margin

LIFE_RESERVES = (
    "with_profit_savings_reserve other_savings_reserve with_profit_annuity_reserve "
    "other_annuity_reserve cashflow_reserve"
)


def other_bases(prepared: Prepared) -> dict[str, float]:
    portfolio, opening = prepared.portfolio, prepared.opening_balances
    savings, annuities, totals = portfolio.savings, portfolio.annuities, prepared.scheduled.totals
    life = float(sum(opening[name] for name in LIFE_RESERVES.split()))
    life += float(opening["cashflow_payments"])  # the early share of the first year's
    units = savings.unit_linked.reserve
    others = opening["profit_sharing_reserve"] + opening["nonlife_reserve"]
    figures = {
        "statutory.provisions": life + float(units.sum() + others),
        "statutory.ceded_provisions": float(opening["ceded_reserve"]),
    }
    if portfolio.has_life_business:
        on_death = annuity_risk(portfolio).death_values
        at_risk = np.maximum(on_death - totals.opening_reserves, 0.0) * (on_death > 0.0)
        on_savings = float((savings.death_benefit - savings.surrender_value).sum())
        guaranteed = life + float(units[savings.maturity_floor > 0.0].sum())
        margin = life_margin(
            provisions=guaranteed,
            net_provisions=guaranteed - float(totals.ceded_reserves[:, 0].sum()),
            unit_linked=float(units[savings.maturity_floor == 0.0].sum()),
            capital_at_risk=on_savings + float(at_risk.sum()),
            net_capital_at_risk=on_savings + float(at_risk @ (1.0 - annuities.ceded_share)),
        )
        figures["solvency1.life_margin"] = float(margin)
    return figures | _employer_obligations(portfolio)


def _employer_obligations(portfolio: Portfolio) -> dict[str, float]:
    """The benefits alone, before any loading, on experience rates and forward inflation."""
    settings, annuities = portfolio.settings.ias19, portfolio.annuities
    if settings.discount_rate is None:
        return {}
    levels = levels_by_timing(portfolio.market.forward_index(YEAR_ENDS), annuities.indexations)
    prices = levels * (1.0 + settings.discount_rate) ** -PAYMENT_DATES
    at_start = (1.0 + annuities.growth) ** annuities.deferral_years
    for position, logs in enumerate(np.log(levels[..., Timing.END])):
        among = annuities.indexation == position
        at_start[among] *= np.exp(np.interp(annuities.deferral_years[among], YEAR_ENDS, logs))
    figures, (*accruing, frozen) = {}, annuities.obligations.T
    for method, pensions in zip(Attribution, accruing, strict=True):
        owed = replace(annuities, amount=pensions / at_start + frozen, loading=0.0 * frozen)
        value = 0.0
        for _, part in owed.parts():
            flows = ExpectedFlows(part)
            value += float((flows.benefits * prices[part.indexation, 1 : flows.years + 1].T).sum())
        figures[f"ias19.obligation.{method}"] = value
        figures[f"ias19.net_liability.{method}"] = value - settings.plan_assets
    return figures
