"""A portfolio's settings: the changes given on top of them, their checks, and what they name."""

import copy
import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, to_jsonable_python

from alm.io.grids.frames import Frame
from alm.io.grids.sources import File, Held, Home, Source
from alm.io.grids.workbook import Sheet
from alm.io.settings_files import Document, read_document
from alm.model.cells import text
from alm.model.limits import not_covered
from alm.model.problems import Findings, nearest, unknown
from alm.model.schema import header_key
from alm.model.settings.core import FORMAT, Settings
from alm.model.settings.values import Section
from alm.registry.settings import PortfolioSettings

CHANGES = "--set"


class Unset:
    """As the value of a change, it takes a setting away."""


class SettingsSource:
    """The settings as written, and where each one came from."""

    def __init__(
        self, document: Document, changes: Mapping[str, object], findings: Findings
    ) -> None:
        self.name, self.home, self.lines = document.name, document.home, document.lines
        self.readable, self.written = document.written is not None, document.written or {}
        self.changes, self.findings = changes, findings
        self.merged: dict[str, SettingsSource] = {}
        for key, value in (*document.entries.items(), *changes.items()):
            self._change(key, value)

    @classmethod
    def of_file(cls, path: Source, changes: Mapping[str, object], findings: Findings) -> Self:
        """From a TOML file, a portfolio's workbook, or a sheet."""
        return cls(read_document(path, findings), changes, findings)

    @classmethod
    def of_changes(
        cls, placeholders: dict[str, Any], changes: Mapping[str, object], findings: Findings
    ) -> Self:
        """For a command with no portfolio: `placeholders` stand in for the required settings."""
        return cls(Document(CHANGES, Home(None), placeholders), changes, findings)

    def validated(self) -> Settings | None:
        """After a problem, the settings without the bad keys, so that the tables can be checked."""
        if not self.readable:
            return None
        written = copy.deepcopy(self.written)
        written.setdefault("market", {})
        try:
            return PortfolioSettings.model_validate(written)
        except ValidationError as failure:
            for error in failure.errors():
                key = ".".join(str(part) for part in error["loc"] if isinstance(part, str))
                self.refuse(key.removesuffix(".[key]"), explain(error, key))
                _forget(written, error["loc"])
        written.setdefault("market", {}).setdefault("curve", "")
        with suppress(ValidationError):
            return PortfolioSettings.model_validate(written)
        return None

    def refuse(self, key: str, message: str) -> None:
        if self._is_changed(key):
            self.findings.refuse(CHANGES, message, column=key)
        elif key in self.merged:
            self.merged[key].refuse(key, message)
        else:
            self.findings.refuse(self.name, message, self._line_of(key), key)

    def merge_parameters(self) -> None:
        """Take in the file that `esg.parameters` names. The changes keep the last word."""
        if (path := self.locate("esg.parameters")) is None:
            return
        stored = SettingsSource.of_file(path, {}, self.findings)
        if stored.readable and (version := stored.written.pop("format", None)) != FORMAT:
            self.findings.refuse(path.name, f"has format {version}; this version reads {FORMAT}")
        for key in set(stored.written) - {"esg", "real_world"}:
            stored.refuse(key, "does not belong among the parameters")
        for key, value in flattened(stored.written):
            self._change(key, value)
            self.merged[key] = stored
        for key, value in self.changes.items():
            self._change(key, value)

    def forget_own_names(self, frames: Iterable[Frame]) -> None:
        """`files.columns` does not apply to a frame that has none of the headers that it gives."""
        for frame in frames:
            if isinstance(own := self._value_of(f"files.columns.{frame.name}"), dict):
                pairs = [(header_key(name), header_key(text(own[name]))) for name in own]
                headers = {header_key(text(cell)) for cell in frame.header}
                if not any(theirs != ours and theirs in headers for ours, theirs in pairs):
                    del self.written["files"]["columns"][frame.name]

    def locate(self, key: str) -> Held | None:
        """The frame, the sheet or the file that a setting names."""
        if not isinstance(name := self._value_of(key), str):
            return None
        if frame := self.home.frames.get(name):
            return frame
        if self.home.book is not None:
            if self._is_changed(key):
                found: Held | None = next(iter(self.home.book.sheets_named(name)), None)
            else:
                found = replace(self.home, frames={}).named(name, self.findings)
            if isinstance(found, Sheet):
                return found
        return self.locate_file(key)

    def _value_of(self, key: str) -> object:
        value: Any = self.written
        for name in key.split("."):
            value = value.get(name) if isinstance(value, dict) else None
        return value

    def locate_file(self, key: str, *, folders: bool = False) -> File | None:
        """Beside the settings or, for a change, also from the working folder."""
        if not isinstance(value := self._value_of(key), str):
            return None
        folder, snapshot = self.home.folder, self.home.snapshot
        places = [folder] if folder else []
        places += [Path.cwd()] * (self._is_changed(key) or not folder)
        places = [place / os.path.expanduser(value.replace("\\", "/")) for place in places]  # noqa: PTH111

        def look() -> list[Path]:
            with suppress(OSError, ValueError):  # a name that no file can have
                paths = sorted({place.resolve() for place in places})
                return [path for path in paths if File(path, snapshot).exists(or_folder=folders)]
            return []

        found = snapshot.once((key, value, len(places)), look)
        if len(found) == 1:
            return File(found[0], snapshot)
        if found:
            self.refuse(key, f"could be {found[0]} or {found[1]}: give the full path")
        else:
            sheet = f"no sheet {value}, and " * (self.home.book is not None and not folders)
            files = " or ".join(dict.fromkeys(map(str, places)))
            self.refuse(key, f"there is {sheet}no file {files}")
        return None

    def _change(self, key: str, value: object) -> None:
        try:
            value = typed_change(value)
        except ValueError as error:
            self.refuse(key, str(error))
            return
        *sections, name = key.split(".")
        table = self.written
        for section in sections:
            if not isinstance(table.get(section), dict):
                table[section] = {}
            table = table[section]
        table[name] = copy.deepcopy(value)
        if value is Unset:
            del table[name]

    def _is_changed(self, key: str) -> bool:
        return any(
            f"{key}.".startswith(f"{changed}.") or changed.startswith(f"{key}.")
            for changed in self.changes
        )

    def _line_of(self, key: str) -> int | None:
        """The line of the key or, failing that, of the nearest table or key that holds it."""
        while key and key not in self.lines:
            key = key.rpartition(".")[0]
        return self.lines.get(key)


