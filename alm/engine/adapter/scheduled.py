"""Every flow of a portfolio that no management rule touches, gathered for the kernel."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from alm.model.best_estimate import Flow
from alm.model.cache import ThreadCache
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.schedules import Schedule, curve_prices, discounted, last_year
from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import (
    AnnuityTotals,
    annuity_recoveries,
    scheduled_annuities,
)
from alm.products.nonlife.lines import collected_by_line, nonlife_flows
from alm.products.scheduled import ScheduledProduct, cashflow_schedule
from liabilities.indexation import FIRST_COLLARED, Indexation

_GATHERED = ThreadCache(size=3)


@dataclass(frozen=True, kw_only=True, eq=False)
class Scheduled:
    annuities: AnnuityTotals
    cashflows: Schedule  # of every `ScheduledProduct`
    nonlife: Schedule
    recoveries: Schedule  # net of expected default
    indexations: tuple[Indexation, ...]

    @classmethod
    def of(cls, portfolio: Portfolio, *, simulated_claims: bool = False) -> Self:
        """With `simulated_claims`, only the opening non-life reserves are kept."""
        products = (product for product in portfolio.products if not product.is_followed)
        others = portfolio.reinsurers, portfolio.fund.expense_factors, portfolio.market
        return _GATHERED.get(
            lambda: cls._gathered(portfolio, simulated_claims),
            same=(*products, *others, portfolio.rules),
            equal=(portfolio.settings.run.timing, simulated_claims),
        )

    @classmethod
    def _gathered(cls, portfolio: Portfolio, simulated_claims: bool) -> Self:
        annuities, lines = scheduled_annuities(portfolio), nonlife_flows(portfolio)
        gross = Schedule(*map(np.copy, lines.gross))
        collected = lines.ceded * collected_by_line(portfolio)
        ceded = Schedule(collected.sum(axis=0), lines.reserves.ceded.sum(axis=0))
        for total in (gross, ceded) if simulated_claims else ():
            total.payments[:] = total.reserves[:, 1:] = 0.0
        recoveries = Schedule(
            annuity_recoveries(portfolio).sum(axis=0), annuities.ceded_reserves.copy()
        )
        recoveries.payments[:FIRST_COLLARED] += ceded.payments
        recoveries.reserves[:FIRST_COLLARED] += ceded.reserves
        schedules = [
            cashflow_schedule(product.contracts, portfolio.market)
            for product in portfolio.subjects(ScheduledProduct)
        ]
        return cls(
            annuities=annuities,
            cashflows=Schedule(*(np.sum(one, axis=0) for one in zip(*schedules, strict=True))),
            nonlife=gross,
            recoveries=recoveries,
            indexations=Annuities.of(portfolio).indexations,
        )

    @cached_property
    def last_with_profit_year(self) -> int:
        shared = self.annuities.with_profit
        return last_year(shared.payments, shared.reserves, shared.costs)

    @cached_property
    def last_year(self) -> int:
        others = last_year(self.annuities.other, self.cashflows, self.nonlife)
        return max(others, self.last_with_profit_year)

    def values_on(self, market: Market) -> dict[Flow, float]:
        """Of the flows that are fixed or follow prices in full. Collared parts are left out."""
        annuities, prices = self.annuities, curve_prices(market)
        payments = {
            Flow.GUARANTEED_ANNUITIES: [annuities.other_outgo, annuities.with_profit_outgo],
            Flow.CASHFLOWS: [self.cashflows.payments],
            Flow.NONLIFE: [self.nonlife.payments],
            Flow.REINSURANCE: [-self.recoveries.payments],
        }
        return {
            flow: float(sum(discounted(part, prices).sum() for part in parts))
            for flow, parts in payments.items()
        }
