"""`reserve`: one claims triangle on its own, read and reserved."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import ValidationError

from alm.api.arguments import Changes, PathLike, as_table, changes
from alm.api.result import Result, command, published
from alm.io.formats.triangle_cells import TriangleOptions
from alm.io.formats.triangles import find_triangles
from alm.io.grids.frames import Frame
from alm.io.settings import SettingsSource, explain, setting_names
from alm.model import result as record
from alm.model.problems import Findings, refusal, some, unknown
from alm.studies.reserving import ReservingSettings, reserve_study
from liabilities import ReservingError

if TYPE_CHECKING:
    import pandas as pd

_AS_IN_A_RUN = {"run.seed": "seed", "run.scenarios": "draws"}


class _Settings(ReservingSettings, TriangleOptions):
    """How to read the file, and how to reserve it."""


@command
def reserve(
    triangle: "pd.DataFrame | PathLike",
    *,
    method: str | None = None,
    incremental: bool = False,
    cumulative: bool = False,
    column: str | None = None,
    company: str | None = None,
    line: str | None = None,
    development: Literal["calendar", "lag", "years", "quarters", "months"] | None = None,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
) -> Result:
    """Non-life claims reserves from a triangle, wide or long, with errors and diagnostics.

    `method` is `chain_ladder` (the default), `bornhuetter_ferguson`, `cape_cod`, `odp`, `gamma`,
    `glm`, `lognormal` or `bootstrap`. `settings` are the method's own, such as `tail` or `seed`.

    The amounts are cumulative unless they are said to be `incremental`; `cumulative` insists, even
    if most rows fall. In a long table, `column` names the amounts, and `company` and `line` the
    triangle. `development` says what the development counts, if the table does not show it.

    >>> import alm, pandas as pd
    >>> by_age = {12: [100, 200, 400], 24: [150, 300, None], 36: [165, None, None]}
    >>> paid = pd.DataFrame(by_age, index=[2023, 2024, 2025])
    >>> round(alm.reserve(paid).figures["reserve.total"])  # 300 * 0.1 + 400 * (1.5 * 1.1 - 1)
    290
    """
    if incremental and cumulative:
        raise refusal("--incremental", "contradicts --cumulative")
    options: dict[str, object] = {"method": method, "column": column, "development": development}
    options |= {"company": company, "line": line}
    options["incremental"] = incremental if incremental or cumulative else None
    table = as_table("triangle", triangle)
    return published(_reserve_result(table, changes(settings, options), threads))


def _reserve_result(table: Path | Frame, given: Changes, threads: int | None) -> record.Result:
    findings = Findings()
    settings = _settings(given, findings)
    found = find_triangles(table, settings, findings)
    findings.stop_if_refused()
    if len(found) > 1:
        raise refusal(
            table.name,
            f"holds {len(found)} triangles ({some(found, 12)}): choose one with "
            "--company and --line, or with the setting sheet or select",
        )
    [(key, build)] = found.items()
    if (triangle := build()) is None:
        raise findings.refusal()
    name = f"{table.name} {key}".strip()
    try:
        result = reserve_study(name, triangle, settings, threads or os.cpu_count() or 1)
    except ReservingError as error:
        raise refusal(table.name, str(error)) from None
    return replace(
        result,
        warnings=findings.warnings + result.warnings,
        run=result.run | {"inputs": findings.hashes},
    )


def _settings(given: Changes, findings: Findings) -> _Settings:
    named = {_AS_IN_A_RUN.get(key, key): value for key, value in given.items()}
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
