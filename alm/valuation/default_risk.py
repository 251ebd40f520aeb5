"""Counterparty default risk on cash, derivatives, reinsurance treaties and receivables."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from alm.portfolio.assets import AssetClass, Assets
from alm.portfolio.other_items import ItemKind
from alm.portfolio.portfolio import Portfolio
from alm.valuation import treaties
from alm.valuation.rate_moves import derivative_gains, shocked_markets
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
    type2 = rules.type2_charge(
        overdue=items.total(ItemKind.OVERDUE_RECEIVABLE),
        other=items.total(ItemKind.RECEIVABLE, ItemKind.INSURANCE_RECEIVABLE),
    )
    return {"type1": type1_charge(counterparties), "type2": type2}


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
    """A derivative's risk mitigation is taken as its larger gain under the two rate shocks."""
    derivatives, rules = portfolio.derivatives, portfolio.rules.default
    if not len(derivatives):
        return []
    gains = [derivative_gains(portfolio, market) for market in shocked_markets(portfolio).values()]
    mitigations = np.maximum(np.max(gains, axis=0), 0.0)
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


def after_default(portfolio: Portfolio) -> Portfolio:
    """An instant loss of the gross charge, to see how much of it profit sharing absorbs."""
    loss = portfolio.rules.default.correlations.aggregate(default_charges(portfolio))
    if loss == 0.0:
        return portfolio
    cash, currency = np.array([AssetClass.CASH]), portfolio.settings.currency
    lost = Assets.unnamed(cash, np.array([-loss]), currency, book_value=np.zeros(1))
    return replace(portfolio, assets=portfolio.assets.joined(lost))
