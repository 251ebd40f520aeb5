"""The allocation that a fund is rebalanced to, and what it buys."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from alm.arrays import Floats
from alm.model.assets import AssetClass, Assets
from alm.model.settings.core import Settings
from alm.model.settings.values import (
    ADDING_UP,
    ASSET_CLASSES,
    BY_TERM,
    Section,
    Share,
    Term,
    Yield,
    as_list,
    check_total,
)


def weights_by_year(target: dict[str, tuple[float, ...]]) -> Floats:
    """Shape (year, class), year 1 first. A short list goes on at its last weight."""
    weights = np.zeros((max(map(len, target.values()), default=1), len(AssetClass)))
    for name, path in target.items():
        weights[:, AssetClass[name.upper()]] = np.pad(path, (0, len(weights) - len(path)), "edge")
    return weights


def _valid_target(target: dict[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
    for year, weights in enumerate(weights_by_year(target), start=1):
        check_total(weights, f"the weights of year {year}")
    return target


WeightPath = Annotated[tuple[Share, ...], Field(min_length=1), BeforeValidator(as_list)]


class InvestmentSettings(Section):
    target: (
        Annotated[dict[str, WeightPath], ASSET_CLASSES, AfterValidator(_valid_target)] | None
    ) = None
    """Share of market value by asset class: one weight, or a list by year whose last weight
    holds from then on. By default the opening allocation."""
    maturity_mix: Annotated[dict[Term, Share], ADDING_UP, BY_TERM] = {10: 1.0}  # noqa: RUF012
    """Share of each bond purchase by term in years."""
    dividend_yield: Yield = 0.02
    """Of equities and funds, on opening market value."""
    rent_yield: Yield = 0.02
    """Of property, net of costs, on opening market value."""
    impairment_threshold: Share = 0.20
    """A line held at cost is written down when it is more than this far below cost."""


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
