"""Laying arrays out so that the vector loops run at full speed."""

import threading
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

CACHE_LINE_BYTES = 64

Arrays = TypeVar("Arrays")


def aligned_copy(arrays: Arrays) -> Arrays:
    """A copy of nested named tuples, in which every array starts on a cache line."""
    if isinstance(arrays, tuple):
        return type(arrays)(*map(aligned_copy, arrays))
    if not isinstance(arrays, np.ndarray):
        return arrays
    room = np.empty(arrays.nbytes + CACHE_LINE_BYTES, dtype=np.uint8)
    start = -room.__array_interface__["data"][0] % CACHE_LINE_BYTES
    copy: Any = np.ndarray(arrays.shape, arrays.dtype, room, start)
    copy[...] = arrays
    result: Arrays = copy
    return result


class Scratch(threading.local):
    """Memory that each thread uses again and again, since fresh pages are slow to come by."""

    def __init__(self) -> None:
        self._rooms: dict[str, NDArray[np.uint8]] = {}

    def zeros(self, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        """Valid until this thread asks for `name` again."""
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        if name not in self._rooms or self._rooms[name].size < size:
            self._rooms[name] = np.empty(size, dtype=np.uint8)
        self._rooms[name][:size] = 0
        return np.ndarray(shape, dtype, self._rooms[name])
