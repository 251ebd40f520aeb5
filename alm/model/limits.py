"""What an input may not be: too large, or of a kind that the rules here cannot charge.

Each size is checked before the work that it guards. What is not covered is refused by name, and
never given a charge of zero.
"""

import re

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


_NOT_COVERED = {
    r"securiti[sz]ation|titrisation|^(abs|mbs|rmbs|cmbs|clo|cdo)$": "securitisations",
    r"credit_derivative|^cds$": "credit derivatives",
    r"infrastructure_(debt|bond|loan)": "infrastructure debt",
    r"ring_?fenc|^canton": "ring-fenced funds",
    r"matching_adj|ajustement_egalisateur": "the matching adjustment",
    r"transitional|transitoire": "transitional measures",
    r"undertaking_specific|^usp$": "undertaking-specific parameters",
}


def not_covered(name: str) -> str | None:
    """The reason to refuse a class, column, setting or file with this name, if there is one.

    >>> not_covered("market.matching_adjustment")
    'almsim does not cover the matching adjustment'
    """
    words = re.sub(r"[\s-]+", "_", name.strip().lower())
    for pattern, subject in _NOT_COVERED.items():
        if re.search(pattern, words):
            return f"almsim does not cover {subject}"
    return None
