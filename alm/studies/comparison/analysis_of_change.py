"""The portfolios that lead from one closing to another: market, assets, liabilities, assumptions.

Each keeps the changes before it. The first holds the old assets at the new prices, as far as two
lists of assets tell them.
"""

from collections import Counter
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from alm.arrays import Floats, Integers
from alm.assets.derivatives import Derivatives
from alm.balance_sheet.market_shocks import on_market
from alm.engine.adapter.preparation import prepare
from alm.model.assets import AssetClass, Assets
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.simulation import today
from alm.studies.trades import discounted_flows, market_spreads

Part = TypeVar("Part")
_ASSET_RESERVES = (
    "capitalisation_reserve",
    "liquidity_risk_reserve",
    "unbooked_gains",
    "unbooked_bond_gains",
)
_CAPITAL = ("foreseeable_dividends", "share_capital")
_LIABILITY_BOOKS = ("profit_sharing_reserve", "profit_sharing_debit", "tax_losses")
_VOLUMES = (
    "surplus_funds",
    "earned_premiums",
    "previous_earned_premiums",
    "unit_linked_expenses",
    "minimum_capital_floor",
)
# By table: the columns that show it to hold the same contracts, then those that are assumptions.
_CONTRACTS = {
    "savings": (
        ("id", "surrender_value"),
        ("death_rates", "lapse_rates", "partial_lapse_rates", "expense_rate"),
    ),
    "annuities": (
        ("id", "amount", "deferral_years"),
        ("mortality", "turnover_rates", "expense_rate"),
    ),
    "nonlife": (
        ("id", "earned_premiums"),
        ("loss_ratio", "expense_ratio", "acquisition_ratio", "handling_rate", "excess_inflation"),
    ),
}
_MATURITY_SLACK_YEARS = 0.02


def closing_steps(first: Portfolio, second: Portfolio) -> dict[str, Portfolio]:
    """By the name of the step that leads to it. The last is `second` itself."""
    if first.settings.currency != second.settings.currency:
        raise ProjectionError("the two sides are in different currencies")
    same_run = first.settings.run == second.settings.run
    if not same_run and (first.market.imported or second.market.imported):
        raise ProjectionError("imported scenarios need the same [run] settings on both sides")
    market = _with_market(first, second)
    assets = _with_assets(market, second)
    liabilities = _with_liabilities(assets, second)
    if first.settings.valuation_date != second.settings.valuation_date:
        assets = _without_net_inflow(assets, second)
    name = "market" if first.rules is second.rules else "market and rules"
    steps = {name: market, "assets": assets, "liabilities": liabilities}
    if same_run:
        return steps | {"assumptions": second}
    return steps | {"assumptions": _with_settings(second, first, "run"), "simulation": second}


def mixed_assumptions(first: Portfolio, second: Portfolio) -> list[str]:
    """The tables whose assumptions move with their contracts, in the step of the liabilities."""
    return [
        table
        for table in _CONTRACTS
        if len(getattr(first, table))
        and len(getattr(second, table))
        and not _same_contracts(first, second, table)
    ]


def _taken(target: Part, source: Part, *names: str) -> Part:
    """A copy of a dataclass, or of a section of the settings, with some fields of another."""
    changes = {name: getattr(source, name) for name in names}
    part: Any = target
    copy: Part = (
        part.model_copy(update=changes) if hasattr(part, "model_copy") else replace(part, **changes)
    )
    return copy


def _with_settings(portfolio: Portfolio, source: Portfolio, *names: str) -> Portfolio:
    return replace(portfolio, settings=_taken(portfolio.settings, source.settings, *names))


def _with_keys(portfolio: Portfolio, source: Portfolio, section: str, *names: str) -> Portfolio:
    old, new = getattr(portfolio.settings, section), getattr(source.settings, section)
    settings = portfolio.settings.model_copy(update={section: _taken(old, new, *names)})
    return replace(portfolio, settings=settings)


