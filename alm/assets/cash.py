"""Cash at bank."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alm.model.assets import AssetClass, Assets
from alm.model.interfaces import Instrument
from alm.model.portfolio import Portfolio
from solvency.default import Counterparty


@dataclass(frozen=True)
class Cash(Instrument):
    def counterparties(self, portfolio: Portfolio) -> Iterator[Counterparty]:
        """It can be lost in full: Article 192(6)."""
        cash = portfolio.assets.take(portfolio.assets.of_class(AssetClass.CASH))
        for bank, value, step in zip(cash.issuer, cash.market_value, cash.credit_step, strict=True):
            probability = portfolio.rules.default.bank_probability(step)
            yield Counterparty(bank.casefold(), max(0.0, value), probability)


def with_cash(portfolio: Portfolio, amount: float, *, booked: bool = True) -> Portfolio:
    """With one more line. What is not `booked` is a result of the first year."""
    values, currency = np.array([amount]), portfolio.settings.currency
    line = Assets.unnamed(
        np.array([AssetClass.CASH]), values, currency, book_value=values * booked + 0.0
    )
    return portfolio.with_parts(portfolio.assets.joined(line))
