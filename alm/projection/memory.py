"""Laying arrays out so that the vector loops run at full speed."""

import math
import threading
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

CACHE_LINE_BYTES = 64

Arrays = TypeVar("Arrays")


def aligned_copy(arrays: Arrays, *, sharing: bool = False) -> Arrays:
    """A copy of nested named tuples, in which every array starts on a cache line.

    With `sharing`, for arrays that are only read, those that already do are not copied.
    """
    if isinstance(arrays, tuple):
        return type(arrays)(*(aligned_copy(one, sharing=sharing) for one in arrays))
    if not isinstance(arrays, np.ndarray):
        return arrays
    if sharing and arrays.flags.carray and arrays.ctypes.data % CACHE_LINE_BYTES == 0:
        return arrays
    copy: Any = aligned_empty(arrays.shape, arrays.dtype)
    copy[...] = arrays
    result: Arrays = copy
    return result


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.empty(size + CACHE_LINE_BYTES, dtype=np.uint8)
    return np.ndarray(shape, dtype, room, -room.__array_interface__["data"][0] % CACHE_LINE_BYTES)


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