def _with_market(first: Portfolio, second: Portfolio) -> Portfolio:
    """Nothing ages: bonds keep their remaining terms, and policyholders their ages.

    The rules come with the market, since they shape the curve.
    """
    assets, derivatives = _at_prices_of(first, second)
    books = _taken(first.books, second.books, "smoothed_inflation")
    moved = replace(first, assets=assets, derivatives=derivatives, books=books)
    moved = _taken(moved, second, "market", "rules", "quotes")
    moved = _with_settings(moved, second, "market", "esg", "calibration", "rules")
    return _with_default_rates(moved, first)


def _with_default_rates(portfolio: Portfolio, source: Portfolio) -> Portfolio:
    """Last year's credited rate defaults to the rate expected today, so it follows that rate.

    The savings are those of `source`.
    """
    if "savings.credited_rate" not in source.origin.defaults:
        return portfolio
    savings = portfolio.savings

    def default_rates(insurer: Portfolio) -> Floats:
        settings, guaranteed = insurer.settings, savings.guaranteed_rate
        reference = float(insurer.market.basic.spot_annual(settings.profit_sharing.reference_term))
        expected = settings.lapses.expected_spread + reference
        return np.where(savings.profit_share > 0.0, np.maximum(guaranteed, expected), guaranteed)

    old, new = default_rates(source), default_rates(portfolio)
    rates = np.where(savings.credited_rate == old, new, savings.credited_rate)
    return replace(portfolio, savings=replace(savings, credited_rate=rates))


def _with_assets(portfolio: Portfolio, second: Portfolio) -> Portfolio:
    """A target allocation that is just the opening one comes with the assets."""
    moved = _taken(portfolio, second, "assets", "derivatives", "other_items")
    moved = replace(moved, books=_taken(moved.books, second.books, *_ASSET_RESERVES))
    if all("investment.target" in side.origin.defaults for side in (portfolio, second)):
        moved = _with_keys(_taken(moved, second, "target_weights"), second, "investment", "target")
    return _with_keys(moved, second, "company", *_ASSET_RESERVES, *_CAPITAL)


def _without_net_inflow(portfolio: Portfolio, second: Portfolio) -> Portfolio:
    """Scale the second assets to the first provisions, so that book net assets are the second's.

    Between two dates, premiums and benefits move both sides of the balance sheet. They belong to
    the step of the liabilities, and would otherwise show as a large gain and an equal loss.
    """
    mixed, wanted = (prepare(one, today(one)).book_net_assets for one in (portfolio, second))
    held = float(portfolio.assets.book_value.sum())
    if min(held, held + wanted - mixed) <= 0.0:
        raise ProjectionError("B's assets cannot be scaled to A's provisions")
    factors = np.full(len(portfolio.assets), 1.0 + (wanted - mixed) / held)
    return replace(portfolio, assets=portfolio.assets.scaled(factors))


def _with_liabilities(portfolio: Portfolio, second: Portfolio) -> Portfolio:
    moved = _taken(portfolio, second, *_CONTRACTS, "cashflows", "reinsurers")
    for table, (_, assumptions) in _CONTRACTS.items():
        if _same_contracts(portfolio, second, table):
            contracts: Any = _taken(getattr(second, table), getattr(portfolio, table), *assumptions)
            moved = replace(moved, **{table: contracts})
    moved = replace(moved, books=_taken(moved.books, second.books, *_LIABILITY_BOOKS))
    moved = _with_keys(moved, second, "company", *_LIABILITY_BOOKS, *_VOLUMES)
    return _with_default_rates(_with_settings(moved, second, "valuation_date"), second)


def _same_contracts(first: Portfolio, second: Portfolio, table: str) -> bool:
    old, new = getattr(first, table), getattr(second, table)
    return first.settings.valuation_date == second.settings.valuation_date and all(
        np.array_equal(getattr(old, name), getattr(new, name)) for name in _CONTRACTS[table][0]
    )


def _at_prices_of(first: Portfolio, second: Portfolio) -> tuple[Assets, Derivatives]:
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
