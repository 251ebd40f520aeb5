"""The one cache: remembering what was worked out from a portfolio, or from some of its parts.

Portfolios are frozen, so a part that a shock left alone is the very same object.
"""

import functools
import threading
from collections.abc import Callable, Hashable, MutableMapping, Sequence
from typing import Any, ParamSpec, TypeVar
from weakref import WeakValueDictionary

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")


class Cache:
    """The `size` values last asked for; with no size, those that are still in use elsewhere.

    Threads that want the same value wait for the first.

    >>> cache, rates = Cache(size=2), [0.02, 0.03]
    >>> first = cache.get(lambda: sorted(rates), same=[rates])
    >>> cache.get(list, same=[rates]) is first, cache.get(list, same=[rates.copy()])
    (True, [])
    """

    def __init__(self, size: int | None) -> None:
        self._size, self._lock = size, threading.Lock()
        self._values: MutableMapping[Hashable, Any] = {} if size else WeakValueDictionary()
        self._computing: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()

    def get(
        self, compute: Callable[[], Value], *, same: Sequence[object] = (), equal: Hashable = ()
    ) -> Value:
        """What `compute` depends on is either the `same` objects, or `equal` in value."""
        key = _Key(tuple(map(id, same)), equal, same)
        with self._lock:
            value: Value | None = self._values.pop(key, None)
            if value is not None:
                self._values[key] = value
                return value
            computing = self._computing.setdefault(key, threading.Lock())
            self._make_room()  # first, since values can be large
        with computing:
            if (value := self._values.get(key)) is None:
                value = compute()
                with self._lock:
                    self._make_room()
                    self._values[key] = value
        return value

    def _make_room(self) -> None:
        while self._size and len(self._values) >= self._size:
            del self._values[next(iter(self._values))]


class _Key(tuple[Hashable, ...]):
    """It holds on to the objects, so that their ids are not given to others."""

    def __new__(cls, ids: tuple[int, ...], equal: Hashable, objects: Sequence[object]) -> "_Key":
        key = super().__new__(cls, (ids, equal))
        key.__dict__["objects"] = objects
        return key


class ThreadCache(threading.local, Cache):
    """One for each thread, where each works on a portfolio of its own."""


def cached(size: int) -> Callable[[Callable[Arguments, Value]], Callable[Arguments, Value]]:
    """For a function of portfolios, of their parts, and of plain values."""

    def decorate(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        cache = Cache(size)

        @functools.wraps(function)
        def remembered(*values: Arguments.args, **named: Arguments.kwargs) -> Value:
            return cache.get(lambda: function(*values, **named), equal=(values, *named.items()))

        return remembered

    return decorate
