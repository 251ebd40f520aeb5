"""Bonds on a portfolio's basic curve, at a spread over its annually compounded spot rates."""

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import expected_flows, spreads
from alm.model.assets import Assets
from alm.model.portfolio import Portfolio
from alm.simulation import today
from solvency import Debtor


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
