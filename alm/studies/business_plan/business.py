"""An insurer under its business plan, ready for real-world paths."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.assets.bonds.real_world import RealWorldInvestment, mean_spreads
from alm.assets.bonds.risk_neutral import neutralise
from alm.assets.cash import with_cash
from alm.engine.adapter import Plan
from alm.model.assets import AssetClass
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.settings.plan import BOND_LABELS, by_year
from alm.products.savings.product import SavingsProduct
from alm.simulation import real_world_today
from alm.studies.trades import default_losses

LEAST_PLAUSIBLE_SPREAD = -0.01


@dataclass(frozen=True, eq=False)
class Business:
    """`portfolio` stands on the market's curve, which has no volatility adjustment."""

    as_valued: Portfolio
    portfolio: Portfolio
    plan: Plan
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, portfolio: Portfolio) -> Self:
        settings, assets = portfolio.settings.plan, portfolio.assets
        assets = replace(assets, expected_loss=default_losses(portfolio, assets))
        start = replace(portfolio.with_parts(assets), market=portfolio.market.without_adjustment())
        held = mean_spreads(neutralise(assets, start.market, real_world_today(start)), start.market)
        spreads = [
            np.log1p(settings.reinvestment_spreads[label])
            if label in settings.reinvestment_spreads
            else max(0.0, spread)
            for label, spread in zip(BOND_LABELS, held, strict=True)
        ]
        weights = None
        if settings.investment == "buy_and_hold":
            weights = np.maximum(assets.by_class(assets.market_value), 0.0)
            weights[AssetClass.CASH] += not weights.any()
        dividends = by_year(settings.dividends, settings.years, goes_on=False)
        dividends[0] += portfolio.settings.company.foreseeable_dividends
        plan = Plan(
            investment=RealWorldInvestment(
                np.array(spreads), weights, settings.investment_expense_rate
            ),
            payout_ratio=settings.payout_ratio,
            dividends=dividends,
            injections=by_year(settings.injections, settings.years, goes_on=False),
            overheads=by_year(settings.overheads, settings.years, goes_on=True),
        )
        warnings = tuple(
            f"The {label} lines yield {-spread:.1%} less than the risk-free curve, and go on doing "
            "so on real-world paths. Check their nominal and coupon."
            for label, spread in zip(BOND_LABELS, held, strict=True)
            if spread < LEAST_PLAUSIBLE_SPREAD
        )
        return cls(portfolio, start, plan, warnings)

    def undistributed(self) -> Self:
        """With no dividend and no new capital."""
        nothing = np.zeros_like(self.plan.dividends)
        plan = replace(self.plan, payout_ratio=0.0, dividends=nothing, injections=nothing)
        return replace(self, plan=plan)


def planned_business(portfolio: Portfolio) -> Business:
    plan, horizon = portfolio.settings.plan, portfolio.settings.run.horizon
    if plan.years >= horizon:
        raise ProjectionError(f"plan.years must be fewer than run.horizon, which is {horizon}")
    return Business.of(_with_opening_capital(portfolio))


def _with_opening_capital(portfolio: Portfolio) -> Portfolio:
    if not (capital := portfolio.settings.plan.opening_capital):
        return portfolio
    if portfolio.assets.market_value.sum() + capital <= 0.0:
        raise ProjectionError("plan.opening_capital takes away more than all the investments")
    return with_cash(portfolio, capital)


def with_new_savings(portfolio: Portfolio, years: Iterable[int], elapsed: int = 0) -> Portfolio:
    """With the contracts to be written in those years of a plan that began `elapsed` years ago."""
    (product,) = portfolio.subjects(SavingsProduct)
    like, savings, index = product.new_business, product.contracts, portfolio.books.price_index
    for year in years if len(like) else ():
        wait, size = year - elapsed, (1.0 + portfolio.settings.plan.growth) ** (year - 1)
        euro, unit_linked = (
            replace(
                account,
                premium=account.premium * size,
                policy_costs=account.policy_costs * size * index,
            )
            for account in (like.euro, like.unit_linked)
        )
        cohort = replace(
            like,
            id=like.id + f" (year {year})",
            euro=euro,
            unit_linked=unit_linked,
            death_floor=like.death_floor * size,
            maturity_floor=like.maturity_floor * size,
            first_year=np.full(len(like), float(wait)),
            premium_years=np.full(len(like), float(wait)),
            maturity_years=like.maturity_years + wait,
            death_rates=like.death_rates.delayed(wait),
            lapse_rates=like.lapse_rates.delayed(wait),
            partial_lapse_rates=like.partial_lapse_rates.delayed(wait),
        )
        savings = savings.joined(cohort)
    return portfolio.with_parts(savings)
