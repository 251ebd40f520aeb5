"""The interest rate scenarios, one currency at a time: Articles 165 to 167.

Every currency borrows the portfolio's curve, so a shock to that curve moves them all. Each bond is
therefore revalued only in its own currency's scenario, and the move of each foreign liability, on
the curves, is taken out of the portfolio's scenario and put in its own.
"""

import numpy as np

from alm.arrays import Floats
from alm.assets.revaluation import on_market, shocked_markets, with_market_values
from alm.model.interfaces import MultiCurrency
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks


def interest_shocks(portfolio: Portfolio) -> Shocks:
    """The portfolio's own currency is not named. It comes last, as it needs new scenarios."""
    assets, foreign = portfolio.assets, _foreign_currencies(portfolio)
    abroad, at_home = {}, {}
    for direction, market in shocked_markets(portfolio).items():
        moved = on_market(_with_credited_hedges(portfolio, market), market)
        node = f"market.interest_{direction}"
        before, after = assets.market_value, moved.assets.market_value
        for currency in foreign:
            values = np.where(assets.currency == currency, after, before)
            abroad[Scenario(node, currency)] = with_market_values(portfolio, values)
        values = np.where(np.isin(assets.currency, foreign), before, after)
        at_home[Scenario(node)] = with_market_values(moved, values)
    return abroad | at_home


def less_hedged_bases(portfolio: Portfolio) -> Shocks:
    """What each scenario starts from, where that is not the portfolio itself."""
    markets = shocked_markets(portfolio)
    bases = {way: _with_credited_hedges(portfolio, market) for way, market in markets.items()}
    return {
        Scenario(f"market.interest_{way}"): base
        for way, base in bases.items()
        if base is not portfolio
    }


def foreign_liability_moves(portfolio: Portfolio) -> dict[Scenario, Floats]:
    """What to add to the values of those scenarios, by `Flow`."""
    moves: dict[Scenario, Floats] = {}
    for currency in _foreign_currencies(portfolio):
        markets = shocked_markets(portfolio)
        before, *after = np.sum(
            [
                product.values_on(portfolio, currency, [portfolio.market, *markets.values()])
                for product in portfolio.subjects(MultiCurrency)
            ],
            axis=0,
        )
        for direction, values in zip(markets, after, strict=True):
            at_home, move = Scenario(f"market.interest_{direction}"), values - before
            moves[at_home._replace(part=currency)] = move
            moves[at_home] = moves.get(at_home, 0.0) - move
    return moves


def _foreign_currencies(portfolio: Portfolio) -> list[str]:
    """Those of bonds and liabilities, but for any that the rules shock with the portfolio's."""
    assets, local = portfolio.assets, portfolio.settings.currency
    owed = (product.owed(portfolio)[0] for product in portfolio.subjects(MultiCurrency))
    held = set(assets.currency[assets.is_bond]).union(*owed)
    return sorted(held - {local, *portfolio.rules.currency.joint_rate_shocks.get(local, ())})


def _with_credited_hedges(portfolio: Portfolio, market: Market) -> Portfolio:
    for instrument in portfolio.fund.instruments:
        portfolio = instrument.with_credited_hedges(portfolio, market)
    return portfolio
