"""The portfolio that users hold: the model's record, with the inputs that it was made from."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from alm.api.arguments import Changes, PathLike, as_path, changes, in_keywords
from alm.io.formats.curves import in_place_of
from alm.io.grids.frames import Frame
from alm.io.loading import Sources, emptied_columns
from alm.io.portfolio_tables import table_names
from alm.io.saving import Contents, examples, save
from alm.model import portfolio as model
from alm.model.problems import InputError, refusal, refuse_serious, unknown

if TYPE_CHECKING:
    import pandas as pd

    Table = pd.DataFrame | pd.Series[Any]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Portfolio(model.Portfolio):
    """An insurer at a date, read and checked. It never changes: each method gives a new one.

    It keeps what it was made from, so its files may later change or vanish. Only the methods and
    `tables` are part of the public API.

    >>> import alm
    >>> life = alm.example("life")
    >>> assets = life.tables["assets"]
    >>> mine = life.with_tables(assets=assets[assets["class"] != "property"])
    >>> "property" in set(mine.tables["assets"]["class"])
    False
    """

    _inputs: Sources

    @classmethod
    def from_frames(cls, settings: Mapping[str, object], **tables: "Table | None") -> "Portfolio":
        """Make a portfolio from settings, by dotted name or nested, and a frame for each table.

        A table that a setting would name needs no setting: `curve`, `inflation`, the quotes,
        `history` and `mortality_history`. A triangle goes under the name that its line's
        `triangle` gives. Frames are checked as files are, and a problem names the row's label.

        >>> import alm, pandas as pd
        >>> curve = pd.DataFrame({"maturity": [1, 20], "rate": [0.02, 0.03]})
        >>> assets = pd.DataFrame({"class": "cash", "market_value": [100, None]}, index=["a", "b"])
        >>> alm.Portfolio.from_frames({"valuation_date": "2025-12-31"}, curve=curve, assets=assets)
        Traceback (most recent call last):
        alm.model.problems.InputError: 1 problem in the inputs:
          assets, row b, column market_value: is empty, and has no default
        """
        frames = {name: Frame.of(name, one) for name, one in tables.items() if one is not None}
        return _in_memory(Sources.of_frames(_checked(settings), frames))

    @property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """A copy of each table, by name. To change one, give it to `with_tables`.

        Whatever the files' own headers, words and notation, columns and choices have our names,
        rates are decimals, and dates are dates. An empty cell stays empty: no default is filled in.

        >>> import alm
        >>> alm.example("pension").tables["curve"].columns.tolist()
        ['maturity', 'rate']
        """
        return {name: frame.as_data_frame() for name, frame in self._contents.tables.items()}

    def with_tables(self, **tables: "Table | None") -> "Portfolio":
        """The portfolio with these tables in place of its own. None removes one.

        Defaults that depend on a table, such as the target allocation, are worked out again. A
        column that had values, and now takes its default, is warned of.

        >>> import alm
        >>> "cashflows" in alm.example("life").with_tables(cashflows=None).tables
        False
        """
        frames: dict[str, Frame | None] = {}
        for name, table in tables.items():
            if table is None and name not in table_names() and name not in self._contents.names:
                raise refusal(name, unknown("table", name, self._contents.names))
            frames[name] = None if table is None else Frame.of(name, table)
        if curve := frames.get("curve"):
            frames["curve"] = in_place_of(self._contents.tables["curve"], curve)
        changed = _in_memory(self._inputs.with_frames(frames))
        said = {
            name: emptied_columns(self._contents.tables[name], frame, self.origin, changed.origin)
            for name, frame in frames.items()
            if frame and name in self._contents.tables
        }
        inputs = replace(changed._inputs, notes={**changed._inputs.notes, **said})
        warnings = (*(one for each in said.values() for one in each), *changed.origin.warnings)
        return replace(changed, origin=replace(changed.origin, warnings=warnings), _inputs=inputs)

    def with_settings(self, settings: Mapping[str, object]) -> "Portfolio":
        """The portfolio with these settings too, by dotted name or nested.

        >>> import alm
        >>> flat = alm.example("pension").with_settings({"market.inflation": 0.02, "run.seed": 2})
        >>> "inflation" in flat.tables
        False
        """
        return _in_memory(self._inputs.with_settings(_checked(settings)))

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write it to a new or empty folder or, if the name ends in .xlsx, to a new workbook.

        `alm.load` gives it back, with the same figures to the last digit. Nothing is ever
        overwritten. Imported scenarios cannot be sheets, so they go in a folder beside a workbook.

        >>> import alm, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     sorted(alm.load(alm.example("pension").save(folder)).tables)
        ['annuities', 'assets', 'curve', 'inflation', 'reinsurers']
        """
        save(self._contents, target := Path(path).expanduser())
        return target

    @cached_property
    def _contents(self) -> Contents:
        return Contents.of(self._inputs)


