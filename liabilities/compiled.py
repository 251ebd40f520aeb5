"""The one set of compiler options for every step of the projection."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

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
    """Compile a step on first use. Steps are cached as part of the kernel that calls them."""
    return cast(Step, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(step))
