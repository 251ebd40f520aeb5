"""Surrenders and stopped premiums, as changed portfolios: Art. 1(14) and 142.

Those of each projected year, dynamic lapses included, are in `alm.engine.kernel.savings`.
"""

from dataclasses import replace

import numpy as np

from alm.arrays import Flags, Floats
from alm.assets.cash import with_cash
from alm.model.portfolio import Portfolio
from alm.products.savings.contracts import Savings
from solvency.underwriting import LapseShock


def mass_lapse_shares(portfolio: Portfolio) -> Floats:
    """By savings model point."""
    law = portfolio.rules.life
    return np.where(
        Savings.of(portfolio).group_pension, law.group_pension_mass_lapse, law.mass_lapse
    )


def after_surrenders(portfolio: Portfolio, shares: Floats) -> Portfolio:
    """A share of each savings model point leaves at once, paid by selling every asset pro rata.

    The gains and losses on those sales enter the accounts of the first year.
    """
    savings, assets = Savings.of(portfolio), portfolio.assets
    paid, total = float(shares @ savings.euro.reserve), float(assets.market_value.sum())
    sold = min(1.0, paid / total) if total > 0.0 else 0.0
    gains = sold * assets.by_class(assets.market_value - assets.book_value)
    after = portfolio.with_parts(
        assets.scaled(np.full(len(assets), 1.0 - sold)),
        savings.scaled(1.0 - shares),
        portfolio.fund.regime.after_sales(gains),
    )
    return with_cash(after, sold * total - paid) if paid > total else after


def after_premiums_stop(portfolio: Portfolio, shares: Floats) -> Portfolio:
    """A share of each savings model point is made paid-up, and keeps its reserve and its costs.

    Those policies become model points of their own, after the others and in the same order, since
    a floor costs more on them than on the mean of both.
    """
    savings, rows = Savings.of(portfolio), np.flatnonzero(shares)
    if not rows.size:
        return portfolio
    paid_up, nothing = savings.take(rows).scaled(shares[rows]), np.zeros(rows.size)
    paid_up = replace(
        paid_up,
        euro=replace(paid_up.euro, premium=nothing),
        unit_linked=replace(paid_up.unit_linked, premium=nothing),
    )
    return portfolio.with_parts(savings.scaled(1.0 - shares).joined(paid_up))


def with_lapse_shock(portfolio: Portfolio, shock: LapseShock, contracts: Flags) -> Portfolio:
    """Art. 142(2) and (3), on the chosen model points."""
    factors = np.where(contracts, shock.factor, 1.0)
    return portfolio.with_parts(
        replace(Savings.of(portfolio), lapse_factor=factors, largest_lapse_fall=shock.largest_fall)
    )
