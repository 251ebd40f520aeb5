"""Counterparty default risk on cash, derivatives, reinsurance treaties and receivables."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from alm.balance_sheet import treaties
from alm.balance_sheet.rate_moves import larger_derivative_gains
from alm.model.assets import AssetClass, Assets
from alm.model.other_items import ItemKind
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks
from solvency import Counterparty
from solvency.default import type1_charge


@lru_cache(maxsize=2)  # every replicate asks
def default_charges(portfolio: Portfolio) -> dict[str, float]:
    """The gross charges of types 1 and 2. Cash at bank can be lost in full: Article 192(6)."""
    rules, items = portfolio.rules.default, portfolio.other_items
    cash = portfolio.assets.take(portfolio.assets.of_class(AssetClass.CASH))
    counterparties = [
        Counterparty(bank.casefold(), max(0.0, value), rules.bank_probability(step))
        for bank, value, step in zip(cash.issuer, cash.market_value, cash.credit_step, strict=True)
    ]
    counterparties += reinsurance_receivables(portfolio) + _derivative_counterparties(portfolio)
    counterparties += treaties.counterparties(portfolio, treaties.treaties(portfolio).both, year=0)
    trade = rules.type2_charge(other=items.total(ItemKind.RECEIVABLE))
    type2 = insurance_receivables_charge(portfolio) + trade
    return {"type1": type1_charge(counterparties), "type2": type2}


def insurance_receivables_charge(portfolio: Portfolio) -> float:
    """The type 2 charge on what policyholders and intermediaries owe: Art. 38(1)(i)(iii)."""
    items = portfolio.other_items
    return portfolio.rules.default.type2_charge(
        overdue=items.total(ItemKind.OVERDUE_RECEIVABLE),
        other=items.total(ItemKind.INSURANCE_RECEIVABLE),
    )


def reinsurance_receivables(portfolio: Portfolio) -> list[Counterparty]:
    rules, items, reinsurers = portfolio.rules.default, portfolio.other_items, []
    for item in np.flatnonzero(items.of_kind(ItemKind.REINSURANCE_RECEIVABLE)):
        ratio = None if np.isnan(items.solvency_ratio[item]) else items.solvency_ratio[item]
        reinsurers.append(
            Counterparty(
                items.counterparty[item].casefold(),
                rules.reinsurance_loss(items.value[item]),
                rules.probability(items.credit_step[item], ratio),
            )
        )
    return reinsurers


def _derivative_counterparties(portfolio: Portfolio) -> list[Counterparty]:
    """A derivative's risk mitigation is its larger gain under the rate shocks, credited or not."""
    derivatives, rules = portfolio.derivatives, portfolio.rules.default
    if not len(derivatives):
        return []
    mitigations = larger_derivative_gains(portfolio)
    return [
        Counterparty(
            derivatives.counterparty[line].casefold(),
            rules.derivative_loss(
                derivatives.market_value[line],
                risk_mitigation=mitigations[line],
                collateral=derivatives.collateral[line],
            ),
            rules.bank_probability(derivatives.credit_step[line]),
        )
        for line in range(len(derivatives))
    ]


def default_shocks(portfolio: Portfolio) -> Shocks:
    """Art. 206(2)(c): an instant loss of each type's gross charge, to see how much is absorbed."""
    cash, currency, shocks = np.array([AssetClass.CASH]), portfolio.settings.currency, {}
    for kind, loss in default_charges(portfolio).items():
        if loss > 0.0:
            lost = Assets.unnamed(cash, np.array([-loss]), currency, book_value=np.zeros(1))
            after = replace(portfolio, assets=portfolio.assets.joined(lost))
            shocks[Scenario(f"default.{kind}")] = after
    return shocks


def reference_default_shocks(portfolio: Portfolio) -> Shocks:
    """Those of the types that the risk margin's life undertaking bears."""
    ceded = portfolio.annuities.ceded_share.any() or reinsurance_receivables(portfolio)
    borne = {"default.type1": ceded, "default.type2": insurance_receivables_charge(portfolio)}
    shocks = default_shocks(portfolio) if portfolio.has_life_business else {}
    return {scenario: case for scenario, case in shocks.items() if borne[scenario.node]}
