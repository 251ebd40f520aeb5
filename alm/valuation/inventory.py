"""What a portfolio holds, to tick off against its sources before any run."""

from collections.abc import Iterator

import numpy as np

from alm.model.assessment import added
from alm.model.assets import AssetClass, Heading
from alm.model.interfaces import Subject
from alm.model.other_items import ItemKind
from alm.model.portfolio import Portfolio
from alm.model.result import Result, Row, describe_run


def inventory(portfolio: Portfolio) -> Result:
    assets, subjects = portfolio.assets, portfolio.subjects(Subject)
    columns = {
        ("assets", "market_value"): assets.market_value,
        ("assets", "book_value"): assets.book_value,
        **{key: values for subject in subjects for key, values in subject.totals().items()},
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
    values |= added(instrument.holdings() for instrument in portfolio.fund.instruments)
    values["unit_linked"] = portfolio.value_of_units
    values |= {str(kind): items.total(kind) for kind in ItemKind}
    return [{"item": item, "value": value} for item, value in values.items()]


def asset_mix(portfolio: Portfolio) -> list[Row]:
    """The classes that are rebalanced: neither derivatives nor the units of contracts."""
    assets, targets = portfolio.assets, portfolio.fund.rules.target_weights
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


PLAUSIBLE_COVER = (0.8, 4.0)
"""Assets over liabilities."""


def doubts(portfolio: Portfolio) -> list[str]:
    """What is possible but unlikely. These are rough sums, which need no projection."""
    own = (doubt for one in portfolio.subjects(Subject) for doubt in one.doubts(portfolio))
    return [*_on_cover(portfolio), *own]


def _on_cover(portfolio: Portfolio) -> Iterator[str]:
    assets, liabilities = portfolio.market_value, portfolio.rough_liabilities
    low, high = PLAUSIBLE_COVER
    if liabilities <= 0.0:
        yield f"There are assets of {assets:,.0f}, but no liabilities. Is a table missing?"
    elif not low <= assets / liabilities <= high:
        yield (
            f"Assets of {assets:,.0f} are {assets / liabilities:,.2f} times the liabilities, of "
            f"about {liabilities:,.0f}. Check that every table is there, and in the same unit."
        )
