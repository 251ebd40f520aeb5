"""Reading a number as people write it: with a point or a comma, gaps, signs and brackets."""

import math
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import TypeVar

import numpy as np

from alm.arrays import Floats
from alm.model import cells
from alm.model.cells import Cell, Percentage

Value = TypeVar("Value")

_MONEY = re.compile(r"[€$£]|\bEUR\b|(?<=\d)EUR$|^EUR(?=\d)", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"-?\d{1,15}(\.(\d\d?|\d{4,}))?", re.ASCII)
_BARE_NUMBER = re.compile(r"-?\d[\d.,' \u00a0\u202f]*([eE][-+]?\d+)?", re.ASCII)
_DIGITS_AS_ONES = bytes.maketrans(b"23456789", b"11111111")
_GAPS = " '\u2019"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands}{_GAPS}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<whole>{whole})?(?:[{decimal}](?P<fraction>\d*))?(?:[eE](?P<power>[-+]?\d{{1,3}}))?",
        re.ASCII,
    )


_NUMBERS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


@lru_cache(maxsize=65536)
def number_readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text allows.

    >>> number_readings("1,234"), number_readings("(1 234,5 €)"), number_readings("2.5%")
    ({'point': 1234.0, 'comma': 1.234}, {'comma': -1234.5}, {'point': 0.025})
    """
    if match := _PLAIN_NUMBER.fullmatch(text):  # most cells, and much quicker
        return {"point": float(text)} if match[1] else dict.fromkeys(_NUMBERS, float(text))
    text = re.sub(r"[\u00a0\u202f\u2009]", " ", text)
    text = re.sub(r"[\u2212\u2013]", "-", _MONEY.sub("", text)).strip().removeprefix("'")
    negative = text.startswith("(") and text.endswith(")")
    if negative:
        text = text[1:-1].strip()
    elif text.startswith(("-", "+")):
        negative, text = text[0] == "-", text[1:].strip()
    elif text.endswith("-"):
        negative, text = True, text[:-1].strip()
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    readings = {}
    for mark, pattern in _NUMBERS.items():
        match = pattern.fullmatch(text)
        if match and (match["whole"] or match["fraction"]):
            if match["gap"] and (percent or match["power"]):
                continue
            digits = re.sub(r"\D", "", match["whole"] or "0")
            power = int(match["power"] or 0) - 2 * percent
            value = float(f"{'-' * negative}{digits}.{match['fraction'] or 0}e{power}")
            readings[mark] = Percentage(value) if percent else value
    return readings


def one_reading(
    readings: Mapping[str, Value], convention: str | None, text: str, setting: str
) -> Value:
    """That of the column's convention, or else the only one. Two are never chosen between."""
    if convention is not None and convention in readings:
        return readings[convention]
    values = list(dict.fromkeys(readings.values()))
    if len(values) == 1:
        return values[0]
    raise ValueError(
        f"{text!r} could be {values[0]} or {values[1]}; "
        f"say which with the setting files.{setting} ({' or '.join(readings)})"
    )


def is_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(number_readings(cell)))


def read_number(cell: Cell, decimal: str | None) -> float:
    if isinstance(cell, str) and (readings := number_readings(cell)):
        cell = one_reading(readings, decimal, cell, "decimal")
    if not isinstance(cell, float) or not math.isfinite(cell):
        raise ValueError(f"{cells.text(cell)!r} is not a number")
    return cell


def read_rate(cell: Cell, decimal: str | None) -> float:
    """
    >>> read_rate("75 bp", None)
    0.0075
    """
    if isinstance(cell, str) and (points := re.fullmatch(r"(.+?) ?(bps?|pb)", cell.lower())):
        return Percentage(read_number(points[1], decimal) / 10_000.0)
    return read_number(cell, decimal)


def shapes_of(texts: Collection[str]) -> set[str]:
    """With every digit but 0 as 1. A million numbers have few shapes, which read as they do.

    >>> sorted(shapes_of(["12.5", "37.8", "0,25"]))
    ['0,11', '11.1']
    """
    joined = "\0".join(texts).encode(errors="replace").translate(_DIGITS_AS_ONES)
    return set(joined.decode().split("\0")) if texts else set()


def read_numbers(texts: list[str], shapes: set[str], decimal: str | None) -> Floats | None:
    """All at once, if they are bare numbers that leave no doubt; or else None."""
    if not all(map(_BARE_NUMBER.fullmatch, shapes)):
        return None
    for mark, sign in (("point", "."), ("comma", ",")):
        each = map(number_readings, shapes)
        if all(mark in one and (decimal == mark or len(set(one.values())) == 1) for one in each):
            joined = "\0".join(texts)
            for gap in set("".join(shapes)) - set(f"01eE+-{sign}"):
                joined = joined.replace(gap, "")
            bare = joined.replace(sign, ".").split("\0")
            return np.array(list(map(float, bare))) if len(bare) == len(texts) else None
    return None
