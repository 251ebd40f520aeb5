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
from alm.assets.revaluation import on_market
from alm.engine.adapter import prepare
from alm.model.assets import AssetClass, Assets
from alm.model.interfaces import Product
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.products.savings.contracts import Savings
from alm.products.savings.table import expected_rate, usual_credited_rates
from alm.simulation import today
from alm.studies.trades import discounted_flows, market_spreads

Part = TypeVar("Part")
_CAPITAL = ("foreseeable_dividends", "share_capital")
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
        old.name
        for old, new in zip(first.products, second.products, strict=True)
        if old.name in _CONTRACTS and len(old) and len(new)
        if not (_same_date(first, second) and _same_contracts(old, new))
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
    given = getattr(source.settings, section)
    return portfolio.with_section(section, **{name: getattr(given, name) for name in names})


def _with_market(first: Portfolio, second: Portfolio) -> Portfolio:
    """Nothing ages: bonds keep their remaining terms, and policyholders their ages.

    The rules come with the market, since they shape the curve.
    """
    assets, derivatives = _at_prices_of(first, second)
    books = _taken(first.books, second.books, "smoothed_inflation")
    moved = replace(first.with_parts(assets, derivatives), books=books)
    moved = _taken(moved, second, "market", "rules", "quotes")
    moved = _with_settings(moved, second, "market", "esg", "calibration", "rules")
    return _with_default_rates(moved, first)


def _with_default_rates(portfolio: Portfolio, source: Portfolio) -> Portfolio:
    """Last year's credited rate defaults to the rate expected today, so it follows that rate.

    The savings are those of `source`.
    """
    if "savings.credited_rate" not in source.origin.defaults:
        return portfolio
    savings = Savings.of(portfolio)

    def default_rates(insurer: Portfolio) -> Floats:
        expected = expected_rate(insurer.settings, insurer.market)
        return usual_credited_rates(savings.guaranteed_rate, savings.profit_share, expected)

    old, new = default_rates(source), default_rates(portfolio)
    rates = np.where(savings.credited_rate == old, new, savings.credited_rate)
    return portfolio.with_parts(replace(savings, credited_rate=rates))


def _with_assets(portfolio: Portfolio, second: Portfolio) -> Portfolio:
    """A target allocation that is just the opening one comes with the assets."""
    regime = portfolio.fund.regime
    moved = _taken(portfolio, second, "other_items").with_fund(
        assets=second.assets,
        instruments=second.fund.instruments,
        regime=_taken(regime, second.fund.regime, *regime.asset_reserves),
    )
    if all("investment.target" in side.origin.defaults for side in (portfolio, second)):
        moved = _with_keys(moved.with_parts(second.fund.rules), second, "investment", "target")
    return _with_keys(moved, second, "company", *regime.asset_reserves, *_CAPITAL)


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
    return portfolio.with_parts(portfolio.assets.scaled(factors))


def _with_liabilities(portfolio: Portfolio, second: Portfolio) -> Portfolio:
    """The assets' reserves are those of `second` already."""
    regime = second.fund.regime
    moved = _taken(portfolio, second, "reinsurers").with_fund(
        liabilities=second.products, regime=regime
    )
    for old, new in zip(portfolio.products, second.products, strict=True):
        if old.name in _CONTRACTS and _same_date(portfolio, second) and _same_contracts(old, new):
            moved = moved.with_parts(_taken(new.contracts, old.contracts, *_CONTRACTS[old.name][1]))
    moved = replace(moved, books=_taken(moved.books, second.books, "tax_losses"))
    moved = _with_keys(moved, second, "company", *vars(regime), "tax_losses", *_VOLUMES)
    return _with_default_rates(_with_settings(moved, second, "valuation_date"), second)


def _same_date(first: Portfolio, second: Portfolio) -> bool:
    return first.settings.valuation_date == second.settings.valuation_date


def _same_contracts(old: Product[Any], new: Product[Any]) -> bool:
    return all(
        np.array_equal(getattr(old.contracts, name), getattr(new.contracts, name))
        for name in _CONTRACTS[old.name][0]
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
    derivatives, later = Derivatives.of(moved), Derivatives.of(second)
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
