"""Counterparty default risk: on instruments, reinsurance treaties and receivables."""

import numpy as np

from alm.assets.cash import with_cash
from alm.model.cache import cached
from alm.model.other_items import ItemKind
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks
from alm.products.reinsurance import cedes_life_business, reinsurer_counterparties, treaties
from solvency import Counterparty
from solvency.default import type1_charge


@cached(size=2)  # every replicate asks
def default_charges(portfolio: Portfolio) -> dict[str, float]:
    """The gross charges of types 1 and 2."""
    rules, items = portfolio.rules.default, portfolio.other_items
    counterparties = [
        *(one for family in portfolio.fund.instruments for one in family.counterparties(portfolio)),
        *reinsurance_receivables(portfolio),
        *reinsurer_counterparties(portfolio, treaties(portfolio).both, year=0),
    ]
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


def default_shocks(portfolio: Portfolio) -> Shocks:
    """Art. 206(2)(c): an instant loss of each type's gross charge, to see how much is absorbed."""
    return {
        Scenario(f"default.{kind}"): with_cash(portfolio, -loss, booked=False)
        for kind, loss in default_charges(portfolio).items()
        if loss > 0.0
    }


def reference_default_shocks(portfolio: Portfolio) -> Shocks:
    """Those of the types that the risk margin's life undertaking bears."""
    ceded = cedes_life_business(portfolio) or reinsurance_receivables(portfolio)
    borne = {"default.type1": ceded, "default.type2": insurance_receivables_charge(portfolio)}
    shocks = default_shocks(portfolio) if portfolio.has_life_business else {}
    return {scenario: case for scenario, case in shocks.items() if borne[scenario.node]}
