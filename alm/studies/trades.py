"""Trades at market value, with their accounts, and the prices of the bonds that they deal in.

A trade is a function from portfolio to portfolio. A bond is priced on the portfolio's basic curve,
at a spread over its annually compounded spot rates.
"""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import expected_flows, spreads
from alm.model.assets import CASH, AssetClass, Assets, BondFlows
from alm.model.portfolio import ManagementRules, Portfolio
from alm.simulation import today
from solvency import Debtor

ALL_BUT_ROUNDING = 1.0 - 1e-12


def held(assets: Assets) -> Floats:
    """What can be sold of each class. An overdraft cannot."""
    return assets.by_class(np.maximum(assets.market_value, 0.0))


def traded(portfolio: Portfolio, amounts: Floats, new_lines: Assets | None = None) -> Portfolio:
    """Buy `amounts` of each class, or sell them if negative, and buy `new_lines` at their value.

    A class is traded pro rata. A purchase is booked at cost. The result of a sale enters the
    accounts of the first year, as the fund's regime has it.
    """
    assets, available = portfolio.assets, held(portfolio.assets)
    added: Floats = np.zeros(len(AssetClass))
    if new_lines is not None:
        added = new_lines.by_class(new_lines.market_value)
    if not (amounts.any() or added.any()):
        return portfolio
    rounding = 1e-9 * (available.sum() + added.sum())
    if abs(amounts.sum() + added.sum()) > rounding or np.any(amounts < -available - rounding):
        raise ValueError(f"{amounts} and {added} are not an exchange of what is held")
    if np.any((amounts > 0.0) & (available == 0.0)):
        raise ValueError("a class that is not held is bought as new lines")

    growth = np.divide(amounts, available, out=np.zeros(amounts.size), where=available > 0.0)
    growth[growth < -ALL_BUT_ROUNDING] = -1.0
    by_line = growth[assets.asset_class] * (assets.market_value > 0.0)
    sold, bought = np.maximum(-by_line, 0.0), np.maximum(by_line, 0.0)
    gains = assets.by_class(sold * (assets.market_value - assets.book_value))
    lines = assets.scaled(1.0 + by_line)
    book_value = assets.book_value * (1.0 - sold) + bought * assets.market_value
    lines = replace(
        lines,
        book_value=np.where(assets.asset_class == CASH, lines.book_value, book_value),
        impairment=assets.impairment * (1.0 - sold),
    ).take(sold < 1.0)
    if new_lines is not None:
        lines = lines.joined(new_lines.take(new_lines.market_value > 0.0))
    moved = _with_target_moved(portfolio, amounts + added)
    return moved.with_parts(lines, portfolio.fund.regime.after_sales(gains))


def _with_target_moved(portfolio: Portfolio, net_amounts: Floats) -> Portfolio:
    """A class gives up the share of its target that was sold of it, to the classes bought.

    Otherwise the first rebalancing would undo the trade.
    """
    available, bought = held(portfolio.assets), np.maximum(net_amounts, 0.0)
    if not bought.any():
        return portfolio
    sold = np.divide(-net_amounts, available, out=np.zeros(bought.size), where=net_amounts < 0.0)
    targets = portfolio.fund.rules.target_weights
    freed = targets * np.where(sold > ALL_BUT_ROUNDING, 1.0, sold)
    weights = targets - freed + np.outer(freed.sum(axis=1), bought / bought.sum())
    weights /= weights.sum(axis=1, keepdims=True)
    target = {k.label: tuple(weights[:, k].tolist()) for k in AssetClass if weights[:, k].any()}
    moved = portfolio.with_section("investment", target=target)
    return moved.with_parts(ManagementRules(target_weights=weights))


def new_bonds(
    portfolio: Portfolio, kind: AssetClass, terms: Floats, coupons: Floats, nominals: Floats
) -> Assets:
    """Issued today, paying yearly, and worth their nominal until they are `priced`.

    A state's have the mean rating of those held, which counts outside the EEA.
    """
    flows = BondFlows.of_bullets(
        nominal=nominals, coupon=coupons, maturity_years=terms, frequency=np.ones(terms.size)
    )
    ids = np.array([f"new {kind.label} {term:g}y" for term in terms], dtype=object)
    classes = np.full(terms.size, kind, dtype=np.int64)
    bonds = Assets.unnamed(classes, nominals, portfolio.settings.currency, id=ids, flows=flows)
    if kind.is_owed_by_a_state:
        return replace(bonds, credit_step=portfolio.assets.mean_steps()[classes])
    return bonds


def priced(portfolio: Portfolio, bonds: Assets, spread: float = 0.0) -> Assets:
    """Bought on the basic curve plus a spread, with the floor of a linker."""
    values = discounted_flows(portfolio, bonds, np.full(len(bonds), spread)).sum(axis=1)
    return replace(bonds, market_value=values, book_value=values)


def par_bonds(
    portfolio: Portfolio, kind: AssetClass, mix: dict[int, float], spread: float = 0.0
) -> Assets:
    """Worth 1 in all, shared between terms as `mix` says. Each coupon makes its price par."""
    terms, weights = np.array(list(mix), dtype=np.float64), np.array(list(mix.values()))
    ones = np.ones(terms.size)
    bare, with_coupon = (
        priced(portfolio, new_bonds(portfolio, kind, terms, coupon * ones, ones), spread)
        for coupon in (0.0, 1.0)
    )
    coupons = (1.0 - bare.market_value) / (with_coupon.market_value - bare.market_value)
    return new_bonds(portfolio, kind, terms, coupons, weights / weights.sum())


def worth(lines: Assets, amount: float) -> Assets:
    return lines.scaled(np.full(len(lines), amount / lines.market_value.sum()))


def market_spreads(portfolio: Portfolio, bonds: Assets) -> Floats:
    """Those at which the bonds are worth their market values, which must be positive."""
    years, market = bonds.flows.years, portfolio.market
    flows = expected_flows(bonds, market, today(portfolio))
    return spreads(years, flows, bonds.market_value, market.basic.spot_annual(years))


def discounted_flows(portfolio: Portfolio, bonds: Assets, spread: Floats) -> Floats:
    """Shape (line, payment), with the floor of a linker. Each row adds up to a price."""
    years, market = bonds.flows.years, portfolio.market
    discount = (1.0 + market.basic.spot_annual(years) + spread[:, None]) ** -years
    return expected_flows(bonds, market, today(portfolio)) * discount


def default_losses(portfolio: Portfolio, lines: Assets) -> Floats:
    """The share of each line that is expected to be lost in a real-world year."""
    plan = portfolio.settings.plan
    risky = lines.is_bond & (lines.debtor != Debtor.MEMBER_STATE)
    losses: Floats = (
        risky * np.array(plan.default_rates)[lines.credit_step] * (1.0 - plan.recovery_rate)
    )
    return losses
