"""The market scenarios that leave the curves alone, as changed portfolios.

Each family of `alm.assets` gives its own. Only market values move, and a shock that would touch
nothing is left out.
"""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats, Labels
from alm.assets.revaluation import with_market_values
from alm.model.assets import AssetClass
from alm.model.interfaces import MultiCurrency
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks
from solvency.concentration import Exposure
from solvency.interest import Direction


def value_shocks(portfolio: Portfolio) -> Shocks:
    """The scenarios that leave the curves alone."""
    shocks: Shocks = {}
    for instrument in portfolio.fund.instruments:
        shocks |= instrument.shocks(portfolio)
    shocks |= _concentration_shocks(portfolio)
    moving = {name: case for name, case in shocks.items() if _moves(portfolio, case)}
    return moving | _currency_shocks(portfolio)


def _moves(portfolio: Portfolio, shocked: Portfolio) -> bool:
    same_lines = np.array_equal(portfolio.assets.market_value, shocked.assets.market_value)
    return not same_lines or portfolio.market_value != shocked.market_value


def _concentration_shocks(portfolio: Portfolio) -> Shocks:
    """One scenario for each name above its threshold. Cash belongs to the default module."""
    assets = portfolio.assets
    in_scope = ~assets.of_class(AssetClass.CASH)
    named = np.flatnonzero(in_scope & ~assets.diversified)
    is_building = assets.of_class(AssetClass.PROPERTY)
    exposures = [
        Exposure(assets.issuer[line], assets.market_value[line], debtor=None)
        if is_building[line]
        else Exposure(
            assets.issuer[line],
            assets.market_value[line],
            assets.debtor[line],
            assets.credit_step[line],
        )
        for line in named.tolist()
    ]
    shocks = {}
    base = float(assets.market_value[in_scope].sum())
    ratios = [assets.known_solvency_ratio(line) for line in named.tolist()]
    for excess in portfolio.rules.concentration.excesses(exposures, base, ratios):
        lines, values = named[list(excess.members)], assets.market_value.copy()
        values[lines] *= 1.0 - excess.loss / values[lines].sum()
        shocks[Scenario("market.concentration", excess.name)] = with_market_values(
            portfolio, values
        )
    return shocks


def _currency_shocks(portfolio: Portfolio) -> Shocks:
    """A fall harms only an insurer that is owed the currency, and a rise one that owes it."""
    assets, items, shocks = portfolio.assets, portfolio.other_items, {}
    local = portfolio.settings.currency
    owed = [product.owed(portfolio) for product in portfolio.subjects(MultiCurrency)]
    currencies = np.concatenate([assets.currency, items.currency, *(codes for codes, _ in owed)])
    positions = np.concatenate([assets.market_value, items.own_funds, *(-due for _, due in owed)])
    for currency in sorted(set(currencies) - {local}):
        for direction, sign in ((Direction.DOWN, -1.0), (Direction.UP, 1.0)):
            if np.any(sign * positions[currencies == currency] < 0.0):
                move = sign * portfolio.rules.currency.size(currency, local)
                scenario = Scenario("market.currency", currency, direction)
                shocks[scenario] = after_currency_move(portfolio, currency, move)
    return shocks


def after_currency_move(portfolio: Portfolio, currency: str, move: float) -> Portfolio:
    def moved(amounts: Floats, currencies: Labels) -> Floats:
        result: Floats = amounts * (1.0 + move * (currencies == currency))
        return result

    assets, items = portfolio.assets, portfolio.other_items
    after = with_market_values(portfolio, moved(assets.market_value, assets.currency)).with_parts(
        *(one.after_currency_move(currency, move) for one in portfolio.subjects(MultiCurrency))
    )
    return replace(after, other_items=replace(items, value=moved(items.value, items.currency)))
