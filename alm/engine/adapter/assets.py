"""From asset lines to the opening state of the engine."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.assets.bonds.real_world import (
    RealWorldInvestment,
    spread_gaps,
    spreads_of,
    values_at_spreads,
    with_defaults,
)
from alm.assets.bonds.risk_neutral import NeutralBonds, neutralise
from alm.assets.derivatives import Derivatives, book_values
from alm.engine.kernel.holdings import CostLines, Holdings, InvestmentRules, Ladders
from alm.management.investment import InvestmentSettings
from alm.model.assets import BOND_CLASSES, CASH, FLOATERS, AssetClass, Assets, BondFlows
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from esg import ScenarioSet


class Floors(NamedTuple):
    """The par floors of the opening linkers, grouped by year of repayment and strike."""

    years: Integers
    strikes: Floats  # on the price index
    notionals: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class OpeningAssets:
    holdings: Holdings
    rules: InvestmentRules
    floors: Floors
    longest_term: int
    bonds: NeutralBonds
    spreads: Floats | None  # of each bond, on real-world paths
    line_slots: Integers  # where each line held at cost sits in `holdings.lines`


def opening_assets(
    portfolio: Portfolio,
    today: ScenarioSet,
    years: int,
    real_world: RealWorldInvestment | None = None,
) -> OpeningAssets:
    assets, settings = portfolio.assets, portfolio.settings.section(InvestmentSettings)
    bonds = neutralise(assets, portfolio.market, today)
    terms = np.array(list(settings.maturity_mix), dtype=np.int64)
    longest_term = max(bonds.coupons.shape[1] - 1, int(terms.max()))
    discounts = np.ones((BOND_CLASSES, longest_term + 1))
    gaps: Floats = np.zeros((0, 0, 0))
    spreads = drifting = None
    if real_world is not None:
        spreads, bonds = spreads_of(bonds, portfolio.market), with_defaults(bonds)
        discounts = np.exp(-np.outer(real_world.spreads, np.arange(longest_term + 1)))
        gaps, drifting = spread_gaps(bonds, spreads, discounts, years), real_world.held_weights
    lines, first_line, line_slots = _cost_lines(assets)

    market_value = assets.by_class(assets.market_value)
    immediate = bonds.lines.by_class(bonds.immediate_cash)
    market_value -= immediate
    market_value[CASH] += immediate.sum()

    targets, derivatives = portfolio.fund.rules.target_weights, Derivatives.of(portfolio)
    income_yield = np.full(len(AssetClass), settings.dividend_yield)
    income_yield[AssetClass.PROPERTY] = settings.rent_yield
    rules = InvestmentRules(
        in_use=np.isin(np.arange(len(AssetClass)), assets.asset_class) | targets.any(axis=0),
        first_line=first_line,
        income_yield=income_yield,
        target_weights=targets[np.minimum(np.arange(years), len(targets) - 1)],
        terms=terms,
        term_weights=np.array(list(settings.maturity_mix.values()))
        / sum(settings.maturity_mix.values()),
        impairment_threshold=settings.impairment_threshold,
        derivative_book_values=np.array(
            [book_values(derivatives, year).sum() for year in range(years + 1)]
        ),
        buy_and_hold=drifting is not None,
        expense_rate=real_world.expense_rate if real_world else 0.0,
        spread_discounts=discounts,
        spread_gaps=gaps,
    )
    ladders = _ladders(bonds, rungs=years + longest_term + 1, mix_size=terms.size)
    return OpeningAssets(
        holdings=Holdings(
            market_value,
            ladders,
            lines,
            np.array([derivatives.market_value.sum(), derivatives.book_value.sum()]),
            np.zeros(len(AssetClass)) if drifting is None else drifting.copy(),
        ),
        rules=rules,
        floors=_floors(bonds),
        longest_term=longest_term,
        bonds=bonds,
        spreads=spreads,
        line_slots=line_slots,
    )


def _ladders(bonds: NeutralBonds, rungs: int, mix_size: int) -> Ladders:
    def by_class(amounts: Floats) -> Floats:
        totals = np.zeros((BOND_CLASSES, rungs))
        for kind in range(BOND_CLASSES):
            totals[kind, 1 : amounts.shape[1] + 1] = amounts[bonds.lines.asset_class == kind].sum(0)
        return totals

    coupons = by_class((bonds.earned * bonds.coupons)[:, 1:])
    principal = by_class((bonds.earned * bonds.principal)[:, 1:])
    floating_principal = principal[FLOATERS].copy()
    principal[FLOATERS] = 0.0
    return Ladders(
        flows=coupons + principal,
        book_run_off=by_class(-np.diff(bonds.book_values, axis=1)),
        floating_principal=floating_principal,
        linker_lots=np.zeros(rungs),
        held=np.ones(BOND_CLASSES),
        bought=np.zeros((BOND_CLASSES, mix_size)),
        bought_coupons=np.zeros((BOND_CLASSES, mix_size)),
    )


def _cost_lines(assets: Assets) -> tuple[CostLines, Integers, Integers]:
    held = assets.take(~assets.is_bond & (assets.asset_class != CASH))
    spares = np.arange(BOND_CLASSES, CASH)
    classes = np.concatenate([held.asset_class, spares])
    order = np.argsort(classes, kind="stable")

    def column(values: Floats) -> Floats:
        return np.pad(values, (0, spares.size))[order]

    lines = CostLines(
        column(held.market_value),
        column(held.book_value + held.impairment),
        column(held.impairment),
    )
    first_line = np.searchsorted(classes[order], np.arange(len(AssetClass)))
    return lines, first_line.astype(np.int64), np.argsort(order)[: len(held)]


def _floors(bonds: NeutralBonds) -> Floors:
    linked = bonds.lines.of_class(AssetClass.INFLATION_LINKED_BOND)
    notionals = bonds.floors[linked, 1:]
    lines, rungs = np.nonzero(notionals)
    keys = np.column_stack([rungs + 1.0, 1.0 / bonds.lines.index_ratio[linked][lines]])
    groups, group_of = np.unique(keys, axis=0, return_inverse=True)
    totals = np.bincount(group_of.ravel(), notionals[lines, rungs], len(groups))
    return Floors(groups[:, 0].astype(np.int64), groups[:, 1], totals.astype(np.float64))


def aged_assets(
    portfolio: Portfolio,
    opening: OpeningAssets,
    closing: Holdings,
    price_index: float,
    market: Market,
    today: ScenarioSet,
) -> Assets:
    """`market` and `today` are those of the year end."""
    return (
        _old_bonds(opening, closing, price_index, market, today)
        .joined(_new_bonds(portfolio, opening, closing))
        .joined(_held_at_cost(portfolio, opening, closing))
        .joined(_cash(portfolio, closing.market_value[CASH]))
    )


def _old_bonds(
    opening: OpeningAssets,
    closing: Holdings,
    price_index: float,
    market: Market,
    today: ScenarioSet,
) -> Assets:
    """Each keeps its contractual flows, and the same discount on their risk-free value.

    On a real-world path it keeps its spread instead, and loses the year's defaults.
    """
    bonds = opening.bonds
    index = np.where(bonds.lines.of_class(AssetClass.INFLATION_LINKED_BOND), price_index, 1.0)
    kept = closing.ladders.held[bonds.lines.asset_class] * index
    coupons, principal = np.pad([bonds.coupons, bonds.principal], ((0, 0), (0, 0), (0, 1)))[..., 2:]
    ends = np.arange(1.0, principal.shape[1] + 1.0)
    maturities = (ends * (principal != 0.0)).max(axis=1)
    outstanding = (maturities > 0.0) & (kept * bonds.scale > 0.0)
    left = 1.0 if opening.spreads is None else bonds.earned[:, 1]
    lines = replace(
        bonds.lines,
        book_value=bonds.book_values[:, 1] * kept,
        index_ratio=bonds.lines.index_ratio * index,
        flows=BondFlows(np.minimum(ends, maturities[:, None]), coupons, principal).scaled(
            kept * left
        ),
    ).take(outstanding)
    aged = neutralise(lines, market, today)
    if opening.spreads is None:
        return replace(lines, market_value=aged.risk_free_values * bonds.scale[outstanding])
    return replace(
        lines, market_value=values_at_spreads(aged, market, opening.spreads[outstanding])
    )


def _new_bonds(portfolio: Portfolio, opening: OpeningAssets, closing: Holdings) -> Assets:
    """The year's purchases are diversified, and have the mean rating of their class."""
    classes, positions = np.nonzero(closing.ladders.bought)
    amounts = closing.ladders.bought[classes, positions]
    flows = BondFlows.of_bullets(
        nominal=amounts,
        coupon=closing.ladders.bought_coupons[classes, positions],
        maturity_years=opening.rules.terms[positions].astype(np.float64),
        frequency=np.ones(amounts.size),
    )
    return Assets.unnamed(
        classes,
        amounts,
        portfolio.settings.currency,
        credit_step=portfolio.assets.mean_steps()[classes],
        flows=flows,
    )


def _held_at_cost(portfolio: Portfolio, opening: OpeningAssets, closing: Holdings) -> Assets:
    assets, classes = portfolio.assets, np.arange(BOND_CLASSES, CASH)
    spares = Assets.unnamed(classes, np.zeros(classes.size), portfolio.settings.currency)
    slots = np.append(opening.line_slots, opening.rules.first_line[classes + 1] - 1)
    market_value, cost, impairment = (column[slots] for column in closing.lines)
    lines = replace(
        assets.take(~assets.is_bond & (assets.asset_class != CASH)).joined(spares),
        market_value=market_value,
        book_value=cost - impairment,
        impairment=impairment,
    )
    return lines.take((market_value > 0.0) | (cost > 0.0))


def _cash(portfolio: Portfolio, balance: float) -> Assets:
    """Spread over the same banks as before."""
    assets = portfolio.assets
    banks = assets.take(assets.of_class(AssetClass.CASH) & (assets.market_value > 0.0))
    if not len(banks):
        return Assets.unnamed(np.array([CASH]), np.array([balance]), portfolio.settings.currency)
    values: Floats = balance * banks.market_value / banks.market_value.sum()
    return replace(banks, market_value=values, book_value=values)
