"""The kinds of value that a column can hold. Each turns a cell into a value, or says why not.

How numbers and dates are written is the reader's business (alm/io/tables), which hands each kind
the `Conventions` of its column.
"""

import datetime
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Protocol, Self

from alm.model.problems import unknown
from alm.model.settings.values import check_rate


class Percentage(float):
    """A number that its author marked as a percentage; 2% is held as 0.02."""


class Unreadable(NamedTuple):
    reason: str


Cell = str | float | bool | datetime.date | Unreadable | None


class Conventions(Hashable, Protocol):
    """How a column writes numbers and dates. A cell that is none raises a `ValueError`."""

    def is_number(self, cell: Cell) -> bool: ...

    def number(self, cell: Cell) -> float: ...

    def rate(self, cell: Cell) -> float:
        """A number, or one of basis points."""

    def years(self, cell: Cell) -> float:
        """A number, or a term such as 10Y or 6M."""

    def date(self, cell: Cell) -> datetime.date | None:
        """None if the cell is not written as one."""


Kind = Callable[[Cell, Conventions], Any]


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, without accents, and with one underscore between words.

    >>> plain(" Valeur de Marché ")
    'valeur_de_marche'
    >>> plain("Ζημιές 2020")
    'ζημιες_2020'
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).replace("\u2019", " ")
    bare = re.sub(r"[^\w\x00-\x7f]", "", unicodedata.normalize("NFKD", spaced))
    return "_".join(re.findall(r"[^\W_]+", bare.lower()))


def squeezed(text: str) -> str:
    """What two spellings of one name have in common.

    >>> squeezed("TH 00-02"), squeezed("+")
    ('th0002', '+')
    """
    return plain(text).replace("_", "") or text


def text(cell: Cell, _: Conventions | None = None) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


def number(cell: Cell, conventions: Conventions) -> float:
    return conventions.number(cell)


@dataclass(frozen=True)
class Quantity:
    """An amount, a count or an age."""

    lowest: float = 0.0
    highest: float = 1e18
    whole: bool = False

    def __call__(self, cell: Cell, conventions: Conventions) -> float:
        value = conventions.number(cell)
        if isinstance(value, Percentage):
            raise ValueError(f"{100 * value:g}% is a percentage, but this column is not a rate")
        if value < self.lowest:
            raise ValueError(f"{value:g} must be at least {self.lowest:g}")
        if value > self.highest:
            raise ValueError(f"{value:g} must be at most {self.highest:g}")
        if self.whole and not value.is_integer():
            raise ValueError(f"{value:g} must be a whole number")
        return value


signed = Quantity(lowest=-1e18)


@dataclass(frozen=True)
class Rate:
    """A decimal or a percentage. Above `usual`, only a percent sign shows that it is meant."""

    lowest: float = 0.0
    usual: float = 1.0
    highest: float = 1.0

    def __call__(self, cell: Cell, conventions: Conventions) -> float:
        value = conventions.rate(cell)
        marked = isinstance(value, Percentage)
        highest = self.highest if marked else self.usual
        return float(check_rate(value, self.lowest, highest, percent_sign=marked))


@dataclass(frozen=True)
class NameOrRate:
    rate: Rate

    def __call__(self, cell: Cell, conventions: Conventions) -> str | float:
        return self.rate(cell, conventions) if conventions.is_number(cell) else text(cell)


@dataclass(frozen=True)
class Choice:
    """`spellings` maps every accepted word, in plain form, to its value."""

    what: str
    spellings: Mapping[str, object]

    @classmethod
    def among(cls, what: str, values: Iterable[object]) -> Self:
        """With one spelling for each."""
        return cls(what, {str(value): value for value in values})

    def __call__(self, cell: Cell, conventions: Conventions) -> object:
        word = f"{conventions.number(cell):g}" if conventions.is_number(cell) else plain(str(cell))
        if word not in self.spellings:
            raise ValueError(unknown(self.what, word or text(cell), self.spellings))
        return self.spellings[word]


flag = Choice(
    "truth value",
    dict.fromkeys(("true", "yes", "vrai", "oui", "t", "y", "1"), True)
    | dict.fromkeys(("false", "no", "faux", "non", "f", "n", "0"), False),
)


def term(cell: Cell, conventions: Conventions) -> float:
    return Quantity(highest=150.0)(conventions.years(cell), conventions)


def date(cell: Cell, conventions: Conventions) -> datetime.date:
    if (found := conventions.date(cell)) is None:
        raise ValueError(f"{text(cell)!r} is not a date, such as 2030-12-31")
    return found


def date_or_term(cell: Cell, conventions: Conventions) -> datetime.date | float:
    if (found := conventions.date(cell)) is not None:
        return found
    try:
        return term(cell, conventions)
    except ValueError as error:
        raise ValueError(f"{error}; give years from now, or a date such as 2030-12-31") from None
