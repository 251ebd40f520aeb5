"""Bonds in the shocks, and the checks on their prices."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import values_after_curve_move
from alm.assets.bonds.risk_neutral import neutralise
from alm.assets.bonds.spread_shock import after_spread_shock
from alm.assets.revaluation import revalued
from alm.model.assets import AssetClass
from alm.model.interfaces import Instrument
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import some
from alm.model.shock import Scenario, Shocks
from alm.simulation import deterministic_path, today

PLAUSIBLE_SCALE = (0.4, 1.4)
"""A bond's price over the value of its flows on the curve."""


PLAUSIBLE_SPREAD = (-0.02, 0.15)


LEAST_PRICE_GAP = 0.03
"""Close to maturity, a wide spread is a matter of cents."""


@dataclass(frozen=True)
class Bonds(Instrument):
    def shocks(self, portfolio: Portfolio) -> Shocks:
        return {Scenario("market.spread"): after_spread_shock(portfolio)}

    def revalued_on(self, portfolio: Portfolio, market: Market) -> Portfolio:
        """Each keeps its spread."""
        before = portfolio.market, today(portfolio)
        after = market, today(replace(portfolio, market=market))
        return revalued(portfolio, lambda assets: values_after_curve_move(assets, before, after))

    def warnings(self, portfolio: Portfolio) -> Iterator[str]:
        bonds = neutralise(portfolio.assets, portfolio.market, deterministic_path(portfolio))
        low, high = PLAUSIBLE_SCALE
        odd = (bonds.lines.market_value > 0.0) & ((bonds.scale < low) | (bonds.scale > high))
        if odd.any():
            yield (
                f"These bonds are worth less than {low:.0%} or more than {high:.0%} of their flows "
                "on the curve; check their nominal, coupon and maturity: "
                f"{some(bonds.lines.id[odd])}."
            )

    def doubts(self, portfolio: Portfolio) -> Iterator[str]:
        bonds = portfolio.assets.take(
            portfolio.assets.is_bond & (portfolio.assets.market_value > 0.0)
        )
        years, coupons, principal = bonds.flows
        linked = bonds.of_class(AssetClass.INFLATION_LINKED_BOND)[:, None]
        floating = bonds.of_class(AssetClass.FLOATING_RATE_BOND)[:, None]
        prices = portfolio.market.discount(years, linked)
        values: Floats = (coupons * prices + principal * np.where(floating, 1.0, prices)).sum(
            axis=1
        )
        with np.errstate(divide="ignore", invalid="ignore"):  # flows of no value are reported too
            scale = bonds.market_value / values
            spread = -np.log(scale) * values / (years * (coupons + principal) * prices).sum(axis=1)
        usual = (PLAUSIBLE_SCALE[0] <= scale) & (scale <= PLAUSIBLE_SCALE[1])
        usual &= (PLAUSIBLE_SPREAD[0] <= spread) & (spread <= PLAUSIBLE_SPREAD[1])
        if (odd := ~usual & ~(np.abs(scale - 1.0) < LEAST_PRICE_GAP)).any():
            named = (
                f"{name} ({one:.0%})" for name, one in zip(bonds.id[odd], scale[odd], strict=True)
            )
            yield (
                "These bonds are priced far from the value of their flows on the curve; check "
                f"their nominal, coupon and maturity: {some(named, 10)}."
            )
