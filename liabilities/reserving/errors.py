"""How reserving refuses."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np


class ReservingError(ValueError):
    """The triangle or an option does not allow the method. The message names the cause."""


def listed(names: Iterable[object], most: int = 8) -> str:
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)


@contextmanager
def finite_arithmetic() -> Iterator[None]:
    """Turn an overflow or a 0/0 into a refusal, so that neither can reach a figure."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
            yield
    except FloatingPointError as error:
        raise ReservingError(f"the amounts are too extreme to compute with ({error})") from None
