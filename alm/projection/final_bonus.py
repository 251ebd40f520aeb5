"""What with-profit contracts get in their last year, which may come before the horizon."""

import math

from alm.assets.state import YearMarket
from alm.projection.closing import book_assets, market_assets
from alm.projection.entitlements import income_share
from alm.projection.ledger import Year
from alm.projection.model import Model, State
from alm.projection.profit_sharing import draw_vintages
from liabilities.compiled import compiled, total


@compiled
def add_final_bonus(model: Model, state: State, market: YearMarket, this: Year) -> None:
    """The profit-sharing reserve, and the contractual share of their part of unrealised gains."""
    bonuses, members, base = state.bonuses, model.participants, this["bonus_base"]
    if base <= 0.0:  # nobody is left, and the reserve has been paid out
        return
    funds = this["bonus_credited"] + this["profit_sharing_reserve"]
    weighted_share = 0.0
    for member in range(len(bonuses.base)):
        funds += bonuses.base[member] * (1.0 + members.guaranteed_rate[member])
        weighted_share += bonuses.base[member] * members.profit_share[member]
    book_value = book_assets(state.holdings, model.investment, market)
    unrealised = max(0.0, market_assets(state.holdings) - book_value)
    gains = weighted_share / base * income_share(funds, book_value) * unrealised

    reserves = draw_vintages(state.vintages, math.inf)
    this["profit_sharing_reserve"] = total(state.vintages)
    if model.sharing.share_capitalisation_reserve:
        reserves += this["capitalisation_reserve"]
        this["capitalisation_reserve"] = 0.0
    this["profit_share"] += gains
    this["bonus_credited"] += gains + reserves
    for member in range(len(bonuses.base)):
        bonuses.rate[member] += (gains + reserves) / base
    savings = state.with_profit_savings
    for point in range(len(savings.transfer)):  # the reserves would go to whoever was left
        savings.transfer[point] += market.deflator * reserves / base * savings.bonus_base[point]
