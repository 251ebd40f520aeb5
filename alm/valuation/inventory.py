"""What a portfolio holds, to tick off against its sources before any run."""

import numpy as np

from alm.model.assets import AssetClass, Heading
from alm.model.other_items import ItemKind
from alm.model.portfolio import Portfolio
from alm.model.result import Result, Row, describe_run
from alm.valuation.plausibility import doubts


def inventory(portfolio: Portfolio) -> Result:
    assets, savings = portfolio.assets, portfolio.savings
    annuities, members, nonlife = (
        portfolio.annuities,
        portfolio.annuities.members,
        portfolio.nonlife,
    )
    columns = {
        ("assets", "market_value"): assets.market_value,
        ("assets", "book_value"): assets.book_value,
        ("derivatives", "market_value"): portfolio.derivatives.market_value,
        ("savings", "reserve"): savings.euro.reserve,
        ("savings", "unit_linked_reserve"): savings.unit_linked.reserve,
        ("annuities", "amount"): annuities.amount[members.model_point] * members.share,
        ("nonlife", "claims to pay"): nonlife.claims.sum(axis=1),
        ("nonlife", "earned_premiums"): nonlife.earned_premiums,
        ("cashflows", "amount"): portfolio.cashflows.amount,
        ("other_items", "value"): portfolio.other_items.value,
    }
    totals: list[Row] = [
        {"table": table, "column": column, "rows": values.size, "total": float(values.sum())}
        for (table, column), values in columns.items()
    ]
    return Result(
        figures={
            "assets.market_value": portfolio.market_value,
            "assets.book_value": portfolio.book_value,
        },
        warnings=[*portfolio.origin.warnings, *doubts(portfolio)],
        run=describe_run(portfolio),
        _rows={"totals": totals, "holdings": holdings(portfolio)},
    )


def holdings(portfolio: Portfolio) -> list[Row]:
    """Values by the headings of the Solvency II balance sheet. Debts are positive too."""
    assets, items = portfolio.assets, portfolio.other_items
    overdrawn = (assets.market_value < 0.0) & (assets.heading != Heading.FUNDS)
    held = np.where(overdrawn, 0.0, assets.market_value)
    values = {str(heading): float(held[assets.heading == heading].sum()) for heading in Heading}
    values["overdrafts"] = float(np.abs(assets.market_value[overdrawn]).sum())
    derivatives = portfolio.derivatives.market_value
    values["derivative_assets"] = float(np.maximum(derivatives, 0.0).sum())
    values["derivative_liabilities"] = float(np.maximum(-derivatives, 0.0).sum())
    values["unit_linked"] = float(portfolio.savings.unit_linked.reserve.sum())
    values |= {str(kind): items.total(kind) for kind in ItemKind}
    return [{"item": item, "value": value} for item, value in values.items()]


def asset_mix(portfolio: Portfolio) -> list[Row]:
    """The classes that are rebalanced: neither derivatives nor the units of contracts."""
    assets, targets = portfolio.assets, portfolio.target_weights
    market, book = assets.by_class(assets.market_value), assets.by_class(assets.book_value)
    return [
        {
            "class": kind.label,
            "market_value": float(market[kind]),
            "book_value": float(book[kind]),
            "share": float(market[kind] / market.sum()) if market.sum() > 0.0 else None,
            "first_target": float(targets[0, kind]),
            "last_target": float(targets[-1, kind]),
        }
        for kind in AssetClass
        if market[kind] or book[kind] or targets[:, kind].any()
    ]