def load(
    path: str | os.PathLike[str],
    settings: Mapping[str, object] | None = None,
    *,
    strict: bool = False,
) -> Portfolio:
    """Read and check the portfolio in a folder or a workbook.

    `settings` changes any setting by its dotted name, as `--set` does. Bad input raises an
    `InputError` that lists every problem. A model with quotes and no parameters is calibrated.
    With `strict`, serious warnings are raised as problems too.

    >>> import alm, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = alm.example("pension").save(folder)
    ...     pension = alm.load(path, {"run.scenarios": 256})
    >>> "annuities" in pension.tables
    True
    """
    portfolio = portfolio_from(Sources.at(Path(path), _checked(settings or {})))
    if strict:
        refuse_serious(portfolio.origin.warnings)
    return portfolio


def example(name: str) -> Portfolio:
    """One of the example insurers: `life`, `nonlife`, `composite` or `pension`.

    >>> import alm
    >>> "motor" in alm.example("nonlife").tables
    True
    """
    if name not in (known := examples()):
        raise refusal("alm.example", unknown("example", name, known))
    return load(known[name])


def portfolio_from(inputs: Sources) -> Portfolio:
    return Portfolio(**_record_fields(inputs.read(fit_missing=True)), _inputs=inputs)


def _in_memory(inputs: Sources) -> Portfolio:
    """A refusal names `settings`, where that of `load` names `--set`."""
    try:
        return portfolio_from(inputs)
    except InputError as error:
        raise in_keywords(error, {"settings": None}) from None


def record_of(portfolio: model.Portfolio) -> model.Portfolio:
    """The plain record, without the inputs, for the layers that hash it or send it to workers."""
    if type(portfolio) is model.Portfolio:
        return portfolio
    return model.Portfolio(**_record_fields(portfolio))


def _checked(settings: Mapping[str, object]) -> Mapping[str, object]:
    if not isinstance(settings, Mapping) or not all(isinstance(key, str) for key in settings):
        raise refusal("settings", 'must be a mapping by name, such as {"run.seed": 2}')
    return settings


def _record_fields(portfolio: model.Portfolio) -> dict[str, Any]:
    return {one.name: getattr(portfolio, one.name) for one in fields(model.Portfolio) if one.init}


def given_inputs(
    portfolio: Portfolio | PathLike, settings: Changes | None, options: Changes | None = None
) -> Sources:
    """Of a function's `portfolio`, with its `settings` and those that its `options` give."""
    if isinstance(portfolio, Portfolio):
        inputs = portfolio._inputs
    else:
        inputs = Sources.at(as_path("portfolio", portfolio, "an alm.Portfolio or a path"))
    return inputs.with_settings(changes(settings, options))


def given_portfolio(
    portfolio: Portfolio | PathLike, settings: Changes | None, options: Changes | None = None
) -> model.Portfolio:
    """The same, read. One that is loaded is read again only if a setting changes."""
    if isinstance(portfolio, model.Portfolio) and not changes(settings, options):
        return record_of(portfolio)
    return given_inputs(portfolio, settings, options).read(fit_missing=True)
