"""What sets a real-world projection apart from a valuation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.assets.real_world import RealWorldInvestment
from alm.portfolio.portfolio import Portfolio
from alm.projection.model import Distribution


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """Arrays run over years, from year 1. With a plan, non-life flows come with the paths."""

    investment: RealWorldInvestment
    payout_ratio: float
    dividends: Floats
    injections: Floats
    overheads: Floats

    def a_year_later(self, drifted_weights: Floats) -> Self:
        investment = self.investment
        if investment.held_weights is not None:
            investment = investment._replace(held_weights=drifted_weights)
        return replace(
            self,
            investment=investment,
            dividends=self.dividends[1:],
            injections=self.injections[1:],
            overheads=self.overheads[1:],
        )


def distribution(portfolio: Portfolio, plan: Plan | None, years: int) -> Distribution:
    if plan is None:
        return Distribution(1.0, True, np.zeros(years), np.zeros(years), np.zeros(years), 0.0)
    by_year = (plan.dividends, plan.injections, plan.overheads)
    if min(one.size for one in by_year) < years:
        raise ValueError(f"the plan ends before year {years}")
    dividends, injections, overheads = by_year
    other_equity = portfolio.other_items.book_equity
    return Distribution(plan.payout_ratio, False, dividends, injections, overheads, other_equity)
