"""What a user can say about a file of triangles."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from alm.portfolio.settings import FileSettings

_FLAGS = {
    "incremental": "--incremental",
    "cumulative": "--cumulative",
    **{name: f"--{name}" for name in ("column", "development", "company", "line")},
}


@dataclass(frozen=True, kw_only=True)
class TriangleOptions:
    incremental: bool | None = None
    """None: cumulative, unless most rows fall. False: cumulative in any case."""
    column: str | None = None
    """The column of amounts in a long file, or the difference of two: `incurred - bulk`."""
    development: str | None = None
    """calendar, months, quarters, years, or lag (in periods of the origins). None: as it shows."""
    company: str | None = None
    line: str | None = None
    """The one to read, in the file's column of companies or of lines."""
    select: Mapping[str, str] = field(default_factory=dict)
    """By header, the value of the rows to read."""
    keys: tuple[str, ...] = ()
    """Further columns that tell triangles apart."""
    sheet: str | None = None
    origin_column: str | None = None
    development_column: str | None = None
    premium_column: str | None = None
    origin_period: str | None = None
    """year, half_year, quarter or month, for origins that are mere numbers."""
    basis: Literal["paid", "incurred"] | None = None
    """None: incurred if the column or the sheet is named so, and otherwise paid."""
    files: FileSettings = field(default_factory=FileSettings)
    option_names: Mapping[str, str] | None = None
    """How messages name each field, and `cumulative`. None: as the options of `alm reserve`."""

    def named(self, option: str) -> str:
        if self.option_names is None:
            return _FLAGS.get(option, f"the setting {option}")
        return self.option_names.get(option, f"the option {option}")
