"""What a user can say about a file of triangles."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from alm.model.settings.core import FileSettings
from alm.model.settings.values import Section, between_commas

_FLAGS = {
    "incremental": "--incremental",
    "cumulative": "--cumulative",
    **{name: f"--{name}" for name in ("column", "development", "company", "line")},
}


class TriangleOptions(Section):
    incremental: bool | None = None
    """None: cumulative, unless most rows fall. False: cumulative in any case."""
    column: str | None = None
    """The column of amounts in a long file, or the difference of two: `incurred - bulk`."""
    development: str | None = None
    """calendar, months, quarters, years, or lag (in periods of the origins). None: as it shows."""
    company: str | None = None
    line: str | None = None
    """The one to read, in the file's column of companies or of lines."""
    select: dict[str, str] = Field(default_factory=dict)
    """By header, the value of the rows to read."""
    keys: Annotated[tuple[str, ...], BeforeValidator(between_commas)] = ()
    """Further columns that tell triangles apart."""
    sheet: str | None = None
    origin_column: str | None = None
    development_column: str | None = None
    premium_column: str | None = None
    origin_period: str | None = None
    """year, half_year, quarter or month, for origins that are mere numbers."""
    basis: Literal["paid", "incurred"] | None = None
    """None: incurred if the column or the sheet is named so, and otherwise paid."""
    files: FileSettings = FileSettings()

    def named(self, option: str) -> str:
        """How messages name a field, or `cumulative`: here, as `alm reserve` takes it."""
        return _FLAGS.get(option, f"the setting {option}")
