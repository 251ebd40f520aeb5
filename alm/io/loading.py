"""From a portfolio's folder, workbook or frames to a frozen `Portfolio`."""

import copy
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path

from alm.io.assembly import assembled
from alm.io.formats.quotes import QUOTE_SCHEMAS
from alm.io.grids.frames import Frame
from alm.io.grids.grid import UnreadableFileError
from alm.io.grids.sources import WORKBOOK_SUFFIXES, File, Held, Home, Snapshot
from alm.io.portfolio_tables import NAMING_SETTINGS, read_tables
from alm.io.settings import SettingsSource, Unset, flattened
from alm.io.settings_files import (
    SETTINGS_FILE,
    SETTINGS_SHEET,
    WORKBOOK_FILE,
    Document,
    read_document,
)
from alm.model.portfolio import Origin, Portfolio
from alm.model.problems import Findings, Serious, refusal
from alm.model.settings.core import FileSettings


@dataclass(frozen=True, eq=False)
class Sources:
    """What a portfolio is made from, which can be read again under other settings.

    Each file is taken from the disk once, so a second reading finds what the first one found.
    """

    path: Path | None  # None when there are only frames
    changes: Mapping[str, object] = field(default_factory=dict)
    frames: Mapping[str, Frame | None] = field(default_factory=dict)
    notes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # warnings, by input
    snapshot: Snapshot = field(default_factory=Snapshot, repr=False)

    @classmethod
    def at(cls, path: Path, changes: Mapping[str, object] | None = None) -> "Sources":
        """The folder or the workbook at `path`, with `changes`, each in the place of its key."""
        given = copy.deepcopy(dict(changes or {}))
        whole = [
            f"settings gives {key} as a whole section, so the file's other settings there are not "
            f'used. To change only some, name them, as in "{key}.NAME".'
            for key, value in given.items()
            if key not in dict(flattened({key: value}))
        ]
        return cls(path, given, notes={"settings": whole})

    @classmethod
    def of_frames(cls, settings: Mapping[str, object], frames: Mapping[str, Frame]) -> "Sources":
        """A setting need not name its table, but one that gives a flat rate in its place stands."""
        given = dict(flattened(dict(settings)))
        named = given.keys() & NAMING_SETTINGS.values()
        rates = {key: given[key] for key in named if isinstance(given[key], Real)}
        return cls(None).with_settings(given).with_frames(frames).with_settings(rates)

    @property
    def name(self) -> str:
        """For a message about the portfolio as a whole."""
        return str(self.path or "the portfolio")

    @property
    def settings_file(self) -> File | None:
        def look() -> Path | None:
            return self.path and (found := _settings_path(self.path)).parent.resolve() / found.name

        path = self.snapshot.once("settings", look)
        return File(path, self.snapshot) if path else None

    def with_settings(self, changes: Mapping[str, object]) -> "Sources":
        """A section, given as a table, changes only the settings that it lists."""
        later = copy.deepcopy(dict(flattened(dict(changes))))
        earlier = {key: value for key, value in self.changes.items() if key not in later}
        return replace(self, changes=earlier | later, snapshot=Snapshot(self.snapshot))

    def with_frames(self, frames: Mapping[str, Frame | None]) -> "Sources":
        """Each takes the place of the table of its name, which None removes."""
        names = {
            NAMING_SETTINGS[name]: name if frame else Unset
            for name, frame in frames.items()
            if name in NAMING_SETTINGS
        }
        kept = {name: said for name, said in self.notes.items() if name not in frames}
        return replace(self, frames={**self.frames, **frames}, notes=kept).with_settings(names)

    def settings_source(self, findings: Findings) -> SettingsSource:
        """The settings alone, before `merge_parameters`. They `locate` a history."""
        document = Document(SETTINGS_SHEET, Home(None, snapshot=self.snapshot), {})
        if file := self.settings_file:
            document = read_document(file, findings)
        home = replace(document.home, frames=self.frames)
        source = SettingsSource(replace(document, home=home), self.changes, findings)
        source.forget_own_names(filter(None, self.frames.values()))
        return source

    def quote_tables(self) -> dict[str, str]:
        """The settings that would name each table of quotes that bears its usual name."""
        home = self.settings_source(Findings()).home
        return {
            NAMING_SETTINGS[name]: str(one.path) if isinstance(one, File) else name
            for name, one in _usual_quotes(home).items()
        }

    def read(self, *, fit_missing: bool) -> Portfolio:
        """With `fit_missing`, a model with quotes and no parameters is calibrated."""
        findings = Findings(warnings=[one for said in self.notes.values() for one in said])
        source = self.settings_source(findings)
        source.merge_parameters()
        given = source.validated()
        tables = read_tables(source, given.files if given else FileSettings())
        if given is None:
            raise findings.refusal()
        portfolio = assembled(tables, given, source, self.name, fit_missing=fit_missing)
        _keep_what_studies_read(source)
        return portfolio


def _usual_quotes(home: Home) -> dict[str, Held]:
    return {schema.name: one for schema in QUOTE_SCHEMAS for one in home.tables(schema.name)[:1]}


def _keep_what_studies_read(source: SettingsSource) -> None:
    """What is wrong with them is for the study to say."""
    source.findings = Findings()
    for one in (source.locate("real_world.history"), *_usual_quotes(source.home).values()):
        if isinstance(one, File):
            with suppress(UnreadableFileError):
                one.content()


def holds_portfolio(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (SETTINGS_FILE, WORKBOOK_FILE))


def _settings_path(path: Path) -> Path:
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


def emptied_columns(old: Frame, new: Frame, before: Origin, after: Origin) -> list[str]:
    """Warnings of the columns that take their default in more rows than in the table replaced.

    pandas leaves NaN where two indexes do not match, and drops a column made an unnamed index.
    """
    warnings: list[str] = []
    pairs = zip(new.header, new.columns, strict=True)
    still_filled = [header for header, column in pairs if column.filled.any()]
    for header, column in zip(old.header, old.columns, strict=True):
        name = f"{old.name}.{header}"
        earlier, rows = (
            before.rows_left_out(name, old.labels.size),
            after.rows_left_out(name, new.labels.size),
        )
        if rows > earlier and column.filled.any():
            warning = (
                f"{name} is empty where it was not before, and takes its default: "
                f"{after.defaults[name]}. Write that value in if it is meant."
            )
            warnings.append(warning if header in still_filled else Serious(warning))
    return warnings
