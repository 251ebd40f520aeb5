"""Compiling the engine once, and never running a stale copy."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import event

from alm.engine.kernel.year import project_paths
from alm.model.compiled import OPTIONS

COMPILED_SOURCES = (
    "alm/engine/kernel/*.py",
    "alm/model/assets.py",
    "alm/model/compiled.py",
    "alm/model/schedules.py",
    "alm/products/annuities/flows.py",
    "alm/regimes/french/legal_minimum.py",
    "alm/regimes/french/reserves.py",
    "liabilities/indexation.py",
    "liabilities/timing.py",
)
"""Every file that holds a compiled step, or a type or constant that one uses."""
_ROOT = Path(__file__).parents[3]


def compiled_sources() -> list[Path]:
    return [source for pattern in COMPILED_SOURCES for source in sorted(_ROOT.glob(pattern))]


def source_fingerprint() -> str:
    contents = b"".join(source.read_bytes() for source in compiled_sources())
    return hashlib.sha256(contents).hexdigest()[:16]


@cache
def kernel() -> Callable[..., None]:
    """`project_paths`, compiled or read from numba's cache.

    That cache watches only the file of the outermost function, and names its files after that
    function. With a fingerprint of all the source in the name, any change compiles afresh.
    """
    function = FunctionType(project_paths.__code__, project_paths.__globals__)
    function.__qualname__ = f"project_paths_{source_fingerprint()}"
    try:
        compiled: Callable[..., None] = numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # numba found no folder to write to, so each process compiles for itself
        compiled = numba.njit(**OPTIONS)(function)
    return compiled


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if numba starts compiling inside the block."""
    announce_once = cache(announce)

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            announce_once()

        def on_end(self, _: Any) -> None:
            return

    with event.install_listener("numba:compile", Listener()):
        yield
