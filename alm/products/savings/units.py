"""The assets behind unit-linked contracts: one fund with a constant mix."""

import numpy as np

from alm.arrays import Floats
from alm.model.assets import AssetClass, Assets, BondFlows
from alm.model.portfolio import Portfolio
from alm.model.settings.management import UnitLinkedSettings
from alm.model.settings.values import credit_step


def fund_weights(settings: UnitLinkedSettings) -> Floats:
    """Indexed by `AssetClass`."""
    weights = np.array([settings.allocation.get(kind.label, 0.0) for kind in AssetClass])
    normalised: Floats = weights / weights.sum()
    return normalised


def fund_lines(portfolio: Portfolio) -> Assets:
    """The fund as asset lines, so that market shocks reach it like any other asset."""
    settings = portfolio.settings.unit_linked
    values = fund_weights(settings) * portfolio.savings.unit_linked.reserve.sum()
    classes = np.flatnonzero(values)
    values = values[classes]
    terms = np.full((values.size, 1), float(settings.bond_term))
    principal = values[:, None] / portfolio.market.basic.discount(terms)
    return Assets.unnamed(
        classes,
        values,
        portfolio.settings.currency,
        credit_step=np.full(values.size, credit_step(settings.bond_rating)),
        flows=BondFlows(terms, np.zeros_like(terms), principal),
    )
