"""`portfolio.toml`, and the changes given on top of it."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, to_jsonable_python

from alm.files.findings import Findings
from alm.files.grids import UnreadableFileError, decode, read_bytes
from alm.portfolio.exclusions import not_covered
from alm.portfolio.settings import FORMAT, Settings
from alm.portfolio.values import Section
from alm.portfolio.wording import nearest, unknown

CHANGES = "--set"


class SettingsSource:
    """The settings as written, and where each one came from."""

    def __init__(
        self,
        path: Path,
        text: str,
        written: dict[str, Any] | None,
        changes: Mapping[str, object],
        findings: Findings,
    ) -> None:
        """`written` is None when the file could not be read."""
        self.path, self.text, self.changes, self.findings = path, text, changes, findings
        self.readable, self.written = written is not None, written or {}
        self.merged: dict[str, SettingsSource] = {}
        for key, value in changes.items():
            self._change(key, value)

    @classmethod
    def of_file(cls, path: Path, changes: Mapping[str, object], findings: Findings) -> Self:
        text, written = "", None
        try:
            text = re.sub(r"\r\n?", "\n", decode(read_bytes(path, findings)))
            written = tomllib.loads(text)
        except UnreadableFileError as error:
            findings.refuse(path.name, str(error))
        except tomllib.TOMLDecodeError as error:
            line = re.search(r"line (\d+)", str(error))
            findings.refuse(
                path.name, f"is not valid TOML: {error}", int(line[1]) if line else None
            )
        return cls(path, text, written, changes, findings)

    @classmethod
    def of_changes(
        cls, placeholders: dict[str, Any], changes: Mapping[str, object], findings: Findings
    ) -> Self:
        """For a command with no portfolio: `placeholders` stand in for the required settings."""
        return cls(Path(CHANGES), "", placeholders, changes, findings)

    def validated(self) -> Settings | None:
        """After a problem, the settings without the bad keys, so that the tables can be checked."""
        if not self.readable:
            return None
        written = copy.deepcopy(self.written)
        written.setdefault("market", {})
        try:
            return Settings.model_validate(written)
        except ValidationError as failure:
            for error in failure.errors():
                key = ".".join(str(part) for part in error["loc"] if isinstance(part, str))
                self.refuse(key.removesuffix(".[key]"), explain(error, key))
                _forget(written, error["loc"])
        written.setdefault("market", {}).setdefault("curve", "")
        with suppress(ValidationError):
            return Settings.model_validate(written)
        return None

    def refuse(self, key: str, message: str) -> None:
        if self._is_changed(key):
            self.findings.refuse(CHANGES, message, column=key)
        elif key in self.merged:
            self.merged[key].refuse(key, message)
        else:
            self.findings.refuse(self.path.name, message, self._line_of(key), key)

    def merge_parameters(self) -> None:
        """Take in the file that `esg.parameters` names. The changes keep the last word."""
        if (path := self.locate("esg.parameters")) is None:
            return
        stored = SettingsSource.of_file(path, {}, self.findings)
        if stored.readable and (version := stored.written.pop("format", None)) != FORMAT:
            self.findings.refuse(path.name, f"has format {version}; this version reads {FORMAT}")
        for key in set(stored.written) - {"esg", "real_world"}:
            stored.refuse(key, "does not belong among the parameters")
        for key, value in _flattened(stored.written, set(setting_names())):
            self._change(key, value)
            self.merged[key] = stored
        for key, value in self.changes.items():
            self._change(key, value)

    def locate(self, key: str, *, folders: bool = False) -> Path | None:
        """The file that a setting names: beside the settings or, for a change, also from here."""
        value: Any = self.written
        for name in key.split("."):
            value = value.get(name) if isinstance(value, dict) else None
        if not isinstance(value, str):
            return None
        places = [self.path.parent / Path(value.replace("\\", "/")).expanduser()]
        places += [Path(value)] if self._is_changed(key) else []
        found = []
        with suppress(OSError, ValueError):  # a name that no file can have
            found = sorted(
                {
                    place.resolve()
                    for place in places
                    if (place.exists() if folders else place.is_file())
                }
            )
        if len(found) == 1:
            return found[0]
        if found:
            self.refuse(key, f"could be {found[0]} or {found[1]}: give the full path")
        else:
            self.refuse(key, f"there is no file {' or '.join(dict.fromkeys(map(str, places)))}")
        return None

    def _change(self, key: str, value: object) -> None:
        if isinstance(value, Path):
            value = str(value)
        if isinstance(value, str) and value.lstrip().startswith(("[", "{", '"')):
            try:
                value = tomllib.loads(f"value = {value}")["value"]
            except tomllib.TOMLDecodeError:
                self.refuse(key, f"{value} is not a TOML list or table")
                return
        *sections, name = key.split(".")
        table = self.written
        for section in sections:
            if not isinstance(table.get(section), dict):
                table[section] = {}
            table = table[section]
        table[name] = copy.deepcopy(value)

    def _is_changed(self, key: str) -> bool:
        return any(
            f"{key}.".startswith(f"{changed}.") or changed.startswith(f"{key}.")
            for changed in self.changes
        )

    def _line_of(self, key: str) -> int | None:
        """The line of the key or, failing that, of the nearest table or key that holds it."""
        lines, section = {}, ""
        for number, line in enumerate(self.text.split("\n"), start=1):
            if heading := re.match(r"\s*\[([\w.]+)\]", line):
                section = heading[1] + "."
                lines[heading[1]] = number
            elif assignment := re.match(r"\s*\"?([\w.]+)\"?\s*=", line):
                lines[section + assignment[1]] = number
        while key and key not in lines:
            key = key.rpartition(".")[0]
        return lines.get(key)


def _flattened(
    table: dict[str, Any], names: set[str], prefix: str = ""
) -> Iterator[tuple[str, object]]:
    """By dotted name, down to the settings, whose own values may be tables."""
    for name, value in table.items():
        key = prefix + name
        if isinstance(value, dict) and any(known.startswith(f"{key}.") for known in names):
            yield from _flattened(value, names, f"{key}.")
        else:
            yield key, value


def setting_names(section: type[BaseModel] = Settings, prefix: str = "") -> Iterator[str]:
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
        return unknown("key", key, names if nearest(key, names) else Settings.model_fields)
    if error["type"] == "missing":
        return "is required, and missing"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "model_type":
        return f"is a section of settings, not a value such as {error['input']!r}"
    return f"{error['msg'][0].lower()}{error['msg'][1:]}, not {error['input']!r}"


def _forget(written: dict[str, Any], location: tuple[int | str, ...]) -> None:
    """Remove the setting that holds `location`."""
    names, key, table = set(setting_names()), "", written
    for part in location:
        key = f"{key}.{part}".lstrip(".")
        is_section = any(name.startswith(key + ".") for name in names)
        if part == location[-1] or not is_section or not isinstance(table.get(str(part)), dict):
            table.pop(str(part), None)
            return
        table = table[str(part)]
