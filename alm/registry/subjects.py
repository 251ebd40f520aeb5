"""The products, regimes and instruments that a portfolio may hold."""

from alm.assets.look_through import FUND_HOLDINGS
from alm.assets.other_items import OTHER_ITEMS
from alm.assets.table import ASSETS
from alm.model.schema import Schema
from alm.products.annuities.table import ANNUITIES
from alm.products.cashflows import CASHFLOWS
from alm.products.decrements import LAPSES, MORTALITY
from alm.products.nonlife.schema import CATASTROPHES, NONLIFE
from alm.products.reinsurance import REINSURERS
from alm.products.savings.table import SAVINGS


def schemas() -> tuple[Schema, ...]:
    """The tables that a portfolio may hold."""
    return (
        *(ASSETS, FUND_HOLDINGS, SAVINGS, ANNUITIES, CASHFLOWS, NONLIFE, CATASTROPHES, REINSURERS),
        *(OTHER_ITEMS, MORTALITY, LAPSES),
    )
