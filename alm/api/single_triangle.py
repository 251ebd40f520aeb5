"""One triangle file on its own: read with the settings given, and reserved."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from alm.io.formats.triangle_cells import TriangleOptions
from alm.io.formats.triangles import find_triangles
from alm.io.settings import SettingsSource, explain, setting_names
from alm.model.problems import Findings, refusal, some, unknown
from alm.model.result import Result
from alm.studies.reserving import ReservingSettings, reserve_study
from liabilities import ReservingError

_AS_IN_A_RUN = {"run.seed": "seed", "run.scenarios": "draws"}


class _Settings(ReservingSettings, TriangleOptions):
    """How to read the file, and how to reserve it."""


def reserve_result(path: Path, changes: Mapping[str, object], threads: int | None = None) -> Result:
    """`changes` are settings by their names."""
    findings = Findings()
    settings = _settings(changes, findings)
    found = find_triangles(path, settings, findings)
    findings.stop_if_refused()
    if len(found) > 1:
        raise refusal(
            path.name,
            f"holds {len(found)} triangles ({some(found, 12)}): choose one with "
            "--company and --line, or with the setting sheet or select",
        )
    [(key, build)] = found.items()
    if (triangle := build()) is None:
        raise findings.refusal()
    name = f"{path.name} {key}".strip()
    try:
        result = reserve_study(name, triangle, settings, threads or os.cpu_count() or 1)
    except ReservingError as error:
        raise refusal(path.name, str(error)) from None
    return replace(
        result,
        warnings=findings.warnings + result.warnings,
        run=result.run | {"inputs": findings.hashes},
    )


def _settings(changes: Mapping[str, object], findings: Findings) -> _Settings:
    named = {_AS_IN_A_RUN.get(key, key): value for key, value in changes.items()}
    source = SettingsSource.of_changes({}, named, findings)
    try:
        settings = _Settings.model_validate(source.written)
    except ValidationError as failure:
        known = list(setting_names(_Settings))
        for error in failure.errors():
            key = ".".join(map(str, error["loc"][: 1 + (error["loc"][0] == "files")]))
            key = next((name for name in named if name.startswith(f"{key}.")), key)
            is_unknown = error["type"] == "extra_forbidden"
            source.refuse(key, unknown("key", key, known) if is_unknown else explain(error, key))
    findings.stop_if_refused()
    return settings
