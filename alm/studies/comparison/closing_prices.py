"""The holdings of one closing at the prices of another, as far as two lists of assets tell them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from alm.arrays import Floats, Integers
from alm.assets.derivatives import Derivatives
from alm.balance_sheet.market_shocks import on_market
from alm.model.assets import AssetClass, Assets
from alm.model.portfolio import Portfolio
from alm.studies.bond_prices import discounted_flows, market_spreads

_MATURITY_SLACK_YEARS = 0.02


def at_prices_of(first: Portfolio, second: Portfolio) -> tuple[Assets, Derivatives]:
    """Bonds move to the second curve: at their second spread if still held, else at their first.

    Another line takes its second value if its cost shows that it was not traded. Otherwise nothing
    tells a price from a quantity, and it keeps its value.
    """
    moved = on_market(first, second.market)
    values, (old, new) = moved.assets.market_value.copy(), _same_lines(first.assets, second.assets)
    before, after = first.assets.take(old), second.assets.take(new)

    cost, later_cost = (lines.book_value + lines.impairment for lines in (before, after))
    untraded = ~before.is_bond & ~before.of_class(AssetClass.CASH)
    untraded &= np.isclose(cost, later_cost, rtol=1e-9)
    values[old[untraded]] = after.market_value[untraded]

    elapsed = (second.settings.valuation_date - first.settings.valuation_date).days / 365.25
    term, later_term = before.flows.years[:, -1], after.flows.years[:, -1]
    same_bond = before.is_bond & (np.abs(term - elapsed - later_term) < _MATURITY_SLACK_YEARS)
    same_bond &= (before.market_value > 0.0) & (after.market_value > 0.0)
    same_bond &= np.isclose(_coupon_rates(before), _coupon_rates(after))
    same_bond &= later_term >= term / 2.0  # the spread of a bond about to mature says little
    if same_bond.any():
        spread = market_spreads(second, after.take(same_bond))
        flows = discounted_flows(second, before.take(same_bond), spread)
        values[old[same_bond]] = flows.sum(axis=1)

    terms = ("id", "kind", "notional", "strike", "maturity_years")
    derivatives, later = moved.derivatives, second.derivatives
    if all(np.array_equal(getattr(derivatives, name), getattr(later, name)) for name in terms):
        derivatives = replace(derivatives, market_value=later.market_value)
    return replace(first.assets, market_value=values), derivatives


def _same_lines(first: Assets, second: Assets) -> tuple[Integers, Integers]:
    """The places of the lines whose id and class name one line on each side."""

    def places(assets: Assets) -> dict[tuple[str, int], int]:
        keys = list(zip(assets.id.tolist(), assets.asset_class.tolist(), strict=True))
        counts = Counter(keys)
        return {key: place for place, key in enumerate(keys) if counts[key] == 1}

    old, new = places(first), places(second)
    pairs = np.array([(old[key], new[key]) for key in old if key in new], dtype=np.int64)
    return pairs.reshape(-1, 2)[:, 0], pairs.reshape(-1, 2)[:, 1]


def _coupon_rates(lines: Assets) -> Floats:
    principal = lines.flows.principal.sum(axis=1)
    rates: Floats = lines.flows.coupons.max(axis=1) / np.where(principal > 0.0, principal, 1.0)
    return rates
