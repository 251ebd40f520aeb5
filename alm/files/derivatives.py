"""The rows of the `assets` table that are swaps, caps or floors."""

import numpy as np

from alm.arrays import Flags
from alm.files.common_columns import row_ids
from alm.files.table import Table
from alm.files.terms import years_to
from alm.portfolio.derivatives import DerivativeKind, Derivatives
from alm.portfolio.settings import Settings
from alm.portfolio.wording import some
from solvency import UNRATED
from solvency.mitigation import qualifies


def derivative_rows(table: Table) -> Flags:
    return np.array([isinstance(kind, DerivativeKind) for kind in table.cells["class"]], dtype=bool)


def build_derivatives(table: Table, settings: Settings) -> Derivatives:
    ids, kinds = row_ids(table), table.column("class", dtype=object)
    swap = kinds == DerivativeKind.SWAP
    for name in ("nominal", "coupon", "maturity"):
        table.refuse_where(~table.given(name), name, "is required for a derivative")
    positions = table.column("position", "bought", object, matters=~swap)
    of_a_swap = (positions == "payer") | (positions == "receiver")
    table.refuse_where(swap & ~of_a_swap, "position", "of a swap must be payer or receiver")
    table.refuse_where(~swap & of_a_swap, "position", "of a cap or floor must be bought or sold")
    maturity = years_to(table, "maturity", settings.valuation_date)
    table.refuse_where(maturity <= 1e-6, "maturity", f"is not after {settings.valuation_date}")
    foreign = (
        table.column("currency", settings.currency, object, matters=False) != settings.currency
    )
    table.refuse_where(foreign, "currency", f"of a derivative must be {settings.currency}")
    table.warn_where(
        table.column("frequency", 1, matters=False) != 1,
        "a derivative is taken to pay once a year.",
    )
    signs = np.where((positions == "receiver") | (positions == "sold"), -1.0, 1.0)
    market_value = table.column("market_value")
    table.refuse_where(
        ~swap & (signs * market_value < 0.0),
        "market_value",
        "must be positive for an option bought, and negative for one sold",
    )
    steps = table.column("rating", UNRATED, np.int64)
    table.warn_where(
        ~qualifies(steps),
        f"the counterparty of {some(ids[~qualifies(steps)])} is unrated or below BBB. In the rate "
        "shocks, its gains count only as far as collateral covers them, and its losses in full "
        "(Art. 212(4) and 213).",
    )
    return Derivatives(
        id=ids,
        kind=kinds,
        notional=signs * table.column("nominal", 0.0, matters=False),
        strike=table.column("coupon", 0.0, matters=False),
        maturity_years=maturity,
        market_value=market_value,
        book_value=table.column("book_value", market_value),
        counterparty=table.column("issuer", ids, object),
        credit_step=steps,
        collateral=table.column("collateral", 0.0),
    )
