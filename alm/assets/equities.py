"""Equities, and the funds that are not looked through."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from alm.arrays import Floats
from alm.assets.revaluation import revalued
from alm.model.assets import Assets
from alm.model.interfaces import Instrument, UnitLinked
from alm.model.portfolio import Portfolio
from alm.model.problems import Serious
from alm.model.shock import Scenario, Shocks
from solvency.equity import EquityCategory


@dataclass(frozen=True)
class Equities(Instrument):
    def shocks(self, portfolio: Portfolio) -> Shocks:
        """Articles 168 to 172: one scenario for each category."""
        return {
            Scenario(f"market.equity.{category}"): revalued(
                portfolio, partial(_after_fall, portfolio, category)
            )
            for category in EquityCategory
        }

    def omissions(self, portfolio: Portfolio) -> Iterator[str]:
        """Strategic and long-term holdings do not bear the symmetric adjustment."""
        if not portfolio.origin.left_out("market.symmetric_adjustment"):
            return
        rules = portfolio.rules.equity
        bound, units = rules.adjustment_bound, portfolio.subjects(UnitLinked)
        further_fall = sum(
            value * (rules.fall(category, bound, holding) - rules.fall(category, 0.0, holding))
            for lines in (portfolio.assets, *(product.unit_lines(portfolio) for product in units))
            for value, category, holding in zip(
                lines.market_value, lines.equity_category, lines.holding, strict=True
            )
            if category is not None
        )
        if further_fall > 0.0:
            yield Serious(
                "market.symmetric_adjustment is not given, and is taken as zero. It moves the "
                f"equity shock by up to {bound * 100:.0f} points either way, which here is "
                f"{further_fall:,.0f} of equities. Give the figure that EIOPA publishes for the "
                "valuation date, or write 0."
            )


def _after_fall(portfolio: Portfolio, category: EquityCategory, assets: Assets) -> Floats:
    rules, adjustment = portfolio.rules.equity, portfolio.settings.market.symmetric_adjustment
    values, lines = assets.market_value.copy(), assets.equity_category == category
    values[lines] *= [1.0 - rules.fall(category, adjustment, one) for one in assets.holding[lines]]
    return values
