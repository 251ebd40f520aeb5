"""The one set of compiler options for every step of the projection."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from alm.arrays import Floats

Step = TypeVar("Step", bound=Callable[..., Any])

OPTIONS = {
    "nogil": True,
    # Division by zero gives infinity, as in NumPy: a check would put a branch in every loop.
    "error_model": "numpy",
    # Sums may be reordered, so that loops vectorise. The order is fixed at compile time, so the
    # digits do not depend on threads. NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    # Steps allocate nothing. Without reference counts, threads do not contend for shared arrays.
    "_nrt": False,
}


def compiled(step: Step) -> Step:
    """Mark a step of the kernel. It can be called from compiled code only.

    Steps are inlined, since passing their named tuples would cost more than their work, and are
    cached as part of the kernel.
    """
    inlined = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Step, numba.njit(**inlined, **OPTIONS)(step))


@compiled
def total(amounts: Floats) -> float:
    """The sum, as a loop that vectorises."""
    result = 0.0
    for position in range(len(amounts)):
        result += amounts[position]
    return result
