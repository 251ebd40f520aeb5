"""The Solvency II figures of one replicate.

The order leaves no loop: best estimate, modules, risk margin and deferred tax are worked out here,
and `solvency.aggregate` goes on to the SCR, the MCR and own funds.
"""

import numpy as np

from alm.balance_sheet.charges import leaves
from alm.balance_sheet.revaluations import Revaluations
from alm.balance_sheet.risk_margin import reference_scr_by_year
from alm.balance_sheet.treaties import (
    credited_nonlife_risk,
    credited_share,
    reinsurer_credit,
    treaties,
)
from alm.model.other_items import RECEIVABLES, SUBORDINATED, ItemKind
from alm.model.portfolio import Portfolio
from alm.model.schedules import curve_prices, discounted
from alm.products.annuities.life_risk import annuity_risk
from alm.products.nonlife.risk import nonlife_risk
from alm.valuation.present_values import Flow
from solvency.aggregation import recognised_deferred_tax
from solvency.figures import RECOVERABLES, WITHOUT_CREDIT, Aggregate, with_derived

Figures = dict[str, float]


def balance_sheet(runs: Revaluations, replicate: int) -> Aggregate:
    portfolio = runs.portfolio
    rules, company = portfolio.rules, portfolio.settings.company
    figures = _holdings(runs) | _provisions(runs, replicate)
    figures["risk_margin"] = rules.risk_margin.margin(
        reference_scr_by_year(runs, replicate).total, portfolio.market.basic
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
    figures |= _minimum_capital_bases(runs, figures, replicate) | _absolute_floors(portfolio)
    figures |= _nonlife_volumes(portfolio) | _own_fund_items(portfolio, figures)
    return with_derived(figures, rules)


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


def _provisions(runs: Revaluations, replicate: int) -> Figures:
    """Surplus funds are own funds, so they come out of the discretionary benefits (Art. 91)."""
    base, surplus = runs.insurer.base, runs.portfolio.settings.company.surplus_funds
    values, total = base.values[replicate], base.total[replicate]
    bonuses = values[[Flow.SAVINGS_BONUSES, Flow.ANNUITY_BONUSES]]
    from_savings, from_annuities = surplus * bonuses / (bonuses.sum() or 1.0)
    annuities = values[Flow.GUARANTEED_ANNUITIES] + values[Flow.ANNUITY_BONUSES]
    nonlife, ceded_annuities = nonlife_risk(runs.portfolio), 0.0
    ceded_claims = float(nonlife.ceded_claims[:, 0].sum())
    ceded_premiums = float(nonlife.ceded_premiums.sum())
    if runs.portfolio.annuities.ceded_share.any():
        ceded_annuities = base.recoverables[replicate] - ceded_claims - ceded_premiums
    return {
        "best_estimate.guaranteed": total - base.discretionary[replicate],
        "best_estimate.discretionary": base.discretionary[replicate] - surplus,
        "best_estimate.savings": values[Flow.SAVINGS] - from_savings,
        "best_estimate.unit_linked": values[Flow.UNIT_LINKED],
        "best_estimate.annuities": annuities - from_annuities,
        "best_estimate.cashflows": values[Flow.CASHFLOWS],
        "best_estimate.claims": float(nonlife.claims[:, 0].sum()),
        "best_estimate.premiums": float(nonlife.premiums.sum()),
        "recoverables.annuities": ceded_annuities,
        "recoverables.claims": ceded_claims,
        "recoverables.premiums": ceded_premiums,
        "tvog": total - runs.insurer.deterministic.best_estimate,
        "pvfp": values[Flow.SHAREHOLDERS],
        "future_tax": values[Flow.TAX],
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


def _minimum_capital_bases(runs: Revaluations, figures: Figures, replicate: int) -> Figures:
    """Art. 251: net of the treaties that earn credit."""
    portfolio, base = runs.portfolio, runs.insurer.base
    values = base.values[replicate]
    prepared, annuities = runs.insurer.deterministic.prepared, annuity_risk(portfolio)
    prices = curve_prices(portfolio.market)
    other = values[Flow.SAVINGS_WITHOUT_PROFITS] + values[Flow.CASHFLOWS]
    other += discounted(prepared.scheduled.other_annuity_outgo, prices).sum()
    other += values[Flow.COLLARED_ANNUITIES]
    life = figures["best_estimate.guaranteed"] - values[Flow.NONLIFE] - values[Flow.UNIT_LINKED]
    with_profits = life - other if portfolio.shares_profits else 0.0
    owing = portfolio.reinsurers.owing(
        portfolio.annuities.reinsurer, portfolio.annuities.ceded_share
    )
    credited = credited_share(portfolio, treaties(portfolio).life.recoverables[:, 0])
    at_risk = np.append(
        portfolio.savings.death_benefit - base.model_points.best_estimates[replicate],
        (annuities.death_values - annuities.values) * (1.0 - owing @ reinsurer_credit(portfolio)),
    )
    ceded = figures["recoverables.annuities"]
    return {
        **({WITHOUT_CREDIT: (1.0 - credited) * ceded} if credited < 1.0 else {}),
        "mcr.guaranteed_with_profits": with_profits,
        "mcr.other_life": life - with_profits - credited * ceded,
        "mcr.capital_at_risk": float(np.maximum(at_risk, 0.0).sum()),
    }


def _absolute_floors(portfolio: Portfolio) -> Figures:
    """A composite's floor is split as the two legal ones are."""
    floor = portfolio.settings.company.minimum_capital_floor or 0.0
    life, nonlife = portfolio.rules.minimum_capital.absolute_floors_euros(
        life=portfolio.has_life_business, segments=set(portfolio.nonlife.segment)
    )
    floors = {"mcr.absolute_floor": floor}
    if life and nonlife:
        floors["mcr.absolute_floor_life"] = floor * life / (life + nonlife)
        floors["mcr.absolute_floor_nonlife"] = floor * nonlife / (life + nonlife)
    return floors


def _nonlife_volumes(portfolio: Portfolio) -> Figures:
    lines, risk = portfolio.nonlife, credited_nonlife_risk(portfolio)
    if not len(lines):
        return {}
    volumes = {
        "volumes.nonlife_premiums": float(lines.earned_premiums.sum()),
        "volumes.previous_nonlife_premiums": float(lines.previous_premiums.sum()),
    }
    provisions = risk.best_estimate[:, 0] - risk.line_credit * risk.recoverables[:, 0]
    premiums = lines.written_premiums * risk.retained_premium_share
    for segment in set(lines.segment):
        volumes[f"mcr.provisions.{segment}"] = float(provisions[lines.segment == segment].sum())
        volumes[f"mcr.premiums.{segment}"] = float(premiums[lines.segment == segment].sum())
    return volumes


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
