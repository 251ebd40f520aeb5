"""Phrases that several refusals share."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    matches = get_close_matches(name, list(known), n=1, cutoff=cutoff)
    return matches[0] if matches else None


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """
    >>> unknown("asset class", "equty", ["equity", "cash"])
    "unknown asset class 'equty'; did you mean 'equity'?"
    """
    names = list(known)
    if match := nearest(name, names):
        return f"unknown {kind} {name!r}; did you mean {match!r}?"
    return f"unknown {kind} {name!r}; choose from: {some(names, 30) or 'none are defined'}"


def some(names: Iterable[object], most: int = 5) -> str:
    """
    >>> some("abcdefg")
    'a, b, c, d, e and 2 more'
    """
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
