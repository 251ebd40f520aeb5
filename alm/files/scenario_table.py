"""The table that `alm scenarios` exports, as it was written or as a spreadsheet saved it again."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from alm.files.cells import Quantity
from alm.files.findings import Findings
from alm.files.headers import find_header
from alm.files.notation import plain
from alm.files.reader import read_table
from alm.files.sources import readings
from alm.files.table import Column, Layout
from alm.portfolio.settings import FileSettings

if TYPE_CHECKING:
    import pandas as pd

INDICES = ("deflator", "price_index", "equity", "property")
_FIXED = ("format", "risk_neutral", "scenario", "year", *INDICES)
_PRICES = re.compile(r"(nominal|real)_\d+")
_NUMBER = Quantity(highest=1e300)
_LAYOUT = Layout("scenarios", "", tuple(Column(name, _NUMBER, "") for name in _FIXED))


def scenario_table(path: Path, findings: Findings) -> "pd.DataFrame | None":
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
