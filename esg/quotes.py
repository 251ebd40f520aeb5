"""Option quotes as arrays, and their reading from tables with the columns of a portfolio's files.

Dates are whole years. A table is a data frame, or a mapping from a column's name to its values, in
which a single value serves every row.
"""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Floats, Integers
from esg.curves import Curve
from esg.options import (
    OptionKind,
    forward_swaps,
    strip_caplets,
)

FURTHEST_YEARS = 100


class Table(Protocol):
    def __iter__(self) -> Iterator[Any]: ...

    def __getitem__(self, column: str, /) -> Any: ...


class SwaptionQuotes(NamedTuple):
    expiries: Integers
    tenors: Integers
    strike_offsets: Floats  # from the forward swap rate
    volatilities: Floats
    weights: Floats

    def strikes(self, curve: Curve) -> Floats:
        return forward_swaps(curve, self.expiries, self.tenors)[1] + self.strike_offsets

    def columns(self) -> dict[str, Any]:
        """Those that tell the quotes apart."""
        return {"expiry": self.expiries, "tenor": self.tenors, "strike_offset": self.strike_offsets}


class CapQuotes(NamedTuple):
    maturities: Integers
    strikes: Floats
    volatilities: Floats  # flat
    weights: Floats

    def caplets(self, curve: Curve) -> SwaptionQuotes:
        """Stripped at each strike. A cap's weight is shared among the caplets that it adds."""
        parts = []
        for strike in np.unique(self.strikes):
            caps = np.flatnonzero(self.strikes == strike)
            caps = caps[np.argsort(self.maturities[caps])]
            volatilities = strip_caplets(
                curve, self.maturities[caps], strike, self.volatilities[caps]
            )
            expiries, added = (
                np.arange(1, volatilities.size + 1),
                np.diff(self.maturities[caps], prepend=1),
            )
            tenors = np.ones_like(expiries)
            offsets = strike - forward_swaps(curve, expiries, tenors)[1]
            weights = np.repeat(self.weights[caps] / added, added)
            parts.append((expiries, tenors, offsets, volatilities, weights))
        return SwaptionQuotes(*map(np.concatenate, zip(*parts, strict=True)))


class InflationQuotes(NamedTuple):
    maturities: Integers
    strikes: Floats
    kinds: Integers  # of `OptionKind`
    year_on_year: NDArray[np.bool_]
    prices: Floats  # for 1 of notional
    weights: Floats


class EquityQuotes(NamedTuple):
    maturities: Integers
    strikes: Floats  # over the forward
    volatilities: Floats
    weights: Floats


class _Number(NamedTuple):
    """Bounds that are integers ask for whole years."""

    lowest: float
    highest: float
    default: float | None = None

    def read(self, cell: object) -> float:
        is_years = isinstance(self.lowest, int)
        value = float(cell) if isinstance(cell, Real) else math.nan
        is_number = value.is_integer() if is_years else math.isfinite(value)
        if is_number and self.lowest <= value <= self.highest:
            return int(value) if is_years else value
        kind = "a whole number of years" if is_years else "a decimal"
        end = "on" if self.highest == math.inf else f"to {self.highest:g}"
        raise ValueError(f"must be {kind} from {self.lowest:g} {end}")


class _Word(NamedTuple):
    meanings: Mapping[str, int]
    default: None = None

    def read(self, cell: object) -> int:
        if str(cell) not in self.meanings:
            raise ValueError(f"must be {' or '.join(self.meanings)}")
        return self.meanings[str(cell)]


_YEARS, _STRIKE, _NORMAL = _Number(1, FURTHEST_YEARS), _Number(-0.1, 1.0), _Number(1e-6, 0.05)
_WEIGHT = _Number(0.0, math.inf, default=1.0)


def read_swaptions(table: Table) -> SwaptionQuotes:
    offset = _STRIKE._replace(default=0.0)
    layout = {"expiry": _YEARS, "tenor": _YEARS, "strike_offset": offset, "volatility": _NORMAL}
    quotes = SwaptionQuotes(*_read("swaptions", table, layout))
    if (last := (quotes.expiries + quotes.tenors).max()) > FURTHEST_YEARS:
        raise ValueError(f"swaptions must end within {FURTHEST_YEARS} years, got {last}")
    return quotes


def read_caps(table: Table) -> CapQuotes:
    layout = {"maturity": _YEARS._replace(lowest=2), "strike": _STRIKE, "volatility": _NORMAL}
    quotes = CapQuotes(*_read("caps", table, layout))
    if len(set(zip(quotes.maturities, quotes.strikes, strict=True))) < quotes.strikes.size:
        raise ValueError("caps has a maturity that is quoted twice at one strike")
    return quotes


def read_inflation_options(table: Table) -> InflationQuotes:
    kind = _Word({"cap": OptionKind.CALL, "floor": OptionKind.PUT})
    style = _Word({"zero_coupon": False, "year_on_year": True})
    layout = {"maturity": _YEARS, "strike": _STRIKE, "kind": kind, "style": style}
    quotes = InflationQuotes(
        *_read("inflation_options", table, {**layout, "price": _Number(0.0, 2.0)})
    )
    if not quotes.prices.any():
        raise ValueError("inflation_options has no price above zero")
    return quotes


def read_equity_options(table: Table) -> EquityQuotes:
    strike, volatility = _Number(0.2, 3.0, default=1.0), _Number(0.001, 1.0)
    layout = {"maturity": _YEARS, "strike": strike, "volatility": volatility}
    return EquityQuotes(*_read("equity_options", table, layout))


def _read(name: str, table: Table, columns: Mapping[str, Any]) -> list[Any]:
    """The columns in order, then the weights. A quote with no weight is left out."""
    layout: dict[str, _Number | _Word] = {**columns, "weight": _WEIGHT}
    if not hasattr(table, "keys"):
        raise ValueError(f"{name} must be a data frame or a mapping of columns")
    if set(getattr(getattr(table, "index", None), "names", ())) & set(layout):
        table = table.reset_index()  # type: ignore[attr-defined]
    labels = {tuple(table[one].keys()) for one in table if hasattr(table[one], "keys")}
    if len(labels) > 1:
        raise ValueError(f"the columns of {name} have different indexes: make them one data frame")
    if unknown := [repr(column) for column in table if column not in layout]:
        raise ValueError(f"{name} has no column {', '.join(unknown)}; it has {', '.join(layout)}")
    cells = {column: kind.default for column, kind in layout.items() if kind.default is not None}
    cells |= {column: table[column] for column in table}
    if missing := [column for column in layout if column not in cells]:
        raise ValueError(f"{name} lacks the columns {', '.join(missing)}")
    arrays = {column: np.array(cells[column], dtype=object) for column in layout}
    shapes = {column: values.shape for column, values in arrays.items() if values.ndim}
    shape = next(iter(shapes.values()), (1,))
    if len(shape) > 1 or set(shapes.values()) - {shape}:
        raise ValueError(f"the columns of {name} must be lists of one length, got {shapes}")
    rows, problems = getattr(table, "index", range(shape[0])), []
    found: dict[str, list[float]] = {column: [] for column in layout}
    for column, kind in layout.items():
        for row, cell in zip(rows, np.broadcast_to(arrays[column], shape), strict=True):
            try:
                found[column].append(kind.read(cell))
            except ValueError as error:
                problems.append(f"{name}, row {row}, {column}: {error}, got {cell!r}")
    if problems:
        raise ValueError("\n".join(problems))
    if not (kept := np.array(found["weight"]) > 0.0).any():
        raise ValueError(f"{name} has no quote with a weight")
    return [np.array(values)[kept] for values in found.values()]
