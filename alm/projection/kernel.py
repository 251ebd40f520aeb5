"""Compiling the engine once, and never running a stale copy."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import resources
from types import FunctionType
from typing import Any

import numba
from numba.core import event

from alm.projection.engine import project_paths
from liabilities.compiled import OPTIONS

COMPILED_PACKAGES = ("alm.projection", "alm.assets", "alm.portfolio", "liabilities")
"""Every package that holds a compiled step, or a type or constant that one uses."""


def source_fingerprint() -> str:
    digest = hashlib.sha256()
    for package in COMPILED_PACKAGES:
        for source in sorted(resources.files(package).iterdir(), key=lambda file: file.name):
            if source.name.endswith(".py"):
                digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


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
