"""The portfolio that users hold: the model's record, with the inputs that it was made from."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from alm.io.loading import read_portfolio
from alm.model import portfolio as model
from alm.model.problems import refuse_serious


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Portfolio(model.Portfolio):
    """An insurer at a date, as `alm.load` returns it. It never changes."""

    _inputs: tuple[Path, Mapping[str, object]]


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
    """
    inputs = Path(path), dict(settings or {})
    record = read_portfolio(*inputs, fit_missing=True)
    if strict:
        refuse_serious(record.origin.warnings)
    return Portfolio(**_record_fields(record), _inputs=inputs)


def record_of(portfolio: model.Portfolio) -> model.Portfolio:
    """The plain record, without the inputs, for the layers that hash it or send it to workers."""
    if type(portfolio) is model.Portfolio:
        return portfolio
    return model.Portfolio(**_record_fields(portfolio))


def _record_fields(portfolio: model.Portfolio) -> dict[str, Any]:
    return {one.name: getattr(portfolio, one.name) for one in fields(model.Portfolio) if one.init}
