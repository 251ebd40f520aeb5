"""The lines that the French reserves add to the accounts of a business plan."""

from alm.model.figure import Figure, Sign, Statement

FIGURES = (
    Figure(
        "capitalised_gains",
        "Capitalisation reserve",
        "Gains on sales of bonds that go to that reserve, outside the result",
        sign=Sign.INCOME,
        table="years",
        statement=Statement.INCOME_STATEMENT,
    ),
    Figure(
        "liquidity_risk_reserve",
        "Liquidity-risk reserve",
        "The reserve against a net unrealised loss on assets other than bonds",
        sign=Sign.LIABILITY,
        table="years",
        statement=Statement.BOOK_BALANCE_SHEET,
    ),
)
