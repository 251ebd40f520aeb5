"""The products, regimes and instruments that a portfolio may hold."""

from typing import Any

from alm.assets.bonds.instrument import Bonds
from alm.assets.cash import Cash
from alm.assets.derivatives import RateDerivatives
from alm.assets.equities import Equities
from alm.assets.look_through import FUND_HOLDINGS
from alm.assets.property import Property
from alm.assets.table import ASSETS
from alm.model.figure import Figure
from alm.model.interfaces import Instrument, Product, Regime, Subject
from alm.model.other_items import OTHER_ITEMS
from alm.model.schema import Schema
from alm.products.annuities.product import AnnuityProduct
from alm.products.cashflows.product import CashflowProduct
from alm.products.decrements import LAPSES, MORTALITY
from alm.products.nonlife.product import NonLifeProduct
from alm.products.reinsurance import REINSURERS
from alm.products.savings.product import SavingsProduct
from alm.regimes.french.regime import FrenchRegime

INSTRUMENTS: list[type[Instrument]] = [Equities, Property, Bonds, Cash, RateDerivatives]
PRODUCTS: list[type[Product[Any]]] = [
    SavingsProduct,
    AnnuityProduct,
    NonLifeProduct,
    CashflowProduct,
]
REGIMES: dict[str, type[Regime]] = {"french": FrenchRegime}


def subjects() -> list[type[Subject]]:
    return [*INSTRUMENTS, *PRODUCTS, *REGIMES.values()]


def schemas() -> tuple[Schema, ...]:
    """The tables that a portfolio may hold."""
    own = (schema for subject in subjects() for schema in subject.schemas)
    return (ASSETS, FUND_HOLDINGS, *own, REINSURERS, OTHER_ITEMS, MORTALITY, LAPSES)


def declared_figures() -> tuple[Figure, ...]:
    return tuple(figure for subject in subjects() for figure in subject.figures)
