"""The Solvency II figures of one replicate.

The order leaves no loop: best estimate, modules, risk margin and deferred tax are worked out here,
and `solvency.aggregate` goes on to the SCR, the MCR and own funds.
"""

import numpy as np

from alm.portfolio.other_items import RECEIVABLES, SUBORDINATED, ItemKind
from alm.portfolio.portfolio import Portfolio
from alm.valuation.charges import leaves
from alm.valuation.present_values import Flow, value_on_curves
from alm.valuation.revaluations import Revaluations
from alm.valuation.risk_margin import reference_scr_by_year
from solvency import aggregate
from solvency.figures import Aggregate
from solvency.loss_absorption import recognised_deferred_tax

Figures = dict[str, float]


def balance_sheet(runs: Revaluations, replicate: int) -> Aggregate:
    portfolio = runs.portfolio
    rules, company = portfolio.rules, portfolio.settings.company
    figures = _holdings(runs) | _provisions(runs, replicate)
    figures["risk_margin"] = rules.risk_margin.margin(
        reference_scr_by_year(runs, replicate), portfolio.market.basic
    )
    figures["deferred_tax"] = _deferred_tax(portfolio, figures)
    for node, charge in leaves(runs.insurer.charges[replicate], portfolio).items():
        figures |= {f"scr.gross.{node}": charge.gross, f"scr.net.{node}": charge.net}
    figures |= {
        "volatility_adjustment": portfolio.market.adjustment,
        "volumes.life_premiums": company.earned_premiums,
        "volumes.previous_life_premiums": company.previous_earned_premiums or 0.0,
        "volumes.unit_linked_expenses": company.unit_linked_expenses,
        "tax.rate": company.tax_rate,
        "tax.justified_future_tax": company.justified_future_tax,
        "checks.leakage": runs.insurer.base.leakage[replicate],
    }
    figures |= _minimum_capital_bases(runs, figures, replicate) | _own_fund_items(
        portfolio, figures
    )
    return aggregate(figures, rules)


def _holdings(runs: Revaluations) -> Figures:
    portfolio, items = runs.portfolio, runs.portfolio.other_items
    projected = runs.insurer.deterministic.prepared.book_net_assets
    return {
        "assets.market_value": portfolio.market_value,
        "assets.book_value": portfolio.book_value,
        "assets.other": items.total(*RECEIVABLES),
        "assets.intangible": items.total(ItemKind.INTANGIBLE),
        "liabilities.other": items.total(ItemKind.DEBT),
        "liabilities.subordinated": items.total(*SUBORDINATED),
        "book_net_assets": projected + float(items.signs @ items.book_value),
    }


def _provisions(runs: Revaluations, replicate: int) -> Figures:
    """Surplus funds are own funds, so they come out of the discretionary benefits (Art. 91)."""
    base, surplus = runs.insurer.base, runs.portfolio.settings.company.surplus_funds
    values, total = base.values[replicate], base.total[replicate]
    bonuses = values[[Flow.SAVINGS_BONUSES, Flow.ANNUITY_BONUSES]]
    from_savings, from_annuities = surplus * bonuses / (bonuses.sum() or 1.0)
    annuities = values[Flow.GUARANTEED_ANNUITIES] + values[Flow.ANNUITY_BONUSES]
    return {
        "best_estimate.guaranteed": total - base.discretionary[replicate],
        "best_estimate.discretionary": base.discretionary[replicate] - surplus,
        "best_estimate.savings": values[Flow.SAVINGS] - from_savings,
        "best_estimate.unit_linked": values[Flow.UNIT_LINKED],
        "best_estimate.annuities": annuities - from_annuities,
        "best_estimate.cashflows": values[Flow.CASHFLOWS],
        "best_estimate.claims": 0.0,
        "best_estimate.premiums": 0.0,
        "tvog": total - runs.insurer.deterministic.best_estimate,
        "pvfp": values[Flow.SHAREHOLDERS],
        "future_tax": values[Flow.TAX],
    }


def _deferred_tax(portfolio: Portfolio, figures: Figures) -> float:
    """Article 15, with book values as tax values. A liability is positive."""
    company, items = portfolio.settings.company, portfolio.other_items
    provisions = figures["best_estimate.guaranteed"] + figures["best_estimate.discretionary"]
    net_assets = portfolio.market_value + float(items.signs @ items.value)
    untaxed = net_assets - provisions - figures["risk_margin"] - figures["book_net_assets"]
    net_liability = company.tax_rate * (untaxed - portfolio.books.tax_losses)
    return recognised_deferred_tax(net_liability, company.justified_future_tax)


def _minimum_capital_bases(runs: Revaluations, figures: Figures, replicate: int) -> Figures:
    portfolio, base = runs.portfolio, runs.insurer.base
    values = base.values[replicate]
    other_annuities = runs.insurer.deterministic.prepared.model.other_annuities
    other = values[Flow.SAVINGS_WITHOUT_PROFITS] + values[Flow.CASHFLOWS]
    other += value_on_curves(other_annuities, portfolio.market)
    at_risk = portfolio.savings.death_benefit - base.model_points.best_estimates[replicate]
    with_profits = figures["best_estimate.guaranteed"] - values[Flow.UNIT_LINKED] - other
    return {
        "mcr.guaranteed_with_profits": with_profits,
        "mcr.other_life": other,
        "mcr.capital_at_risk": float(np.maximum(at_risk, 0.0).sum()),
        "mcr.absolute_floor": portfolio.settings.company.minimum_capital_floor or 0.0,
    }


def _own_fund_items(portfolio: Portfolio, figures: Figures) -> Figures:
    """Articles 69 to 76. A net deferred tax asset is tier 3."""
    company = portfolio.settings.company
    restricted, tier2, tier3 = map(portfolio.other_items.total, SUBORDINATED)
    return {
        "own_funds.surplus_funds": company.surplus_funds,
        "own_funds.foreseeable_dividends": company.foreseeable_dividends,
        "own_funds.tier1_restricted": restricted,
        "own_funds.tier2": tier2,
        "own_funds.tier3": tier3 + max(0.0, -figures["deferred_tax"]),
    }
