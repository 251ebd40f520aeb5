"""Insurance liabilities: mortality tables, savings, annuities and non-life claims reserves."""

from liabilities.mortality import MortalityTable, french_table
from liabilities.reserving import Reserve, ReservingError, Triangle, estimate_reserve

__all__ = [
    "MortalityTable",
    "Reserve",
    "ReservingError",
    "Triangle",
    "estimate_reserve",
    "french_table",
]
