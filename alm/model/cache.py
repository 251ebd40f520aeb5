"""Remembering what was worked out from a portfolio's parts.

Portfolios are frozen, so a part that a shock left alone is the very same object.
"""

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Latest(threading.local, Generic[Value]):
    """Each thread's few latest results."""

    def __init__(self, size: int = 3) -> None:
        self._size = size
        self._known: dict[Hashable, tuple[Sequence[object], Value]] = {}

    def get(self, same: Sequence[object], equal: Hashable, compute: Callable[[], Value]) -> Value:
        """`same` are compared by identity, and `equal` by value."""
        key = *map(id, same), equal
        entry = self._known.pop(key, None) or (same, compute())  # holding them keeps the ids unique
        self._known[key] = entry
        if len(self._known) > self._size:
            del self._known[next(iter(self._known))]
        return entry[1]
