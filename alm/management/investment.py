"""The allocation that a fund is rebalanced to, and what it buys."""

import numpy as np

from alm.arrays import Floats
from alm.model.assets import AssetClass, Assets
from alm.model.settings.core import Settings
from alm.model.settings.management import InvestmentSettings, weights_by_year


def opening_allocation(assets: Assets) -> dict[str, tuple[float, ...]]:
    """The target, when none is given."""
    held = np.maximum(assets.by_class(assets.market_value), 0.0)
    opening = {
        kind.label: (float(held[kind] / held.sum()),) for kind in AssetClass if held[kind] > 0.0
    }
    return {**opening} if opening else {"cash": (1.0,)}


def target_weights(settings: Settings, assets: Assets) -> Floats:
    target = settings.section(InvestmentSettings).target
    weights = weights_by_year(opening_allocation(assets) if target is None else target)
    normalised: Floats = weights / weights.sum(axis=1, keepdims=True)
    return normalised
