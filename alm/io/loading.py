"""From a portfolio's folder or workbook to a frozen `Portfolio`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from alm.io.assembly import assembled
from alm.io.contents import read_tables
from alm.io.formats.quotes import QUOTE_LAYOUTS
from alm.io.grids.sources import WORKBOOK_SUFFIXES
from alm.io.grids.workbook import Sheet
from alm.io.settings import SettingsSource
from alm.model.portfolio import Portfolio
from alm.model.problems import Findings, refusal, refuse_serious
from alm.model.settings.core import FileSettings

SETTINGS_FILE, WORKBOOK_FILE = "portfolio.toml", "portfolio.xlsx"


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
    portfolio = read_portfolio(Path(path), settings or {}, fit_missing=True)
    if strict:
        refuse_serious(portfolio.origin.warnings)
    return portfolio


@dataclass(frozen=True)
class Inputs:
    """What a portfolio is made from, which can be read again under other settings."""

    path: Path
    changes: Mapping[str, object]

    @classmethod
    def at(cls, path: Path, changes: Mapping[str, object] | None = None) -> "Inputs":
        """The folder or the workbook at `path`, with `changes` to its settings."""
        return cls(path, dict(changes or {}))

    @property
    def name(self) -> str:
        """For a message about the portfolio as a whole."""
        return str(self.path)

    def with_settings(self, changes: Mapping[str, object]) -> "Inputs":
        earlier = {key: value for key, value in self.changes.items() if key not in changes}
        return replace(self, changes={**earlier, **changes})

    def settings_source(self, findings: Findings) -> SettingsSource:
        """The settings alone, before `merge_parameters`. They `locate` a history."""
        return SettingsSource.of_file(settings_file(self.path), self.changes, findings)

    def quote_tables(self) -> dict[str, str]:
        """The settings that would name each table of quotes that bears its usual name."""
        home = self.settings_source(Findings()).home
        return {
            f"market.{schema.name}": one.title if isinstance(one, Sheet) else str(one.resolve())
            for schema in QUOTE_LAYOUTS
            for one in home.tables(schema.name)[:1]
        }

    def read(self, *, fit_missing: bool) -> Portfolio:
        """With `fit_missing`, a model with quotes and no parameters is calibrated."""
        findings = Findings()
        source = self.settings_source(findings)
        source.merge_parameters()
        given = source.validated()
        tables = read_tables(source, given.files if given else FileSettings())
        if given is None:
            raise findings.refusal()
        return assembled(tables, given, source, self.name, fit_missing=fit_missing)


def read_portfolio(path: Path, changes: Mapping[str, object], *, fit_missing: bool) -> Portfolio:
    return Inputs.at(path, changes).read(fit_missing=fit_missing)


def holds_portfolio(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (SETTINGS_FILE, WORKBOOK_FILE))


def settings_file(path: Path) -> Path:
    """The TOML file or the workbook."""
    try:
        if path.is_file() and path.suffix.lower() in (".toml", ".xls", *WORKBOOK_SUFFIXES):
            return path
        if not path.is_dir():
            what = "is neither a folder nor a workbook" if path.exists() else "does not exist"
            forms = f"a folder that holds {SETTINGS_FILE}, or an .xlsx workbook"
            raise refusal(path, f"{what}; a portfolio is {forms}")
        if not holds_portfolio(path):
            hint = "`alm init life DIR` makes one to start from"
            raise refusal(path, f"has no {SETTINGS_FILE} or {WORKBOOK_FILE}; {hint}")
    except OSError as error:
        raise refusal(path, f"cannot be read: {error.strerror}") from None
    return path / (SETTINGS_FILE if (path / SETTINGS_FILE).is_file() else WORKBOOK_FILE)
