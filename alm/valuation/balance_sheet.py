"""The Solvency II figures of one replicate.

The order leaves no loop: best estimate, modules, risk margin, deferred tax, SCR, MCR, own funds.
"""

import numpy as np

from alm.arrays import Floats
from alm.valuation.charges import leaves
from alm.valuation.present_values import Flow, value_on_curves
from alm.valuation.revaluations import Revaluations
from solvency import Charge, RuleSet, module_tree
from solvency.loss_absorption import (
    deferred_tax_adjustment,
    recognised_deferred_tax,
    technical_provisions_adjustment,
)
from solvency.minimum_capital import LifeProvisions
from solvency.operational import Volumes
from solvency.own_funds import Tiers

Figures = dict[str, float]

_NONLIFE_NODES = ("nonlife.premium_reserve", "nonlife.lapse", "nonlife.catastrophe")


def balance_sheet(runs: Revaluations, replicate: int) -> Figures:
    figures = _provisions(runs, replicate)
    figures["risk_margin"] = runs.portfolio.rules.risk_margin.margin(
        reference_scr_by_year(runs, replicate), runs.portfolio.market.basic
    )
    figures["deferred_tax"] = _deferred_tax(runs, figures)
    figures |= _scr(runs, figures, replicate)
    figures |= _mcr(runs, figures, replicate)
    figures |= _own_funds(runs.portfolio.rules, figures)
    figures["checks.leakage"] = runs.insurer.base.leakage[replicate]
    return figures


def reference_scr_by_year(runs: Revaluations, replicate: int) -> Floats:
    base, rules = runs.reference.base, runs.portfolio.rules
    return runs.run_off.scr_by_year(
        module_tree(leaves(runs.reference.charges[replicate], rules), rules),
        replicate,
        best_estimate=base.total[replicate] - base.values[replicate, Flow.UNIT_LINKED],
        discretionary=base.discretionary[replicate],
    )


def _provisions(runs: Revaluations, replicate: int) -> Figures:
    base, portfolio = runs.insurer.base, runs.portfolio
    values, total = base.values[replicate], base.total[replicate]
    return {
        "assets.market_value": base.assets,
        "assets.book_value": portfolio.book_value,
        "best_estimate.total": total,
        "best_estimate.guaranteed": total - base.discretionary[replicate],
        "best_estimate.discretionary": base.discretionary[replicate],
        "best_estimate.savings": values[Flow.SAVINGS],
        "best_estimate.unit_linked": values[Flow.UNIT_LINKED],
        "best_estimate.annuities": values[Flow.GUARANTEED_ANNUITIES] + values[Flow.ANNUITY_BONUSES],
        "best_estimate.cashflows": values[Flow.CASHFLOWS],
        "best_estimate.claims": 0.0,
        "best_estimate.premiums": 0.0,
        "tvog": total - runs.insurer.deterministic.best_estimate,
        "pvfp": values[Flow.SHAREHOLDERS],
        "future_tax": values[Flow.TAX],
        "book_net_assets": runs.insurer.deterministic.prepared.book_net_assets,
    }


def _net_assets_before_tax(figures: Figures) -> float:
    return figures["assets.market_value"] - figures["best_estimate.total"] - figures["risk_margin"]


def _deferred_tax(runs: Revaluations, figures: Figures) -> float:
    """Article 15, with book values as tax values. A liability is positive."""
    company = runs.portfolio.settings.company
    untaxed = _net_assets_before_tax(figures) - figures["book_net_assets"]
    net_liability = company.tax_rate * (untaxed - runs.portfolio.books.tax_losses)
    return recognised_deferred_tax(net_liability, company.justified_future_tax)


def _scr(runs: Revaluations, figures: Figures, replicate: int) -> Figures:
    """Article 103 of the Directive."""
    rules, company = runs.portfolio.rules, runs.portfolio.settings.company
    charges = leaves(runs.insurer.charges[replicate], rules)
    # The gross default charge is a formula; its revaluation only measures what is absorbed.
    charges["default"] = Charge(runs.default_charge, charges.get("default", Charge(0.0, 0.0)).net)
    tree = module_tree(charges | dict.fromkeys(_NONLIFE_NODES, Charge(0.0, 0.0)), rules)
    bscr = tree.pop("bscr")
    volumes = Volumes(
        earned_premiums=company.earned_premiums,
        previous_earned_premiums=company.previous_earned_premiums or 0.0,
        best_estimate=figures["best_estimate.total"] - figures["best_estimate.unit_linked"],
    )
    operational = rules.operational.charge(
        bscr=bscr.gross, life=volumes, unit_linked_expenses=company.unit_linked_expenses
    )
    for_provisions = technical_provisions_adjustment(bscr, figures["best_estimate.discretionary"])
    loss = bscr.gross + for_provisions + operational
    for_tax = deferred_tax_adjustment(
        loss,
        tax_rate=company.tax_rate,
        deferred_tax=figures["deferred_tax"],
        justified_future_tax=company.justified_future_tax,
    )
    return {
        "scr.total": loss + for_tax,
        "scr.bscr": bscr.gross,
        "scr.net_bscr": bscr.net,
        "scr.operational": operational,
        "scr.adj_tp": for_provisions,
        "scr.adj_dt": for_tax,
        **{f"scr.gross.{node}": tree[node].gross for node in sorted(tree)},
        **{f"scr.net.{node}": tree[node].net for node in sorted(tree)},
    }


def _mcr(runs: Revaluations, figures: Figures, replicate: int) -> Figures:
    portfolio, base = runs.portfolio, runs.insurer.base
    rules, savings, values = (
        portfolio.rules.minimum_capital,
        portfolio.savings,
        base.values[replicate],
    )
    other_annuities = runs.insurer.deterministic.prepared.model.other_annuities
    other = values[Flow.SAVINGS_WITHOUT_PROFITS] + value_on_curves(
        other_annuities, portfolio.market
    )
    other += values[Flow.CASHFLOWS]
    linear = rules.linear_life(
        LifeProvisions(
            guaranteed_with_profits=figures["best_estimate.guaranteed"]
            - values[Flow.UNIT_LINKED]
            - other,
            discretionary=figures["best_estimate.discretionary"],
            unit_linked=values[Flow.UNIT_LINKED],
            other=other,
            capital_at_risk=np.maximum(
                savings.death_benefit - base.model_points.best_estimates[replicate], 0
            ).sum(),
        )
    )
    floor = portfolio.settings.company.minimum_capital_floor or 0.0
    total = rules.requirement(linear=linear, scr=figures["scr.total"], absolute_floor=floor)
    return {"mcr.total": total, "mcr.linear": linear}


def _own_funds(rules: RuleSet, figures: Figures) -> Figures:
    basic = _net_assets_before_tax(figures) - figures["deferred_tax"]
    tax_asset = max(0.0, -figures["deferred_tax"])  # Art. 76(a)(iii)
    tiers = Tiers(tier1_unrestricted=basic - tax_asset, tier3=tax_asset)
    return {
        "own_funds.basic": basic,
        **{f"own_funds.{tier}": amount for tier, amount in vars(tiers).items()},
        "own_funds.eligible_scr": rules.tier_limits.eligible_for_scr(
            tiers, figures["scr.total"]
        ).total,
        "own_funds.eligible_mcr": rules.tier_limits.eligible_for_mcr(
            tiers, figures["mcr.total"]
        ).total,
    }
