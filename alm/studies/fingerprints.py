"""Digests of values and of the code, which are equal in any process for equal content."""

import datetime
import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable

import numpy as np
from pydantic import BaseModel

_PACKAGES = ("alm", "esg", "liabilities", "solvency")
_PLAIN = (str, int, float, Enum, datetime.date, range)
_LIBRARIES = ("numpy", "scipy", "numba")


def fingerprint(*values: object) -> str:
    """Of arrays, dataclasses, settings and plain values. Any other kind is a `TypeError`.

    >>> fingerprint({"a": np.ones(2)}) == fingerprint({"a": np.ones(2)}) != fingerprint([1, 1])
    True
    """
    digest = hashlib.sha256()
    _feed(values, lambda piece: digest.update(len(piece).to_bytes(8, "little") + piece))
    return digest.hexdigest()


def _feed(value: object, add: Callable[[bytes], None]) -> None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, _PLAIN):
        add(repr(value).encode())
    elif isinstance(value, list | tuple):
        add(b"%d items" % len(value))
        for item in value:
            _feed(item, add)
    elif isinstance(value, np.ndarray):
        add(f"{value.dtype.str}{value.shape}".encode())
        if value.dtype == object:
            _feed(value.tolist(), add)
        else:
            add(value.tobytes())
    elif isinstance(value, BaseModel):
        add(value.model_dump_json().encode())
    elif is_dataclass(value):
        add(type(value).__qualname__.encode())
        _feed([getattr(value, field.name) for field in fields(value)], add)
    elif isinstance(value, Mapping):
        _feed(list(value.items()), add)
    elif isinstance(value, set | frozenset):
        _feed(sorted(map(fingerprint, value)), add)
    else:
        raise TypeError(f"{type(value).__qualname__} has no fingerprint")


@cache
def code_fingerprint() -> str:
    """Of almsim's source, whatever its line ends, and of the numerical libraries' versions."""
    digest = hashlib.sha256(" ".join(map(metadata.version, _LIBRARIES)).encode())
    for package in _PACKAGES:
        for source in _sources(resources.files(package)):
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _sources(folder: Traversable) -> Iterator[Traversable]:
    for entry in sorted(folder.iterdir(), key=lambda one: one.name):
        if entry.is_dir():
            yield from _sources(entry)
        elif entry.name.endswith(".py"):
            yield entry
