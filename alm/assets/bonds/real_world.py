"""Bonds on real-world paths: contractual flows less expected defaults, at a constant spread.

A class's ladder is valued at the spread on which the class is bought. What the opening bonds are
worth apart from that is known in advance, as amounts to be priced on the path's curve.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import continuous_yields
from alm.assets.bonds.risk_neutral import NeutralBonds, amortised_cost, risk_free_discounts
from alm.model.assets import BOND_CLASSES, FLOATERS, AssetClass
from alm.model.market import Market


class RealWorldInvestment(NamedTuple):
    spreads: Floats  # by bond class: continuous, and net of defaults, on what is bought
    held_weights: Floats | None  # for buy-and-hold; None for a constant mix
    expense_rate: float


def _discounted(bonds: NeutralBonds, market: Market) -> Floats:
    """Risk-free values of the contractual flows of years 1, 2, ..., without the par floors."""
    ends = np.arange(1.0, bonds.coupons.shape[1])
    discount, principal_discount = risk_free_discounts(bonds.lines, market)
    return bonds.coupons[:, 1:] * discount(ends) + bonds.principal[:, 1:] * principal_discount(ends)


def _later_floors(bonds: NeutralBonds, flows: Floats) -> Floats:
    at_once = np.divide(
        bonds.immediate_cash, bonds.scale, out=0.0 * bonds.scale, where=bonds.scale > 0.0
    )
    floors: Floats = bonds.risk_free_values - flows.sum(axis=1) - at_once
    return floors


def spreads_of(bonds: NeutralBonds, market: Market) -> Floats:
    """The continuous spread that gives each line its price. A par floor is valued without it."""
    flows, spreads = _discounted(bonds, market), np.zeros(len(bonds.lines))
    prices = bonds.lines.market_value - bonds.immediate_cash - _later_floors(bonds, flows)
    priced = (flows.sum(axis=1) > 0.0) & (bonds.scale > 0.0)
    years = np.broadcast_to(np.arange(1.0, flows.shape[1] + 1.0), flows.shape)
    spreads[priced] = continuous_yields(years[priced], flows[priced], prices[priced])
    return spreads


def values_at_spreads(bonds: NeutralBonds, market: Market, spreads: Floats) -> Floats:
    """Of bonds that pay on year ends only."""
    flows = _discounted(bonds, market)
    discounts = np.exp(-np.outer(spreads, np.arange(1.0, flows.shape[1] + 1.0)))
    floors = bonds.risk_free_values - flows.sum(axis=1)
    values: Floats = (flows * discounts).sum(axis=1) + floors
    return values


def mean_spreads(bonds: NeutralBonds, market: Market) -> Floats:
    """By bond class, net of expected defaults, and weighted by value times duration."""
    flows, lines = _discounted(bonds, market), bonds.lines
    weights = bonds.scale * (flows @ np.arange(1.0, flows.shape[1] + 1.0))
    net = spreads_of(bonds, market) + np.log1p(-lines.expected_loss)
    totals, weighted = (lines.by_class(one)[:BOND_CLASSES] for one in (weights, weights * net))
    means: Floats = np.divide(weighted, totals, out=np.zeros(BOND_CLASSES), where=totals > 0.0)
    return means


def with_defaults(bonds: NeutralBonds) -> NeutralBonds:
    """Defaults take the same share of a line's flows, of its value and of its book value."""
    lines, held = bonds.lines, 1.0 * (bonds.scale > 0.0)
    earned = held[:, None] * (1.0 - lines.expected_loss[:, None]) ** np.arange(
        bonds.earned.shape[1]
    )
    book_values = earned * amortised_cost(lines, held, bonds.coupons + bonds.principal)
    book_values[:, 0] = bonds.book_values[:, 0]
    linked = held * lines.of_class(AssetClass.INFLATION_LINKED_BOND)
    floors = linked[:, None] * bonds.principal
    return replace(bonds, earned=earned, floors=floors, book_values=book_values)


def spread_gaps(bonds: NeutralBonds, spreads: Floats, discounts: Floats, years: int) -> Floats:
    """Shape (class, year, term): the ladder at the class's `discounts`, less each line at its own.

    Term 0 holds what needs no price: the principal of floaters.
    """
    terms, classes = np.arange(discounts.shape[1]), bonds.lines.asset_class
    room = ((0, 0), (0, years + terms.size))
    coupons, principal, earned = (
        np.pad(one, room) for one in (bonds.coupons, bonds.principal, bonds.earned)
    )
    floating, own = (classes == FLOATERS)[:, None], np.exp(-np.outer(spreads, terms))
    by_class = np.eye(BOND_CLASSES)[classes].T
    gaps = np.zeros((BOND_CLASSES, years + 1, terms.size))
    for year in range(1, years + 1):
        ahead = np.s_[:, year : year + terms.size]
        excess = (earned[ahead] * discounts[classes] - earned[:, [year]] * own) * (terms > 0)
        gaps[:, year] = by_class @ (excess * (coupons[ahead] + ~floating * principal[ahead]))
        gaps[:, year, 0] = by_class @ (excess * floating * principal[ahead]).sum(axis=1)
    return gaps
