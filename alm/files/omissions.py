"""Inputs that were left out, where what stands in for them can move the ratio by points."""

from collections.abc import Iterator

from alm.assets.unit_linked import fund_lines
from alm.portfolio.portfolio import Portfolio
from alm.portfolio.serious import Serious


def omissions(portfolio: Portfolio) -> list[str]:
    return [*_symmetric_adjustment(portfolio)]


def _symmetric_adjustment(portfolio: Portfolio) -> Iterator[str]:
    """Articles 169 and 172. Strategic and long-term holdings do not bear it."""
    if "market.symmetric_adjustment" not in portfolio.origin.defaults:
        return
    rules, lines = portfolio.rules.equity, portfolio.assets.joined(fund_lines(portfolio))
    bound = rules.adjustment_bound
    further_fall = sum(
        value * (rules.fall(category, bound, holding) - rules.fall(category, 0.0, holding))
        for value, category, holding in zip(
            lines.market_value, lines.equity_category, lines.holding, strict=True
        )
        if category is not None
    )
    if further_fall > 0.0:
        yield Serious(
            "market.symmetric_adjustment is not given, and is taken as zero. It moves the equity "
            f"shock by up to {bound * 100:.0f} points either way, which here is "
            f"{further_fall:,.0f} of equities. Give the figure that EIOPA publishes for the "
            "valuation date, or write 0."
        )
