"""Land and buildings."""

from dataclasses import dataclass

from alm.arrays import Floats
from alm.assets.revaluation import revalued
from alm.model.assets import AssetClass, Assets
from alm.model.interfaces import Instrument
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks


@dataclass(frozen=True)
class Property(Instrument):
    def shocks(self, portfolio: Portfolio) -> Shocks:
        """Article 174."""

        def after_fall(assets: Assets) -> Floats:
            falls = portfolio.rules.property_fall * assets.of_class(AssetClass.PROPERTY)
            return assets.market_value * (1.0 - falls)

        return {Scenario("market.property"): revalued(portfolio, after_fall)}
