"""What a portfolio holds, to tick off against its sources before any run."""

from alm.portfolio.portfolio import Portfolio
from alm.valuation.result import Result, Row, describe_run


def inventory(portfolio: Portfolio) -> Result:
    assets, savings = portfolio.assets, portfolio.savings
    columns = {
        ("assets", "market_value"): assets.market_value,
        ("assets", "book_value"): assets.book_value,
        ("savings", "reserve"): savings.euro.reserve,
        ("savings", "unit_linked_reserve"): savings.unit_linked.reserve,
        ("annuities", "amount"): portfolio.annuities.amount,
        ("cashflows", "amount"): portfolio.cashflows.amount,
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
        warnings=list(portfolio.origin.warnings),
        run=describe_run(portfolio),
        _rows={"totals": totals},
    )
