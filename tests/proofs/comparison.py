"""Setting the engine's ledger beside that of the plain projection."""

import numpy as np

from alm import simulation
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import prepare
from alm.engine.adapter.projection import project
from alm.engine.adapter.reading import present_values
from alm.model.best_estimate import Flow
from tests.proofs.plain.projection import blocks

TOLERANCE = 1e-9
_AMOUNTS = (
    "investment_income exit_benefits savings_premiums savings_financing premium_fees",
    "guaranteed_interest policy_costs savings_expenses commissions unit_linked_benefits",
    "unit_linked_premiums unit_linked_expenses unit_linked_commissions unit_linked_result",
    "annuity_payments annuity_costs annuity_premiums annuity_financing annuity_discretionary",
    "cashflow_payments nonlife_payments nonlife_financing recoveries recovery_financing",
    "early_payments realised_gains bond_gains capitalised_gains impairment_charge",
    "financial_result gains_for_target profit_share bonus_credited bonus_base margin_given",
    "maturity_benefits savings_discretionary tax dividend market_assets book_assets",
    "with_profit_savings_reserve other_savings_reserve unit_linked_reserve",
    "with_profit_annuity_reserve other_annuity_reserve cashflow_reserve nonlife_reserve",
    "ceded_reserve profit_sharing_reserve capitalisation_reserve liquidity_risk_reserve",
    "profit_sharing_debit tax_losses",
)
COMPARED = " ".join(_AMOUNTS).split()


def rough_paths(portfolio, seed, count=12):
    """From calm to three times as volatile as the models."""
    draws = len(portfolio.settings.esg.economy().draw_importance())
    normals = np.random.default_rng(seed).standard_normal(
        (count, portfolio.settings.run.horizon, draws)
    )
    return simulation.simulate(portfolio, normals * np.linspace(0.5, 3, count)[:, None, None])


def engine_projection(portfolio, scenarios, each_account=False):
    prepared = prepare(portfolio, scenarios, each_account=each_account)
    return project(prepared, PathSource(scenarios).paths_for(prepared), range(len(scenarios)))


def engine_best_estimates(portfolio, scenarios):
    values = present_values(engine_projection(portfolio, scenarios))
    return values[:, : Flow.REINSURANCE].sum(axis=1)


class Comparison:
    """Gaps are shares of the opening assets or, once a path has outgrown them, of its own."""

    def __init__(self, portfolio, scenarios):
        self.ledger = engine_projection(portfolio, scenarios).ledger
        self.unpooled = engine_projection(portfolio, scenarios, each_account=True).ledger
        (self.rows,) = blocks(portfolio, scenarios, len(scenarios))
        assert len(self.rows) == self.ledger.shape[1]
        held = np.abs(self.plain("market_assets")) + self.plain("unit_linked_reserve")
        self.size = np.maximum.accumulate(np.maximum(held, abs(portfolio.market_value)), axis=1)
        self.size = np.maximum(self.size, 1.0)

    def plain(self, name):
        """Shape (path, row)."""
        return np.column_stack([row[name] for row in self.rows])

    def gaps(self):
        """The largest of each amount over the paths and years. One that is not finite is NaN."""
        both = np.stack([self.ledger, self.unpooled])
        gaps = {name: both[name] - self.plain(name) for name in COMPARED}
        gaps["accounting_gap"] = both["accounting_gap"]
        return {name: (np.abs(gap) / self.size).max() for name, gap in gaps.items()}

    def disagreements(self):
        return {name: gap for name, gap in self.gaps().items() if not gap < TOLERANCE}
