"""A portfolio at other market values. Book values stay as they are."""

from collections.abc import Callable
from dataclasses import replace

from alm.arrays import Floats
from alm.model.assets import Assets
from alm.model.interfaces import UnitLinked
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from solvency.interest import Direction


def with_market_values(portfolio: Portfolio, values: Floats) -> Portfolio:
    """New values for the insurer's own lines."""
    return portfolio.with_parts(replace(portfolio.assets, market_value=values))


def revalued(portfolio: Portfolio, new_values: Callable[[Assets], Floats]) -> Portfolio:
    """Apply `new_values` to the insurer's lines, and to those behind unit-linked contracts."""
    moved = with_market_values(portfolio, new_values(portfolio.assets))
    for product in portfolio.subjects(UnitLinked):
        if len(lines := product.unit_lines(portfolio)):
            growth = new_values(lines).sum() / lines.market_value.sum()
            moved = moved.with_parts(product.with_units_times(growth))
    return moved


def on_market(portfolio: Portfolio, market: Market) -> Portfolio:
    """After a move in the curves."""
    for instrument in portfolio.fund.instruments:
        portfolio = instrument.revalued_on(portfolio, market)
    return replace(portfolio, market=market)


def shocked_markets(portfolio: Portfolio) -> dict[Direction, Market]:
    market, settings = portfolio.market, portfolio.settings.market
    return {way: market.after_rate_shock(portfolio.rules, way, settings) for way in Direction}
