"""Insurance liabilities: mortality, savings contracts, annuities and non-life claims reserves."""

from liabilities.lee_carter import LeeCarter
from liabilities.mortality import MortalityTable, french_table
from liabilities.reserving import Reserve, ReservingError, Triangle, estimate_reserve

__all__ = [
    "LeeCarter",
    "MortalityTable",
    "Reserve",
    "ReservingError",
    "Triangle",
    "estimate_reserve",
    "french_table",
]
