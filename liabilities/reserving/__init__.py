"""Non-life claims reserves from a development triangle."""

from liabilities.reserving.errors import ReservingError
from liabilities.reserving.estimate import estimate_reserve
from liabilities.reserving.reserve import Reserve
from liabilities.reserving.run_off import RunOff, simulate_run_off
from liabilities.reserving.triangle import Triangle

__all__ = [
    "Reserve",
    "ReservingError",
    "RunOff",
    "Triangle",
    "estimate_reserve",
    "simulate_run_off",
]
