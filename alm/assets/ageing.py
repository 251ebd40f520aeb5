"""Asset lines after a year in the engine."""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.assets.opening import OpeningAssets
from alm.assets.real_world import values_at_spreads
from alm.assets.risk_neutral import neutralise
from alm.assets.state import BOND_CLASSES, CASH, Holdings
from alm.portfolio.assets import AssetClass, Assets, BondFlows
from alm.portfolio.market import Market
from alm.portfolio.portfolio import Portfolio
from esg import ScenarioSet


def aged_assets(
    portfolio: Portfolio,
    opening: OpeningAssets,
    closing: Holdings,
    price_index: float,
    market: Market,
    today: ScenarioSet,
) -> Assets:
    """`market` and `today` are those of the year end."""
    return (
        _old_bonds(opening, closing, price_index, market, today)
        .joined(_new_bonds(portfolio, opening, closing))
        .joined(_held_at_cost(portfolio, opening, closing))
        .joined(_cash(portfolio, closing.market_value[CASH]))
    )


def _old_bonds(
    opening: OpeningAssets,
    closing: Holdings,
    price_index: float,
    market: Market,
    today: ScenarioSet,
) -> Assets:
    """Each keeps its contractual flows, and the same discount on their risk-free value.

    On a real-world path it keeps its spread instead, and loses the year's defaults.
    """
    bonds = opening.bonds
    index = np.where(bonds.lines.of_class(AssetClass.INFLATION_LINKED_BOND), price_index, 1.0)
    kept = closing.ladders.held[bonds.lines.asset_class] * index
    coupons, principal = np.pad([bonds.coupons, bonds.principal], ((0, 0), (0, 0), (0, 1)))[..., 2:]
    ends = np.arange(1.0, principal.shape[1] + 1.0)
    maturities = (ends * (principal != 0.0)).max(axis=1)
    outstanding = (maturities > 0.0) & (kept * bonds.scale > 0.0)
    left = 1.0 if opening.spreads is None else bonds.earned[:, 1]
    lines = replace(
        bonds.lines,
        book_value=bonds.book_values[:, 1] * kept,
        index_ratio=bonds.lines.index_ratio * index,
        flows=BondFlows(np.minimum(ends, maturities[:, None]), coupons, principal).scaled(
            kept * left
        ),
    ).take(outstanding)
    aged = neutralise(lines, market, today)
    if opening.spreads is None:
        return replace(lines, market_value=aged.risk_free_values * bonds.scale[outstanding])
    return replace(
        lines, market_value=values_at_spreads(aged, market, opening.spreads[outstanding])
    )


def _new_bonds(portfolio: Portfolio, opening: OpeningAssets, closing: Holdings) -> Assets:
    """The year's purchases are diversified, and have the mean rating of their class."""
    classes, positions = np.nonzero(closing.ladders.bought)
    amounts = closing.ladders.bought[classes, positions]
    flows = BondFlows.of_bullets(
        nominal=amounts,
        coupon=closing.ladders.bought_coupons[classes, positions],
        maturity_years=opening.rules.terms[positions].astype(np.float64),
        frequency=np.ones(amounts.size),
    )
    return Assets.unnamed(
        classes,
        amounts,
        portfolio.settings.currency,
        credit_step=portfolio.assets.mean_steps()[classes],
        flows=flows,
    )


def _held_at_cost(portfolio: Portfolio, opening: OpeningAssets, closing: Holdings) -> Assets:
    assets, classes = portfolio.assets, np.arange(BOND_CLASSES, CASH)
    spares = Assets.unnamed(classes, np.zeros(classes.size), portfolio.settings.currency)
    slots = np.append(opening.line_slots, opening.rules.first_line[classes + 1] - 1)
    market_value, cost, impairment = (column[slots] for column in closing.lines)
    lines = replace(
        assets.take(~assets.is_bond & (assets.asset_class != CASH)).joined(spares),
        market_value=market_value,
        book_value=cost - impairment,
        impairment=impairment,
    )
    return lines.take((market_value > 0.0) | (cost > 0.0))


def _cash(portfolio: Portfolio, balance: float) -> Assets:
    """Spread over the same banks as before."""
    assets = portfolio.assets
    banks = assets.take(assets.of_class(AssetClass.CASH) & (assets.market_value > 0.0))
    if not len(banks):
        return Assets.unnamed(np.array([CASH]), np.array([balance]), portfolio.settings.currency)
    values: Floats = balance * banks.market_value / banks.market_value.sum()
    return replace(banks, market_value=values, book_value=values)
