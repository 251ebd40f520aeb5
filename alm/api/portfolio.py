"""The portfolio that users hold: the model's record, with the inputs that it was made from."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from alm.io.loading import Inputs
from alm.io.saving import examples
from alm.model import portfolio as model
from alm.model.problems import refusal, refuse_serious, unknown


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Portfolio(model.Portfolio):
    """An insurer at a date, as `alm.load` returns it. It never changes."""

    _inputs: Inputs

    def with_settings(self, settings: Mapping[str, object]) -> "Portfolio":
        """The portfolio that `alm.load` would give with these settings too."""
        return portfolio_from(self._inputs.with_settings(settings))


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
    portfolio = portfolio_from(Inputs.at(Path(path), settings))
    if strict:
        refuse_serious(portfolio.origin.warnings)
    return portfolio


def example(name: str) -> Portfolio:
    """One of the example insurers: `life`, `nonlife`, `composite` or `pension`."""
    if name not in (known := examples()):
        raise refusal("alm.example", unknown("example", name, known))
    return load(known[name])


def inputs_of(
    source: Portfolio | str | os.PathLike[str], settings: Mapping[str, object] | None = None
) -> Inputs:
    """What a portfolio was made from, or what lies at a path, with `settings` changed.

    They can be read again, with or without calibration, and hold what only a study reads.
    """
    inputs = source._inputs if isinstance(source, Portfolio) else Inputs.at(Path(source))
    return inputs.with_settings(settings or {})


def portfolio_from(inputs: Inputs, *, fit_missing: bool = True) -> Portfolio:
    return Portfolio(**_record_fields(inputs.read(fit_missing=fit_missing)), _inputs=inputs)


def record_of(portfolio: model.Portfolio) -> model.Portfolio:
    """The plain record, without the inputs, for the layers that hash it or send it to workers."""
    if type(portfolio) is model.Portfolio:
        return portfolio
    return model.Portfolio(**_record_fields(portfolio))


def _record_fields(portfolio: model.Portfolio) -> dict[str, Any]:
    return {one.name: getattr(portfolio, one.name) for one in fields(model.Portfolio) if one.init}
