"""The ways in which a policy can be discontinued, as changed portfolios: Art. 1(14) and 142(6)."""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.engine.kernel.holdings import FLOATERS
from alm.model.assets import AssetClass, Assets
from alm.model.portfolio import Portfolio


def mass_lapse_shares(portfolio: Portfolio) -> Floats:
    """By savings model point."""
    law = portfolio.rules.life
    return np.where(portfolio.savings.group_pension, law.group_pension_mass_lapse, law.mass_lapse)


def after_surrenders(portfolio: Portfolio, shares: Floats) -> Portfolio:
    """A share of each savings model point leaves at once, paid by selling every asset pro rata.

    The gains and losses on those sales enter the accounts of the first year.
    """
    savings, assets, books = portfolio.savings, portfolio.assets, portfolio.books
    paid, total = float(shares @ savings.euro.reserve), float(assets.market_value.sum())
    sold = min(1.0, paid / total) if total > 0.0 else 0.0
    gains = sold * assets.by_class(assets.market_value - assets.book_value)
    assets = assets.scaled(np.full(len(assets), 1.0 - sold))
    if paid > total:
        overdraft = np.array([sold * total - paid])
        cash = np.array([AssetClass.CASH])
        assets = assets.joined(Assets.unnamed(cash, overdraft, portfolio.settings.currency))
    return replace(
        portfolio,
        assets=assets,
        savings=savings.scaled(1.0 - shares),
        books=replace(
            books,
            unbooked_bond_gains=books.unbooked_bond_gains + gains[:FLOATERS].sum(),
            unbooked_gains=books.unbooked_gains + gains[FLOATERS:].sum(),
        ),
    )


def after_premiums_stop(portfolio: Portfolio, shares: Floats) -> Portfolio:
    """A share of each savings model point is made paid-up, and keeps its reserve and its costs.

    Those policies become model points of their own, after the others and in the same order, since
    a floor costs more on them than on the mean of both.
    """
    savings, rows = portfolio.savings, np.flatnonzero(shares)
    if not rows.size:
        return portfolio
    paid_up, nothing = savings.take(rows).scaled(shares[rows]), np.zeros(rows.size)
    paid_up = replace(
        paid_up,
        euro=replace(paid_up.euro, premium=nothing),
        unit_linked=replace(paid_up.unit_linked, premium=nothing),
    )
    return replace(portfolio, savings=savings.scaled(1.0 - shares).joined(paid_up))


def after_contributions_stop(portfolio: Portfolio, shares: Floats, given_up: Floats) -> Portfolio:
    """A share of each annuity's members stop paying, and lose `given_up` of their rights."""
    annuities = portfolio.annuities
    if not shares.any():
        return portfolio
    reduced = replace(
        annuities,
        contribution=annuities.contribution * (1.0 - shares),
        amount=annuities.amount * (1.0 - shares * given_up),
    )
    return replace(portfolio, annuities=reduced)
