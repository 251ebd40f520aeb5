"""Option quotes, as long tables or, for swaptions, as a grid of expiries by tenors."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from alm.arrays import Floats, Integers
from alm.io.grids.frames import Frame
from alm.io.grids.grid import Grid, Row, UnreadableFileError, readable
from alm.io.grids.sources import Source, grids_of
from alm.io.tables.columns import Notation
from alm.io.tables.reader import read_grid, read_table, unused_columns
from alm.model import cells
from alm.model.cells import Cell, Choice, Quantity, Rate
from alm.model.market import Quotes
from alm.model.problems import Findings
from alm.model.schema import Column, Schema, Table, repeated
from alm.model.settings.core import FileSettings, Settings
from esg import OptionKind
from esg.quotes import CapQuotes, EquityQuotes, InflationQuotes, SwaptionQuotes

_KINDS = {
    "cap": OptionKind.CALL,
    "c": OptionKind.CALL,
    "floor": OptionKind.PUT,
    "f": OptionKind.PUT,
}
_STYLES = {"zero_coupon": False, "zc": False, "year_on_year": True, "yoy": True, "yy": True}

# fmt: off
_WEIGHT = Column("weight", Quantity(), "In the fit; 0 leaves the quote out.", "1", ("poids",))
_MATURITY = Column("maturity", cells.term, "In years.", aliases=("maturite", "expiry", "term"))
_NORMAL = Column("volatility", Rate(1e-6, usual=0.05, highest=0.05),
                 "Normal (Bachelier): `0.0075`, `0.75%` or `75 bp`.", aliases=("volatilite", "vol"))
_STRIKE = Column("strike", Rate(-0.1, usual=0.2), "A yearly rate.")
_EXPIRY = Column("expiry", cells.term, "In years.", aliases=("maturite", "maturity"))
SWAPTIONS = Schema("swaptions", "Swaptions on annual swaps. A grid with expiries down and tenors "
                   "across serves too, for quotes at the money.", (
    _EXPIRY,
    Column("tenor", cells.term, "In years."),
    _NORMAL,
    Column("strike_offset", Rate(-0.1, usual=0.1), "From the forward swap rate.", "0",
           ("offset",)),
    _WEIGHT,
    Column("date", cells.date_or_term, "For daily surfaces.", "the valuation date"),
))
CAPS = Schema("caps", "Caps on the one-year rate, at a flat volatility.",
              (_MATURITY, _STRIKE, _NORMAL, _WEIGHT))
INFLATION_OPTIONS = Schema("inflation_options", "Inflation caps and floors.", (
    _MATURITY, _STRIKE,
    Column("kind", Choice("kind", _KINDS), "`cap` or `floor`.", aliases=("type",)),
    Column("style", Choice("style", _STYLES), "`zero_coupon` or `year_on_year`."),
    Column("price", Rate(usual=2.0, highest=2.0), "For 1 of notional.", aliases=("prix",)),
    _WEIGHT,
))
EQUITY_OPTIONS = Schema("equity_options", "Implied volatilities of the equity index.", (
    _MATURITY,
    Column("volatility", Rate(0.001), "Black.", aliases=("volatilite", "vol")),
    Column("strike", Rate(0.2, usual=3.0, highest=3.0), "Over the forward.", "1"),
    _WEIGHT,
))
# fmt: on
QUOTE_SCHEMAS = (SWAPTIONS, CAPS, INFLATION_OPTIONS, EQUITY_OPTIONS)


def read_quotes(
    settings: Settings, locate: Callable[[str], Source | None], findings: Findings
) -> Quotes:
    def table(schema: Schema, *terms: str, shortest: int = 1) -> Table | None:
        if (path := locate(f"market.{schema.name}")) is None:
            return None
        return _usable(read_quote_table(path, schema, settings.files, findings), terms, shortest)

    swaptions, caps = table(SWAPTIONS, "expiry", "tenor"), table(CAPS, "maturity", shortest=2)
    inflation, equity = table(INFLATION_OPTIONS, "maturity"), table(EQUITY_OPTIONS, "maturity")
    return Quotes(
        swaptions=None if swaptions is None else _surface(swaptions, settings),
        caps=None if caps is None else _caps(caps),
        inflation=None if inflation is None else _inflation_options(inflation),
        equity=None if equity is None else _equity_options(equity),
    )


def read_quote_table(
    path: Source, schema: Schema, files: FileSettings, findings: Findings
) -> Table:
    if schema is SWAPTIONS:
        with suppress(UnreadableFileError):  # the reader of long tables reports it
            if grid := _as_long_table(path, files, findings):
                return read_grid(path.name, grid, 0, schema, files, findings)
    return read_table(path, schema, files, findings)


def _caps(table: Table) -> CapQuotes:
    _refuse_repeats(table, "maturity", ("maturity", "strike"))
    strikes, volatilities = table.column("strike"), table.column("volatility")
    return CapQuotes(_years(table), strikes, volatilities, _weights(table))


def _inflation_options(table: Table) -> InflationQuotes:
    return InflationQuotes(
        _years(table),
        table.column("strike"),
        table.column("kind", dtype=np.int64),
        table.column("style", dtype=bool),
        table.column("price"),
        _weights(table),
    )


def _equity_options(table: Table) -> EquityQuotes:
    strikes, volatilities = table.column("strike", 1.0), table.column("volatility")
    return EquityQuotes(_years(table), strikes, volatilities, _weights(table))


def _years(table: Table, name: str = "maturity") -> Integers:
    return table.column(name).round().astype(np.int64)


def _weights(table: Table) -> Floats:
    return table.column("weight", 1.0)


def _usable(table: Table, terms: Sequence[str], shortest: int) -> Table | None:
    """The models step by whole years, so other quotes are left out, with a warning."""
    years = np.array([table.column(name) for name in terms])
    whole = np.all((np.abs(years - years.round()) < 1e-9) & (years >= shortest), axis=0)
    if left_out := int(np.count_nonzero(~whole)):
        table.findings.warnings.append(
            f"{table.file}: {left_out} quotes are left out, since their dates are not whole years "
            f"from {shortest} on."
        )
    for position in np.flatnonzero(years.sum(axis=0) > 100.0):
        table.refuse(int(position), terms[0], "ends more than 100 years away")
    usable = table.take(whole & (_weights(table) > 0.0))
    if table.complete and not len(usable):
        table.findings.refuse(table.file, "has no quote on whole years with a weight")
    return usable if len(usable) else None


def _refuse_repeats(table: Table, column: str, keys: Sequence[str]) -> None:
    quotes = zip(*(table.cells[name] for name in keys), strict=True)
    table.refuse_where(repeated(quotes), column, "is quoted twice")


def _surface(table: Table, settings: Settings) -> SwaptionQuotes:
    """One quote a cell: that of the last day, or the average or a quantile of its days."""
    how, today = settings.calibration, settings.valuation_date
    _refuse_repeats(table, "expiry", ("expiry", "tenor", "strike_offset", "date"))
    dates = table.column("date", today, object, matters=False)
    for position, date in enumerate(dates):
        if not isinstance(date, datetime.date) or date > today:
            table.refuse(position, "date", f"must be a date, and no later than {today}")
            dates[position] = today
    columns = _years(table, "expiry"), _years(table, "tenor"), table.column("strike_offset", 0.0)
    days_of, last_day = defaultdict(list), dates.max()
    for position, cell in enumerate(zip(*columns, strict=True)):
        if how.surface != "spot" or dates[position] == last_day:
            days_of[cell].append(position)
    if how.surface != "spot":
        table.findings.warnings.append(
            f"Sensitivity: the swaption surface is the {how.surface} of {len(set(dates))} days, "
            "and does not price the market of the valuation date."
        )
    elif last_day < today:
        table.findings.warnings.append(f"{table.file}: the last quotes are those of {last_day}.")
    volatilities, weights = table.column("volatility"), _weights(table)
    levels = [
        np.quantile(volatilities[days], how.quantile)
        if how.surface == "quantile"
        else volatilities[days].mean()
        for days in days_of.values()
    ]
    expiries, tenors, offsets = map(np.array, zip(*days_of, strict=True))
    mean_weights = [weights[days].mean() for days in days_of.values()]
    return SwaptionQuotes(expiries, tenors, offsets, np.array(levels), np.array(mean_weights))


def _is_term(cell: Cell) -> bool:
    with suppress(ValueError):
        return cell is not None and cells.term(cell, Notation("point")) > 0.0
    return False


def _as_long_table(path: Source, files: FileSettings, findings: Findings) -> Grid | None:
    """A grid's cells as rows of expiry, tenor and volatility; None if the file is not a grid."""
    grids, schema = grids_of(path, SWAPTIONS.name, findings), SWAPTIONS.as_named_in(files)
    tops = readable(grids, lambda grid: grid.first_rows(20)).values()
    if any(schema.column_named(cell) is _NORMAL for top in tops for _, r in top for cell in r[1:]):
        return None
    if isinstance(path, Frame) and path.has_labels:  # its expiries may be its index
        grids = [path, path.with_labels()]
    for grid, rows in readable(grids, lambda grid: grid.rows).items():
        for start, (header_row, header) in enumerate(rows[:1] if isinstance(grid, Frame) else rows):
            tenors = {place: cell for place, cell in enumerate(header) if _is_term(cell)}
            labels = {p: cell for p, cell in enumerate(header) if cell and p not in tenors}
            named = [p for p, cell in labels.items() if schema.column_named(cell) is _EXPIRY]
            if len(tenors) < 2 or not (named or (len(labels) <= 1 and min(tenors) > 0)):
                continue
            down = named[0] if named else min(tenors) - 1
            if unused := [cell for place, cell in labels.items() if named and place != down]:
                findings.warnings.append(unused_columns(path.name, unused))
            grid.mark_used(findings, [row for row, _ in rows[start:]], (down, *tenors))
            long: list[Row] = [(header_row, ["expiry", "tenor", "volatility"])]
            long += [
                (row, [(*found, *[None] * down)[down], tenors.get(place), cell])
                for row, found in rows[start + 1 :]
                for place, cell in enumerate(found)
                if place >= min(tenors) and place not in labels and cell is not None
            ]
            return Grid(long, grid.delimiter)
    return None
