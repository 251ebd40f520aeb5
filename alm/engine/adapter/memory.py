"""Laying arrays out so that the vector loops run at full speed."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

CACHE_LINE_BYTES = 64
SHORT_ARRAY = 128
"""Aligning an array shorter than this costs more than it saves."""

Arrays = TypeVar("Arrays")


def aligned_copy(arrays: Arrays, *, sharing: bool = False) -> Arrays:
    """A copy of nested named tuples, in which every long array starts on a cache line.

    With `sharing`, for arrays that are only read, those that already do are not copied.
    """
    if isinstance(arrays, tuple):
        return type(arrays)(*[aligned_copy(one, sharing=sharing) for one in arrays])
    if not isinstance(arrays, np.ndarray):
        return arrays
    if arrays.size < SHORT_ARRAY:
        return arrays if sharing and arrays.flags.carray else arrays.copy()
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
