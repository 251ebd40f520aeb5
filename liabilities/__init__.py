"""Insurance liabilities: mortality, savings contracts, annuities and non-life claims reserves."""

from liabilities.lee_carter import LeeCarter
from liabilities.mortality import MortalityTable, french_table
from liabilities.reserving.estimate import estimate_reserve
from liabilities.reserving.reserve import Reserve
from liabilities.reserving.triangle import ReservingError, Triangle

__all__ = [
    "LeeCarter",
    "MortalityTable",
    "Reserve",
    "ReservingError",
    "Triangle",
    "estimate_reserve",
    "french_table",
]
