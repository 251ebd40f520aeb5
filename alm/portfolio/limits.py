"""How large an input may be. Each limit is checked before the work that it guards."""

MOST_FILE_BYTES = 500_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 100_000_000
MOST_BOND_PAYMENTS = 50_000_000
"""Asset lines, times the payments of the line that has the most."""
MOST_POINT_BATCHES = 32_000_000
"""Savings model points, times batches: each has its own estimate in each batch."""


def past(count: int, things: str, limit: int) -> str:
    """
    >>> past(2500, "rows", 2000)
    'has 2,500 rows, which is past the limit of 2,000'
    """
    return f"has {count:,} {things}, which is past the limit of {limit:,}"
