"""The Solvency II figures of each replicate, and the same liabilities on the other bases.

The order leaves no loop: best estimate, modules, risk margin and deferred tax are worked out here,
and `solvency.aggregate` goes on to the SCR, the MCR and own funds.
"""

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.revaluations import ROUNDING, Revaluations
from alm.balance_sheet.risk_margin import FutureScr, risk_margins
from alm.engine.adapter import statutory_provisions
from alm.model.assessment import LifeVolumes, added
from alm.model.best_estimate import Flow
from alm.model.other_items import RECEIVABLES, SUBORDINATED, ItemKind
from alm.model.portfolio import Portfolio
from alm.products.reinsurance import credited_share, life_recoverables, treaties
from solvency.aggregation import recognised_deferred_tax
from solvency.figures import RECOVERABLES, WITHOUT_CREDIT, Aggregate, with_derived
from solvency.solvency1 import life_margin

Figures = dict[str, float]


def balance_sheets(runs: Revaluations, future: FutureScr) -> list[Aggregate]:
    """By replicate."""
    each = [assessment.life_volumes() for assessment in runs.insurer.assessments]
    volumes = LifeVolumes(**added(one._asdict() for one in each))
    replicated = added(assessment.figures() for assessment in runs.insurer.assessments)
    replicated |= _holdings(runs) | _provisions(runs) | _company_figures(runs.portfolio)
    replicated |= _minimum_capital_bases(runs, volumes) | _other_bases(runs, volumes)
    replicated["risk_margin"] = risk_margins(runs.portfolio, future.total)
    columns = np.broadcast_arrays(*replicated.values())
    return [
        _completed(runs, dict(zip(replicated, values, strict=True)), replicate)
        for replicate, values in enumerate(np.transpose(columns).tolist())
    ]


def _completed(runs: Revaluations, figures: Figures, replicate: int) -> Aggregate:
    portfolio = runs.portfolio
    figures["deferred_tax"] = _deferred_tax(portfolio, figures)
    for node, charge in runs.insurer.leaves[replicate].items():
        figures |= {f"scr.gross.{node}": charge.gross, f"scr.net.{node}": charge.net}
    return with_derived(figures | _own_fund_items(portfolio, figures), portfolio.rules)


def _provisions(runs: Revaluations) -> dict[str, Floats]:
    """Surplus funds are own funds, so they come out of the discretionary benefits (Art. 91)."""
    base, surplus = runs.insurer.base, runs.portfolio.settings.company.surplus_funds
    return {
        "best_estimate.guaranteed": base.total - base.discretionary,
        "best_estimate.discretionary": base.discretionary - surplus,
        "tvog": base.total - runs.insurer.deterministic.best_estimate,
        "pvfp": base.values[:, Flow.SHAREHOLDERS],
        "future_tax": base.values[:, Flow.TAX],
        "checks.leakage": base.leakage,
    }


def _company_figures(portfolio: Portfolio) -> Figures:
    """A composite's floor is split as the two legal ones are."""
    company, (life, nonlife) = portfolio.settings.company, portfolio.absolute_floors
    floor = company.minimum_capital_floor or 0.0
    figures = {
        "volatility_adjustment": portfolio.market.adjustment,
        "volumes.life_premiums": company.earned_premiums,
        "volumes.previous_life_premiums": company.previous_earned_premiums or 0.0,
        "volumes.unit_linked_expenses": company.unit_linked_expenses,
        "tax.rate": company.tax_rate,
        "tax.justified_future_tax": company.justified_future_tax,
        "mcr.absolute_floor": floor,
    }
    if life and nonlife:
        figures["mcr.absolute_floor_life"] = floor * life / (life + nonlife)
        figures["mcr.absolute_floor_nonlife"] = floor * nonlife / (life + nonlife)
    return figures


def _minimum_capital_bases(runs: Revaluations, volumes: LifeVolumes) -> dict[str, Floats | float]:
    """Art. 251: net of the treaties that earn credit."""
    portfolio, base = runs.portfolio, runs.insurer.base
    life = base.total - base.discretionary
    life = life - base.values[:, Flow.NONLIFE] - base.values[:, Flow.UNIT_LINKED]
    with_profits = life - volumes.without_profits
    is_rounding = np.abs(with_profits) < ROUNDING * np.abs(base.total - base.discretionary)
    with_profits = np.where(is_rounding | (not portfolio.shares_profits), 0.0, with_profits)
    credited = credited_share(portfolio, treaties(portfolio).life.recoverables[:, 0])
    ceded = life_recoverables(portfolio, base.recoverables)
    return {
        **({WITHOUT_CREDIT: (1.0 - credited) * ceded} if credited < 1.0 else {}),
        "mcr.guaranteed_with_profits": with_profits,
        "mcr.other_life": life - with_profits - credited * ceded,
        "mcr.capital_at_risk": volumes.capital_at_risk,
    }


def _other_bases(runs: Revaluations, volumes: LifeVolumes) -> Figures:
    """The statutory accounts, and Solvency I."""
    life, whole, ceded = statutory_provisions(runs.insurer.deterministic.prepared)
    figures = {"statutory.provisions": whole, "statutory.ceded_provisions": ceded}
    if runs.portfolio.has_life_business:
        margin = life_margin(
            provisions=life + volumes.guaranteed_units,
            net_provisions=life + volumes.guaranteed_units - volumes.ceded_reserves,
            unit_linked=volumes.other_units,
            capital_at_risk=volumes.statutory_capital_at_risk,
            net_capital_at_risk=volumes.retained_capital_at_risk,
        )
        figures["solvency1.life_margin"] = float(margin)
    return figures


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
        "book_net_assets": projected + items.book_equity,
    }


def _deferred_tax(portfolio: Portfolio, figures: Figures) -> float:
    """Article 15, with book values as tax values. A liability is positive."""
    company, items = portfolio.settings.company, portfolio.other_items
    provisions = figures["best_estimate.guaranteed"] + figures["best_estimate.discretionary"]
    provisions -= sum(figures[name] for name in RECOVERABLES)
    net_assets = portfolio.market_value + float(items.signs @ items.value)
    untaxed = net_assets - provisions - figures["risk_margin"] - figures["book_net_assets"]
    net_liability = company.tax_rate * (untaxed - portfolio.books.tax_losses)
    return recognised_deferred_tax(net_liability, company.justified_future_tax)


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
