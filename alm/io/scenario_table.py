"""The table that `alm scenarios` exports, as it was written or as a spreadsheet saved it again."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.io.grids import UnreadableFileError
from alm.io.headers import find_header
from alm.io.reader import read_table
from alm.io.sources import readings
from alm.model.cells import Quantity
from alm.model.notation import plain
from alm.model.problems import Findings
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings

if TYPE_CHECKING:
    import pandas as pd

EXPORT_FORMAT = 1
INDICES = ("deflator", "price_index", "equity", "property")
_FIXED = ("format", "risk_neutral", "scenario", "year", *INDICES)
_PRICES = re.compile(r"(nominal|real)_\d+")
_NUMBER = Quantity(highest=1e300)
_LAYOUT = Schema("scenarios", "", tuple(Column(name, _NUMBER, "") for name in _FIXED))


class StoredScenarios(NamedTuple):
    """Arrays by scenario and year. `counts` is the number of paths in each file."""

    indices: dict[str, Floats]
    terms: Floats
    log_prices: list[Floats]  # one array of shape (scenario, term) a year
    log_real_prices: list[Floats] | None
    counts: dict[str, int]


def read_export(path: Path, findings: Findings) -> StoredScenarios | None:
    try:
        if (frame := _numbers(path, findings)) is None:
            return None
        frame = frame.sort_values(["scenario", "year"])
        if (versions := set(frame["format"])) != {EXPORT_FORMAT}:
            raise UnreadableFileError(
                f"has format {max(versions):g}; this version reads {EXPORT_FORMAT}"
            )
        if not (frame["risk_neutral"] == 1).all():
            raise UnreadableFileError("holds real-world scenarios, which cannot serve a valuation")
        values = frame.drop(columns=["format", "risk_neutral", "scenario", "year"])
        nominals = [name for name in frame.columns if name.startswith("nominal_")]
        terms = sorted(int(name.removeprefix("nominal_")) for name in nominals)
        paths, years = frame["scenario"].nunique(), frame["year"].nunique()
        if not np.array_equal(frame["year"], np.tile(np.arange(years), paths)) or not terms:
            raise ValueError("every scenario needs one row for each year from 0, with its prices")
        if not (positive := (values > 0.0) & (values < np.inf)).all(axis=None):
            row = int(positive.index[~positive.all(axis=1)][0])
            raise UnreadableFileError("holds a price that is missing or not positive", row)
        indices = {name: frame[name].to_numpy().reshape(paths, years) for name in INDICES}
        nominal, real = (
            np.log(frame[[f"{kind}_{term}" for term in terms]].to_numpy()).reshape(paths, years, -1)
            for kind in ("nominal", "real")
        )
    except UnreadableFileError:
        raise
    except (ValueError, KeyError, ImportError) as error:
        raise UnreadableFileError(
            f"is not a table that `alm scenarios` exported: {error}"
        ) from None
    by_year = list(nominal.swapaxes(0, 1)), list(real.swapaxes(0, 1))
    return StoredScenarios(indices, np.array(terms, dtype=float), *by_year, {path.name: paths})


def _numbers(path: Path, findings: Findings) -> "pd.DataFrame | None":
    """Numbers, indexed by their row in the file. None is returned after a problem."""
    import pandas as pd

    if path.suffix == ".parquet":
        frame = pd.read_parquet(path).astype(float)
        return frame.set_axis(range(2, len(frame) + 2))
    # An untouched export has millions of distinct numbers, which pandas reads ten times faster.
    with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
        frame = pd.read_csv(path, dtype=float, index_col=False, skip_blank_lines=False)
        others = [name for name in frame.columns if not _PRICES.fullmatch(name)]
        if sorted(others) == sorted(_FIXED) and len(frame) and frame.notna().all(axis=None):
            return frame.set_axis(range(2, len(frame) + 2))

    local = Findings()  # the set has its own hash
    header = find_header(readings(path, _LAYOUT.name, local), _LAYOUT).header
    names = dict.fromkeys(plain(str(cell)) for cell in header)
    prices = (Column(name, _NUMBER, "") for name in names if _PRICES.fullmatch(name))
    layout = replace(_LAYOUT, columns=(*_LAYOUT.columns, *prices))
    table = read_table(path, layout, FileSettings(), local)
    if table.complete and not len(table):
        local.refuse(path.name, "has no scenarios")
    findings.problems += local.problems
    findings.warnings += local.warnings
    return None if local.problems else pd.DataFrame(dict(table.cells), index=list(table.rows))
