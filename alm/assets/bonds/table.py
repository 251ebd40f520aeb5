"""A table's dates as years from the valuation date, and the flows of its bonds."""

import numpy as np

from alm.arrays import Flags, Floats
from alm.assets.bonds.pricing import modified_durations
from alm.model import limits
from alm.model.assets import BondFlows
from alm.model.columns import years_to
from alm.model.schema import Table
from alm.model.settings.core import Settings

_LOWEST_YIELD = -0.8
_HIGHEST_COUPON = 0.15
_ONE_DAY = 1.0 / 365.0


def bond_flows(
    table: Table, settings: Settings, bond: Flags, market_value: Floats, index_ratio: Floats
) -> BondFlows:
    maturity = years_to(table, "maturity", settings.valuation_date)
    nominal = table.column("nominal", market_value / index_ratio, matters=bond)
    table.refuse_where(bond & np.isnan(maturity), "maturity", "is required for a bond")
    expired = bond & (maturity <= 1e-6)
    table.warn_where(
        expired,
        f"the bond has expired: its maturity is not after {settings.valuation_date}. It is taken "
        "to be repaid the next day, at its market value; check the date, or list it as cash.",
    )
    valid, held = bond & (maturity > 1e-6), bond & ~expired & (market_value > 0.0)
    table.refuse_where(held & (nominal == 0.0), "nominal", "is zero, but the bond has a value")
    table.warn_where(valid & ~table.given("coupon"), "no coupon is given, so none is paid.")
    frequency = np.where(valid, table.column("frequency", 1.0, matters=bond), 1.0)
    payments = np.ceil(np.where(valid, maturity, 1.0) * frequency)
    if len(table) * payments.max(initial=0.0) > limits.MOST_BOND_PAYMENTS:
        table.refuse(
            int(payments.argmax()),
            "maturity",
            f"{payments.max():,.0f} payments times {len(table):,} asset lines is past the limit "
            f"of {limits.MOST_BOND_PAYMENTS:,}: group the lines",
        )
        valid = np.zeros_like(valid)
    flows = BondFlows.of_bullets(
        nominal=np.where(valid, nominal * index_ratio, expired * market_value),
        coupon=table.column("coupon", 0.0, matters=bond) * ~expired,
        maturity_years=np.where(valid, maturity, np.where(expired, _ONE_DAY, 1.0)),
        frequency=np.where(valid, frequency, 1.0),
    )
    # Beyond this price, a fall in rates at an unchanged spread has no meaning.
    amounts = np.maximum(flows.coupons, 0.0) + flows.principal / np.minimum(index_ratio, 1)[:, None]
    highest_price = (amounts * (1.0 + _LOWEST_YIELD) ** -flows.years).sum(axis=1)
    table.refuse_where(
        held & valid & (nominal > 0.0) & (market_value > highest_price),
        "market_value",
        f"implies a yield below {_LOWEST_YIELD:.0%}; check the nominal, coupon and maturity",
    )
    return flows


def implied_coupons(prices: Floats, years: Floats, frequency: Floats, durations: Floats) -> Floats:
    """The coupons at which bullet bonds have these modified durations; NaN where none does.

    Prices are for 1 of nominal, with accrued interest. Duration falls as the coupon rises. With one
    payment left it says next to nothing, and the price stands for that payment.
    """
    unit = BondFlows.of_bullets(
        nominal=np.ones_like(years),
        coupon=np.ones_like(years),
        maturity_years=years,
        frequency=frequency,
    )
    single = np.count_nonzero(unit.coupons, axis=1) == 1
    coupons, many = np.where(single, np.maximum(prices - 1.0, 0.0) * frequency, 0.0), ~single
    unit = unit.take(many)

    def duration(coupon: Floats) -> Floats:
        amounts = coupon[:, None] * unit.coupons + unit.principal
        return modified_durations(unit.years, amounts, prices[many])

    low, high = np.zeros(len(unit.years)), np.full(len(unit.years), _HIGHEST_COUPON)
    for _ in range(30):
        middle = (low + high) / 2.0
        too_long = duration(middle) > durations[many]
        low, high = np.where(too_long, middle, low), np.where(too_long, high, middle)
    # Durations are rounded, and their conventions differ a little.
    fits = np.abs(duration(low) - durations[many]) <= 0.05 + 0.02 * durations[many]
    coupons[many] = np.where(fits, low, np.nan)
    return coupons