def typed_change(value: object) -> object:
    """Lists and tables are written in TOML. Other text takes its setting's type later."""
    if isinstance(value, str) and value.lstrip().startswith(("[", "{", '"')):
        try:
            return tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            raise ValueError(f"{value} is not a TOML list or table") from None
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return str(value) if isinstance(value, Path) else value


def flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    """By dotted name, down to the settings, whose own values may be tables."""
    for name, value in table.items():
        if isinstance(value, dict) and prefix + name in _section_names():
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


@cache
def _section_names() -> set[str]:
    return {name.rpartition(".")[0] for name in setting_names()}


def setting_names(section: type[BaseModel] = PortfolioSettings, prefix: str = "") -> Iterator[str]:
    """Of every setting and every section."""
    for name, field in section.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from setting_names(field.annotation, f"{prefix}{name}.")


def defaulted(section: BaseModel, resolved: BaseModel, prefix: str = "") -> dict[str, object]:
    """The settings that were not given, with the values that they took in `resolved`."""
    found: dict[str, object] = {}
    for name in type(section).model_fields:
        value = getattr(resolved, name)
        if isinstance(value, Section) and isinstance(getattr(section, name), Section):
            found |= defaulted(getattr(section, name), value, f"{prefix}{name}.")
        elif name not in section.model_fields_set and value is not None:
            found[prefix + name] = to_jsonable_python(value)
    return found


def explain(error: ErrorDetails, key: str) -> str:
    if error["type"] == "extra_forbidden":
        if reason := not_covered(key):
            return reason
        names = list(setting_names())
        elsewhere = {name.rpartition(".")[2]: name for name in names}
        if not nearest(key, names, 0.9) and (match := nearest(key.split(".")[-1], elsewhere, 0.8)):
            return f"unknown key {key!r}; did you mean {elsewhere[match]!r}?"
        return unknown("key", key, names if nearest(key, names) else PortfolioSettings.model_fields)
    if error["type"] == "missing":
        return "is required, and missing"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "model_type":
        return f"is a section of settings, not a value such as {error['input']!r}"
    return f"{error['msg'][0].lower()}{error['msg'][1:]}, not {error['input']!r}"


def _forget(written: dict[str, Any], location: tuple[int | str, ...]) -> None:
    """Remove the setting that holds `location`."""
    key, table = "", written
    for part in location:
        key = f"{key}.{part}".lstrip(".")
        is_section = key in _section_names()
        if part == location[-1] or not is_section or not isinstance(table.get(str(part)), dict):
            table.pop(str(part), None)
            return
        table = table[str(part)]
