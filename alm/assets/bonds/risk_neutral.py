"""Step 0 of a valuation: bond flows on year ends, scaled so that they are worth their price.

Without the scaling a credit spread would be free income, since paths hold no defaults.
"""

import weakref
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import continuous_yields, floor_prices
from alm.model.assets import AssetClass, Assets
from alm.model.cache import ThreadCache
from alm.model.market import Market
from alm.model.problems import ProjectionError
from alm.model.schedules import split
from esg import ScenarioSet

Discount = Callable[[Floats], Floats]

_NEUTRAL, _ON_YEAR_ENDS = ThreadCache(size=3), ThreadCache(size=3)


@dataclass(frozen=True, kw_only=True, eq=False)
class NeutralBonds:
    """Arrays have shape (line, year end from 0). A linker's amounts are in today's money.

    What falls in year 0 is the early share of flows due within a year. It goes to cash.
    """

    lines: Assets
    risk_free_values: Floats  # (line,): of the contractual flows
    scale: Floats  # (line,): market value over that
    coupons: Floats  # contractual, before scaling
    principal: Floats
    earned: Floats  # the factor on the flows that reach the insurer: here, the scale
    floors: Floats  # the principal that is repaid at original par or more
    book_values: Floats  # at the purchase yield, just after each year's flows

    @property
    def immediate_cash(self) -> Floats:
        return _immediate_cash(self.lines, self.scale, self.coupons, self.principal)


def risk_free_discounts(bonds: Assets, market: Market) -> tuple[Discount, Discount]:
    """For coupons, and for principal. A floater's, with its floating interest, is at par."""
    linked = bonds.of_class(AssetClass.INFLATION_LINKED_BOND)[:, None]
    floating = bonds.of_class(AssetClass.FLOATING_RATE_BOND)[:, None]

    def discount(ends: Floats) -> Floats:
        return market.discount(ends, linked)

    return discount, lambda ends: np.where(floating, 1.0, discount(ends))


def neutralise(assets: Assets, market: Market, today: ScenarioSet) -> NeutralBonds:
    """Scale each bond's flows to its market value on the best-estimate curve.

    Book values stay, and the purchase yield is solved on the scaled flows (Art. R343-9).
    """
    columns = [one for name, one in vars(assets).items() if name != "market_value"]
    return _NEUTRAL.get(  # most shocks move no bond, and keep the scenarios that price the floors
        lambda: _neutralised(assets, market, today),
        same=(*columns, market),
        equal=(assets.market_value[assets.is_bond].tobytes(), weakref.ref(today)),
    )


def _neutralised(assets: Assets, market: Market, today: ScenarioSet) -> NeutralBonds:
    bonds = assets.take(assets.is_bond)
    coupons, principal, values = _ON_YEAR_ENDS.get(  # the other shocks move only their prices
        lambda: _on_year_ends(bonds, market, today),
        same=(assets.flows, assets.asset_class, assets.index_ratio, market),
        equal=weakref.ref(today),
    )
    scale = np.divide(bonds.market_value, values, out=np.zeros(len(bonds)), where=values > 0.0)
    if np.any(unpriced := (values <= 0.0) & (bonds.market_value > 0.0)):
        raise ProjectionError(f"the flows of bond {bonds.id[unpriced][0]} have no positive value")

    book_values = amortised_cost(bonds, scale, (coupons + principal) * scale[:, None])
    book_values[:, 0] = bonds.book_value - _immediate_cash(bonds, scale, coupons, principal)
    linked = bonds.of_class(AssetClass.INFLATION_LINKED_BOND)[:, None]
    return NeutralBonds(
        lines=bonds,
        risk_free_values=values,
        scale=scale,
        coupons=coupons,
        principal=principal,
        earned=np.broadcast_to(scale[:, None], coupons.shape),
        floors=linked * scale[:, None] * principal,
        book_values=book_values,
    )


def _on_year_ends(
    bonds: Assets, market: Market, today: ScenarioSet
) -> tuple[Floats, Floats, Floats]:
    """The contractual coupons and principal, and each line's risk-free value with its floor."""
    years = bonds.flows.years
    last_year = int(np.ceil(years.max(initial=1.0)))
    discount, principal_discount = risk_free_discounts(bonds, market)
    coupons = split(years, discount).onto_year_ends(bonds.flows.coupons, last_year)
    principal = split(years, principal_discount).onto_year_ends(bonds.flows.principal, last_year)

    ends = np.arange(last_year + 1.0)
    values = (coupons * discount(ends) + principal * principal_discount(ends)).sum(axis=1)
    linked = bonds.of_class(AssetClass.INFLATION_LINKED_BOND)[:, None]
    lines, terms = np.nonzero(linked * principal)
    floors = principal[lines, terms] * floor_prices(today, bonds.index_ratio[lines], ends[terms])
    return coupons, principal, values + np.bincount(lines, floors, len(bonds))


def _immediate_cash(bonds: Assets, scale: Floats, coupons: Floats, principal: Floats) -> Floats:
    linked = bonds.of_class(AssetClass.INFLATION_LINKED_BOND)
    redemption = np.where(linked, np.maximum(1.0, 1.0 / bonds.index_ratio), 1.0)
    cash: Floats = scale * (coupons[:, 0] + principal[:, 0] * redemption)
    return cash


def amortised_cost(bonds: Assets, scale: Floats, year_end_flows: Floats) -> Floats:
    """book(t) = book(t - 1) * (1 + yield) - flow(t), worked back from maturity.

    Only a bond that outlives the first year, with a book value and flows, needs a yield.
    """
    years, coupons, principal = bonds.flows
    amortised = (years[:, -1] > 1.0) & (scale > 0.0) & (bonds.book_value > 0.0)
    amounts = (coupons + principal) * scale[:, None]
    discount = np.zeros(len(bonds))
    discount[amortised] = np.exp(
        -continuous_yields(years[amortised], amounts[amortised], bonds.book_value[amortised])
    )
    book_values = np.zeros_like(year_end_flows)
    for year in range(year_end_flows.shape[1] - 1, 1, -1):
        book_values[:, year - 1] = (book_values[:, year] + year_end_flows[:, year]) * discount
    return book_values
